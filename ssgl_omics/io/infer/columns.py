"""Decides what the columns of a plain expression table hold: values, descriptions or ids."""

import re
from collections.abc import Iterator
from dataclasses import replace

from ssgl_omics.io.infer.hints import Hints
from ssgl_omics.io.infer.matching import overlaps
from ssgl_omics.io.tables import rows
from ssgl_omics.io.tables.delimited import parse
from ssgl_omics.io.tables.layout import TextTable
from ssgl_omics.io.tables.names import genes_among, is_named
from ssgl_omics.io.tables.numerals import is_gap, is_measured, is_number
from ssgl_omics.io.tables.rows import Line
from ssgl_omics.support.lookup import look_up
from ssgl_omics.support.placeholders import GENOTYPE

# MetaboAnalyst and NetworkAnalyst label their rows of classes so, which may be digits.
_CLASS_ROW = re.compile(r'(?i)"?(#class\b|(class|label|group|condition|phenotype)"?[\t,;])')


class Columns:
    """A parsed table whose columns are sorted by their content. Columns go by position.

    Attributes
    ----------
    filled, first
        The columns that have a name or a value, and the first of them.
    text, named
        The columns that hold mostly text, and those that are named as ids.
    labels
        The cells of each column that could name the rows: the first, the `text` and the `named`.
    header
        The names of the other columns, which hold the values.
    candidates
        The columns among `labels` whose cells could be ids, which fractions cannot.
    word_rows
        The cells of each row that holds classes where the others hold numbers, by its label.
    """

    def __init__(self, unparsed: TextTable, id_column: str | None) -> None:
        self.names = names = unparsed.names
        self.source = unparsed.source
        chosen = [j for j, name in enumerate(names) if name == id_column]
        # Among hundreds of columns of numbers, one called IDS is the gene.
        named = [
            j
            for j, name in enumerate(names)
            if is_named(name, "id")
            and not (60 < j < len(names) - 10 and is_number(unparsed.first_rows[0][j]))
        ]
        genes = [j for j, name in enumerate(names) if genes_among([name])]
        used = (j for j, name in enumerate(names) if name or any(r[j] for r in unparsed.first_rows))
        typed = {j for r in unparsed.first_rows for j, c in enumerate(r) if GENOTYPE.fullmatch(c)}
        self.word_rows: dict[str, list[str]] = {}
        unparsed = replace(unparsed, body=self._without_word_rows(unparsed))
        # Ids such as 007 must not be parsed as numbers, nor the genotype null as a gap.
        self.table = table = parse(unparsed, {next(used, 0), *chosen, *named, *genes, *typed})
        self.filled = [j for j, name in enumerate(names) if name or any(table.text(j))]
        self.first = self.filled[0]
        self.text = [j for j in table.unparsed if table.is_text(j)]
        self.named = named + chosen
        self.labels = {j: table.text(j) for j in sorted({self.first, *self.text, *self.named})}
        self.header = [names[j] for j in self.filled if j not in self.labels]
        self.candidates = [
            j for j in self.labels if j in self.text or self.is_marked(j) or self.is_whole(j)
        ]

    def _without_word_rows(self, table: TextTable) -> Iterator[Line]:
        """Yield the lines of values, and put the others in `word_rows`."""
        usual, mark = table.first_rows[len(table.first_rows) // 2], re.escape(table.delimiter)
        numeric = [j for j, cell in enumerate(usual[:200]) if j and is_number(cell)]
        has_number = re.compile(rf'{mark}[ "]*[-+.\d][-+.,\deE]*[ "]*({mark}|$)').search
        for number, text in table.body:
            is_class_row = _CLASS_ROW.match(text)
            if numeric[2:] and (is_class_row or not has_number(text)) and not text.startswith("# "):
                cells = rows.split(text, table.delimiter)
                label = next(filter(None, cells[: numeric[0]]), "").removeprefix("#")
                words = [c for j, c in enumerate(cells) if j in numeric and not is_gap(c)]
                # A second header is no row of classes: it may list the samples in another order.
                is_full = len(cells) >= len(self.names) and 2 * len(words) > len(numeric)
                if (
                    label
                    and label not in self.names
                    and is_full
                    and (is_class_row or not any(map(is_measured, words)))
                ):
                    self.word_rows[label + "_" * (label in self.word_rows)] = cells
                    continue
            yield number, text

    def is_whole(self, j: int) -> bool:
        return all(cell.removesuffix(".0").isdecimal() or is_gap(cell) for cell in self.labels[j])

    def is_unique(self, j: int) -> bool:
        return len(set(self.labels[j])) == len(self.labels[j])

    def is_grouping(self, j: int) -> bool:
        """Whether the column repeats a few values, as a class of probes or a chromosome does."""
        return len(set(cells := self.labels[j])) <= min(len(cells) / 4, max(50, len(cells) / 100))

    def is_row_number(self, j: int) -> bool:
        """Whether the column numbers the rows, as R and pandas do when those have no names."""
        cells = self.labels[j]
        return self.names[j].casefold() in ("", "unnamed: 0", "index", "x", "#") and any(
            cells == [str(start + i) for i in range(len(cells))] for start in (0, 1)
        )

    def is_marked(self, j: int) -> bool:
        """Whether the column's name, its lack of one, or leading zeros mark it as ids."""
        has_zeros = any(cell[:1] == "0" and cell[1:].isdecimal() for cell in self.labels[j])
        return j in self.named or not self.names[j] or has_zeros

    def is_measurement(self, j: int) -> bool:
        """Whether a column that is named only vaguely as ids, such as "index", holds fractions."""
        name = self.names[j]
        return (
            j in self.named
            and not (is_named(name, "sample") or name.casefold().endswith("id") or self.is_whole(j))
            and all(is_number(cell) or is_gap(cell) for cell in self.labels[j])
        )


def find_id_column(columns: Columns, hints: Hints, axis: str) -> int | None:
    """Return the column that names the rows, each of which is a "probe" or a "sample"."""
    if hints.id_column is not None:
        what = f"column of {columns.source}"
        return columns.names.index(look_up(hints.id_column, columns.names, "id_column", what, str))
    candidates = columns.candidates
    if columns.is_row_number(columns.first):
        candidates = [*candidates[1:], columns.first]
    shares = overlaps([columns.labels[j] for j in candidates], hints.known_ids(axis))
    matching = [candidates[shares.index(max(shares))]] if max(shares, default=0) > 0.5 else []
    if axis == "probe":
        found = [*matching, *_probe_id_columns(columns, candidates, hints)]
        return min(found, key=lambda j: j not in matching and columns.is_grouping(j), default=None)
    found = [*matching, *_sample_id_columns(columns, candidates, hints)]
    repeated = [j for j in found if _is_repeated_by_design(columns, j)]
    others = (j for j in found if j not in repeated and not (repeated and columns.is_row_number(j)))
    return next(others, None)


def _is_repeated_by_design(columns: Columns, j: int) -> bool:
    """Whether a column repeats because it names subjects, and not because its ids are faulty."""
    cells, name = columns.labels[j], columns.names[j]
    described = zip(*(columns.labels[k] for k in {*columns.text, *columns.named}), strict=True)
    are_subjects = is_named(name, "sample") or 2 * len(set(cells)) <= len(cells)
    return not columns.is_unique(j) and (
        len(set(described)) == len(cells) or (are_subjects and not re.match("(?i)sample|id$", name))
    )


def _probe_id_columns(columns: Columns, candidates: list[int], hints: Hints) -> list[int]:
    """Return the columns that could name the probes, with the likeliest first."""
    first, name = columns.first, columns.names[columns.first]
    named_text = [j for j in columns.named if j in columns.text]
    if first not in columns.text and hints.is_in_sample_table(name):
        return [*named_text, *columns.text]
    are_numeric_ids = not columns.is_row_number(first) and (
        columns.is_marked(first)
        or (columns.is_whole(first) and (genes_among([name]) or not named_text))
    )
    if first in columns.text or are_numeric_ids:
        return [first, *named_text, *columns.text]
    return [*named_text, *columns.text, *candidates]


def _sample_id_columns(columns: Columns, candidates: list[int], hints: Hints) -> list[int]:
    """Return the columns that could name the samples, with the likeliest first."""
    first, cells = columns.first, columns.labels[columns.first]
    candidates = [j for j in candidates if not hints.is_response(columns.names[j])]
    marked = [j for j in candidates if columns.is_marked(j) and not columns.is_measurement(j)]
    # A first column with a few levels is a grouping, but one with a few repeats holds faulty ids.
    is_first = first in marked or (first in columns.text and len(set(cells)) > len(cells) / 2)
    return [
        *(
            j
            for j in candidates
            if (is_first if j == first else j in marked and columns.is_unique(j))
        ),
        *(j for j in candidates if j in columns.text and columns.is_unique(j)),
    ]


def row_ids(columns: Columns, at: int | None, hints: Hints, axis: str) -> list[str]:
    """Return the ids in the column `at`, or row numbers for None, and record that choice."""
    source, names = columns.source, columns.names
    if at is None:
        source.report("rows_numbered", axis=axis, doubtful=axis == "probe")
        return [str(i + 1) for i in range(len(columns.table.body))]
    ids = columns.labels[at]
    signs = {
        "setting": hints.id_column is not None,
        "table": any(2 * len({*ids} & {*known}) > len(ids) for known in hints.known_ids(axis)),
        "name": columns.is_marked(at),
        "text": at in columns.text,
    }
    sign = next((sign for sign, holds in signs.items() if holds), "position")
    source.report("row_ids", axis=axis, column=names[at], sign=sign, doubtful=sign == "position")
    for j, cells in columns.labels.items() if axis == "probe" else ():
        filled = [own or other for own, other in zip(ids, cells, strict=True)]
        if filled != ids and genes_among([names[j]]):
            source.report("ids_from_gene_column", column=names[j])
            ids = filled
    return ids
