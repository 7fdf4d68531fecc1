"""Credible sets of groups, and credible bands of curves."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ssgl_omics.design.layout import N_FREE
from ssgl_omics.design.orthonormal import Block
from ssgl_omics.models.posterior_chains import Posterior
from ssgl_omics.models.posterior_model import Problem

# These are a set's least probability, and the least correlation within it.
COVERAGE, PURITY = 0.9, 0.5
_LEAST_PROBABLE = 0.05  # A set starts only from a group that is more probable than this.
_MOST_CURVES = 2000  # A band keeps at most this many draws.


def credible_sets(
    problem: Problem, posterior: Posterior, probability: np.ndarray
) -> list[tuple[list[int], float]]:
    """Return disjoint sets of groups, each with the share of draws that include one of them.

    A set starts from the most probable group that is left. It then adds the group that covers the
    most further draws, among those that are correlated with all its members.
    """
    inclusions = posterior.inclusions()
    effects, free, sets = _directions(problem, posterior), probability > 0, []
    may_miss = posterior.n_draws - math.ceil(COVERAGE * posterior.n_draws)
    for group in np.argsort(-probability, kind="stable")[: np.sum(probability > _LEAST_PROBABLE)]:
        members, eligible, missed = [], np.flatnonzero(free), np.ones(inclusions.shape[1], np.int32)
        while free[group]:
            members.append(int(group))
            missed[inclusions.indices[inclusions.indptr[group] : inclusions.indptr[group + 1]]] = 0
            if missed.sum() <= may_miss:
                sets.append((members, 1 - float(missed.mean())))
                free[members] = False
                break
            eligible = eligible[np.abs(effects[eligible] @ effects[group]) >= PURITY]
            gains = inclusions[eligible] @ missed
            if missed.sum() - gains.sum() > may_miss:
                break
            group = eligible[gains.argmax()]
    return sets


def _directions(problem: Problem, posterior: Posterior) -> np.ndarray:
    """Return a unit vector for each group, whose products are correlations given the covariates.

    It is that of a curve's linear term, and of any other group's posterior mean effect.
    """
    design, sizes = problem.design, np.diff(problem.design.starts)
    owner = np.repeat(np.arange(len(sizes)), sizes)
    is_first = np.arange(len(owner)) == design.starts[owner]
    by_line = (problem.is_curve | (sizes == 1))[owner]
    weights = np.where(by_line, is_first, posterior.sums.coef).astype(np.float32)
    mix = sparse.csr_array((weights, (owner, np.arange(len(owner)))), (len(sizes), len(owner)))
    effects = (mix @ design.x)[:, design.n_free :]
    return effects / np.maximum(np.linalg.norm(effects, axis=1, keepdims=True), 1e-30)


@dataclass(frozen=True)
class Shape:
    """Draws of one curve's coefficients. `block` reads one variable, with the range `span`."""

    block: Block
    coef: np.ndarray
    span: tuple[float, float]

    def band(self, x: Any, level: float) -> pd.DataFrame:
        x = np.linspace(*self.span, 200) if x is None else np.asarray(x, dtype=float).ravel()
        curves = self.coef @ self.block.project(x[None, :])
        lower, upper = np.quantile(curves, [(1 - level) / 2, (1 + level) / 2], axis=0)
        return pd.DataFrame(
            {"x": x, "estimate": curves.mean(axis=0), "lower": lower, "upper": upper}
        )


def shapes(
    problem: Problem, posterior: Posterior, groups: np.ndarray, unit: float
) -> dict[Hashable, Shape]:
    """Return the draws of those of `groups` that are curves, given that each is included."""
    sizes, found = np.diff(problem.design.starts), {}
    firsts = np.cumsum(sizes[posterior.groups]) - sizes[posterior.groups]
    for g in groups[problem.is_curve[groups]]:
        if len(own := firsts[posterior.groups == g]):
            own = own[:: -(-len(own) // _MOST_CURVES)]
            ((block, _),) = problem.layout.select(np.array([g + N_FREE]))
            values = problem.data.inputs.values[block.terms.columns[0, 0]]
            coef = unit * posterior.coef[own[:, None] + np.arange(sizes[g])]
            found[block.terms.labels[0]] = Shape(
                block.detached(), coef, (np.nanmin(values), np.nanmax(values))
            )
    return found
