"""How often each group is selected when some samples are left out."""

from collections import Counter
from collections.abc import Hashable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils import check_random_state

from ssgl_omics.design.grouping import Grouping
from ssgl_omics.design.layout import N_FREE
from ssgl_omics.design.memory import fit_bytes
from ssgl_omics.errors import InputError, check_count
from ssgl_omics.models import checks
from ssgl_omics.models.attributes import rungs_of
from ssgl_omics.models.data import Data, label_index
from ssgl_omics.models.folds import shuffled_ranks, unit_numbers
from ssgl_omics.models.threads import run_all
from ssgl_omics.models.training import read_again
from ssgl_omics.models.tuned import Tuned
from ssgl_omics.solver.ladder import refit_ladder
from ssgl_omics.solver.penalty import Prior

FRACTION = 2 / 3
_TOL = 1e-4
_RELATED, _NEARLY_THE_SAME = 0.6, 0.9  # These are absolute correlations.
_MOST_STAND_INS = 5


def stability(
    model: Any,
    X: Any,
    y: Any,
    n_subsamples: int = 100,
    *,
    fraction: float = FRACTION,
    groups: Any = None,
    offset: Any = None,
    n_jobs: int | None = -1,
    random_state: Any = 0,
) -> pd.Series:
    """Refit a model on subsamples of its data, and return each group's selection frequency.

    The bases are learned again. The noise level stays as fitted, and the penalty grows as 1 /
    sqrt(samples), as the scores of groups without an effect do. If cross-validation chose the empty
    model, every frequency is zero.

    Parameters
    ----------
    model
        A fitted `SSGL`, `SSGLCV`, `GroupLasso` or `GroupLassoCV`.
    X, y, offset
        The data that it was fitted to.
    n_subsamples
        The number of refits.
    fraction
        The share of the samples in each subsample, drawn without replacement.
    groups
        A label per sample, such as the donor. Samples with one label are drawn together.
    n_jobs
        The number of threads; -1 uses every core. The result does not depend on it.
    random_state
        The seed of the subsamples.

    Returns
    -------
    pandas.Series
        Frequencies by label, highest first. ``attrs["stand_ins"]`` maps each selected column to up
        to five (column, correlation) pairs: columns correlated at 0.6 or more that were selected
        when it was not, and any correlated at 0.9 or more.

    Examples
    --------
    >>> model = so.SSGL(so.Additive()).fit(X, y)
    >>> frequencies = so.stability(model, X, y, n_subsamples=20)
    >>> print(frequencies["NUSAP1"] > 0.6)
    True
    """
    data, grouping = read_again(model, X, y, offset)
    tuned_away = not model.selected_ and isinstance(model, Tuned)
    subsamples = draw(data, n_subsamples, fraction, groups, random_state)
    priors = [] if tuned_away else rungs_of(model)
    return frequencies(data, grouping, priors, model.selected_, subsamples, n_jobs)


def draw(data: Data, count: int, fraction: float, groups: Any, seed: Any) -> list[np.ndarray]:
    """Return the rows of `count` stratified subsamples, each of which can be fitted."""
    check_count("The number of subsamples", count)
    checks.positive("fraction", fraction, below=1)
    units, rng = unit_numbers(groups, data.n), check_random_state(seed)
    subsamples = []
    for _ in range(20 * count):
        # Systematic sampling along the sorted strata keeps them in proportion.
        steps = shuffled_ranks(units, data.outcome, rng) * fraction + rng.uniform()
        rows = np.flatnonzero(np.floor(steps + fraction) > np.floor(steps))
        if len(rows) >= 3 and not data.outcome.samples(rows).flaw:
            subsamples.append(rows)
        if len(subsamples) == count:
            return subsamples
    raise InputError(f"A fraction of {fraction:g} leaves too few samples to fit. Raise it.")


def frequencies(
    data: Data,
    grouping: Grouping,
    priors: Sequence[Prior],
    selected: Sequence[Hashable],
    subsamples: Sequence[np.ndarray],
    n_jobs: int | None,
) -> pd.Series:
    """Return how often each group is selected in `subsamples`, as `stability` describes.

    `priors` are the rungs that led to the fitted model. With none, nothing is selected.
    """
    tasks = [partial(_refit, data, grouping, priors, rows) for rows in subsamples]
    picks = (
        run_all(
            tasks,
            n_jobs,
            "Refitting on subsamples",
            fit_bytes(data.n, len(data.inputs.names), grouping),
        )
        if priors
        else []
    )
    counts = Counter(label for pick in picks for label in pick)
    labels = dict.fromkeys([*data.design(grouping)[0].labels[N_FREE:], *sorted(counts, key=str)])
    shares = [counts[label] / len(subsamples) for label in labels]
    table = pd.Series(shares, label_index(labels), dtype=float, name="stability")
    table = table.sort_values(ascending=False, kind="stable")
    table.attrs["stand_ins"] = _stand_ins(data, selected, picks) if _by_column(data, labels) else {}
    return table


def _refit(
    data: Data, grouping: Grouping, priors: Sequence[Prior], rows: np.ndarray
) -> set[Hashable]:
    """Return the labels of the groups that a fit to the samples `rows` selects."""
    layout, solver = data.samples(rows).solver(grouping)
    return {
        held
        for _, held in layout.contained_groups(refit_ladder(solver, priors, data.n, _TOL).active)
    }


def _by_column(data: Data, labels: dict[Hashable, None]) -> bool:
    """Return whether every penalized column is a group of its own name."""
    return all(data.inputs.names[column] in labels for column in data.inputs.penalized)


def _stand_ins(
    data: Data, selected: Sequence[Hashable], picks: Sequence[set[Hashable]]
) -> dict[Hashable, list[tuple[Hashable, float]]]:
    """Return the correlated columns that could replace each selected one.

    `picks` are the groups that each subsample selected.
    """
    inputs = data.inputs.filled()
    names, z = [inputs.names[at] for at in inputs.penalized], inputs.values[inputs.penalized]
    z -= z.mean(axis=1, keepdims=True)
    z /= np.maximum(np.linalg.norm(z, axis=1, keepdims=True), 1e-300)
    position, found = {name: at for at, name in enumerate(names)}, {}
    for label in (label for label in selected if label in position):
        r = z @ z[position[label]]
        instead = Counter(other for pick in picks if label not in pick for other in pick)
        related = [
            (names[at], round(float(r[at]), 3))
            for at in np.flatnonzero(np.abs(r) >= _RELATED)
            if names[at] not in selected and (instead[names[at]] or abs(r[at]) >= _NEARLY_THE_SAME)
        ]
        related.sort(
            key=lambda one: (
                abs(one[1]) < _NEARLY_THE_SAME,
                -instead[one[0]],
                -abs(one[1]),
                str(one),
            )
        )
        found[label] = related[:_MOST_STAND_INS]
    return found
