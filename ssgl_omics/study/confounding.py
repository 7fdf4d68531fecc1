"""Whether the values suit a fit: their scale, and what else differs along the outcome."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy import sparse
from scipy.special import betainc, stdtr
from scipy.stats import rankdata

from ssgl_omics.families import Outcome, names_groups
from ssgl_omics.findings import Findings
from ssgl_omics.inference.task import Task
from ssgl_omics.io.expression.values import values_of
from ssgl_omics.pp.checking import AXES, most_variable, principal_components
from ssgl_omics.pp.history import transform_of, users_columns
from ssgl_omics.pp.likeness import first_of
from ssgl_omics.pp.scale import depth_column
from ssgl_omics.pp.survey import SMALL_PANEL, Kind, Survey, dense, row_sums, some_of
from ssgl_omics.study.donors import sample_groups
from ssgl_omics.study.study import Study

_STRONG, _LEVEL = 0.35, 0.001  # These are a rank correlation and its p-value.
_STRONG_IN_DETECTED = 0.5  # Among single cells, most things go somewhat with that number.
_FEWEST_PROBES, _MOST_PROBES, _MOST_SAMPLES = 20, 500, 5000
_NEARLY_ALL = 0.8  # In real studies, up to 0.7 of the probes move one way.
_BATCH = re.compile(
    r"(?i)batch|plate(?!let)|flow_?cell|platform|(?<![a-z])(lane|run|chip|cent(er|re))(?![a-z])"
)
_ID = re.compile(r"(?i)(?<![a-z])(id|index|no|nr|number)$")
_FEW_VALUES, _MOST_LEVELS = 10, 100
# These are the least shares of variance that matter, and the chance of a false alarm.
_OF_COMPONENT, _OF_RESPONSE, _FALSE_ALARM = 0.2, 0.08, 0.01


def check_scale(adata: AnnData, study: Study) -> tuple[dict[str, Any], Findings]:
    """Return the record of how the study's values were transformed, and any doubts about them."""
    layer, findings = study.task.settings.layer, Findings()
    values = values_of(adata, layer)
    survey = Survey(values)
    scale, record = survey.scale, transform_of(adata, layer, survey)
    surely_counts = scale.kind is Kind.COUNTS and adata.n_vars >= SMALL_PANEL
    if scale.needs_log and (surely_counts or not record):
        findings.add("not_logged", evidence=scale.evidence, counts=surely_counts)
    # The measures are three views of one thing, so the first is enough.
    for measure, r in islice(_confounders(adata, study, values, survey), 1):
        names = {"name": study.response.name, "column": depth_column(layer)}
        formula = record.get("formula", "none")
        findings.add("technical_confounder", measure=measure, r=r, formula=formula, **names)
    if adata.n_vars >= _FEWEST_PROBES and scale.trait != "mixed":
        _check_columns(adata, study, findings)
    return record, findings


def _confounders(
    adata: AnnData, study: Study, values: Any, survey: Survey
) -> Iterator[tuple[str, float]]:
    """Yield each technical measure that goes with the outcome after covariates, and how closely."""
    task, scale = study.task, survey.scale
    some = some_of(len(task.X), _MOST_SAMPLES)
    rows, known = np.flatnonzero(study.used)[some], adjustments(task, task.covariates)[some]
    outcome = _residuals(known, rankdata(task.outcome.null_residuals[some]))
    if (depth := depth_column(task.settings.layer)) in adata.obs and (
        r := _confounder_correlation(adata.obs[depth].to_numpy(dtype=float)[rows], outcome, known)
    ):
        yield "depth", r
    if adata.n_vars < _FEWEST_PROBES or scale.kind is Kind.OTHER:
        return
    values = values.tocsr() if sparse.issparse(values) else np.asarray(values)
    columns = some_of(adata.n_vars, _MOST_PROBES)
    block = dense(values[:, columns][rows])
    if scale.needs_log:
        block = np.log2(1 + np.maximum(block, 0))
    centred = np.ma.masked_invalid(block)
    centred = (centred - centred.mean(axis=0)).filled(0)
    moves = outcome @ centred
    r = _confounder_correlation(centred.mean(axis=1), outcome, known)
    if r and np.mean(moves[moves != 0] * r > 0) >= _NEARLY_ALL:
        yield "level", r
    if survey.low == 0 and adata.n_vars >= SMALL_PANEL and np.mean(block == 0) > 0.05:
        detected = row_sums(values > 0)[rows]
        r = _confounder_correlation(detected, outcome, known)
        shifts = outcome @ ((block > 0) - np.mean(block > 0, axis=0))
        if abs(r) >= _STRONG_IN_DETECTED and np.mean(shifts[shifts != 0] * r > 0) >= _NEARLY_ALL:
            yield "detected", r


