"""Where a delimited table starts, what separates its cells and what its columns are called."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain
from statistics import mode

from ssgl_omics.errors import InputError
from ssgl_omics.io.tables import limits, rows
from ssgl_omics.io.tables.names import is_named
from ssgl_omics.io.tables.numerals import is_gap, is_number
from ssgl_omics.io.tables.rows import Line
from ssgl_omics.io.tables.source import Source
from ssgl_omics.io.tables.text_file import TextFile
from ssgl_omics.support.words import counted

# The earlier wins a tie, since a decimal comma must not outvote the semicolons around it.
_DELIMITERS = "\t;,|"
_NOT_A_ROW = re.compile(r'"?sep=.\W*$|```')
_SPACED_CELL = re.compile(r'"(?:[^"]|"")*"|\S+')
_LOOK_AHEAD = 8


@dataclass(frozen=True)
class TextTable:
    """A table whose `body` is still to be read. An unnamed column's name is empty."""

    source: Source
    delimiter: str
    names: list[str]
    first_rows: list[list[str]]
    body: Iterator[Line]

    def full_rows(self) -> Iterator[str]:
        """Yield the text of each row, with exactly one cell for each column. Skip comments."""
        comments, expected = 0, len(self.names)
        for n_lines, (number, text) in enumerate(self.body, 1):
            count = rows.width(text, self.delimiter)
            if text.startswith(("#", '"#')) and (count < expected or self._is_remark(text)):
                comments += 1
                continue
            if count > expected:
                cells = rows.split(text, self.delimiter)
                if not any(cells[expected:]):
                    text, count = rows.joined(cells[:expected], self.delimiter), expected
            if count != expected:
                raise InputError(
                    f"Line {number:,} of {self.source} has {counted(count, 'cell')} but the table "
                    f"has {counted(expected, 'named column')}. Every row needs one cell per column"
                    + ("; is the file cut short?" if count < expected else ".")
                )
            limits.check("values", (n_lines - comments) * expected, self.source)
            yield text
        if comments:
            self.source.report("comment_lines", n=comments)

    def _is_remark(self, text: str) -> bool:
        """Whether a full row that opens with # is a comment, and not a probe of such a name."""
        first, *rest = rows.split(text, self.delimiter)
        return not any(rest) or (first.startswith("# ") and not any(map(is_number, rest)))


def find_table(file: TextFile) -> TextTable:
    """Find the table in a file that may have titles and comments above it."""
    source, texts = file.path, [text for text in file.head if not _NOT_A_ROW.match(text)]
    if not (start := "".join(f"{text}\n" for text in texts)):
        raise InputError(f"{source} is empty. Check the file.")
    # The density of the first lines refuses too many values before they are read.
    limits.check("values", file.size * max(map(start.count, "\t;,")) / len(start), source)
    lines: Iterator[Line] = (line for line in file.lines if not _NOT_A_ROW.match(line[1]))
    delimiter = _find_delimiter(texts)
    if delimiter == " ":
        delimiter = "\t"
        lines = ((number, "\t".join(_SPACED_CELL.findall(text))) for number, text in lines)
    lines = rows.whole_rows(lines, delimiter, source)
    head = rows.head_of(lines)
    at = _header_position(head, delimiter)
    if at:
        source.report("title_lines", n=at, start=head[0][1].strip().strip(delimiter)[:40])
    return table_below(chain(head[at:], lines), delimiter, source)


def table_at(file: TextFile, is_header: Callable[[str], object]) -> TextTable:
    """Return the table of a format whose header is the first line for which `is_header` holds."""
    header = next(line for line in file.lines if is_header(line[1]))
    delimiter = header_delimiter(header[1])
    lines = rows.whole_rows(chain([header], file.lines), delimiter, file.path)
    return table_below(lines, delimiter, file.path)


