"""Aligns new samples to a stored fit, for prediction and validation alike."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from ssgl_omics.design.inputs import UNSEEN, encode
from ssgl_omics.errors import InputError, did_you_mean, examples
from ssgl_omics.families import Column, level_name
from ssgl_omics.findings import Findings
from ssgl_omics.io.annotations.genes import gene_names
from ssgl_omics.io.expression.values import check_not_infinite, probe_values
from ssgl_omics.models.new_samples import check_units
from ssgl_omics.pp.history import applied_formula
from ssgl_omics.study.columns import find_column, with_gaps
from ssgl_omics.study.matching import match_probes
from ssgl_omics.study.reference import Reference
from ssgl_omics.support.lookup import as_list

BY_ID, BY_GENE, MISSING = "id", "gene", "missing"
_FEW_VALUES = 5  # A number with no more values than this is likely to be a code.
_TECHNICAL = re.compile(
    r"(?i)batch|plate(?!let)|flow_?cell|platform|depth|libr?(ary)?[ _.]?size"
    r"|(?<![a-z])(n|total)_?(count|umi|read|gene|feature)"
    r"|(?<![a-z])(lane|run|chip|site|cent(er|re)|study|rin|mt|mito|reads)(?![a-z])"
)


@dataclass(frozen=True)
class Aligned:
    """New samples in the columns of the training data.

    `values` has the probes under their training ids, with NaN for those that are missing.
    `covariates` has categories as their codes. `matches` has each probe's `match` among the new
    rows, and how it was found (`by`).
    """

    values: pd.DataFrame
    covariates: pd.DataFrame
    offset: np.ndarray
    matches: pd.DataFrame

    @property
    def incomplete(self) -> np.ndarray:
        """Marks the samples that lack a covariate or the offset."""
        return self.covariates.isna().any(axis=1).to_numpy() | np.isnan(self.offset)


def align(
    adata: AnnData,
    reference: Reference,
    probes: list[str],
    layer: str | None,
    without: str | Sequence[str] | None,
    findings: Findings,
) -> Aligned:
    """Read `probes`, the covariates and the offset from `adata`, and compare them with training.

    The variables named in `without` are not read, and stay at their training average.
    """
    data, offset_name = reference.result.data, reference.result.settings.offset
    known, held = [*data.covariates, *as_list(offset_name)], as_list(without)
    for name in (name for name in held if name not in known):
        raise InputError(
            f"without names {name!r}, which is no covariate or offset of the fit."
            f"{did_you_mean(name, known)} It has {examples(known) or 'none'}."
        )
    genes = list(filter(None, [data.probe, *data.covariate_probes]))
    matches, values = _read_probes(adata, reference, [*probes, *genes], layer, findings)
    levels = reference.result.lead.model.levels

    def read(name: str, probe: str, role: str, trained: np.ndarray) -> np.ndarray:
        absent = not probe and name.casefold() not in map(str.casefold, adata.obs)
        if name in held or (absent and _TECHNICAL.search(name) and name not in adata.var_names):
            findings.add("variable_held", role=role, name=name, asked=name in held)
            return np.full(adata.n_obs, UNSEEN if name in levels else trained.mean())
        advice = " To hold it at its training average, list it under without."
        column = find_variable(adata, name, probe, matches, layer, role, advice)
        column = with_gaps(column, name in levels, levels.get(name, []))
        findings.extend(column.findings)
        if name not in levels:
            findings.extend(compare_numbers(role, name, trained, column.numbers(), bool(probe)))
            return column.numbers()
        codes = encode(column.values, levels[name])
        if n := np.sum(codes == UNSEEN):
            findings.add("unseen_levels", name=name, n=n, of=len(codes), known=levels[name])
        return codes

    covariates = {
        name: read(name, probe, "covariate", reference.stored_values[name].to_numpy())
        for name, probe in zip(data.covariates, data.covariate_probes, strict=True)
    }
    offset = np.zeros(adata.n_obs)
    if offset_name:
        offset = read(offset_name, "", "offset", reference.outcome.offset)
        reference.result.family.read_offset(np.nan_to_num(offset), len(offset))
    return Aligned(values[probes], pd.DataFrame(covariates, adata.obs_names), offset, matches)


def donor_means(
    aligned: Aligned, adata: AnnData, reference: Reference, findings: Findings, by: Any = 0
) -> tuple[Aligned, np.ndarray]:
    """Give each sample its donor's mean values, if the fit was to such means.

    Samples that differ in `by` are kept apart. Also return the number of each sample's mean.
    """
    data, name, rows = (
        reference.result.data,
        reference.result.settings.fold_by,
        np.arange(adata.n_obs),
    )
    # If a training donor had samples of two classes, only `by` can say which belong together.
    if not data.n_averaged or (np.isscalar(by) and len(set(data.donors or [])) < data.n_samples):
        return aligned, rows
    if name not in adata.obs:
        findings.add("new_donors_unknown", name=name, n=data.n_averaged / data.n_samples)
        return aligned, rows
    donors = pd.factorize(with_gaps(find_column(adata, str(name), None, "donor"), True).labels)[0]
    keys = pd.DataFrame({"donor": np.where(donors < 0, -1 - rows, donors), "by": by})
    rows = keys.groupby(list(keys), dropna=False, sort=False).ngroup().to_numpy()
    findings.add("new_donors_averaged", name=name)
    covariates = aligned.covariates.copy()
    numbers = covariates.columns.difference(list(reference.result.lead.model.levels))
    covariates[numbers] = covariates[numbers].groupby(rows).transform("mean")
    values = aligned.values.groupby(rows).transform("mean")
    return replace(aligned, values=values, covariates=covariates), rows


def find_variable(
    adata: AnnData,
    name: str,
    probe: str,
    matches: pd.DataFrame,
    layer: str | None,
    role: str,
    advice: str = "",
) -> Column:
    """Find a variable of the fit in `adata`. `probe` supplied it in training, if it is a gene."""
    try:
        column = find_column(adata, matches["match"].get(probe) or name, layer, role)
    except InputError as error:
        raise InputError(f"{error}{advice}") from None
    is_gene = column.probe != name or applied_formula(adata, layer) != "none"
    if column.probe and is_gene and not probe:
        raise InputError(
            f"{name!r} was a sample column in the fit, but here it is only among the probes. "
            "Put it in the sample table or, in a config, list it under sample_columns."
        )
    return column


def compare_numbers(
    role: str, name: str, trained: np.ndarray, new: np.ndarray, is_gene: bool = False
) -> Findings:
    """Look for signs that a numeric variable has another unit or coding than in training."""
    findings, codes = Findings(), np.unique(trained)
    unseen = new[~np.isnan(new) & ~np.isclose(new[:, None], codes[:_FEW_VALUES]).any(axis=1)]
    if is_gene:  # Its scale is that of the other genes, which is checked with them.
        return findings
    if len(codes) <= min(_FEW_VALUES, len(trained) / 4) and len(unseen):
        spelled = [list(map(level_name, np.unique(one))) for one in (codes, unseen)]
        facts = {"known": spelled[0], "values": spelled[1], "n": len(unseen)}
        findings.add("other_coding", role=role, name=name, **facts)
        return findings
    return check_units(
        np.array([[trained.mean()], [trained.std()]]), pd.DataFrame({name: new}), role
    )


def _read_probes(
    adata: AnnData, reference: Reference, probes: list[str], layer: str | None, findings: Findings
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the table of matches, and the matched values under the training ids."""
    probes = list(dict.fromkeys(probes))
    own, others = match_probes(reference.adata, adata, probes)
    offered = list(dict.fromkeys(row for rows in (own | others).values() for row in rows))
    values = probe_values(adata, offered, layer)
    check_not_infinite(values)
    spread = values.std().where(values.isna().mean() <= 0.5).fillna(0).to_dict()
    chosen = {probe: max(rows, key=spread.__getitem__) for probe, rows in others.items()}
    chosen |= _among_repeats(own, values, reference, findings)
    matches = pd.DataFrame({"match": [chosen.get(p, "") for p in probes]}, probes, dtype=object)
    matches["by"] = [BY_ID if p in own else BY_GENE if p in others else MISSING for p in probes]
    values = values[list(chosen.values())].set_axis(list(chosen), axis=1)
    return matches, values.reindex(columns=probes)


def _among_repeats(
    options: dict[str, list[str]], values: pd.DataFrame, reference: Reference, findings: Findings
) -> dict[str, str]:
    """Choose each probe's row. Where an id repeats, the mean is all that tells the rows apart."""
    chosen = {probe: rows[0] for probe, rows in options.items()}
    claims, doubtful = Counter(chosen.values()), []
    selected = {p for fit in reference.result.fits.values() for p in fit.selected_probes}
    for probe, rows in options.items():
        if rows[1:] or claims[rows[0]] > 1:
            mean, sd = reference.moments.reindex([probe]).iloc[0][["mean", "sd"]]
            gaps = (values[rows].mean() - mean).abs().fillna(0)
            # The row of the same name yields only to one that is closer beyond chance.
            allowance = np.nan_to_num(3 * sd / np.sqrt(len(values))) * (gaps.index == probe)
            chosen[probe] = str((gaps - allowance).idxmin())
            if probe in selected and not np.isclose(gaps.min(), 0):
                doubtful.append(probe)
    if doubtful:
        genes = gene_names(reference.adata).reindex(doubtful).dropna().unique()
        findings.add("repeats_not_told_apart", genes=genes)
    return chosen
