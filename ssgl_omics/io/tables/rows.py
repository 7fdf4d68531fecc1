"""Lines of delimited text to rows and cells."""

import re
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import islice

from ssgl_omics.errors import InputError
from ssgl_omics.io.tables.source import Source

# A line's number in the file, and its text without the line end.
Line = tuple[int, str]

_MOST_LINES_IN_A_CELL = 50


def numbered(lines: Iterable[str]) -> Iterator[Line]:
    """Number the lines, and leave out those that hold only delimiters."""
    # A lone quote closes a cell that ends in a line break; a pair is an empty cell.
    empty = re.compile(r'(?>(?:[\s,;]+|"")*)').fullmatch
    return ((n, line.rstrip("\n")) for n, line in enumerate(lines, start=1) if not empty(line))


def head_of(lines: Iterator[Line]) -> list[Line]:
    """Take enough lines to judge the layout by, and fewer of them where they are long."""
    head, count, length, enough = [], 0, 0, 200
    for line in islice(lines, 10_000):
        head.append(line)
        count += not line[1].startswith("#")
        length += len(line[1])
        if length > 30_000:
            enough = min(enough, 2 * count + 4)  # The rows must outnumber the titles.
        if count >= enough:
            break
    return head


def split(text: str, delimiter: str) -> list[str]:
    """Return a row's cells, unquoted and trimmed."""
    if '"' not in text:
        return [cell.strip() for cell in text.split(delimiter)]
    return [
        (inside.replace('""', '"') + rest).strip()
        for inside, rest in _cell(delimiter).findall(delimiter + text)
    ]


def width(text: str, delimiter: str) -> int:
    """Count the cells of a row, which is quick where only its first cells are quoted."""
    end = text.rfind('"') + 1
    quoted = len(_cell(delimiter).findall(delimiter + text[:end])) if end else 1
    return quoted + text.count(delimiter, end)


def joined(cells: Iterable[str], delimiter: str = "\t") -> str:
    """Return the row that `split` turns into these cells."""
    return delimiter.join(
        '"' + cell.replace('"', '""') + '"'
        if '"' in cell or delimiter in cell or "\n" in cell
        else cell
        for cell in cells
    )


def trimmed(cells: list[str]) -> list[str]:
    """Return the cells up to the last one that is filled."""
    return cells[: next((j for j in range(len(cells), 0, -1) if cells[j - 1]), 0)]


def split_literally(text: str) -> list[str]:
    """Split at tabs, and take a quote inside a cell as a plain character, as GEO means it."""
    cells = (cell.strip() for cell in text.split("\t"))
    return [cell[1:-1].strip() if cell[:1] == '"' == cell[1:][-1:] else cell for cell in cells]


def whole_rows(lines: Iterator[Line], delimiter: str, source: Source) -> Iterator[Line]:
    """Join the lines that a line break inside quotes has parted."""
    for number, text in lines:
        if '"' in text and not text.startswith("#") and _is_open(text, delimiter):
            text = _closed(text, lines, delimiter) or ""
            if not text:
                raise InputError(
                    f"Line {number:,} of {source} opens a quote and does not close it. Check its "
                    "quotes."
                )
        yield number, text


def _closed(text: str, lines: Iterator[Line], delimiter: str) -> str | None:
    """Extend `text` by the lines up to its closing quote. Return None if there is none."""
    parts = [text]
    for _, more in islice(lines, _MOST_LINES_IN_A_CELL):
        parts.append(more)
        if not _is_open(whole := "\n".join(parts), delimiter):
            # Lines that are each a full row mean two stray quotes, not one cell.
            full = max(width(whole, delimiter) - 1, 1)
            return None if all(part.count(delimiter) >= full for part in parts) else whole
    return None


def _is_open(text: str, delimiter: str) -> bool:
    cells = _cell(delimiter).findall(delimiter + text[: text.rfind('"') + 1])
    return any(not inside and rest.startswith('"') for inside, rest in cells)


@cache
def _cell(delimiter: str) -> re.Pattern[str]:
    return re.compile(rf'[{delimiter}] *+(?:"((?>(?:[^"]+|"")*))")?([^{delimiter}]*)')
