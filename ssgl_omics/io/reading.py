"""An expression file and its sample and probe tables, as one AnnData."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import anndata
import pandas as pd

from ssgl_omics.errors import InputError, did_you_mean
from ssgl_omics.findings import Findings, announce, record, recorded
from ssgl_omics.io.annotations.gene_column import use_gene_column
from ssgl_omics.io.expression import h5ad, merging, transcripts
from ssgl_omics.io.expression.assembly import note_dates, split_gene_ids
from ssgl_omics.io.expression.orientation import PROBES_IN_ROWS, SAMPLES_IN_ROWS, Hints
from ssgl_omics.io.expression.screening import IN_FILE, only_samples
from ssgl_omics.io.formats import Format, format_of
from ssgl_omics.io.samples.joining import check_unique_samples, join_probes
from ssgl_omics.io.samples.linking import join_samples
from ssgl_omics.io.samples.metadata import Metadata, from_frame
from ssgl_omics.io.samples.tissue import add_tissue
from ssgl_omics.io.tables.files import File
from ssgl_omics.io.tables.source import Source
from ssgl_omics.io.tables.text_file import check_no_sheet, open_text_file

READ_NOTES = "read_notes"

_ORIENTATIONS = ("auto", PROBES_IN_ROWS, SAMPLES_IN_ROWS)


def read(
    path: File,
    *,
    samples: File | pd.DataFrame | Sequence[File | pd.DataFrame] | None = None,
    probes: File | pd.DataFrame | None = None,
    orientation: str = "auto",
    response: str | Sequence[str] | None = None,
    sheet: str | int | None = None,
    layer: str | None = None,
    use_samples: str | Sequence[str] | None = None,
    id_column: str | None = None,
    gene_column: str | None = None,
    value_column: str | None = None,
) -> anndata.AnnData:
    """Read expression values into an AnnData of samples x probes.

    Parameters
    ----------
    path
        Delimited text, xlsx, h5ad, GCT, a GEO series matrix or SOFT file, or featureCounts
        output, plain or compressed. The content decides the format, not the name. Or a folder
        of one-sample files from salmon, kallisto, RSEM, STAR or HTSeq.
    samples, probes
        Tables or DataFrames, joined by id into ``obs`` and ``var``. `samples` may also be a GEO
        series, SDRF or CLS file, or a list of tables; and `probes` a GEO platform file. Absent
        rows leave gaps. The transcripts of one-sample files are summed to their genes.
    orientation
        ``"probes_in_rows"`` or ``"samples_in_rows"``, for text and xlsx. ``"auto"`` works it out
        from `samples`, `probes`, `response` and the table's own ids.
    response
        One or more names to look for among the rows and the columns. Only a hint for
        `orientation`: it does not have to exist.
    sheet
        The name of a workbook's sheet, or its number from 1. By default, the first with a table.
    layer
        The layer of an h5ad file to use as ``X``. ``.raw`` is never used.
    use_samples
        The samples' names in the file, where ``*`` is any text and a leading ``!`` leaves out:
        ``"*.AVG_Signal"``, ``["!score", "!pool*"]``. By default, their values decide.
    id_column
        The column of a text or xlsx table that names its rows.
    gene_column
        The probes' column that names their genes, or ``"id"`` for their own ids.
    value_column
        The column with the values, in one-sample files or a table in long form.

    Returns
    -------
    ``X`` has NaN for gaps and stays sparse if it was. Ids are strings. Repeated probe ids are
    kept apart as ``id``, ``id-1``, ..., with the file's ids in ``var["original_id"]``.
    ``uns["read_notes"]`` lists what was repaired or dropped.
    `get.guesses` has each choice, its evidence and the setting that changes it.
    ``uns["platform"]`` is the GPL accession of a GEO file.
    """
    if orientation not in _ORIENTATIONS:
        raise InputError(
            f"orientation must be 'auto', {PROBES_IN_ROWS!r} or {SAMPLES_IN_ROWS!r}, not "
            f"{orientation!r}.{did_you_mean(orientation, _ORIENTATIONS)}"
        )
    path = Source(path)
    is_folder = Path(path).expanduser().is_dir()
    is_h5ad = not is_folder and h5ad.recognizes(path)
    given = list(samples) if isinstance(samples, list | tuple) else [samples]
    sample_tables = [table for one in given for table in _metadata(one, "sample", path.findings)]
    probe_tables = _metadata(probes, "probe", path.findings)
    hints = _hints(orientation, sample_tables, probe_tables, response)
    files = [Path(t).expanduser().resolve() for t in (*given, probes) if isinstance(t, str | Path)]
    hints = replace(
        hints,
        use_samples=_names(use_samples),
        id_column=id_column,
        value_column=value_column,
        tables=files,
    )
    if layer is not None and not is_h5ad:
        raise InputError(f"{path} is not an h5ad file, so it has no layers. Unset layer.")
    with warnings.catch_warnings():
        # The columns that are no samples may share a name.
        warnings.filterwarnings("ignore", "Observation names are not unique")
        if is_h5ad:
            adata = _from_h5ad(path, hints, sheet, layer)
        else:
            adata = (_from_folder if is_folder else _from_text)(path, sheet, hints)
    check_unique_samples(adata.obs_names, path)
    in_file, dropped = adata.uns.pop(IN_FILE, (list(adata.obs_names), set()))
    join_samples(adata, sample_tables, None if is_folder else in_file, dropped)
    add_tissue(adata, path)
    if probe_tables:
        join_probes(adata, probe_tables)
    split_gene_ids(adata, path)
    if gene_column is not None:
        use_gene_column(adata, gene_column)
    if adata.uns.pop(transcripts.MARK, False):
        adata = transcripts.summed(adata, gene_column is not None, bool(probe_tables), path)
    note_dates(adata.var, path)
    adata.uns[READ_NOTES] = [
        one.text for one in path.findings if one.text and one.code != "samples_left_out"
    ]
    # Samples that were left out when an h5ad file's data were first read are still missing.
    earlier = [one for one in recorded(adata).with_code("samples_left_out") if one.step == "read"]
    record(adata, "read", [*earlier, *path.findings])
    announce(path.findings)
    return adata


def _metadata(given: Any, what: str, findings: Findings) -> list[Metadata]:
    """The sample or probe tables on offer."""
    if given is None:
        return []
    if isinstance(given, pd.DataFrame):
        return [from_frame(given, Source(f"the {what} table", findings))]
    with open_text_file(Source(given, findings)) as file:
        kind = format_of(file)
        if what == "sample" and kind.samples:
            return [kind.samples(file)]
        if what == "probe" and kind.probes:
            return kind.probes(file)
    raise _misplaced(given, kind, f"a {what} table")


def _hints(
    orientation: str,
    samples: list[Metadata],
    probes: list[Metadata],
    response: str | Sequence[str] | None,
) -> Hints:
    # A response in the sample table says nothing about the matrix.
    elsewhere = {name.casefold() for table in samples for name in table.cells.columns}
    return Hints(
        orientation,
        [ids for table in samples for ids in table.id_columns().values()],
        [ids for table in probes for ids in table.id_columns().values()],
        [name for name in _names(response) if name.casefold() not in elsewhere],
    )


def _names(given: str | Sequence[str] | None) -> list[str]:
    names = [given] if isinstance(given, str | int) else [] if given is None else given
    return [str(name) for name in names]


def _from_text(path: Source, sheet: str | int | None, hints: Hints) -> anndata.AnnData:
    with open_text_file(path, sheet) as file:
        kind = format_of(file)
        if kind.expression is None:
            raise _misplaced(path, kind, "expression data")
        if hints.orientation == SAMPLES_IN_ROWS and not kind.any_orientation:
            raise InputError(
                f"{path} is a {kind.name} file, with probes in rows. Unset orientation."
            )
        if not kind.has_measures:
            _check_no_measure(path, hints)
        if kind.any_orientation:  # which screens its samples once it knows which way they lie
            return kind.expression(file, hints)
        _fixed_layout(path, hints, kind.name, PROBES_IN_ROWS)
        adata = kind.expression(file, hints)
    if kind.has_measures and not hints.use_samples:  # it has said that it holds one sample
        return adata
    return only_samples(adata, hints, path, declared=kind.declares_samples)


def _from_folder(path: Source, sheet: str | int | None, hints: Hints) -> anndata.AnnData:
    check_no_sheet(path, sheet)
    if hints.orientation == SAMPLES_IN_ROWS:
        raise InputError(f"The files in {path} have probes in rows. Unset orientation.")
    _fixed_layout(path, hints, "one-sample", PROBES_IN_ROWS)
    adata = merging.read_folder(path, hints)
    return only_samples(adata, hints, path, declared=True) if hints.use_samples else adata


def _check_no_measure(path: Source, hints: Hints) -> None:
    if hints.value_column is not None:
        raise InputError(
            f"{path} has only one value for each sample and probe. Unset value_column."
        )


def _fixed_layout(path: Source, hints: Hints, name: str, layout: str) -> None:
    if hints.id_column is not None:
        raise InputError(f"{path} is in {name} format, which has its own ids. Unset id_column.")
    path.report("orientation", orientation=layout, sign="format", format=name)


def _from_h5ad(
    path: Source, hints: Hints, sheet: str | int | None, layer: str | None
) -> anndata.AnnData:
    if hints.orientation == PROBES_IN_ROWS:
        raise InputError(f"{path} is an h5ad file, with samples in rows. Unset orientation.")
    check_no_sheet(path, sheet)
    _check_no_measure(path, hints)
    _fixed_layout(path, hints, "h5ad", SAMPLES_IN_ROWS)
    return only_samples(h5ad.read(path, layer), hints, path, declared=True)


def _misplaced(path: Source, kind: Format, wanted: str) -> InputError:
    part = "expression data" if kind.expression else "samples" if kind.samples else "probes"
    return InputError(f"{path} is a {kind.name} file, not {wanted}. Give it as {part}.")
