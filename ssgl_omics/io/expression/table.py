"""An expression table of either orientation, from delimited text or a worksheet."""

import re

import anndata
import numpy as np

from ssgl_omics.errors import InputError, examples
from ssgl_omics.io.expression import long_table
from ssgl_omics.io.expression.assembly import assemble, probe_frame
from ssgl_omics.io.expression.one_sample import TOTAL, UNASSIGNED
from ssgl_omics.io.expression.orientation import (
    PROBES_IN_ROWS,
    Hints,
    Labels,
    find_orientation,
    id_column,
)
from ssgl_omics.io.expression.screening import only_samples
from ssgl_omics.io.tables.columns import blank_placeholders, storable_names, typed_frame
from ssgl_omics.io.tables.delimited import Cells, parse
from ssgl_omics.io.tables.layout import TextTable, find_table
from ssgl_omics.io.tables.names import genes_among, names_ids, names_probe_fact
from ssgl_omics.io.tables.numerals import is_number
from ssgl_omics.io.tables.source import Source
from ssgl_omics.io.tables.text_file import TextFile

# Illumina's software writes one such column beside each sample.
_DETECTION = re.compile(r"(?i)detection[ ._-]*p[ ._-]*val")


def read(file: TextFile, hints: Hints) -> anndata.AnnData:
    unparsed, source = find_table(file), file.path
    table = parse(unparsed, _label_columns(unparsed, hints))
    columns = _filled_columns(table)
    labels = Labels(table, columns, hints.id_column)
    _check_has_numbers(labels, columns)
    if not any(map(hints.is_response, table.names)):
        _check_header(labels, hints)
    is_narrow = len(labels.header) <= 8 or hints.value_column is not None
    keys = long_table.key_columns(labels) if is_narrow else None
    has_ids = any(map(labels.is_unique, labels.text))
    if keys and (
        len(labels.header) == 1
        or hints.value_column
        or (long_table.are_named(labels, keys) and not has_ids)
    ):
        return _from_long(table, labels, keys, hints)
    if hints.value_column is not None:
        raise InputError(f"{source} is not in long form. Unset value_column.")
    orientation = find_orientation(labels, hints)
    by_probe = orientation == PROBES_IN_ROWS
    at = id_column(labels, hints, orientation)
    if at is None and not by_probe and hints.samples:
        raise InputError(
            f"{source} has no column of sample ids that matches the sample table, and samples "
            "are never joined by position. Add a first column 'sample'."
        )
    if keys and by_probe and at in labels.cells and not labels.is_unique(at):
        return _from_long(table, labels, keys, hints)
    ids = _row_ids(table, labels, at, "probe" if by_probe else "sample", hints)
    columns = [j for j in columns if j != at and not (j == labels.first and labels.is_counter(j))]
    if unnamed := [j for j in columns if not table.names[j]]:
        what = "sample id" if by_probe else "name"
        raise InputError(f"Column {unnamed[0] + 1} of {source} has no {what}. Name or remove it.")
    adata = (_probes_in_rows if by_probe else _samples_in_rows)(table, labels, columns, ids, hints)
    return only_samples(adata, hints, source, declared=not by_probe)


def _from_long(
    table: Cells, labels: Labels, keys: tuple[int, int], hints: Hints
) -> anndata.AnnData:
    adata = long_table.read(table, labels, keys, hints)
    kept = _data_rows(list(adata.var_names), np.asarray(adata.X).T, table.source)
    return only_samples(adata[:, kept].copy(), hints, table.source, declared=True)


def _probes_in_rows(
    table: Cells, labels: Labels, columns: list[int], ids: list[str], hints: Hints
) -> anndata.AnnData:
    names, source = table.names, table.source
    genes = set(genes_among(names))
    facts = {j for j in columns if names[j] in genes or names_probe_fact(names[j])}
    facts |= set(labels.named)
    facts = {j for j in facts if not hints.is_named_as_sample(names[j])} | set(labels.text)
    described = _described(table, [j for j in columns if j in facts], "probe")
    samples = [j for j in columns if j not in facts and not _DETECTION.search(names[j])]
    if len(samples) < len(set(columns) - facts):
        source.report("detection_columns")
        source.report("detection_columns_left_out")
    if not samples:
        raise InputError(f"{source} describes probes but has no samples. Give it as probes.")
    values = table.numbers(samples, ids)
    last = names[samples[-1]]
    if len(samples) > 2 and TOTAL.fullmatch(last) and not hints.is_named_as_sample(last):
        source.report("total_column", column=last)
        samples, values = samples[:-1], values[:-1]
    ids = _with_every_id(ids, values, source)
    var = probe_frame(described, ids, source)
    if not (keep := _data_rows(ids, values.T, source)).all():
        values, var = values[:, keep], var.loc[keep]
    return assemble(values, typed_frame({}, [names[j] for j in samples], source), var, source)


