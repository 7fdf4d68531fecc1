"""What an orthonormalizer plugin is, and the checks on what it returns."""

from typing import Protocol

import numpy as np

from ssgl_omics.hooks.plugin import Checked, read_only
from ssgl_omics.hooks.registry import registry


class Orthonormalizer(Protocol):
    """Finds, for each group, the combinations of its terms that are orthonormal."""

    def __call__(self, blocks: np.ndarray) -> np.ndarray:
        """Find the matrix that orthonormalizes each group, and maps its coefficients back.

        Parameters
        ----------
        blocks
            Of shape (groups, samples, terms). A term has mean 0 and variance 1, or is all zero.

        Returns
        -------
        Matrices T of shape (groups, terms, terms). ``blocks[g] @ T[g]`` must span the same space
        as ``blocks[g]``, with orthogonal columns of variance 1. Where the rank is deficient, the
        spare columns of T are zero.
        """


class CheckedOrthonormalizer(Checked):
    """An orthonormalizer by name, whose faults are reported under that name."""

    kind = "orthonormalizer"

    def __init__(self, name: str) -> None:
        self.name = name
        self._plugin: Orthonormalizer = registry.find(self.kind, name).create()

    def __call__(self, blocks: np.ndarray) -> np.ndarray:
        with self.calling("it"):
            maps = np.ascontiguousarray(self._plugin(read_only(blocks)), dtype=float)
        expected = (blocks.shape[0], blocks.shape[2], blocks.shape[2])
        self.require(maps.shape == expected, f"it returned shape {maps.shape}, not {expected}")
        self.require(np.isfinite(maps).all(), "it returned NaN or infinite values")
        return maps
