"""Fits a method, and puts into the result what the method declares that it gives."""

from dataclasses import replace
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd

from ssgl_omics import __version__
from ssgl_omics.analysis.probabilities import summarize_posterior
from ssgl_omics.design.covariates import Covariates
from ssgl_omics.design.predictor import Predictor
from ssgl_omics.findings import Findings
from ssgl_omics.hooks.registry import registry
from ssgl_omics.inference.influence import decisive_samples
from ssgl_omics.inference.methods import (
    CORE,
    LEAD,
    SUPPORTING,
    UNTUNED,
    Gives,
    Method,
    teacher_among,
)
from ssgl_omics.models.attributes import rungs_of
from ssgl_omics.models.rules import RULES
from ssgl_omics.models.threads import one_blas_thread
from ssgl_omics.results import Choice, MethodFit, PanelSummary, Result
from ssgl_omics.settings import Settings
from ssgl_omics.study import Study

_LIBRARIES = {
    name: version(name) for name in ("numpy", "scipy", "pandas", "numba", "scikit-learn", "anndata")
}
Parts = list[tuple[Result, Study]]  # There is one or, of three classes or more, one for each class.


def new_result(study: Study, n_jobs: int | None) -> Result:
    """Start a result with the fit that every result has."""
    settings = study.task.settings
    params = settings.to_json()
    result = Result(params, study.fingerprint(params), _versions(settings), study.summary())
    result.gene_sets, result.is_new = study.sets, True
    result.findings.replace_step("fit", study.findings)
    (model,) = add_fit([(result, study)], LEAD, n_jobs)
    result.data.n_groups = len(model.slab_probability_)
    result.var["candidate"] = study.genes.index.isin(set(study.probes) - set(model.dropped_))
    result.var["slab_probability"] = study.for_all_probes(model.slab_probability_)
    return result


def with_options(parts: Parts, **options: Any) -> Parts:
    """Return `parts` with other values for some fields of their tasks."""
    return [(result, replace(s, task=replace(s.task, **options))) for result, s in parts]


def add_fit(parts: Parts, method: Method, n_jobs: int | None) -> list[Any]:
    """Fit `method` to all samples, and again any stored method that builds on it."""
    tasks, fits = [study.task for _, study in parts], [result.fits for result, _ in parts]
    with one_blas_thread():
        models = method.fit_each(tasks, fits, n_jobs)
    for (result, study), model in zip(parts, models, strict=True):
        if method.name in result.fits or Gives.PROBABILITIES in method.gives:
            result.forget_validation()  # It scored, or would now feature, another model.
        result.keep(method.name, _record(result, study, method, model))
        announced = getattr(model, "findings_", [])
        result.findings.extend(replace(one, step=method.name) for one in announced)
    for other in parts[0][0].methods:
        if method.name in other.needed(tasks[0]):
            add_fit(parts, other, n_jobs)
    return models


def _record(result: Result, study: Study, method: Method, model: Any) -> Findings:
    study = study if method.grouped else replace(study, sets=None)
    predictor, outcome, findings = model.predictor_, study.task.outcome, Findings()
    residuals = outcome.working_residuals(predictor.predict(predictor.matrix_of(study.task.X)))
    predictor = predictor.for_new_donors(study.task.X)
    inputs = predictor.filled(predictor.matrix_of(study.task.X))
    norms = model.norms_ if Gives.LIST in method.gives else pd.Series(dtype=float)
    result.fits[method.name] = fit = MethodFit(
        predictor=predictor.to_arrays(),
        inputs=inputs,
        fitted=outcome.prediction(predictor.predict(inputs) + outcome.offset),
        residuals=residuals,
        selected=study.label_table(list(norms.index)),
        covariates=_covariate_table(predictor),
        constant_probes=list(getattr(model, "dropped_", [])),
        sigma2=getattr(model, "sigma2_", np.nan),
        rules={UNTUNED: Choice(list(norms.index), np.nan)},
    )
    fit.selected.insert(2, "norm", norms.to_numpy())
    named: list[str] = []
    if Gives.CORE in method.gives:
        fit.selected, named = _with_tiers(fit.selected, model), model.core_
        if model.dropped_:
            findings.add("constant_probes", probes=model.dropped_)
    if Gives.PROBABILITIES in method.gives:
        result.posterior = summarize_posterior(study, model)
        named = [*model.selected_, *(label for labels in model.credible_sets_ for label in labels)]
        if study.sets is None:
            result.var[method.column("probability")] = study.for_all_probes(model.probability_)
    if Gives.FORMULA in method.gives:
        teacher = teacher_among({name: result.fits[name] for name in method.needed(study.task)})
        others = model.stand_ins_.copy()
        others.insert(2, "gene", study.genes.loc[others["stand_in"]].to_numpy())
        result.panel = PanelSummary(study.task.panel_size, teacher, others)
    if named:
        _record_decisive_samples(fit, study, named, predictor.effects(inputs), findings)
    if method.tuned:
        _record_search(fit, study, model)
    if study.sets and Gives.LIST in method.gives:
        _record_leading_genes(fit, study, model)
    if Gives.BACKGROUND in method.gives:  # The values of all its probes would double the file.
        shown = [probe for label in named for probe in study.probes_in(label)]
        kept = pd.Index(predictor.inputs).isin(shown)
        fit.inputs, fit.input_names = inputs[:, kept], list(pd.Index(predictor.inputs)[kept])
    if Gives.LIST in method.gives:
        result.var[method.column("selected")] = _marks(fit, study, model.selected_)
        by_probe = norms[:0] if study.sets else norms
        result.var[method.column("norm")] = np.nan_to_num(study.for_all_probes(by_probe))
    if Gives.CORE in method.gives:
        result.var[method.column(CORE)] = _marks(fit, study, model.core_)
    result.obs[method.column("fitted")] = study.for_all_samples(fit.fitted)
    return findings


