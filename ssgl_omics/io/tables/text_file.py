"""The lines of a text file or a worksheet, with a look at how it starts."""

from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from itertools import chain

from ssgl_omics.io.tables import limits, rows
from ssgl_omics.io.tables.excel import sheet_lines
from ssgl_omics.io.tables.files import ZIP, open_text, starts_with, unpacked_size
from ssgl_omics.io.tables.rows import Line
from ssgl_omics.io.tables.source import Source


@dataclass(frozen=True)
class TextFile:
    """An open file without its empty lines. `head` is a copy of the first of its `lines`.

    `size` is that of the unpacked text, or of the workbook, in bytes.
    """

    path: Source
    head: list[str]
    lines: Iterator[Line]
    size: float


@contextmanager
def open_text_file(path: Source, sheet: str | int | None = None) -> Iterator[TextFile]:
    size = unpacked_size(path)
    limits.check("bytes", size, path)
    with open_lines(path, sheet) as texts:
        lines = rows.numbered(texts)
        head = rows.head_of(lines)
        yield TextFile(path, [text for _, text in head], chain(head, lines), size)


def open_lines(
    path: Source, sheet: str | int | None = None
) -> AbstractContextManager[Iterable[str]]:
    """Give every line as it is, in a list for a worksheet and as a stream for text."""
    return nullcontext(sheet_lines(path, sheet)) if starts_with(path, ZIP) else open_text(path)
