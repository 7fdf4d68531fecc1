"""De-biased estimates, with intervals and tests.

With Z the nodewise residuals of group g's columns X, the estimate is ``b + (Z X')^-1 Z r``, and
its covariance ``sigma2 (Z X')^-1 Z Z' (X Z')^-1``.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from ssgl_omics.design.grouping import Grouping
from ssgl_omics.design.layout import N_FREE, Layout
from ssgl_omics.design.predictor import Predictor
from ssgl_omics.design.terms import Curves
from ssgl_omics.errors import InputError, did_you_mean
from ssgl_omics.families import Outcome, family_named
from ssgl_omics.inference.rechecking import Estimate, Recheck, recheck
from ssgl_omics.models import checks
from ssgl_omics.models.data import Data, label_index
from ssgl_omics.models.threads import run_all
from ssgl_omics.models.training import read_again
from ssgl_omics.solver.groups import Groups
from ssgl_omics.solver.nodewise import Nodewise, exact_residuals

_GROUPS_PER_TASK = 50


_Estimate = Estimate  # The first release pickled it under this name.


@dataclass(frozen=True, repr=False)
class Debiased:
    """De-biased estimates with their intervals and tests, as `debias` returns them.

    Attributes
    ----------
    coefficients, groups
        Tables with a row for each coefficient, and for each penalized group.
    level
        The coverage of the intervals and bands.
    sigma2, df
        The estimated noise variance, and its degrees of freedom.
    """

    level: float
    sigma2: float
    df: int
    _layout: Layout
    _estimates: dict[int, Estimate]
    _ranges: np.ndarray
    _rechecks: dict[int, Recheck] | None = None

    @cached_property
    def coefficients(self) -> pd.DataFrame:
        """A row for each entry of `coef_`. A constant or collinear term has no standard error.

        The `p_value` is adjusted for outliers as its group's is. The interval assumes normal noise.
        """
        positions, owners = self._layout.positions
        estimate, se = np.zeros(len(owners)), np.full(len(owners), np.nan)
        discount = np.ones(len(owners))
        names, labels = self._layout.names, self._layout.labels
        group: list[Hashable] = [None] * len(owners)
        rows = [
            row
            for b, p in zip(self._layout.blocks, positions, strict=True)
            for row in zip(b.maps, b.ranks, p, strict=True)
        ]
        for g, (maps, rank, at) in enumerate(rows, start=1):
            for position in at:
                group[position] = labels[g]
            if g in self._estimates:
                (coef, covariance), discount[at], _ = self._tested(g)
                maps = maps[:rank]
                estimate[at], used = coef @ maps, maps.any(axis=0)
                variance = np.sum(maps * (covariance @ maps), axis=0)
                se[at] = np.where(used & (used.sum() == rank), np.sqrt(variance), np.nan)
        terms = np.arange(len(owners)) - np.searchsorted(owners, owners)
        widths = np.bincount(owners)[owners]
        owned = [names[o] if o < len(names) else own for o, own in zip(owners, group, strict=True)]
        index = [
            name if width == 1 else f"{name}[{term + 1}]"
            for name, term, width in zip(owned, terms, widths, strict=True)
        ]
        columns = {
            "estimate": estimate,
            "se": se,
            "lower": estimate - self._multiplier * se,
            "upper": estimate + self._multiplier * se,
            "p_value": 2 * stats.t.sf(np.abs(estimate / se) * np.sqrt(discount), self.df),
            "group": group,
        }
        return pd.DataFrame(columns, index=label_index(index))

    @cached_property
    def groups(self) -> pd.DataFrame:
        """The F test of each penalized group, and Benjamini-Hochberg over all of them.

        `note` says why a p-value was raised or withheld.
        """
        layout = self._layout
        penalized = range(N_FREE, len(layout.sizes))
        tests = [self._tested(g) if g in self._estimates else None for g in penalized]
        p_value = np.array([test.p_value(self.df) if test else np.nan for test in tests])
        notes = [test.note if test else "" for test in tests]
        fdr, tested = np.full(len(p_value), np.nan), ~np.isnan(p_value)
        fdr[tested] = stats.false_discovery_control(p_value[tested])
        columns = {"p_value": p_value, "fdr": fdr, "df": layout.sizes[N_FREE:], "note": notes}
        return pd.DataFrame(columns, index=label_index(layout.labels[N_FREE:]))

    def band(self, label: Hashable, x: Any = None) -> pd.DataFrame:
        """Return a column's de-biased curve with its pointwise confidence band.

        The band is not widened for having picked the curve from among many, nor for near copies.

        Parameters
        ----------
        label
            The column.
        x
            The values at which to evaluate it. By default, 200 that span the training range.

        Returns
        -------
        A table with the columns ``x``, ``estimate``, ``lower`` and ``upper``.
        """
        labels = self._layout.labels
        g = labels.index(label, N_FREE) if label in labels[N_FREE:] else None
        if g not in self._estimates:
            raise InputError(f"No group {label!r} varies.{did_you_mean(label, labels[N_FREE:])}")
        ((block, _),) = self._layout.select(np.array([g]))
        if not isinstance(block.terms, Curves):
            raise InputError(f"{label!r} is no curve of one column, so it has no band.")
        low, high = self._ranges[block.terms.columns[0, 0]]
        x = np.linspace(low, high, 200) if x is None else np.asarray(x, dtype=float).ravel()
        design, (coef, covariance) = block.detached().project(x[None, :]), self._estimates[g]
        estimate = coef @ design
        margin = self._multiplier * np.sqrt(np.sum(design * (covariance @ design), axis=0))
        bounds = {"lower": estimate - margin, "upper": estimate + margin}
        return pd.DataFrame({"x": x, "estimate": estimate, **bounds})

    def _tested(self, g: int) -> Recheck:
        return (self._rechecks or {}).get(g) or Recheck(self._estimates[g])

    @property
    def _multiplier(self) -> float:
        """The number of standard errors from an estimate to either end of its interval."""
        return float(stats.t.isf((1 - self.level) / 2, self.df))


def debias(
    model: Any,
    X: Any,
    y: Any,
    *,
    level: float = 0.95,
    penalty: float | None = None,
    n_jobs: int | None = -1,
) -> Debiased:
    """Remove the penalty's bias from a Gaussian fit, and give intervals and tests.

    Parameters
    ----------
    model
        A fitted estimator with the Gaussian family.
    X, y
        The data that it was fitted to.
    level
        The coverage of the intervals and bands.
    penalty
        That of the nodewise lasso, on columns of variance 1; by default
        ``0.5 sqrt(2 log(p) / n)``. Zero gives least squares, which needs more samples than
        coefficients.
    n_jobs
        The number of threads; -1 uses every core.

    Returns
    -------
    Debiased
        An object with the tables `coefficients` and `groups`, and the method `band`.

    Examples
    --------
    >>> model = so.SSGL(so.Additive()).fit(X, y)
    >>> tests = so.debias(model, X, y)
    >>> strongest = tests.groups.nsmallest(3, "p_value")
    >>> curve = tests.band("NUSAP1")
    """
    if reason := why_not(family_named(getattr(model, "family", "gaussian")), Grouping()):
        raise InputError(reason)
    data, grouping = read_again(model, X, y)
    return infer(data, grouping, model.predictor_, None, level, penalty, n_jobs)


def why_not(family: type[Outcome], grouping: Grouping) -> str:
    """Explain why such a model cannot be de-biased. Return an empty string if it can."""
    if not family.least_squares:
        return f"De-biased intervals and tests need a Gaussian response, not {family.family}."
    return grouping.why_no_tests


def infer(
    data: Data,
    grouping: Grouping,
    predictor: Predictor,
    only: Sequence[Hashable] | None,
    level: float = 0.95,
    penalty: float | None = None,
    n_jobs: int | None = -1,
) -> Debiased:
    """De-bias `predictor`, which was fitted to `data`.

    With `only`, just those groups are estimated, and nothing but their bands is valid.
    """
    if reason := why_not(type(data.outcome), grouping):
        raise InputError(reason)
    checks.positive("level", level, below=1)
    layout, groups = data.design(grouping.disjoint())
    matrix = data.inputs.values[predictor.positions].T
    residual = data.outcome.y - predictor.predict(matrix)
    free = groups.x[: groups.starts[groups.n_free], : data.n]
    residual -= free @ residual @ free / data.n  # A stored model lacks the donors' intercepts.
    effects = predictor.effects(matrix)
    effects[None] = data.outcome.y - residual - sum(effects.values())
    in_model = [g for g, label in enumerate(layout.labels) if label in effects]
    df = data.n - int(layout.sizes[in_model].sum())
    if df < 2:
        raise InputError(
            f"The model has {data.n - df} coefficients for {data.n} samples, which leaves none to "
            "estimate the noise. Fit a sparser one."
        )
    wanted = np.flatnonzero(layout.sizes)[1:]
    if only is not None:
        wanted = np.array([g for g in wanted if layout.labels[g] in only], dtype=int)
    sigma2, estimates, rechecks = residual @ residual / df, {}, {}
    for g, z in zip(wanted.tolist(), _residuals(groups, wanted, penalty, n_jobs), strict=True):
        x = groups.x[groups.starts[g] : groups.starts[g + 1], : data.n]
        partial_residual = residual + effects.get(layout.labels[g], 0)
        estimates[g] = Estimate.of(z, x, partial_residual, sigma2)
        if only is None:
            rechecks[g] = recheck(
                estimates[g], groups, layout.labels, g, z, partial_residual, sigma2, df
            )
    values = data.inputs.filled().values
    ranges = np.column_stack([values.min(axis=1), values.max(axis=1)])
    return Debiased(level, float(sigma2), df, layout, estimates, ranges, rechecks)


def _residuals(
    groups: Groups, wanted: np.ndarray, penalty: float | None, n_jobs: int | None
) -> list[np.ndarray]:
    """Return the nodewise residuals of each group in `wanted`."""
    if penalty is None:
        penalty = 0.5 * np.sqrt(2 * np.log(max(len(groups.x) - 1, 2)) / groups.n)
    if penalty == 0:
        if (exact := exact_residuals(groups)) is None:
            raise InputError(
                f"A penalty of zero needs more samples ({groups.n}) than coefficients "
                f"({len(groups.x)}), none of them collinear. Leave penalty at its default."
            )
        return [exact[g] for g in wanted]
    nodewise = Nodewise(groups, checks.positive("penalty", penalty))
    shares = np.split(wanted, range(_GROUPS_PER_TASK, len(wanted), _GROUPS_PER_TASK))
    done = run_all([partial(nodewise.residuals, share) for share in shares], n_jobs, "De-biasing")
    return [rows for share in done for rows in share]
