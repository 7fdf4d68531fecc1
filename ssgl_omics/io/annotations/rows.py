"""Splits the lines of an annotation file into cells, however the file was saved.

Its rows may differ in width and have no header, so the rules by which ``io.tables`` finds a
table's delimiter and first row do not apply.
"""

from collections.abc import Generator
from itertools import chain, islice

from ssgl_omics.errors import InputError
from ssgl_omics.io.tables.files import File
from ssgl_omics.io.tables.rows import split, split_literally, trimmed
from ssgl_omics.io.tables.source import Source
from ssgl_omics.io.tables.text_file import open_lines

Row = tuple[int, list[str]]  # This is a line's number, and its cells up to the last filled one.

SAMPLED_LINES = 200


def rows(path: Source, *, containing: tuple[str, ...] = ()) -> Generator[Row, None, None]:
    """Yield the rows that are neither empty, comments, nor titles above the table.

    Empty columns on the left are dropped. If `containing` is given, lines with none of those texts
    are skipped before they are split, which is much quicker.
    """
    with open_lines(path) as stream:
        lines = (
            (number, line)
            for number, line in enumerate(stream, start=1)
            if line.lstrip(' \t\n\xa0\ufeff",;')[:1] not in ("", "!", "#")
        )
        sample = list(islice(lines, SAMPLED_LINES))
        delimiter = _delimiter([line for _, line in sample])
        margin = min((_n_leading_gaps(_cells(line, delimiter)) for _, line in sample), default=0)
        in_table = False
        for number, line in chain(sample, lines):
            if not containing or any(text in line for text in containing):
                cells = _cells(line, delimiter)
                del cells[: margin and min(margin, _n_leading_gaps(cells))]
                in_table = in_table or len(cells) > 1
                if in_table:
                    yield number, cells


def first_lines(path: Source) -> list[str]:
    """Return the start of the file as it is, with its comments."""
    with open_lines(path) as stream:
        return [line.strip() for line in islice(stream, SAMPLED_LINES)]


def excerpt(cells: list[str]) -> str:
    """Return the start of a row in quotes, for a message."""
    return repr(" ".join(cells)[:50])


def line_error(path: File, row: Row, problem: str) -> InputError:
    """Return an error that names and quotes the line, and goes on with `problem`."""
    return InputError(f"Line {row[0]:,} of {path}, {excerpt(row[1])}, {problem}")


def _n_leading_gaps(cells: list[str]) -> int:
    return next((j for j, cell in enumerate(cells) if cell), len(cells))


def _delimiter(lines: list[str]) -> str:
    counts = {mark: sum(mark in line.strip() for line in lines) for mark in "\t,;|"}
    if counts["\t"] > max(counts.values()) / 2:
        return "\t"

    # The other marks also occur inside cells. There they stand before a space, as in prose, or
    # later in the line than the delimiter does.
    def inside_cells(mark: str) -> tuple[bool, int]:
        is_prose = all(line.count(mark) == line.count(f"{mark} ") for line in lines)
        return is_prose, sum(len(line.partition(mark)[0]) for line in lines)

    usual = [mark for mark in ",;|" if counts[mark] >= len(lines) / 2]
    return min(usual, key=inside_cells, default="\t" if counts["\t"] else " ")


def _cells(line: str, delimiter: str) -> list[str]:
    line = " ".join(line.split()) if delimiter == " " else line.replace("\xa0", " ")
    if delimiter == "\t" and '"' in line:
        # The rules of CSV would join cells, since a gene's name may open a quote and not close it.
        return trimmed([cell.replace('""', '"') for cell in split_literally(line)])
    return trimmed(split(line, delimiter))