def _with_tiers(table: pd.DataFrame, model: Any) -> pd.DataFrame:
    table["slab_probability"] = model.slab_probability_.loc[model.selected_].to_numpy()
    table["tier"] = np.where(table["probe"].isin(model.core_), CORE, SUPPORTING).astype(object)
    return table.sort_values("tier", key=lambda tiers: tiers != CORE, kind="stable")


def _record_decisive_samples(
    fit: MethodFit,
    study: Study,
    named: list[str],
    effects: dict[Any, np.ndarray],
    findings: Findings,
) -> None:
    """Record the `named` groups whose effect one or two samples make, and which samples."""
    table, samples = study.label_table(list(dict.fromkeys(named))), study.task.X.index
    # The many small effects soak up noise, and would make any named effect look clear.
    residuals = fit.residuals + sum(own for label, own in effects.items() if label not in named)
    table["rests_on"] = [
        " and ".join(map(str, samples[decisive_samples(effects[label], residuals)]))
        for label in table["probe"]
    ]
    if len(table := table.loc[table["rests_on"] != ""]):
        fit.rests_on = table.reset_index(drop=True)
        findings.add("rests_on_few", cases=table[["gene", "rests_on"]].to_numpy())


def _marks(fit: MethodFit, study: Study, labels: list[str]) -> np.ndarray:
    """Mark the probes of some groups. Of a gene set, mark those of its leading genes."""
    if (genes := fit.leading_genes) is None:
        return study.genes.index.isin([probe for one in labels for probe in study.probes_in(one)])
    return study.genes.index.isin(genes["probe"][genes["leading"] & genes["pathway"].isin(labels)])


def _record_search(fit: MethodFit, study: Study, model: Any) -> None:
    fit.cv_results, fit.best_index = model.cv_results_, model.best_index_
    fit.path = model.path_.assign(chosen=np.arange(len(model.path_)) == model.path_index_)
    fit.path_norms, fit.path_labels = model.path_norms_.to_numpy(), list(model.path_norms_)
    fit.path_genes = list(study.label_table(fit.path_labels)["gene"])
    fit.priors = np.array(rungs_of(model), dtype=float)
    fit.safeguard = getattr(model, "safeguard_", "")
    decided = {rule: model.with_rule(rule) for rule in RULES}
    fit.rules = {rule: Choice(one.selected_, one.cv_error_) for rule, one in decided.items()}


def _record_leading_genes(fit: MethodFit, study: Study, model: Any) -> None:
    fit.leading_genes = genes = model.leading_genes_.rename(columns={"gene": "probe"})
    genes.insert(2, "gene", study.genes.loc[genes["probe"]].to_numpy())
    leading = genes[genes["leading"]]
    by_set = leading.groupby("pathway")["gene"].agg(lambda names: ", ".join(dict.fromkeys(names)))
    fit.selected["leading_genes"] = by_set.loc[fit.selected["probe"]].to_numpy()


def _covariate_table(predictor: Predictor) -> pd.DataFrame:
    part, rows = predictor.parts[0], []
    assert isinstance(part.terms, Covariates)
    for (column, code), weight in zip(part.terms.meanings(), part.weights[0], strict=True):
        name = predictor.inputs[column]
        levels = predictor.levels.get(name)
        rows.append((name, *((levels[code], levels[0]) if levels else ("", "")), weight))
    table = pd.DataFrame(rows, columns=["covariate", "level", "reference", "coefficient"])
    return table.astype({"coefficient": float})


def _versions(settings: Settings) -> dict[str, str]:
    versions = {"ssgl-omics": __version__} | _LIBRARIES
    for kind, name in (("basis", settings.basis), ("orthonormalizer", settings.orthonormalizer)):
        offer = registry.find(kind, name).provider
        versions[kind] = f"{name} ({offer.origin} {offer.version})".replace(" )", ")")
    return versions