def adjustments(task: Task, names: list[str]) -> np.ndarray:
    """Return the columns that every model holds: the intercept, the offset and those `names`."""
    covariates = [pd.get_dummies(task.X[names]).to_numpy(dtype=float)] if names else []
    return np.column_stack([np.ones(len(task.X)), task.outcome.offset, *covariates])


def _residuals(known: np.ndarray, values: np.ndarray) -> np.ndarray:
    return values - known @ np.linalg.lstsq(known, values, rcond=None)[0]


def _confounder_correlation(measure: np.ndarray, outcome: np.ndarray, known: np.ndarray) -> float:
    """Return the rank correlation with the outcome after covariates, or 0 if it is weak."""
    if not (np.isfinite(measure).all() and np.isfinite(known).all()) or np.ptp(measure) < 1e-6:
        return 0.0
    left, df = _residuals(known, measure), len(measure) - 1 - np.linalg.matrix_rank(known)
    if df < 3 or left.var() < 0.05 * measure.var() or outcome.std() < 1e-6:
        return 0.0
    r = float(np.corrcoef(rankdata(left), outcome)[0, 1])
    p_value = 2 * stdtr(df, -abs(r) * np.sqrt(df / max(1 - r**2, 1e-12)))
    return r if abs(r) >= _STRONG and p_value < _LEVEL else 0.0


def _check_columns(adata: AnnData, study: Study, findings: Findings) -> None:
    """Name the likeliest batch, and warn of columns that the genes could stand in for."""
    rows = some_of(len(study.task.X), _MOST_SAMPLES)
    obs, outcome = adata.obs[study.used].iloc[rows], study.task.outcome.samples(rows)
    settings = study.task.settings
    named = {
        str(name).casefold() for name in (study.response.name, settings.event, settings.fold_by)
    }
    columns = {
        name: coded
        for name, column in users_columns(adata, obs).items()
        if str(name).casefold() not in named and (coded := _coded(column, outcome)) is not None
    }
    if columns and set(AXES) <= set(obs):
        scores, ones = obs[AXES].to_numpy(dtype=float), np.ones((len(obs), 1))
        ranks = {
            name: (p < _FALSE_ALARM, bool(_BATCH.search(str(name))), share)
            for name, coded in columns.items()
            for share, p in [_explained(coded, scores, ones, len(obs))]
        }
        if any(ranks[best := max(ranks, key=ranks.__getitem__)][:2]):
            findings.add("likeliest_batch", column=best)
    donors = first_of(sample_groups(obs)) if study.task.donors is None else study.task.donors[rows]
    if found := _confounding_columns(adata, columns, study, rows, donors):
        worst = max(found, key=lambda name: (bool(_BATCH.search(str(name))), found[name]))
        findings.add(
            "confounding_column",
            column=worst,
            name=study.response.name,
            of_response=found[worst][0],
            of_component=found[worst][1],
            are_codes=obs[worst].dtype.kind in "iuf" and columns[worst].shape[1] > 2,
            others=[name for name in found if name != worst],
            # A gene as the response moves with the state of the cells, like the genes that explain
            # it. That is the question asked, so only a batch is a reason to act.
            doubtful=not study.response.column.probe or bool(_BATCH.search(str(worst))),
        )


