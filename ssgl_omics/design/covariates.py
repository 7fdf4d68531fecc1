"""The unpenalized columns as one group, with categories as indicators."""

from typing import Self

import numpy as np

from ssgl_omics.design.inputs import Inputs
from ssgl_omics.design.terms import Terms

_NUMERIC = -2.0
DONOR = "(donor)"  # This last column gives each donor an intercept, which no stored model keeps.


class Covariates(Terms):
    """The covariates' terms. Each row of ``state["terms"]`` is a source, a level and a share.

    A term is its source column as it is, or the indicator of that level. A column's first level is
    its reference. A level that the training samples lack counts as the average training sample:
    each indicator takes its level's share.
    """

    kind = "covariates"

    @classmethod
    def learn(cls, inputs: Inputs) -> Self:
        terms, seen = [], []
        for source, column in enumerate(inputs.unpenalized.tolist()):
            if column not in inputs.levels:
                terms.append((source, _NUMERIC, 0.0))
                continue
            codes = inputs.values[column]
            present, counts = np.unique(codes[codes >= 0], return_counts=True)
            seen += [(source, code) for code in present]
            terms += [
                (source, code, count / counts.sum())
                for code, count in zip(present[1:], counts[1:], strict=True)
            ]
        state = {"terms": np.reshape(terms, (1, -1, 3)), "seen": np.reshape(seen, (1, -1, 2))}
        return cls([None], inputs.unpenalized[None, :], state)

    def expand(self, values: np.ndarray) -> np.ndarray:
        own, seen = values[self.columns[0]], self.state["seen"][0]
        terms = np.empty((1, self.state["terms"].shape[1], values.shape[1]))
        for row, (source, level, share) in zip(terms[0], self.state["terms"][0], strict=True):
            row[:] = column = own[int(source)]
            if level != _NUMERIC:
                known = np.isin(column, seen[seen[:, 0] == source, 1])
                row[:] = np.where(known, column == level, share)
        return terms

    def without_last(self) -> tuple[Self, np.ndarray]:
        """Return the terms of all but the last column, and the mask of those among these terms."""
        kept, seen = (one[0, :, 0] < self.columns.shape[1] - 1 for one in self.state.values())
        state = {"terms": self.state["terms"][:, kept], "seen": self.state["seen"][:, seen]}
        return type(self)([None], self.columns[:, :-1], state), kept

    def meanings(self) -> list[tuple[int, int]]:
        """Return each term's input column and, for a category, the code of its level."""
        return [(self.columns[0, int(at)], int(level)) for at, level, _ in self.state["terms"][0]]

    def slots(self, width: int, spare: int) -> tuple[np.ndarray, np.ndarray]:
        source = self.state["terms"][0, :, 0].astype(int)
        return self.columns[:, source], (np.arange(width) - np.searchsorted(source, source))[None]
