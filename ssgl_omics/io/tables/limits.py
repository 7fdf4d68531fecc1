"""Limits on the size of input, well above real use. docs/thresholds.md lists them."""

from ssgl_omics.errors import InputError

VALUES = 2_000_000_000
COLUMNS = 2_000_000
BYTES = 20_000_000_000
WORKBOOK_BYTES = 2_000_000_000
LINE_LENGTH = 100_000_000
BLANK_LINES = 2_000_000  # in a row. A spreadsheet may end a file with a million.


def check_values(count: float, source: object) -> None:
    if count > VALUES:
        raise InputError(
            f"{source} holds about {count:,.0f} values, above the limit of {VALUES:,}. Keep "
            "fewer probes or samples, or store a matrix of mostly zeros as sparse h5ad."
        )


def check_blank_lines(count: int, source: object) -> None:
    if count > BLANK_LINES:
        raise InputError(
            f"{source} exceeds the limit of {BLANK_LINES:,} empty lines in a row. Remove them."
        )


def check_bytes(count: float, source: object) -> None:
    if count > BYTES:
        raise InputError(
            f"{source} is larger than the limit of {BYTES / 1e9:g} GB, unpacked. Keep fewer "
            "probes or samples, or store a matrix of mostly zeros as sparse h5ad."
        )
