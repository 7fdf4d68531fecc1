"""Scores the stored models on a second cohort."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from ssgl_omics.analysis.scoring import Scored, auc_table, calibration_table, score_table
from ssgl_omics.errors import InputError, examples
from ssgl_omics.families import Outcome, level_name
from ssgl_omics.findings import Finding, Findings, recorded
from ssgl_omics.inference.comparison import fit_baselines
from ssgl_omics.inference.methods import PANEL, Gives
from ssgl_omics.inference.validation import AS_EXPORTED, RESCALED
from ssgl_omics.io.annotations.genes import gene_names
from ssgl_omics.models.new_samples import check_follow_up, check_scale
from ssgl_omics.pp.scale import normalized_like
from ssgl_omics.results import Result, Validation
from ssgl_omics.study.alignment import MISSING
from ssgl_omics.study.cohort import Cohort, Naming, read_cohort
from ssgl_omics.study.reference import Reference
from ssgl_omics.study.rescaling import rescaled, should_rescale

STEP = "validation"
_MOST_MISSING = 0.5  # A model that lacks more of its weight is not scored.


def add_validation(
    adata: AnnData,
    reference: Reference,
    naming: Naming,
    rescale: bool | None,
    times: Any,
    classes: list[str] | None = None,
) -> None:
    """Put the scores on `adata` into the reference's result. `classes` are all of three or more."""
    result, findings = reference.result, Findings()
    layer = naming.layer or (
        result.settings.layer if result.settings.layer in adata.layers else None
    )
    adata = normalized_like(adata, layer, reference.adata, reference.transform, findings)
    cohort = read_cohort(adata, reference, replace(naming, layer=layer), findings)
    known = [name.casefold() for name in classes or []]
    if known and len(others := cohort.labels[~cohort.labels.str.casefold().isin(known)]):
        findings.add("unknown_classes", labels=others.unique(), n=len(others), several=True)
    features, left_out = _match_models(reference, cohort, adata, findings)
    models = {m.name: result.fit(m.name).model for m in result.methods if m.name not in left_out}
    featured, values = _featured(result, list(models)), cohort.aligned.values
    if rescale is None:
        rescale = should_rescale(cohort, reference, models[featured], findings)
    as_given, times = cohort, _times(times, reference, cohort.outcome, findings)
    if rescale:
        cohort = rescaled(cohort, reference, findings)
    else:
        trained = reference.values.agg(["mean", "std"]).to_numpy() if values.size else None
        findings.extend([] if trained is None else check_scale(trained, values.to_numpy()))
    if gaps := values.dropna(axis=1, how="all").isna().sum().sum():
        findings.add("new_values_filled", n=gaps)
    rows = {name: Scored(name, model, cohort, rescale) for name, model in models.items()}
    lost = features[features["by"] == MISSING]
    if lacking := list(lost.loc[lost["method"] == PANEL.name, "gene"]):
        findings.add("formula_unusable", genes=lacking)
        left_out[AS_EXPORTED] = str(findings[-1])
    if PANEL.name in models and not (rescale and lacking):
        other = as_given if rescale else rescaled(cohort, reference, Findings())
        second = Scored(PANEL.name, models[PANEL.name], other, not rescale)
        rows[AS_EXPORTED if rescale else RESCALED] = second
    baselines = fit_baselines(reference.covariates, reference.outcome)
    of_baselines = {name: Scored(name, one, cohort, rescale) for name, one in baselines.items()}
    scores = score_table(rows | of_baselines, baselines, lost)
    outcome, ranking = cohort.outcome, cohort.outcome.words.ranking
    if ranking and scores.set_index("method").loc[featured, f"{ranking.lower()}_upper"] < 0.45:
        findings.add("below_chance", ranking=ranking)
    samples = {"sample": list(values.index), "observed": outcome.observed}
    samples |= {"event": outcome.y} if outcome.timed else {}
    for name, row in (rows | of_baselines).items():
        samples[name] = outcome.prediction(row.score)
        if not np.array_equal(row.cohort.outcome.y, outcome.y):
            samples[name.replace(PANEL.name, "observed")] = row.cohort.outcome.y
    result.validation = stored = Validation(
        scores, pd.DataFrame(samples), features, featured, rescale, cohort.shared, left_out
    )
    stored.units = cohort.donors if cohort.has_donors else None
    stored.adjusted_for = list(cohort.aligned.covariates.loc[:, lambda own: own.nunique() > 1])
    if outcome.timed:
        stored.auc = auc_table(rows | of_baselines, times)
    if ranking:
        stored.calibration = calibration_table(rows, reference, times)
    if PANEL.name in models and not lacking:
        stored.exported = AS_EXPORTED if rescale else PANEL.name
        cut = reference.cut(PANEL.name)
        stored.n_regrouped = int(np.sum((rows[PANEL.name].score > cut) != (second.score > cut)))
    result.keep(STEP, map(_of_second_cohort, findings))
    # These were announced when the second cohort was read and prepared.
    earlier = [one for one in recorded(adata) if one.question or one.is_warning]
    result.findings.extend(_of_second_cohort(one, "In the second cohort: ") for one in earlier)


