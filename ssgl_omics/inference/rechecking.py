"""Checks each small de-biased p-value against two assumptions of the F test.

The test assumes that the noise is normal, and that the nodewise lasso has removed the other groups.
But the lasso leaves a part of each, so a near copy of a true effect looks significant too.
"""

from collections.abc import Hashable, Sequence
from typing import NamedTuple, Self

import numpy as np
from scipy.special import fdtrc

from ssgl_omics.design.layout import N_FREE
from ssgl_omics.inference.influence import looks_normal, permutation_r_squared
from ssgl_omics.solver.groups import Groups

_RECHECK_BELOW = 0.05  # A larger p-value claims nothing, so it is not checked.
_NEAR_COPY = 0.9  # A group that can mimic an effect with this correlation is a near copy.
_TOLD_APART = 0.02  # A group keeps its p-value if it is this significant given its near copies.
_MOST_SPENT = 1 / 3  # Near copies may take up this share of the degrees of freedom.
# Less than this share of a column's length is rounding, since the data may be single precision.
_NOTHING_LEFT = 1e-5


class Estimate(NamedTuple):
    """One group's de-biased coefficients and their covariance."""

    coef: np.ndarray
    covariance: np.ndarray

    @classmethod
    def of(cls, z: np.ndarray, x: np.ndarray, partial_residual: np.ndarray, sigma2: float) -> Self:
        """Regress `partial_residual` on the columns `x`, with `z` as the instruments."""
        weights = np.linalg.solve(z @ x.T, z)
        return cls(weights @ partial_residual, sigma2 * weights @ weights.T)

    @property
    def statistic(self) -> float:
        """The F statistic for the hypothesis that all coefficients are zero."""
        if np.isnan(self.covariance).any():
            return np.nan
        return float(self.coef @ np.linalg.solve(self.covariance, self.coef) / len(self.coef))


class Recheck(NamedTuple):
    """The estimate to test, the factor that lowers its F statistic, and the reason for either."""

    estimate: Estimate
    discount: float = 1.0
    note: str = ""

    def p_value(self, df: int) -> float:
        return float(fdtrc(len(self.estimate.coef), df, self.discount * self.estimate.statistic))


def recheck(
    first: Estimate,
    groups: Groups,
    labels: Sequence[Hashable],
    g: int,
    z: np.ndarray,
    partial_residual: np.ndarray,
    sigma2: float,
    df: int,
) -> Recheck:
    """Return the test of group g, weakened if outliers or near copies explain `first`.

    `z` are its nodewise residuals, and `partial_residual` is the response less the other groups.
    """
    if not Recheck(first).p_value(df) < _RECHECK_BELOW:
        return Recheck(first)
    x, alone = _columns(groups, [g]), _adjusted_for_outliers(first, z, partial_residual, df)
    if g < N_FREE or not (copies := _near_copies(groups, g, first.coef @ x, df)):
        return alone
    names = f"{labels[copies[0]]}" + (f" and {len(copies) - 1} more" if copies[1:] else "")
    others, rows = (
        _columns(groups, [*range(N_FREE), *copies]).T,
        np.vstack([z, x, partial_residual]).T,
    )
    left = (rows - others @ np.linalg.lstsq(others, rows, rcond=_NOTHING_LEFT)[0]).T
    z_left, x_left, rest = left[: len(z)], left[len(z) : -1], left[-1]
    if np.linalg.matrix_rank(x_left, _NOTHING_LEFT * np.sqrt(groups.n)) < len(z):
        unknown = first._replace(covariance=first.covariance * np.nan)
        return Recheck(unknown, note=f"no test: it cannot be told from {names}")
    # Choosing among a few copies is a single test, so it needs no correction for all groups.
    # It is one-sided, along the shape that the copies show, which is independent of `rest`.
    own = (x @ (partial_residual - rest) @ x_left)[None, :]
    if own[0] @ rest > 0:
        along = _adjusted_for_outliers(Estimate.of(own, own, rest, sigma2), own, rest, df)
        if along.p_value(df) / 2 < _TOLD_APART:
            return alone
    apart = _adjusted_for_outliers(
        Estimate.of(z_left, x, partial_residual, sigma2), z_left, rest, df
    )
    if apart.p_value(df) <= (1 + 1e-6) * alone.p_value(df):
        return alone
    return apart._replace(note=f"raised: not told apart from {names}")


def _adjusted_for_outliers(
    estimate: Estimate, z: np.ndarray, partial_residual: np.ndarray, df: int
) -> Recheck:
    """Lower the F statistic to agree with a permutation test, unless the noise looks normal."""
    if not looks_normal(partial_residual):
        share = permutation_r_squared(z, partial_residual)
        permutation_f = df / len(z) * share / max(1 - share, 1e-300)
        if permutation_f < estimate.statistic:
            return Recheck(estimate, permutation_f / estimate.statistic, "raised: outliers or skew")
    return Recheck(estimate)


def _columns(groups: Groups, which: Sequence[int]) -> np.ndarray:
    return np.vstack([groups.x[groups.starts[g] : groups.starts[g + 1], : groups.n] for g in which])


def _near_copies(groups: Groups, g: int, effect: np.ndarray, df: int) -> list[int]:
    """Return the other penalized groups that can mimic `effect`, the closest first."""
    along = (groups.x[:, : groups.n] @ effect) ** 2 / (groups.n * effect @ effect)
    shares = np.diff(np.append(0, np.cumsum(along))[groups.starts])
    shares[:N_FREE] = shares[g] = 0
    close = np.flatnonzero(shares >= _NEAR_COPY**2)
    close = close[np.argsort(-shares[close], kind="stable")]
    spent = np.cumsum(groups.sizes[close]) - groups.sizes[close]
    return close[spent <= _MOST_SPENT * df].tolist()
