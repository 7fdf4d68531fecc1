"""The leading principal components of a set of columns, as its terms."""

from collections.abc import Hashable, Sequence
from typing import Self

import numpy as np
from scipy.linalg.lapack import dsyevr

from ssgl_omics.design.terms import Terms
from ssgl_omics.solver.cancel import checkpoint

# A component with less than this share of the first one's variance is dropped.
_NO_VARIANCE = 1e-10


class Components(Terms):
    """Groups whose terms are ``loadings @ values``.

    All have one width, so a smaller set repeats its first column with a loading of zero.
    """

    kind = "components"

    @classmethod
    def learn(
        cls, labels: list[Hashable], members: Sequence[np.ndarray], count: int, z: "Standardized"
    ) -> Self:
        width = max(map(len, members))
        columns = np.array([np.append(own, np.full(width - len(own), own[0])) for own in members])
        loadings = np.zeros((len(members), count, width))
        for target, own in zip(loadings, members, strict=True):
            leading = _leading_directions(z.values[own], count)
            target[: len(leading), : len(own)] = leading * z.factors[own]
        checkpoint()
        return cls(labels, columns, {"loadings": loadings})

    def expand(self, values: np.ndarray) -> np.ndarray:
        return self.state["loadings"] @ values[self.columns]

    def per_slot(self, weights: np.ndarray) -> np.ndarray:
        return np.einsum("gk,gkm->gm", weights, self.state["loadings"])


class Standardized:
    """The z-scores of the input columns, and their scale `factors`, which are 0 if constant."""

    def __init__(self, values: np.ndarray) -> None:
        means, spread = values.mean(axis=1), values.std(axis=1)
        self.factors = 1 / np.where(spread > 1e-12 * np.abs(means), spread, np.inf)
        self.values = (values - means[:, None]) * self.factors[:, None]


def _leading_directions(z: np.ndarray, count: int) -> np.ndarray:
    """Return the loadings of the first `count` components as rows, from the smaller Gram matrix."""
    wide = z.shape[0] > z.shape[1]
    gram = z.T @ z if wide else z @ z.T
    first = max(len(gram) - count, 0) + 1
    variances, vectors, found, _, failed = dsyevr(gram.T, range="I", il=first, iu=len(gram))
    if failed or found < len(gram) - first + 1:  # Tied eigenvalues can defeat the partial solver.
        variances, vectors = np.linalg.eigh(gram)
        variances, vectors, found = variances[first - 1 :], vectors[:, first - 1 :], count
    variances, vectors = variances[:found][::-1], vectors[:, :found][:, ::-1]
    vectors = vectors[:, variances > _NO_VARIANCE * variances[0]]
    return (z @ vectors if wide else vectors).T