def table_below(lines: Iterator[Line], delimiter: str, source: Source) -> TextTable:
    """Return the table whose header is the first of `lines`."""
    head = rows.head_of(lines)
    if len(head) < 2:
        raise InputError(f"{source} has a header but no rows. Check the file.")
    names = rows.split(head[0][1], delimiter)
    below = _usual_rows(head[1:], delimiter)
    used, named = max(len(rows.trimmed(row)) for row in below), len(rows.trimmed(names))
    if used == named + 1 and len(names) < len(below[0]):
        # R leaves out the header cell above the row names.
        names, named = ["", *names], named + 1
    if used > named > 0 and len(names) >= len(below[0]):
        named = used
    if named > len(below[0]) or named < used:
        raise InputError(
            f"The header of {source}, line {head[0][0]:,}, has {counted(named, 'cell')} but its "
            f"rows have {len(below[0]):,}. The header must name every column, and a cell that "
            "holds the delimiter needs quotes."
        )
    names[0] = names[0].removeprefix("#").strip() if is_named(names[0], "id") else names[0]
    return TextTable(source, delimiter, names[:named], below, chain(head[1:], lines))


def header_delimiter(header: str) -> str:
    """Return the delimiter of a format that has tabs, unless it was saved again as CSV."""
    return next((mark for mark in "\t;," if mark in header), "\t")


def _find_delimiter(lines: list[str]) -> str:
    """Return the delimiter that cuts most lines into equally many cells, or else a space."""
    lines = [line for line in lines if not line.startswith("#")] or lines

    def agreement(delimiter: str) -> int:
        counts = Counter(rows.width(line, delimiter) for line in lines)
        del counts[1]
        return max((counts[n] + min(counts[n - 1], 1) for n in counts), default=0)

    best = max(_DELIMITERS, key=agreement)
    return best if any(best in line for line in lines[len(lines) // 2 :]) else " "


def _usual_rows(lines: list[Line], delimiter: str) -> list[list[str]]:
    """Return the cells of the rows that have the commonest width."""
    texts = [text for _, text in lines if not text.startswith("#")] or [lines[-1][1]]
    widths = [rows.width(text, delimiter) for text in texts]
    usual = mode([count for count in widths if count > 1] or widths)  # Titles have one cell.
    limits.check("columns", usual, "A table")
    return [rows.split(t, delimiter) for t, n in zip(texts, widths, strict=True) if n == usual]


def _header_position(head: list[Line], delimiter: str) -> int:
    """Return the position of the first line that is wide enough and is no title or comment."""
    lower = _usual_rows(head[len(head) // 2 :], delimiter)
    used = [j for j, column in enumerate(zip(*lower, strict=True)) if any(column)]
    for at, (_, text) in enumerate(head):
        cells = rows.split(text, delimiter)
        filled = [cell for cell in cells if cell]
        if not filled or 2 * len(filled) < len(used):
            continue
        # A header may open with # too, but then it fits the rows and no comment follows it.
        if text.startswith("#") and (
            len(cells) > len(lower[0])
            or len(filled) < len(used)
            or any(below.startswith("# ") for _, below in head[at + 1 : at + 2])
        ):
            continue
        if is_named(filled[0], "id") and len(filled) >= len(used):
            return at
        if _is_title_of_two_columns(cells, head[at + 1 : at + 2], delimiter):
            continue
        doubtful = text.startswith("#") or len(set(filled)) < max(len(used), 3)
        if not (doubtful and _header_follows(head, at, delimiter, lower[-1], used)):
            return at
    return 0


def _is_title_of_two_columns(cells: list[str], below: list[Line], delimiter: str) -> bool:
    """Whether one cell above two is a title. R's short header is a single word, above tabs."""
    following = [cell for _, text in below for cell in rows.split(text, delimiter)]
    if any(cells[1:]) or len(following) != 2 or is_number(following[1]) or is_named(cells[0], "id"):
        return False
    return delimiter != "\t" or " " in cells[0] or len(cells) > 1


def _header_follows(
    head: list[Line], at: int, delimiter: str, last_row: list[str], used: list[int]
) -> bool:
    """Whether one of the next few lines makes a better header than the line `at`."""
    numeric = [j for j in used[1:] if is_number(last_row[j])]
    for i in range(at + 1, min(at + _LOOK_AHEAD, len(head) - 1)):
        cells = rows.split(head[i][1], delimiter)
        if len(cells) <= used[-1] or not all(cells[j] for j in used[1:]):
            continue
        if len({cells[j] for j in used}) < len(used):
            continue
        if is_named(cells[used[0]], "id"):
            return True
        if any(is_number(cells[j]) or is_gap(cells[j]) for j in used[1:]):
            return False
        set_apart = head[i][0] - head[i - 1][0] > head[i + 1][0] - head[i][0]
        if numeric or set_apart or head[i - 1][1].startswith("# "):
            return True
    return False
