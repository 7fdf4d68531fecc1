"""The last stage of reading: checks of what was read, whatever its format. None changes it."""

from collections.abc import Collection
from dataclasses import replace

import pandas as pd
from anndata import AnnData

from ssgl_omics.errors import InputError, examples
from ssgl_omics.findings import Findings, recorded
from ssgl_omics.findings.finding import NOTE, WARNING
from ssgl_omics.io.annotations.gene_column import ORIGINAL_ID
from ssgl_omics.io.tables.names import symbols_among
from ssgl_omics.io.tables.source import Source
from ssgl_omics.support.gene_ids import is_damaged
from ssgl_omics.support.lookup import any_case

# These are worth a warning only for a column that is used.
_COLUMN_DOUBTS = (
    "column_read_as_text",
    "levels_differ_in_case",
    "words_among_numbers",
    "null_as_gap",
    "mixed_units",
)


def check_unique_samples(ids: pd.Index, source: Source) -> None:
    if ids.has_duplicates:
        raise InputError(
            f"{source} repeats the sample ids {examples(ids[ids.duplicated()].unique())}. Give "
            "each sample its own id or, if they are in rows, name a column of distinct ids in "
            "id_column."
        )


def check_gene_names(var: pd.DataFrame, source: Source) -> None:
    """Report symbols that Excel damaged. None is restored, since 1-Mar was MARCH1 or MARC1."""
    ids = [*var.get(ORIGINAL_ID, var.index)]
    names = ids + [name for column in symbols_among(var) for name in var[column].dropna().unique()]
    if damaged := [name for name in dict.fromkeys(map(str, names)) if is_damaged(name)]:
        source.report(
            "damaged_gene_names",
            names=examples(damaged, 3),
            # Most old tables have a few damaged symbols, which hardly touch a result.
            doubtful=len(damaged) > len(ids) / 100,
        )


def warn_of_columns(findings: Findings, columns: Collection[str]) -> Findings:
    """Return the findings, with the notes that doubt one of `columns` raised to warnings."""
    names = set(map(any_case, columns))
    return Findings(
        replace(one, severity=WARNING)
        if one.code in _COLUMN_DOUBTS
        and one.severity == NOTE
        and any_case(one.fields["column"]) in names
        else one
        for one in findings
    )


def doubts_about(adata: AnnData, column: str) -> Findings:
    """Return the warnings that reading kept back until this sample column is used.

    Raises `InputError` if it has gaps because the repeated rows of a sample table disagree.
    """
    findings, gaps = recorded(adata), adata.obs_names[adata.obs[column].isna()]
    for fields in (one.fields for one in findings.with_code("sample_rows_disagree")):
        is_torn = column in [name.replace("/", "_") for name in fields["columns"]]
        if is_torn and len(torn := gaps.intersection(fields["samples"])):
            raise InputError(
                f"{fields['file']} has several rows for {examples(torn, 3)}, which disagree in "
                f"{column!r}. Keep one row for each sample, or make the rows agree."
            )
    return Findings(one for one in warn_of_columns(findings, [column]) if one not in findings)
