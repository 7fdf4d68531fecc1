"""The file that a quantifier, such as salmon or STAR, writes for one sample."""

import re
from dataclasses import dataclass, replace
from itertools import chain, dropwhile
from pathlib import Path

import numpy as np

from ssgl_omics.io.expression.matrix import Matrix
from ssgl_omics.io.tables import rows
from ssgl_omics.io.tables.delimited import parse
from ssgl_omics.io.tables.layout import TextTable, find_table, header_delimiter, table_at
from ssgl_omics.io.tables.names import genes_among, is_named, summary_rows
from ssgl_omics.io.tables.numerals import is_gap, is_number
from ssgl_omics.io.tables.strings import text_frame
from ssgl_omics.io.tables.text_file import TextFile
from ssgl_omics.support.lookup import look_up
from ssgl_omics.support.placeholders import folded

STRANDS = ("unstranded", "stranded_first", "stranded_second")
_EFFECTIVE_LENGTH = ("effectivelength", "efflength")


@dataclass(frozen=True)
class Quantifier:
    """A program's kind of output file.

    `header` matches the start of its header after `folded`, and is empty if it writes none.
    `values` are the columns to read unless the user names another.
    """

    name: str
    header: str
    values: tuple[str, ...]
    of_transcripts: bool = False


STAR = Quantifier("STAR", "", STRANDS)
HTSEQ = Quantifier("HTSeq", "", ())
PLAIN = Quantifier("table", "", ())  # any other table with one column of values
_WITH_HEADER = [
    Quantifier("salmon", "namelength(effectivelength)?tpm(fpkm)?numreads", ("NumReads",), True),
    Quantifier("kallisto", "targetidlengthefflengthestcounts", ("est_counts",), True),
    Quantifier("RSEM genes", "geneidtranscriptids.*expectedcount", ("expected_count",)),
    Quantifier("RSEM isoforms", "transcriptidgeneid.*expectedcount", ("expected_count",), True),
    Quantifier("GDC", "gene(id)?(genename)?(genetype)?unstrandedstrandedfirst", STRANDS[:1]),
]


def quantifier_of(file: TextFile) -> Quantifier | None:
    """Return the program that wrote the file, or None if it is no known file of one sample."""
    for text in (text for text in file.head[:10] if len(text) < 500):
        if tool := next((one for one in _WITH_HEADER if re.match(one.header, folded(text))), None):
            # A table that joins several such files repeats their columns, or adds one of samples.
            # GDC's own header has "unstranded" four times, since it also gives TPM and FPKM.
            is_joined = folded(text).count(folded(tool.values[0])) > (
                4 if tool.name == "GDC" else 1
            ) or any(is_named(cell, "sample") for cell in rows.split(text, header_delimiter(text)))
            if tool.name == "salmon" and ".genes." in Path(file.path).name:
                tool = replace(tool, name="salmon genes", of_transcripts=False)
            return None if is_joined else tool
    lines = [text for text in file.head[:200] if not text.startswith("#")]
    if len(lines) < 2 or len(lines[0]) > 500:
        return None
    cells = [rows.split(text, header_delimiter(lines[0])) for text in lines]
    if cells[0][0] == "N_unmapped" and len(cells[0]) == 4:
        return STAR
    return HTSEQ if _is_htseq(cells) else None


def _is_htseq(cells: list[list[str]]) -> bool:
    """Whether rows without a header hold distinct ids, perhaps some text, and then one count."""
    return (
        len(cells[0]) == len(cells[1]) > 1
        and cells[0][0] != ""
        and not is_named(cells[0][0], "id")
        and all(row[-1] and (is_number(row[-1]) or is_gap(row[-1])) for row in cells)
        and not any(is_number(cell) for row in cells for cell in row[1:-1])
        and 2 * sum(is_number(row[-1]) for row in cells) > len(cells)
        and len({row[0] for row in cells}) > 0.9 * len(cells)
    )


def is_plain(file: TextFile, value_column: str | None) -> bool:
    """Whether the file is a table that has `value_column`, or else just one column of values."""
    table = find_table(file)
    return value_column in table.names if value_column else len(_value_columns(table)) == 1


def read(file: TextFile, tool: Quantifier, value_column: str | None) -> Matrix:
    """Return a matrix with a row for each column of values that was read: three for STAR.

    The counts of transcripts have their effective lengths as a second row.
    """
    table = _table(file, tool)
    offered = {table.names[j]: j for j in _value_columns(table)}
    wanted = [
        look_up(name, offered, "value_column", f"column of values in {file.path}", folded)
        for name in ([value_column] if value_column else tool.values)
    ]
    if len(wanted) == 1:
        sign = "setting" if value_column else "counts"
        file.path.report("value_column", column=wanted[0], sign=sign)
    columns = [offered[name] for name in wanted] or [max(offered.values())]
    if tool.of_transcripts and folded(wanted[0]) == folded(tool.values[0]):
        columns += [j for j, name in enumerate(table.names) if folded(name) in _EFFECTIVE_LENGTH]
    gene_columns = [*genes_among(table.names), "gene_type"]
    annotations = [j for j, name in enumerate(table.names) if j and name in gene_columns]
    cells = parse(table, {0, *annotations})
    ids = cells.text(0)
    is_gene = ~np.array(summary_rows(ids, file.path)) & [name != "" for name in ids]
    return Matrix(
        cells.numbers(columns, ids)[:, is_gene],
        text_frame([table.names[j] for j in columns]),
        cells.frame(ids, annotations).loc[is_gene],
    )


def _table(file: TextFile, tool: Quantifier) -> TextTable:
    """Find the file's table, and give it a header if the program writes none."""
    if tool is PLAIN:
        return find_table(file)
    if not tool.header:
        first = next(text for text in file.head if not text.startswith("#"))
        delimiter = header_delimiter(first)
        attributes = ["gene_name", *(f"attribute_{j}" for j in range(2, 50))]
        names = tool.values or [*attributes[: rows.width(first, delimiter) - 2], "count"]
        body = dropwhile(lambda line: line[1].startswith("#"), file.lines)
        file = replace(file, lines=chain([(0, delimiter.join(["id", *names]))], body))
    return table_at(file, lambda text: re.match(tool.header, folded(text)))


def _value_columns(table: TextTable) -> list[int]:
    """Return the columns of numbers that neither name nor describe the probes."""
    return [
        j
        for j, name in enumerate(table.names)
        if j and not (is_named(name, "annotation") or genes_among([name]) or is_named(name, "id"))
        if 2 * sum(is_number(row[j]) for row in table.first_rows) > len(table.first_rows)
    ]