def _times(asked: Any, reference: Reference, outcome: Outcome, findings: Findings) -> list[float]:
    """Return the times at which to judge survival. The second cohort must outlast each."""
    last = outcome.observed.max()
    if asked is None:
        horizon = np.quantile(outcome.observed, 0.9)  # Later, too few are at risk to judge by.
        return [time for time in reference.outcome.landmark_times() if time < horizon]
    times = np.unique(
        reference.survival(reference.result.methods[0].name, np.zeros(1), asked).columns
    )
    if not 0 < times[0] <= times[-1] < last:
        raise InputError(
            f"times must lie above 0 and below {last:g}, the second cohort's longest follow-up, "
            f"but are {examples(map(level_name, times))}. Give them in the unit of the response."
        )
    findings.extend(check_follow_up(reference.outcome, times))
    return list(times)


def _of_second_cohort(finding: Finding, lead_in: str = "") -> Finding:
    if finding.question:
        return replace(finding, question=f"{finding.question} (second cohort)", step=STEP)
    return replace(finding, text=lead_in + finding.text, step=STEP)


def _match_models(
    reference: Reference, cohort: Cohort, adata: AnnData, findings: Findings
) -> tuple[pd.DataFrame, dict[str, str]]:
    """Return each method's probes with their matches and weights, and why a method is left out."""
    result, genes = reference.result, gene_names(reference.adata).to_dict()
    tables, left_out = {}, {}
    for method in result.methods:
        fit = result.fit(method.name)
        if not set(probes := reference.probes_of(fit)) <= set(reference.values):
            findings.add("training_values_changed", method=method.phrase)
            left_out[method.name] = str(findings[-1])
            continue
        own = cohort.aligned.matches.loc[probes].assign(weight=reference.weights(fit))
        own = own.sort_values("weight", ascending=False).rename_axis("probe").reset_index()
        own.insert(1, "gene", [genes.get(probe, probe) for probe in own["probe"]])
        tables[method.name] = own.assign(method=method.name)[["method", *own.columns]]
        if len(lost := own[own["by"] == MISSING]):
            share = min(lost["weight"].sum(), 1)
            facts = {"n": len(lost), "of": len(own), "genes": lost["gene"].unique(), "share": share}
            findings.add(
                "probes_missing", method=method.phrase, left_out=share > _MOST_MISSING, **facts
            )
            if share > _MOST_MISSING:
                left_out[method.name] = str(findings[-1])
    filled = {name: table for name, table in tables.items() if len(table)}
    if left_out and filled.keys() <= left_out.keys():
        raise InputError(
            f"Too much is missing to validate. {' '.join(left_out.values())} The second cohort's "
            f"ids are like {examples(adata.var_names, 3)}. For another platform, give both cohorts "
            "a probe table with gene symbols, or fit again on the genes that they share."
        )
    return pd.concat(list((filled or tables).values()), ignore_index=True), left_out


def _featured(result: Result, methods: list[str]) -> str:
    """Choose without the second cohort, in which the best of several would be flattered.

    A method counts by its first row, since only the model of that tuning rule is stored.
    """
    favoured = [method.name for method in result.giving(Gives.BACKGROUND)]
    if result.comparison:
        table = result.comparison.table.drop_duplicates("method")
        favoured = list(table.sort_values("cv_error", kind="stable")["method"])
    return next(name for name in [*favoured, *methods] if name in methods)
