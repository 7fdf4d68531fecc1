"""The training values as the design sees them: numbers, one row per input column."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from ssgl_omics.families import level_name

UNSEEN = -1.0  # This is the code of a category that the training samples lack.
# So many values are expanded at once, which keeps temporary arrays in the processor's cache.
# Smaller chunks lose more to Python, during which other threads wait.
_CHUNK_VALUES = 131_072
_FEWEST_IN_CHUNK = 32


@dataclass(frozen=True)
class Inputs:
    """The training values, as (columns, samples).

    A column with `levels` holds positions in that list. `name_ranks` is each column's place among
    the sorted names, which breaks ties.
    """

    values: np.ndarray
    names: list[Hashable]
    unpenalized: np.ndarray
    name_ranks: np.ndarray
    levels: Mapping[int, list[str]]

    @classmethod
    def of(
        cls,
        matrix: np.ndarray,
        names: Sequence[Any],
        unpenalized: Sequence[int] = (),
        levels: Mapping[int, list[str]] | None = None,
    ) -> Self:
        values = np.array(matrix.T, dtype=float, order="C")
        ranks = np.argsort(np.argsort(np.array(names)))
        return cls(values, list(names), np.array(unpenalized, dtype=np.int64), ranks, levels or {})

    @property
    def penalized(self) -> np.ndarray:
        return np.delete(np.arange(len(self.names)), self.unpenalized)

    def samples(self, rows: np.ndarray) -> Self:
        return replace(self, values=self.values.take(rows, axis=1))

    def means(self) -> np.ndarray:
        """Return the value that replaces a missing one in each column."""
        means = self.values.mean(axis=1)
        gappy = np.flatnonzero(np.isnan(means))
        known = ~np.isnan(self.values[gappy])
        sums = np.where(known, self.values[gappy], 0).sum(axis=1)
        means[gappy] = sums / np.maximum(known.sum(axis=1), 1)
        means[list(self.levels)] = UNSEEN
        return means

    def filled(self) -> Self:
        """Return these inputs with missing values replaced by `means`."""
        if not np.isnan(self.values.sum()):
            return self
        return replace(self, values=fill_gaps(self.values, self.means()))

    def chunks(self, count: int, columns_each: int = 1) -> Iterator[slice]:
        """Split `count` groups of `columns_each` columns into slices to expand at once."""
        size = max(_CHUNK_VALUES // (self.values.shape[1] * columns_each), _FEWEST_IN_CHUNK)
        return (slice(start, start + size) for start in range(0, count, size))


def fill_gaps(values: np.ndarray, means: np.ndarray) -> np.ndarray:
    return np.where(np.isnan(values), means[:, None], values)


def encode(column: Iterable[Any], levels: Sequence[str]) -> np.ndarray:
    """Return each category's position in `levels`, with NaN for a gap."""
    code = {level: float(at) for at, level in enumerate(levels)}
    return np.array([np.nan if pd.isna(v) else code.get(level_name(v), UNSEEN) for v in column])
