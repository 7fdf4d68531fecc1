"""The cells of a delimited table, as numbers and text."""

import io
import warnings
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np
import pandas as pd

from ssgl_omics.errors import InputError, examples
from ssgl_omics.io.tables import numerals, rows
from ssgl_omics.io.tables.files import Pieces
from ssgl_omics.io.tables.layout import TextTable
from ssgl_omics.io.tables.source import Source
from ssgl_omics.io.tables.strings import cell_text, text_frame

_WIDEST = 20_000


@dataclass
class Cells:
    """A parsed table. Its columns go by position, since names may repeat.

    `mark` is the decimal mark, or None as long as no cell has shown it.
    """

    source: Source
    delimiter: str
    names: list[str]
    body: pd.DataFrame
    mark: str | None

    @cached_property
    def unparsed(self) -> list[int]:
        """The columns that pandas has not parsed as numbers."""
        return [j for j, dtype in enumerate(self.body.dtypes) if dtype.kind not in "iuf"]

    def text(self, j: int) -> list[str]:
        return [cell_text(cell) for cell in self.body[j].tolist()]

    def is_text(self, j: int) -> bool:
        """Whether most filled cells are something other than numbers, or the column has classes."""
        filled = [cell for cell in self.text(j) if not numerals.is_gap(cell)]
        return 2 * sum(map(numerals.is_number, filled)) < len(filled) or numerals.are_classes(
            filled
        )

    def frame(self, ids: Iterable[str], columns: Iterable[int]) -> pd.DataFrame:
        """Return the `columns` as a table of text, whose rows are called `ids`."""
        return text_frame(ids, [(self.names[j], self.text(j)) for j in columns])

    def numbers(self, columns: Sequence[int], row_names: Sequence[str]) -> np.ndarray:
        """Return a (columns, rows) array. A cell that is no number and no gap is an error."""
        values, unparsed = np.full((len(columns), len(self.body)), np.nan), set(self.unparsed)
        parsed = np.flatnonzero([j not in unparsed for j in columns])
        for part in np.array_split(parsed, 8):  # All at once would be a second copy of the table.
            values[part] = self.body.take(np.take(columns, part), axis=1).to_numpy(float).T
        late = {i: j for i, j in enumerate(columns) if j in unparsed}
        for i, j in late.items():
            self.mark = self.mark or self._late_mark(late.values(), values)
            values[i] = self._converted(j, self.mark, row_names)
        if self.mark == ",":
            self.source.report("decimal_commas")
        return without_infinities(values, self.source)

    def _late_mark(self, columns: Iterable[int], parsed: np.ndarray) -> str:
        """Find the decimal mark from whole columns, where the first rows did not show it."""
        if np.any(parsed > np.floor(parsed)):
            return "."
        cells = sorted({cell for j in columns for cell in self.text(j)})
        if mark := numerals.find_mark(cells, self.delimiter, self.source):
            return mark
        example = next(cell for cell in cells if "," in cell and numerals.is_number(cell))
        raise InputError(
            f"In {self.source}, the comma in {example!r} may mark decimals or thousands. Save the "
            "table with decimal points and no thousands separators."
        )

    def _converted(self, j: int, mark: str, row_names: Sequence[str]) -> np.ndarray:
        # pandas parses in chunks, so numbers may stand among the text.
        cells = self.body[j].tolist()
        values = [
            cell if type(cell) in (int, float) else numerals.number(cell_text(cell), mark)
            for cell in cells
        ]
        if wrong := [i for i, value in enumerate(values) if value is None]:
            kind = "point" if mark == "." else "comma"
            hint = " If that row is a second header or holds units, remove it." * (wrong == [0])
            raise InputError(
                f"Column {self.names[j]!r} of {self.source} holds "
                f"{examples((cell_text(cells[i]) for i in wrong), 3)}, first in row "
                f"{row_names[wrong[0]]!r}. Values must be numbers with a decimal {kind}, or NA."
                + hint
            )
        return np.array(values, dtype=float)


def parse(table: TextTable, text_columns: Collection[int]) -> Cells:
    """Parse the rows. Cells of `text_columns` stay as typed, even 007 and NA."""
    width = len(table.names)
    others = [j for j in range(width) if j not in text_columns]
    sample = [row[j] for row in table.first_rows for j in others[:200]]
    mark = numerals.decimal_mark(sample)
    if mark is None and table.delimiter == ";":
        mark = "," if numerals.find_mark(sample, ";", table.source) == "," else None
    # Where a column mixes text and numbers, `numbers` names the cell.
    with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
        parts = [
            pd.read_csv(
                io.BufferedReader(Pieces(_batches(texts, len(columns)))),
                sep=table.delimiter,
                header=None,
                names=range(len(columns)),
                # Gaps listed for each column would cost 10 kB each. So one list serves all, and a
                # space, which `cell_text` takes off again, keeps the text NA from matching it.
                converters={j - columns.start: "{} ".format for j in text_columns if j in columns},
                keep_default_na=False,
                na_values=numerals.MISSING,
                decimal=mark or ".",
                skipinitialspace=True,
            ).copy()  # A copy holds its columns in a few arrays, and not in one each.
            for columns, texts in _strips(table)
        ]
    if parts[0].empty:
        raise InputError(f"{table.source} has a header but no rows. Check the file.")
    body = pd.concat(parts, axis=1, ignore_index=True) if parts[1:] else parts[0]
    return Cells(table.source, table.delimiter, table.names, body, mark)


def _strips(table: TextTable) -> list[tuple[range, Iterator[str]]]:
    """Cut a very wide table into strips of columns, since pandas needs 2 kB to parse each."""
    width, mark, n = len(table.names), table.delimiter, len(table.names) // _WIDEST + 1
    if n == 1:
        return [(range(width), table.full_rows())]
    strips: dict[range, list[str]] = {
        range(k * width // n, (k + 1) * width // n): [] for k in range(n)
    }
    for text in table.full_rows():
        cells = rows.split(text, mark)
        for columns, texts in strips.items():
            part = cells[columns.start : columns.stop]
            texts.append(rows.joined(part, mark) if '"' in text else mark.join(part))
    return [(columns, iter(texts)) for columns, texts in strips.items()]


def read_cells(table: TextTable) -> pd.DataFrame:
    """Return every cell as trimmed text, without the columns that have no name and no value."""
    texts = [rows.split(text, table.delimiter) for text in table.full_rows()]
    cells = pd.DataFrame(texts, columns=pd.Index(table.names, dtype=object), dtype=object)
    return cells.loc[:, (cells.columns != "") | (cells != "").any().to_numpy()]


def without_infinities(values: np.ndarray, source: Source) -> np.ndarray:
    """Turn infinite values into gaps, in place."""
    infinite = np.isinf(values)
    if count := int(infinite.sum()):
        values[infinite] = np.nan
        source.report("infinite_values", n=count)
    return values


def _batches(texts: Iterator[str], width: int) -> Iterator[bytes]:
    """Yield checked rows for pandas, which would pad a short row and hide a cut file."""
    while batch := list(islice(texts, 30_000 // width + 1)):  # about 30,000 cells
        yield "\n".join([*batch, ""]).encode()
