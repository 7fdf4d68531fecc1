"""Applies a stored model to new samples."""

from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from ssgl_omics.errors import InputError, examples
from ssgl_omics.findings import Findings
from ssgl_omics.inference.methods import Gives, Method
from ssgl_omics.io.annotations.genes import gene_names
from ssgl_omics.io.expression.values import values_of
from ssgl_omics.models import new_samples
from ssgl_omics.pp.history import transform_of
from ssgl_omics.pp.scale import has_other_sizes, normalized_like
from ssgl_omics.pp.survey import Survey, some_of
from ssgl_omics.study.alignment import BY_GENE, MISSING, Aligned, align, donor_means
from ssgl_omics.study.reference import Reference

_RISK_GROUPS = pd.Index(["Lower risk", "Higher risk"], dtype=object)


def predict_columns(
    adata: AnnData,
    reference: Reference,
    method: Method,
    times: Any,
    layer: str | None,
    without: Any,
    findings: Findings,
) -> dict[str, Any]:
    """Return the prediction under the key "", and any risk group and survival under suffixes."""
    result, fit = reference.result, reference.result.fit(method.name)
    layer, probes, known = (
        layer or result.settings.layer,
        reference.probes_of(fit),
        reference.moments,
    )
    adata = normalized_like(adata, layer, reference.adata, reference.transform, findings)
    _check_transform(adata, reference, layer, findings)
    known = known.iloc[some_of(len(known), new_samples.MOST_COMPARED)]
    wanted = list(dict.fromkeys([*probes, *known.index]))
    aligned = align(adata, reference, wanted, layer, without, findings)
    aligned, _ = donor_means(aligned, adata, reference, findings)
    _check_probes(adata, reference, method, aligned, findings)
    known = known[aligned.matches.loc[known.index, "by"] != MISSING]
    new = aligned.values[known.index].to_numpy()
    findings.extend(new_samples.check_scale(known[["mean", "sd"]].to_numpy().T, new))
    table = pd.concat([aligned.values[probes], aligned.covariates], axis=1)
    matrix = table[fit.model.inputs].to_numpy(dtype=float)
    checked = [*result.data.covariates, *table.columns[table.isna().all()]]
    findings.extend(new_samples.check_inputs(fit.model, matrix, result.data.n_samples, checked))
    linear = np.where(aligned.incomplete, np.nan, fit.model.predict(matrix) + aligned.offset)
    if n := aligned.incomplete.sum():
        findings.add("samples_not_predicted", n=n, of=adata.n_obs)
    columns: dict[str, Any] = {"": result.family.prediction(linear)}
    if result.family.timed:
        # A model that gives all samples the same score has no groups.
        unknown = np.isnan(linear) | np.allclose(fit.fitted, fit.fitted[0], rtol=0)
        codes = np.where(unknown, -1, linear > reference.cut(method.name))
        columns["_risk_group"] = pd.Categorical.from_codes(codes, _RISK_GROUPS)
    if times is not None:
        curves = reference.survival(method.name, linear, times)
        findings.extend(new_samples.check_follow_up(reference.outcome, curves.columns))
        columns |= {f"_survival_{time:.12g}": own.to_numpy() for time, own in curves.items()}
    return columns


def _check_transform(
    adata: AnnData, reference: Reference, layer: str | None, findings: Findings
) -> None:
    trained = reference.transform
    if (formula := trained.get("formula", "none")) == "none":
        return
    own = transform_of(adata, layer, Survey(values_of(adata, layer)))
    if has_other_sizes(own, trained):
        findings.add("other_reference", then=formula, now=own["formula"])
        return
    if own.get("formula") not in (formula, "none"):
        raise InputError(
            f"The model was fitted after the transform {formula!r}. Call "
            "so.pp.transform(adata, like=reference) on the raw values first or, if these are on "
            "that scale already, so.pp.transform(adata, 'none')."
        )
    then, now = trained.get("n_probes"), own.get("n_probes")
    if own["formula"] == "logcpm" and then and now and abs(now - then) > 0.1 * then:
        findings.add("other_library_size", now=now, then=then)


def _check_probes(
    adata: AnnData, reference: Reference, method: Method, aligned: Aligned, findings: Findings
) -> None:
    """Insist on the selected probes. The others each add only a little, to a background."""
    fit, genes = reference.result.fit(method.name), gene_names(reference.adata).to_dict()
    values = aligned.values[reference.probes_of(fit)]
    needed = fit.selected_probes if Gives.BACKGROUND in method.gives else list(values)
    by, empty = aligned.matches.loc[needed, "by"], values.isna().all()
    if len(absent := by.index[by == MISSING]):
        names = [genes.get(probe, probe) for probe in absent]
        of_genes = "" if names == list(absent) else f" (of {examples(names, 15)})"
        raise InputError(
            f"The model needs the probes {examples(absent, 15)}{of_genes}, which adata lacks. Its "
            f"ids are like {examples(adata.var_names, 3)}. Add them, by probe id or by gene."
        )
    if len(unusable := by.index[empty[needed].to_numpy(dtype=bool)]):
        raise InputError(f"The probes {examples(unusable)} are wholly missing. Measure them.")
    if len(others := aligned.matches.loc[by.index[by == BY_GENE], "match"]):
        names = [genes.get(probe, probe) for probe in others.index]
        findings.add("matched_by_gene", genes=names, matches=others)
    if empty.any():
        lacking = values.columns[empty]
        findings.add("background_incomplete", method=method.phrase, of=len(empty), probes=lacking)
    if gaps := values.loc[:, ~empty].isna().sum().sum():
        findings.add("new_values_filled", n=gaps)
