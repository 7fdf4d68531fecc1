"""The solver's view of a design."""

from typing import NamedTuple

import numpy as np

_VECTOR_WIDTH = 16


class Groups(NamedTuple):
    """Orthonormal groups: group g is the rows ``x[starts[g]:starts[g + 1]]``, with x x' = n I.

    Each row of `x` is a design column, padded with zeros beyond the `n` samples. The first `n_free`
    groups are unpenalized, which the code calls free. A group may be empty. `precedence`, in [0,
    1), breaks ties: of two groups that fit equally well, the one with the lower value enters first.
    """

    x: np.ndarray
    starts: np.ndarray
    n: int
    n_free: int
    precedence: np.ndarray

    @property
    def sizes(self) -> np.ndarray:
        return np.diff(self.starts)

    @property
    def n_penalized(self) -> int:
        return int(np.count_nonzero(self.sizes[self.n_free :]))

    def sum_by_group(self, values: np.ndarray) -> np.ndarray:
        """Add up `values`, which has one for each design column, within each group."""
        owner = np.repeat(np.arange(len(self.sizes)), self.sizes)
        return np.bincount(owner, values, len(self.sizes))


def padded(n: int) -> int:
    """Return `n` rounded up to a row length at which vectorized loops have no remainder."""
    return -(-n // _VECTOR_WIDTH) * _VECTOR_WIDTH


def columns_of(starts: np.ndarray, active: np.ndarray) -> np.ndarray:
    """Return the design columns of the groups `active`, in that order."""
    sizes = starts[active + 1] - starts[active]
    return np.repeat(starts[active] - (np.cumsum(sizes) - sizes), sizes) + np.arange(sizes.sum())
