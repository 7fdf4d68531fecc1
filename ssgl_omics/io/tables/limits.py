"""Limits on the size of input, well above real use. docs/thresholds.md lists them."""

from ssgl_omics.errors import InputError

MOST = {
    "values": 2_000_000_000,
    "columns": 2_000_000,
    "bytes": 20_000_000_000,
    "bytes of a workbook": 2_000_000_000,
    "characters in a line": 100_000_000,
    "empty lines in a row": 2_000_000,  # A spreadsheet may end a file with a million.
    "annotations": 20_000_000,
}
_FEWER = "Keep fewer probes or samples, or store a matrix of mostly zeros as sparse h5ad."
_FIXES = {
    "bytes of a workbook": "Save the sheet as CSV.",
    "characters in a line": "Check that it is the right file.",
    "empty lines in a row": "Remove them.",
    "annotations": "Give fewer.",
}


def check(what: str, count: float, source: object) -> None:
    """Refuse a `source` that has more of `what`, which is a key of `MOST`. Bytes count unpacked."""
    if count > MOST[what]:
        raise InputError(
            f"{source} holds about {count:,.0f} {what}, above the limit of {MOST[what]:,}. "
            + _FIXES.get(what, _FEWER)
        )
