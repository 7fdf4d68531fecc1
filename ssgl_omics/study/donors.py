"""Makes the donor the unit of an analysis, where several samples come from one donor."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import fdtr

from ssgl_omics.design.covariates import DONOR
from ssgl_omics.errors import InputError
from ssgl_omics.families import FEWEST_IN_CLASS, Outcome, level_name
from ssgl_omics.inference.task import Task
from ssgl_omics.pp.checking import GROUP
from ssgl_omics.pp.likeness import patients
from ssgl_omics.study.study import Study

_FEWEST_DONORS, _FEW_DONORS = 6, 20  # Below these, nothing can be fitted, or be named.
_DONORS_OWN = 0.05  # A response with less of its variance within donors belongs to the donor.
_MILD_CLUSTERING = 1.5
_FEW_EACH, _LEVEL = 4, 0.1  # With so few samples each, donors get intercepts only if they differ.


def with_donors_as_units(study: Study) -> Study:
    """Average each donor's samples if the response is the donor's, or else give it an intercept."""
    task, name = study.task, study.task.settings.fold_by
    if task.donors is None or task.donors.max() + 1 == len(task.X):
        return study
    within, ratio = _variance_within(task.outcome, task.donors)
    sizes = np.bincount(task.donors)
    # Where few donors have both classes, the intercepts alone would fit some fold perfectly.
    n_varying = len(np.unique(task.donors[(within.abs() > 1e-12).any(axis=1)]))
    too_few = task.outcome.separable and n_varying < min(FEWEST_IN_CLASS, (len(sizes) - 1) / 2)
    if too_few or ratio < _DONORS_OWN:
        return _averaged(study, task.donors)
    if name in task.X.select_dtypes("category"):
        return study
    # An intercept for two or three samples costs much of their information.
    df = len(sizes) - 1, len(task.X) - len(sizes)
    tail = fdtr(*df, max(sum(df) / ratio - df[1], 0) / df[0])  # This is the one-way F test.
    alike = sizes.max() <= _FEW_EACH and _LEVEL / 2 < tail < 1 - _LEVEL
    if alike or not is_clustered(task.donors):
        study.findings.add("donors_kept_together", name=name, alike=alike)
        return study
    study.findings.add("donor_intercepts", name=name, n=task.donors.max() + 1)
    X = pd.concat([task.X, pd.Series(task.donors, task.X.index, "category", DONOR)], axis=1)
    genes = None if task.genes is None else np.append(task.genes, DONOR)
    return replace(study, task=replace(task, X=X, genes=genes))


def sample_groups(obs: Any) -> pd.Series:
    """Return a label that the samples of one patient share, as far as is known without fold_by."""
    return obs[GROUP] if GROUP in obs else patients(obs, np.arange(len(obs)))


def is_clustered(donors: np.ndarray) -> bool:
    """Whether samples share donors enough to matter, by Kish's worst-case design effect."""
    return bool(np.sum(np.bincount(donors) ** 2) >= _MILD_CLUSTERING * len(donors))


def donor_rows(donors: np.ndarray, outcome: Outcome) -> np.ndarray:
    """Number the averaged rows from 0. A donor with samples of two classes keeps a row for each."""
    # Of three classes or more, the strata are the classes, so that all decide alike.
    keys = [donors] if outcome.strata is None else [donors, outcome.strata, outcome.observed]
    return pd.factorize(pd.MultiIndex.from_arrays(keys))[0]


def _variance_within(outcome: Outcome, donors: np.ndarray) -> tuple[pd.DataFrame, float]:
    """Return the response's deviations from its donor's mean, and their share of its variance."""
    values = pd.DataFrame({"y": outcome.null_residuals})
    if outcome.finer_strata is not None:
        values = pd.get_dummies(outcome.finer_strata, dtype=float)
    within = values - values.groupby(donors).transform("mean")
    # Each donor's mean takes a degree of freedom, which matters where most have one sample.
    degrees = (len(donors) - 1) / (len(donors) - donors.max() - 1)
    return within, degrees * within.var().sum() / values.var().sum()


def _averaged(study: Study, donors: np.ndarray) -> Study:
    task, findings, name = study.task, study.findings, study.task.settings.fold_by
    rows = donor_rows(donors, task.outcome)
    if rows.max() + 1 == len(rows):
        return study
    firsts, sizes = np.unique(rows, return_index=True)[1], np.bincount(rows)
    outcome = replace(
        task.outcome.samples(firsts), offset=np.bincount(rows, task.outcome.offset) / sizes
    )
    if outcome.least_squares:
        outcome = replace(outcome, y=np.bincount(rows, task.outcome.y) / sizes)
    X = task.X.select_dtypes(exclude="category").groupby(rows).mean()
    for column, values in task.X.select_dtypes("category").items():
        X[column] = values.groupby(rows).agg(lambda own: own.mode().iloc[0]).astype(values.dtype)
        if values.groupby(rows).nunique().max() > 1:
            findings.add("covariate_within_donors", name=column, fold_by=name)
    assert study.donor_names is not None
    names = study.donor_names.iloc[firsts]
    repeat = pd.Series(donors[firsts]).groupby(donors[firsts]).cumcount()
    X.index = pd.Index(
        [level_name(one) + f" ({k + 1})" * (k > 0) for one, k in zip(names, repeat, strict=True)]
    )
    n = int(donors.max()) + 1
    task = replace(task, X=X[task.X.columns], outcome=outcome, donors=donors[firsts])
    _check_enough(task, study, n)
    findings.add(
        "donors_averaged", name=name, response=study.response.name, n=n, n_samples=len(rows)
    )
    if n < _FEW_DONORS:
        findings.add("few_donors", name=name, n=n)
    # With few donors, each fold holds out only one, so that enough are left to tune on.
    task = replace(task, folds=n if n < 2 * _FEWEST_DONORS else task.folds)
    return replace(study, task=task, donor_names=names, rows=rows)


def _check_enough(task: Task, study: Study, n: int) -> None:
    kinds = task.outcome.kinds(study.response, task.outcome.y)
    rare = [f"{count} {kind}" for kind, count in kinds.items() if count < FEWEST_IN_CLASS]
    if n < _FEWEST_DONORS or rare:
        raise InputError(
            f"{study.response.name!r} belongs to the {task.settings.fold_by}, so there are only "
            f"{', '.join([f'{n} independent samples', *rare])}. That is too few to name a gene or "
            f"to score a model, which takes {_FEWEST_DONORS}, and {FEWEST_IN_CLASS} of each class. "
            "More samples of each do not help. Add donors, or choose a response that varies "
            "within them."
        )
