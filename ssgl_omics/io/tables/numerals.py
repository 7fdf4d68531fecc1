"""Numbers and gaps as people and spreadsheets write them."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Sequence

from ssgl_omics.io.tables.source import Source
from ssgl_omics.support.placeholders import is_placeholder

MISSING = ("", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null", "<NA>")
# These are gaps only among numbers. In a column of text, "None" or "-" may be a class.
_MISSING_NUMBER = frozenset(
    {cell.casefold() for cell in MISSING}
    | {"none", "-", "\N{EN DASH}"}
    | {"#div/0!", "#value!", "#num!", "#ref!", "#name?", "#null!"}
)
_NO_READING = re.compile(r"(?i)[<>].*|n\.?[dc]\.?|[blu]?lo[dq]|bdl|fail.*|error|(un|not )detect.*")
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(([1-9]\d{{0,2}}([{other} ']\d{{3}})+|\d+)([{mark}]\d*)?|[{mark}]\d+)(e[+-]?\d+)?"
        r"|[+-]?inf(inity)?",
        re.IGNORECASE,
    )
    for mark, other in (".,", ",.")
}


def is_gap(cell: str) -> bool:
    return cell.casefold() in _MISSING_NUMBER or is_placeholder(cell)


def is_number(cell: str) -> bool:
    """Whether a trimmed cell is a number under either decimal mark."""
    cell = _plain(cell)
    return bool(_NUMBER["."].fullmatch(cell) or _NUMBER[","].fullmatch(cell))


def is_measured(cell: str) -> bool:
    """Whether a cell is a number, or says that a measurement was out of range or failed."""
    return is_number(cell) or bool(_NO_READING.fullmatch(cell))


def are_classes(cells: Sequence[str]) -> bool:
    """Whether the cells are words among a few recurring digits, as the stages 1, 2, 3 and 4S are.

    One word alone is likelier a slip of the hand.
    """
    counts = Counter(cells)
    words = [cell for cell in counts if not cell.isdecimal() and not is_gap(cell)]
    n_codes = sum(map(str.isdecimal, counts))
    return (
        n_codes <= min(25, (len(cells) - 6) / 2)
        and sum(counts[word] for word in words) > (n_codes > 1)
        and not any(map(is_measured, words))
    )


def number(cell: str, mark: str) -> float | None:
    """Return a trimmed cell's value, NaN if it is a gap, or None if it is neither."""
    plain = _plain(cell)
    if not _NUMBER[mark].fullmatch(plain):
        return math.nan if is_gap(cell) else None
    separators = " '" + ("," if mark == "." else ".")
    return float(plain.translate(str.maketrans(mark, ".", separators)))


def decimal_mark(cells: Iterable[str]) -> str | None:
    """Return the decimal mark that most cells prove. 1,234 and 1.234 prove neither."""
    marked = (_plain(cell) for cell in cells if "." in cell or "," in cell)
    fits = Counter(tuple(bool(_NUMBER[mark].fullmatch(cell)) for mark in ".,") for cell in marked)
    points, commas = fits[True, False], fits[False, True]
    return None if points == commas == 0 else "." if points >= commas else ","


def find_mark(cells: Collection[str], delimiter: str, source: Source) -> str | None:
    """Return the decimal mark that the cells prove or suggest, or None if 1,234 could be either."""
    if proven := decimal_mark(cells):
        return proven
    marked = [cell for cell in cells if ("," in cell or "." in cell) and is_number(cell)]
    if any("," in cell for cell in marked):
        # Spreadsheets write semicolons where the comma is the decimal mark.
        return "," if delimiter == ";" else None
    if marked and delimiter == ";":
        source.report("decimal_points", example=marked[0])
    return "."


def _plain(cell: str) -> str:
    """Replace typographic digits, spaces and minus signs by their ASCII forms."""
    # Superscripts are left alone: 10 squared must not become 102.
    if cell.isascii() or any(unicodedata.category(character) == "No" for character in cell):
        return cell
    return unicodedata.normalize("NFKC", cell).replace("\N{MINUS SIGN}", "-")
