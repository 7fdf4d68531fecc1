"""Whether the values suit a fit: their scale, and technical differences along the outcome."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy import sparse
from scipy.special import stdtr

from ssgl_omics.findings import Findings
from ssgl_omics.io.expression.values import values_of
from ssgl_omics.pp.history import transform_of
from ssgl_omics.pp.scale import depth_column
from ssgl_omics.pp.survey import SMALL_PANEL, Kind, Survey, dense, row_sums, some_of
from ssgl_omics.study.study import Study

_STRONG, _LEVEL = 0.35, 0.001  # These are a rank correlation and its p-value.
_STRONG_IN_DETECTED = 0.5  # Among single cells, most things go somewhat with that number.
_FEWEST_PROBES, _MOST_PROBES, _MOST_SAMPLES = 20, 500, 5000
_NEARLY_ALL = 0.8  # In real studies, up to 0.7 of the probes move one way.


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
        findings.add("technical_confounder", measure=measure, r=r, **names)
    return record, findings


def _confounders(
    adata: AnnData, study: Study, values: Any, survey: Survey
) -> Iterator[tuple[str, float]]:
    """Yield each technical measure that goes with the outcome after covariates, and how closely."""
    task, scale = study.task, survey.scale
    some = some_of(len(task.X), _MOST_SAMPLES)
    rows, known = np.flatnonzero(study.used)[some], _adjustments(study)[some]
    outcome = _residuals(known, _ranks(task.outcome.null_residuals[some]))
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


def _adjustments(study: Study) -> np.ndarray:
    """Return the columns that every model holds: the intercept, offset and covariates."""
    task = study.task
    table = task.X[task.covariates]
    covariates = [pd.get_dummies(table).to_numpy(dtype=float)] if task.covariates else []
    return np.column_stack([np.ones(len(task.X)), task.outcome.offset, *covariates])


def _residuals(known: np.ndarray, values: np.ndarray) -> np.ndarray:
    return values - known @ np.linalg.lstsq(known, values, rcond=None)[0]


def _ranks(values: np.ndarray) -> np.ndarray:
    return pd.Series(values).rank().to_numpy()


def _confounder_correlation(measure: np.ndarray, outcome: np.ndarray, known: np.ndarray) -> float:
    """Return the rank correlation with the outcome after covariates, or 0 if it is weak."""
    if not (np.isfinite(measure).all() and np.isfinite(known).all()) or np.ptp(measure) < 1e-6:
        return 0.0
    left, df = _residuals(known, measure), len(measure) - 1 - np.linalg.matrix_rank(known)
    if df < 3 or left.var() < 0.05 * measure.var() or outcome.std() < 1e-6:
        return 0.0
    r = float(np.corrcoef(_ranks(left), outcome)[0, 1])
    p_value = 2 * stdtr(df, -abs(r) * np.sqrt(df / max(1 - r**2, 1e-12)))
    return r if abs(r) >= _STRONG and p_value < _LEVEL else 0.0
