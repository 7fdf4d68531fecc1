"""Reads an expression file and its sample and probe tables into one AnnData."""

import warnings
from collections.abc import Sequence
from pathlib import Path

import pandas as pd
from anndata import AnnData

from ssgl_omics.errors import one_of
from ssgl_omics.findings import Findings, announce, record, recorded
from ssgl_omics.io import checks
from ssgl_omics.io.annotations.gene_column import use_gene_column
from ssgl_omics.io.expression import h5ad
from ssgl_omics.io.expression.matrix import Matrix, Origin, data_rows
from ssgl_omics.io.expression.values import values_of
from ssgl_omics.io.formats import format_of
from ssgl_omics.io.infer import genes, joining, sample_files
from ssgl_omics.io.infer.barcodes import add_tissue
from ssgl_omics.io.infer.column_types import assemble
from ssgl_omics.io.infer.hints import PROBES_IN_ROWS, SAMPLES_IN_ROWS, Hints
from ssgl_omics.io.infer.screening import select_samples
from ssgl_omics.io.infer.variables import move_variables
from ssgl_omics.io.samples.metadata import Metadata, from_frame
from ssgl_omics.io.tables.files import ZIP, File, starts_with
from ssgl_omics.io.tables.source import Source
from ssgl_omics.io.tables.text_file import open_text_file
from ssgl_omics.support.lookup import as_list

_FEW_COLUMNS = 20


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
    sample_columns: str | Sequence[str] | None = None,
) -> AnnData:
    """Read expression values into an AnnData of samples x probes.

    Parameters
    ----------
    path
        Delimited text, xlsx, h5ad, GCT, a GEO series matrix or SOFT file, or featureCounts
        output, plain or compressed. The content decides the format, not the name. It may also be
        a folder of one-sample files from salmon, kallisto, RSEM, STAR or HTSeq.
    samples, probes
        Tables or DataFrames, joined by id into ``obs`` and ``var``. `samples` may also be a GEO
        series, SDRF or CLS file, or a list of tables; and `probes` a GEO platform file. Absent
        rows leave gaps. The transcripts of one-sample files are summed to their genes, and
        their counts allow for length as tximport's lengthScaledTPM does.
    orientation
        ``"probes_in_rows"`` or ``"samples_in_rows"``, for text and xlsx. ``"auto"`` works it out
        from `samples`, `probes`, `response` and the table's own ids. A table in long form has none.
    response
        One or more names to look for among the rows and the columns. They do not have to exist.
        They are a hint for `orientation`, and doubts about other sample columns wait for their use.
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
    sample_columns
        Variables among the probes that describe the samples, such as age. They go to ``obs``, as
        do those whose names and values are unlike the genes'.

    Returns
    -------
    AnnData
        ``X`` has NaN for gaps and stays sparse if it was. Ids are strings. Repeated probe ids are
        kept apart as ``id``, ``id-1``, ..., with the file's ids in ``var["original_id"]``.
        ``uns["read_notes"]`` lists what was repaired or dropped, and ``uns["platform"]`` is the
        GPL accession of a GEO file.

    Raises
    ------
    InputError
        If a file cannot be used, or a setting cannot apply to it.

    See Also
    --------
    get.guesses : Each choice, with its evidence and the setting that changes it.
    get.findings : All that reading had to say, with the codes that `silence` takes.

    Examples
    --------
    >>> cells = so.read(example / "expression.tsv.gz", samples=example / "samples.tsv")
    >>> cells.shape
    (271, 3000)
    """
    one_of("orientation", orientation, ("auto", PROBES_IN_ROWS, SAMPLES_IN_ROWS))
    findings = Findings()
    source = Source(path, findings)
    given = samples if isinstance(samples, list | tuple) else [samples]
    sample_tables = [table for one in given for table in _tables(one, "samples", findings)]
    probe_tables = _tables(probes, "probes", findings)
    hints = Hints(
        orientation=None if orientation == "auto" else orientation,
        sample_tables=sample_tables,
        probe_tables=probe_tables,
        response=list(map(str, as_list(response))),
        use_samples=list(map(str, as_list(use_samples))),
        sample_columns=list(map(str, as_list(sample_columns))),
        sheet=sheet,
        layer=layer,
        id_column=id_column,
        value_column=value_column,
    )
    with warnings.catch_warnings():
        # Columns that are no samples may share a name. Repeated ids get their own message.
        warnings.filterwarnings("ignore", ".*names are not unique|Suffix used")
        adata, origin = _expression(source, hints)
        values_of(adata, None)  # It refuses data without samples or probes.
        genes.make_probe_ids_unique(adata, source)
        adata, is_sample = select_samples(adata, origin, hints, source)
    checks.check_unique_samples(adata.obs_names, source)
    joining.join_samples(adata, sample_tables, is_sample, has_order=not Path(source).is_dir())
    add_tissue(adata, source)
    if probe_tables:
        joining.join_probes(adata, probe_tables)
    adata = move_variables(adata, hints, source, is_table=origin in ("columns", "rows"))
    genes.split_gene_ids(adata, source)
    if gene_column is not None:
        use_gene_column(adata, gene_column)
    if origin == "transcript_files":
        adata = genes.sum_transcripts(adata, source, gene_column is not None, bool(probe_tables))
    checks.check_gene_names(adata.var, source)

    # Without a response, any column of a small sample table may come to be used.
    used = hints.response or list(map(str, adata.obs)) * (adata.obs.shape[1] <= _FEW_COLUMNS)
    findings = checks.warn_of_columns(findings, used)
    left_out = "samples_left_out"
    adata.uns["read_notes"] = [one.text for one in findings if one.text and one.code != left_out]
    # Samples that were left out when an h5ad file's data were first read are still missing.
    earlier = [one for one in recorded(adata).with_code(left_out) if one.step == "read"]
    record(adata, "read", [*earlier, *findings])
    announce(findings)
    return adata


def _tables(given: File | pd.DataFrame | None, role: str, findings: Findings) -> list[Metadata]:
    """Parse what was given as "samples" or "probes". A GEO file may hold several platforms."""
    if given is None:
        return []
    if isinstance(given, pd.DataFrame):
        return [from_frame(given, Source(f"the {role.removesuffix('s')} table", findings))]
    with open_text_file(Source(given, findings)) as file:
        tables = getattr(format_of(file, role), role)(file)
    return tables if isinstance(tables, list) else [tables]


def _expression(source: Source, hints: Hints) -> tuple[AnnData, Origin]:
    """Read the expression data, and say how sure their samples are to be samples."""
    if not starts_with(source, ZIP):
        hints.refuse(source, "sheet")
    if starts_with(source, b"\x89HDF"):
        hints.refuse(source, "value_column")
        hints.accept_layout(source, "h5ad", SAMPLES_IN_ROWS)
        return h5ad.read(source, hints.layer), "declared"
    hints.refuse(source, "layer")
    matrix = _matrix(source, hints)
    return assemble(matrix, source), matrix.origin


def _matrix(source: Source, hints: Hints) -> Matrix:
    if Path(source).is_dir():
        return sample_files.read_folder(source, hints)
    with open_text_file(source, hints.sheet) as file:
        kind = format_of(file, "expression")
        assert kind.expression
        if kind.needs_hints:
            return kind.expression(file, hints)
        hints.refuse(source, "value_column")
        hints.accept_layout(source, kind.name, PROBES_IN_ROWS)
        return data_rows(kind.expression(file), "probe", source)
