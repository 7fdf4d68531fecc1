"""Finds a named variable among the sample columns and the genes, and reads it for a model."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from anndata import AnnData

from ssgl_omics.errors import InputError, did_you_mean, examples
from ssgl_omics.families import Column, are_codes, level_name, levels_of, names_groups
from ssgl_omics.findings import Findings
from ssgl_omics.io.annotations.genes import gene_names, probes_of_gene, probes_of_same_gene
from ssgl_omics.io.checks import doubts_about
from ssgl_omics.io.expression.values import probe_values
from ssgl_omics.support.placeholders import placeholders_in

_MOSTLY = 0.8
_MANY_LEVELS = 10


def find_column(adata: AnnData, name: str, layer: str | None, role: str) -> Column:
    """Look `name` up among the sample columns, the probe ids and the genes, in that order.

    A gene with several probes is represented by its most variable one. `role` is for errors.
    """
    name = str(name)
    if name not in adata.obs.columns and name not in adata.var_names:
        name = _spelled_as_in(adata, name.strip(), role)
    if name in adata.obs.columns:
        # A gene only in its exact spelling: the column 'age' is not the gene AGE.
        same = [name] if name in adata.var_names else []
        same += probes_of_gene(adata, name, any_case=False)
        own = sorted({other for probe in same for other in probes_of_same_gene(adata, probe)})
        return Column(name, adata.obs[name], "", own, doubts_about(adata, name))
    probes = [name] if name in adata.var_names else sorted(probes_of_gene(adata, name))
    table = probe_values(adata, probes, layer)
    probe = str(table.var().fillna(0).idxmax())
    return Column(name, table[probe], probe, probes_of_same_gene(adata, probe))


def _spelled_as_in(adata: AnnData, name: str, role: str) -> str:
    known = [*adata.obs.columns, *adata.var_names, *gene_names(adata)]
    if name in known:
        return name
    for column in adata.obs.columns:  # `read` replaces the slashes that h5ad forbids
        if "/" in name and str(column).casefold() == name.replace("/", "_").casefold():
            return column
    alike = sorted({str(other) for other in known if str(other).casefold() == name.casefold()})
    if len(alike) > 1:
        raise InputError(f"The {role} {name!r} could be {examples(alike)}. Use the exact case.")
    if alike or probes_of_gene(adata, name):
        return alike[0] if alike else name
    raise InputError(
        f"The {role} {name!r} is not in the data.{did_you_mean(name, known)} Gene symbols come "
        "from the probe table, and sample columns from the sample table."
    )


def with_gaps(column: Column, labels: bool = False, spared: Sequence[str] = ()) -> Column:
    """Turn placeholders such as "n/a" into missing values, except those that are `spared`.

    A stray word among numbers is a placeholder too, unless the column holds `labels`.
    """
    named = {level.strip().casefold() for level in spared}
    found = {
        value: sure
        for value, sure in placeholders_in(column.values).items()
        if (sure or not labels) and value.strip().casefold() not in named
    }
    if not found:
        return column
    findings = Findings(column.findings)
    if shown := [value for value in found if value.strip()]:
        findings.add(
            "column_gaps", name=column.name, values=shown, doubtful=not all(found.values())
        )
    values = column.values.mask(column.values.isin(list(found)))
    if isinstance(values.dtype, pd.CategoricalDtype):
        values, numbers = values.cat.remove_unused_categories(), _numbers(values)
        # Saving an AnnData makes categories of any text, so the placeholder may be the only cause.
        grouped = labels or names_groups(column.name) or are_codes(numbers.to_numpy())
        if numbers.count() == values.count() and not grouped:
            values = numbers
    return replace(column, values=values, findings=findings)


def as_covariate(
    column: Column, categorical: bool, findings: Findings
) -> np.ndarray | pd.Categorical:
    """Return the column as categories or as numbers, and add to `findings` which it is."""
    values, name, numbers = column.values, column.name, _numbers(column.values)
    numeric = numbers.count() >= _MOSTLY * values.count()
    stored_so = isinstance(values.dtype, pd.CategoricalDtype)
    if stored_so or categorical or not numeric:
        n, grouping = len(levels_of(values)), names_groups(name) or are_codes(numbers.to_numpy())
        findings.add(
            "categorical_covariate",
            name=name,
            n=n,
            asked=categorical,
            numeric=numeric,
            doubtful=numeric and not categorical and n > _MANY_LEVELS and not grouping,
        )
        names = [None if pd.isna(value) else level_name(value) for value in values]
        return values.array if stored_so else pd.Categorical(names)
    if len(words := values[values.notna() & numbers.isna()].unique()):
        raise InputError(
            f"The covariate {column.name!r} holds numbers, but also {examples(words)}. Correct "
            "those cells, or list it as categorical."
        )
    whole = numbers.nunique() > 2 and not (numbers % 1).any()
    doubtful = not column.probe and whole and names_groups(column.name)
    findings.add("numeric_covariate", name=name, doubtful=doubtful)
    return column.numbers()


def _numbers(values: pd.Series) -> pd.Series:
    return pd.to_numeric(values.astype(object), errors="coerce").astype(float)