def _samples_in_rows(
    table: Cells, labels: Labels, columns: list[int], ids: list[str], hints: Hints
) -> anndata.AnnData:
    names, source = table.names, table.source
    facts = {*labels.text, *labels.sample_ids}
    described = _described(table, [j for j in columns if j in facts], "sample")
    probes = [j for j in columns if j not in facts]
    first = labels.first
    is_response = hints.is_response(names[first])
    may_be_ids = labels.is_whole(first) and labels.is_unique(first) and not is_response
    if first in probes and may_be_ids and hints.id_column is None:
        source.report("ids_as_predictor", column=names[first])
    values = table.numbers(probes, ids).T
    obs = typed_frame(blank_placeholders(described, source), ids, source, delimiter=table.delimiter)
    keep = _data_rows(ids, values, source)
    var = typed_frame({}, [names[j] for j in probes], source)
    return assemble(values[keep], obs.loc[keep], var, source)


def _label_columns(table: TextTable, hints: Hints) -> set[int]:
    """The columns that must not be parsed as numbers before their role is known."""
    names, genes = table.names, set(genes_among(table.names))
    filled = (j for j, name in enumerate(names) if name or any(r[j] for r in table.first_rows))
    named = {j for j, name in enumerate(names) if name in genes or names_ids(name)}
    return {next(filled, 0), *named, *(j for j, n in enumerate(names) if n == hints.id_column)}


def _filled_columns(table: Cells) -> list[int]:
    return [j for j, name in enumerate(table.names) if name or not table.is_empty(j)]


def _described(table: Cells, columns: list[int], what: str) -> dict[str, list[str]]:
    names = [table.names[j] for j in columns]
    storable_names(names, table.source)
    if columns:
        table.source.report("describing_columns", axis=what, columns=examples(names, 8))
    return {table.names[j]: table.text(j) for j in columns}


def _check_has_numbers(labels: Labels, columns: list[int]) -> None:
    if set(columns) <= {*labels.text, *labels.named}:
        seen = [labels.cells[j][0] for j in columns[1:] or columns]
        raise InputError(
            f"{labels.source} has no column of numbers: its first row holds {examples(seen, 3)}. "
            "Give a table of expression values, separated by tabs, commas or semicolons. A sample "
            "or probe table goes in samples or probes."
        )


def _check_header(labels: Labels, hints: Hints) -> None:
    corner, header = labels.names[labels.first], labels.header
    if not corner or names_ids(corner) or not header or not all(map(is_number, header)):
        return
    if len(header) == 1 and not hints.is_named_as_sample(header[0]):
        raise InputError(
            f"{labels.source} seems to hold one sample and no header: it starts with "
            f"{examples([corner, *header])}. Give a table with a named column for each sample."
        )
    if all(name.isdecimal() for name in header) and len(set(header)) == len(header):
        labels.source.report("numeric_header", start=corner)
        return
    raise InputError(
        f"{labels.source} seems to have no header: it starts with {examples([corner, *header], 3)}"
        ". Add a first line that names the columns, starting with 'id'."
    )


def _row_ids(table: Cells, labels: Labels, at: int | None, what: str, hints: Hints) -> list[str]:
    if at is None:
        table.source.report("rows_numbered", axis=what, doubtful=what == "probe")
        return [str(i + 1) for i in range(len(table.body))]
    name, ids = table.names[at], table.text(at)
    known = hints.probes if what == "probe" else hints.samples
    reasons = {
        "setting": hints.id_column is not None,
        "table": any(2 * len({*ids} & {*k}) > len(ids) for k in known),
        "name": labels.is_declared(at),
        "text": at in labels.text,
    }
    reason = next((text for text, holds in reasons.items() if holds), "position")
    table.source.report(
        "row_ids", axis=what, column=name, sign=reason, doubtful=reason == "position"
    )
    genes = genes_among(table.names) if what == "probe" and "" in ids else []
    for other in (j for j in labels.cells if j != at and table.names[j] in genes):
        filled = [own or its for own, its in zip(ids, labels.cells[other], strict=True)]
        if filled != ids:
            table.source.report("ids_from_gene_column", column=table.names[other])
        ids = filled
    return ids


def _with_every_id(ids: list[str], values: np.ndarray, source: Source) -> list[str]:
    """Name the few probes that have values and no id after their row."""
    rows = [i for i, name in enumerate(ids) if not name and not np.isnan(values[:, i]).all()]
    if not rows or 2 * len(rows) > len(ids):
        return ids
    named = {i: f"row_{i + 1}" for i in rows}
    # At either end it may be a second header or a total.
    at_an_end = rows[0] == 0 or rows[-1] == len(ids) - 1
    source.report("rows_without_id", names=examples(named.values(), 3), doubtful=at_an_end)
    return [named.get(i, name) for i, name in enumerate(ids)]


def _data_rows(ids: list[str], rows: np.ndarray, source: Source) -> np.ndarray:
    """Which rows stay: not totals, and not those with neither an id nor a value."""
    keep = np.array([not UNASSIGNED.fullmatch(name) for name in ids])
    keep[-1] &= not TOTAL.fullmatch(ids[-1])
    if not keep.all():
        dropped = [ids[i] for i in np.flatnonzero(~keep)]
        source.report("summary_rows", n=len(dropped), names=examples(dropped))
    for i in (i for i, name in enumerate(ids) if not name.strip("-")):
        if np.isnan(rows[i]).all():
            keep[i] = False
            source.report("empty_rows")
        elif not ids[i]:
            raise InputError(
                f"Row {i + 1:,} below the header of {source} has no id. Give it one or remove it."
            )
    return keep
