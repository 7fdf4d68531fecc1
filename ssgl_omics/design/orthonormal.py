"""Centres and orthonormalizes raw terms, and remembers how."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ssgl_omics.design.terms import Terms
from ssgl_omics.errors import PluginError
from ssgl_omics.hooks.orthonormalizer import CheckedOrthonormalizer
from ssgl_omics.hooks.plugin import read_only
from ssgl_omics.solver import kernel
from ssgl_omics.solver.vectors import dot, subtract

_CONSTANT = 1e-12  # A standard deviation below this share of the mean is only rounding.
_ORTHONORMAL = 1e-6


@dataclass(frozen=True)
class Block:
    """Group g's design columns are ``maps[g, :ranks[g]] @ (raw terms - center[g])``."""

    terms: Terms
    center: np.ndarray
    maps: np.ndarray
    ranks: np.ndarray

    def take(self, rows: np.ndarray) -> Self:
        return type(self)(
            self.terms.take(rows), self.center[rows], self.maps[rows], self.ranks[rows]
        )

    @property
    def exists(self) -> np.ndarray:
        """A mask (groups, terms) of the rows of `maps` that give design columns."""
        return np.arange(self.maps.shape[1]) < self.ranks[:, None]

    def project(self, values: np.ndarray) -> np.ndarray:
        """Return the design columns, as rows, for new samples."""
        centered = self.terms.expand(values) - self.center[:, :, None]
        return np.einsum("gjk,gkn->gjn", self.maps, centered)[self.exists]

    def detached(self) -> Self:
        """Return this block of one curve, changed to read a single row of values."""
        return replace(self, terms=replace(self.terms, columns=np.zeros((1, 1), int)))

    def map_back(self, coef: np.ndarray) -> np.ndarray:
        """Turn coefficients of the design columns into weights (groups, terms) of the raw terms."""
        padded = np.zeros(self.center.shape)
        padded[self.exists] = coef
        return np.einsum("gj,gjk->gk", padded, self.maps)


def orthonormalize(
    terms: Terms, values: np.ndarray, orthonormalizer: CheckedOrthonormalizer, out: np.ndarray
) -> Block:
    """Write the design columns of `terms` to the first rows of `out`, and return their block."""
    given = read_only(np.ascontiguousarray(terms.expand(values), dtype=float))
    raw, center, scale = np.empty(given.shape), np.empty(given.shape[:2]), np.empty(given.shape[:2])
    if raw.size == 0:
        return Block(terms, center, np.empty((len(raw), 0, 0)), np.zeros(len(raw), np.int64))
    _standardize(given, raw, center, scale)
    maps = np.array(orthonormalizer(raw.transpose(0, 2, 1)).transpose(0, 2, 1), order="C")
    ranks = np.empty(len(raw), np.int64)
    if center.size > len(out):
        raise PluginError(f"The basis {terms.basis} changes its number of terms between calls.")
    if _apply(raw, maps, scale, ranks, out) > _ORTHONORMAL:
        raise orthonormalizer.fault("the columns it gives are not orthogonal with variance 1")
    if np.any((ranks == 0) & scale.any(axis=1)):
        raise orthonormalizer.fault("it dropped every direction of a group that varies")
    return Block(terms, center, maps, ranks)


@kernel
def _standardize(given: np.ndarray, raw: np.ndarray, center: np.ndarray, scale: np.ndarray) -> None:
    """Standardize `given` into `raw`. Store each term's mean and scale factor (0 if constant)."""
    n = raw.shape[2]
    for g in range(raw.shape[0]):
        for j in range(raw.shape[1]):
            total = squares = 0.0
            for i in range(n):
                total += given[g, j, i]
            center[g, j] = mean = total / n
            for i in range(n):
                squares += (given[g, j, i] - mean) ** 2
            spread = np.sqrt(squares / n)
            scale[g, j] = factor = 1 / spread if spread > _CONSTANT * abs(mean) else 0.0
            for i in range(n):
                raw[g, j, i] = (given[g, j, i] - mean) * factor


@kernel
def _apply(
    raw: np.ndarray, maps: np.ndarray, scale: np.ndarray, ranks: np.ndarray, out: np.ndarray
) -> float:
    """Write the orthonormal columns to `out`, and move each group's nonzero `maps` to the front.

    Return the largest deviation of a group's x x' / n from the identity.
    """
    n, width = raw.shape[2], raw.shape[1]
    first, worst = 0, 0.0
    for g in range(len(raw)):
        rank = 0
        for j in range(width):
            if dot(maps[g, j], maps[g, j]) == 0:
                continue
            row = out[first + rank]
            for i in range(row.size):
                row[i] = 0.0
            # Subtracting from zero flips the direction's sign, which `maps` follows.
            subtract(raw[g], 0, width, maps[g, j], row[:n])
            for k in range(width):
                weight, maps[g, j, k] = maps[g, j, k], 0.0
                maps[g, rank, k] = -weight * scale[g, k]
            for k in range(rank + 1):
                worst = max(worst, abs(dot(row, out[first + k]) / n - (k == rank)))
            rank += 1
        ranks[g] = rank
        first += rank
    return worst