def _confounding_columns(
    adata: AnnData,
    columns: dict[Any, np.ndarray],
    study: Study,
    rows: np.ndarray,
    donors: np.ndarray,
) -> dict[Any, tuple[float, float]]:
    """Return the shares that each confounding column explains, of the response and a component."""
    outcome = study.task.outcome.samples(rows)
    response = pd.DataFrame(outcome.null_residuals).rank().to_numpy()
    if outcome.finer_strata is not None:  # All classes then get the same finding.
        response = pd.get_dummies(outcome.finer_strata).to_numpy(dtype=float)
    # Samples of a donor are not independent. So donors are compared by their means or, if the
    # response varies within them, each is compared with itself.
    n_donors, within = len(np.unique(donors)), _within(response, donors)
    by_means = n_donors > 2 * len(rows) / 3 or within.var(0).sum() < 0.05 * response.var(0).sum()

    def units(values: np.ndarray) -> np.ndarray:
        means = pd.DataFrame(values).groupby(donors).mean().to_numpy()
        return means if by_means else _within(values, donors)

    n, y, known = (
        n_donors if by_means else len(rows) - n_donors,
        units(response),
        units(adjustments(study.task, study.task.covariates)[rows]),
    )
    linked = {name: _explained(units(coded), y, known, n) for name, coded in columns.items()}
    if not any(p < _FALSE_ALARM for _, p in linked.values()):
        return {}
    # The probes are those of the samples' plot, since a short list of candidates can hide a batch.
    probes = most_variable(values_of(adata, study.task.settings.layer))
    scores, _ = principal_components(units(probes[study.used][rows]))
    effects = {}
    for name, coded in columns.items():
        # If the response itself drives a component, whatever goes with the response goes with
        # that too. Only a batch is suspect even where the two cannot be told apart.
        given = known if _BATCH.search(str(name)) else np.column_stack([known, y])
        share, p = _explained(units(coded), scores, given, n)
        if share >= _OF_COMPONENT and p < _FALSE_ALARM:
            effects[name] = share
    return {
        name: (linked[name][0], share)
        for name, share in effects.items()
        if linked[name][0] >= _OF_RESPONSE and linked[name][1] * len(effects) < _FALSE_ALARM
    }


def _within(values: np.ndarray, donors: np.ndarray) -> np.ndarray:
    return values - pd.DataFrame(values).groupby(donors).transform("mean").to_numpy()


def _coded(column: pd.Series, outcome: Outcome) -> np.ndarray | None:
    """Return a column's indicators or its ranks, or None for an id or a recoded response."""
    name, known = str(column.name), column.notna().to_numpy()
    values, n_values = column[known], column.nunique()
    is_number = column.dtype.kind in "iufM" and n_values > _FEW_VALUES and not names_groups(name)
    if is_number:
        counts_up = n_values == len(values) and values.sort_values().diff().eq(1).mean() > 0.9
        is_id = counts_up or _ID.search(name)
    else:
        is_id = n_values > min(len(values) / 2, _MOST_LEVELS)
    if is_id or n_values < 2 or known.mean() < 0.5:
        return None
    numbers = values.rank() if is_number else pd.Series(pd.factorize(values)[0], values.index)
    targets = (own[known] for own in (outcome.observed, outcome.y) if np.ptp(own[known]))
    if not _BATCH.search(name) and any(_recodes(numbers.to_numpy(), own) for own in targets):
        return None
    own = pd.DataFrame(numbers) if is_number else pd.get_dummies(numbers)
    coded = np.tile(own.mean().to_numpy(dtype=float), (len(column), 1))  # A gap is average.
    coded[known] = own.to_numpy(dtype=float)
    return coded / coded.max()


def _recodes(one: np.ndarray, other: np.ndarray) -> bool:
    """Whether one variable is the other in another unit, in bins, or under finer labels."""
    for labels, values in ((one, other), (other, one)):
        spans = pd.Series(values).groupby(labels).agg(["min", "max"]).sort_values("min")
        low, high = spans.to_numpy().T
        if len(spans) <= len(one) / 2 and ((low == high).all() or (high[:-1] < low[1:]).all()):
            return True
    ranks = pd.DataFrame({"one": one, "other": other}).corr("spearman").to_numpy()
    return bool(abs(ranks[0, 1]) > 0.97)


def _basis(columns: np.ndarray) -> np.ndarray:
    """Return an orthonormal basis. The cut is absolute, since all columns may be rounding error."""
    basis, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    return basis[:, sizes > 1e-6]


def _explained(
    coded: np.ndarray, targets: np.ndarray, known: np.ndarray, n: int
) -> tuple[float, float]:
    """Return the largest adjusted R² of `coded` for any of `targets`, beyond `known`.

    The second number is its p-value, with Bonferroni's correction for the number of targets.
    There are `n` independent rows.
    """
    held = _basis(known)
    coded, left = (values - held @ (held.T @ values) for values in (coded, targets))
    basis, squares = _basis(coded), np.sum(left**2, axis=0)
    k, df = basis.shape[1], n - held.shape[1] - basis.shape[1]
    varies = squares > 1e-9 * np.sum(targets**2, axis=0)
    if k == 0 or df < 3 or not varies.any():
        return 0.0, 1.0
    share = min(np.max(np.sum((basis.T @ left) ** 2, axis=0)[varies] / squares[varies]), 1)
    return 1 - (1 - share) * (df + k) / df, varies.sum() * betainc(df / 2, k / 2, 1 - share)
