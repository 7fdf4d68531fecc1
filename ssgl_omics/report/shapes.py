"""A curve in words. It is read at the samples, and keeps only the turns that they support."""

from collections.abc import Callable

import numpy as np
from anndata import AnnData
from sklearn.isotonic import isotonic_regression

from ssgl_omics import get, results
from ssgl_omics.inference.methods import Gives, method_named

# A smaller effect size is flat. Its unit is the response's standard deviation, or the link's.
_NEGLIGIBLE = 0.01
_NOTABLE = 0.1  # A rise or fall by a smaller share of the curve's range is not put into words.
_SUPPORTED = 4  # A turn must save this much deviance, which amounts to two standard errors.
_LOST = 0.1  # The words may leave out this share of the curve's variance.
_EXTREME = 0.05  # This share of the samples is ignored at either end.
UNCLEAR = "no clear shape"


def shape_of(adata: AnnData, probe: str, method: str = "ssgl", key: str = "ssgl") -> str:
    """Return the shape of a selected probe's curve, such as "rises, then falls"."""
    result = results.load(adata, key)
    fit, data, family = result.fit(method), result.data, result.family
    x, partial = get.partial_residuals(adata, probe, method=method, key=key).to_numpy().T
    effect = partial - fit.residuals
    others = family.link(fit.fitted) - effect
    if Gives.PROBABILITIES in method_named(method).gives:
        # Such a curve is drawn given that the probe acts, so it is described so too.
        curve = get.curve(adata, probe, method=method, key=key)
        effect = np.interp(x, curve["x"], curve.get("estimate", curve["effect"]))
    y = data.values if data.event is None else np.column_stack([data.values, data.event])
    outcome, unit, noise = family.read(y), 1.0, 1.0
    if not family.separable:  # The noise of numbers and of counts has to be estimated.
        least = fit.sigma2 if family.least_squares else 1.0
        noise = max(outcome.losses(others + effect).mean(), least)
    if family.least_squares:
        unit = data.values.std()
    if effect.std() < _NEGLIGIBLE * unit:
        return "flat"
    return describe_shape(x, effect, lambda own: outcome.losses(others + own).sum() / noise)


def describe_shape(
    x: np.ndarray, effect: np.ndarray, deviance: Callable[[np.ndarray], float]
) -> str:
    """Return the shape of `effect` along `x`, after removing the turns that the data do not need.

    `deviance` gives the model's deviance with another effect in the place of this one.
    """
    levels, first, at, counts = np.unique(
        x, return_index=True, return_inverse=True, return_counts=True
    )
    # A spline can turn on the last few samples. A value that many share is never extreme.
    ends = np.array([np.quantile(one, [_EXTREME, 1 - _EXTREME]) for one in (x, levels)])
    inner = np.flatnonzero((levels >= ends.min()) & (levels <= ends.max()))
    inner = inner if len(inner) > 1 else np.arange(len(levels))
    fitted, weights = effect[first][inner], counts[inner].astype(float)

    def misfit(curve: np.ndarray) -> float:
        whole = effect[first]
        whole[inner] = curve
        return deviance(whole[at])

    def distance(one: np.ndarray, other: np.ndarray | float) -> float:
        return float(weights @ (one - other) ** 2)

    curve = fitted
    while len(runs := _runs(curve)) > 1:
        allowed, simpler = misfit(curve) + _SUPPORTED, []
        for number, (start, stop) in enumerate(runs):
            level = _without(curve, weights, runs, number)
            slight = abs(curve[stop] - curve[start]) < _NOTABLE * np.ptp(fitted)
            if len(_runs(level)) < len(runs) and (slight or misfit(level) < allowed):
                simpler.append(level)
        if not simpler:
            break
        curve = simpler[np.argmin([distance(one, curve) for one in simpler])]
    if distance(curve, fitted) > _LOST * distance(fitted, np.average(fitted, weights=weights)):
        return UNCLEAR  # Much of the curve was in turns that the samples do not support.
    moves = ["rises" if curve[stop] > curve[start] else "falls" for start, stop in runs]
    return "several turns" if len(moves) > 3 else ", then ".join(moves) or "flat"


def _runs(curve: np.ndarray) -> list[tuple[int, int]]:
    """Return the first and last point of each rise and each fall."""
    steps = np.diff(curve)
    moving = np.flatnonzero(np.abs(steps) > 1e-9 * np.abs(curve).max())
    turns = moving[1:][np.diff(np.sign(steps[moving])) != 0].tolist()
    return list(zip([0, *turns], [*turns, len(steps)], strict=True)) if len(moving) else []


def _without(
    curve: np.ndarray, weights: np.ndarray, runs: list[tuple[int, int]], number: int
) -> np.ndarray:
    """Return the nearest curve in which one run goes the way of its neighbours."""
    start, stop = runs[number]
    span = slice(runs[max(number - 1, 0)][0], runs[min(number + 1, len(runs) - 1)][1] + 1)
    level = curve.copy()
    level[span] = isotonic_regression(
        curve[span], sample_weight=weights[span], increasing=bool(curve[stop] < curve[start])
    )
    return level
