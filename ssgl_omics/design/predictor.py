"""A fitted function, cut down to the columns it reads and storable as plain arrays."""

import json
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self, cast

import numpy as np
import pandas as pd

from ssgl_omics.design import components, covariates, polylines, surfaces  # noqa: F401  (kinds of terms)
from ssgl_omics.design.inputs import encode, fill_gaps
from ssgl_omics.design.terms import Terms
from ssgl_omics.errors import InputError, PluginError

_WITNESS_STEPS = (0.0, 0.01, -0.03, 0.1, -0.3, 1.0)
_ROUNDING = 1e-6  # of the size of an effect's terms


@dataclass(frozen=True)
class Part:
    """Groups of one kind. Each contributes ``weights @ (raw terms - center)``."""

    terms: Terms
    center: np.ndarray
    weights: np.ndarray

    def effects(self, values: np.ndarray) -> np.ndarray:
        centered = self.terms.expand(values) - self.center[:, :, None]
        return np.einsum("gk,gkn->gn", self.weights, centered)

    def take(self, row: int) -> Self:
        rows = np.array([row])
        return type(self)(self.terms.take(rows), self.center[rows], self.weights[rows])

    def reading(self, columns: np.ndarray) -> Self:
        return replace(self, terms=replace(self.terms, columns=columns))

    def to_arrays(self) -> dict[str, Any]:
        return {"terms": self.terms.to_arrays(), "center": self.center, "weights": self.weights}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any]) -> Self:
        return cls(Terms.from_arrays(arrays["terms"]), arrays["center"], arrays["weights"])


@dataclass(frozen=True)
class Predictor:
    """The intercept plus each group's effect. Effects average zero over the training samples.

    It reads only the columns `inputs`, which stood at `positions` in the training data. The first
    part holds the unpenalized columns. Matrices are (samples, inputs), with a category as its
    position in that input's `levels`, and NaN for a value that `means` should stand in for.

    `ranges` is (inputs, 2): values are clipped to it, and it is infinite for an input that is not.
    """

    intercept: float
    parts: Sequence[Part]
    inputs: list[Hashable]
    positions: np.ndarray
    means: np.ndarray
    levels: Mapping[Hashable, list[str]]
    ranges: np.ndarray | None = None

    @classmethod
    def compact(
        cls,
        intercept: float,
        parts: Sequence[Part],
        names: list[Hashable],
        means: np.ndarray,
        levels: Mapping[int, list[str]],
        ranges: np.ndarray | None = None,
    ) -> Self:
        """From parts and arrays that cover all the training columns."""
        parts = _untangled(parts, names)
        used = np.unique(np.concatenate([part.terms.columns.ravel() for part in parts]))
        parts = [part.reading(np.searchsorted(used, part.terms.columns)) for part in parts]
        by_name = {names[column]: own for column, own in levels.items()}
        ranges = None if ranges is None else ranges[used]
        return cls(intercept, parts, [names[c] for c in used], used, means[used], by_name, ranges)

    def matrix_of(self, table: pd.DataFrame) -> np.ndarray:
        """Return the `inputs` among a table's columns as numbers. An absent one is all NaN."""
        table = table.reindex(columns=self.inputs)
        for name, levels in self.levels.items():
            table[name] = encode(table[name], levels)
        return table.to_numpy(dtype=float)

    def filled(self, matrix: np.ndarray) -> np.ndarray:
        return fill_gaps(matrix.T, self.means).T

    def clipped(self, matrix: np.ndarray) -> np.ndarray:
        """Marks the values that lie outside `ranges`."""
        return self._usable(matrix) != self.filled(matrix)

    def _usable(self, matrix: np.ndarray) -> np.ndarray:
        matrix = self.filled(matrix)
        return matrix if self.ranges is None else np.clip(matrix, *self.ranges.T)

    def predict(self, matrix: np.ndarray) -> np.ndarray:
        matrix = self._usable(matrix)
        effects = np.concatenate([part.effects(matrix.T) for part in self.parts])
        return self.intercept + effects.sum(axis=0)

    def effects(self, matrix: np.ndarray) -> dict[Hashable, np.ndarray]:
        """Each selected group's contribution, by label."""
        effects: dict[Hashable, np.ndarray] = {}
        matrix = self._usable(matrix)
        for part in self.parts[1:]:
            effects.update(zip(part.terms.labels, part.effects(matrix.T), strict=True))
        return effects

    def group(self, label: Hashable) -> Part:
        part = next(part for part in self.parts[1:] if label in part.terms.labels)
        return part.take(part.terms.labels.index(label))

    def effect(self, label: Hashable, matrix: np.ndarray) -> np.ndarray:
        """Return one group's contribution. `matrix` has only its columns, or is its one column."""
        values = np.atleast_2d(matrix.T)
        return self.group(label).reading(np.arange(len(values))[None, :]).effects(values)[0]

    def for_new_donors(self, table: pd.DataFrame) -> Self:
        """Return the model without any donors' intercepts. `table` has the training samples.

        A covariate that belongs to the donor cannot be told from those intercepts, so the
        covariates are fitted again to their joint effect.
        """
        if covariates.DONOR not in self.levels:
            return self
        free, values = self.parts[0], self.filled(self.matrix_of(table)).T
        terms, kept = cast(covariates.Covariates, free.terms).without_last()
        design = terms.expand(values)[0].T - free.center[:, kept]
        weights = np.linalg.lstsq(design, free.effects(values)[0], rcond=None)[0]
        parts = [Part(terms, free.center[:, kept], weights[None, :]), *self.parts[1:]]
        levels = {name: own for name, own in self.levels.items() if name != covariates.DONOR}
        known = self.inputs[:-1], self.positions[:-1], self.means[:-1], levels
        return type(self)(
            self.intercept, parts, *known, None if self.ranges is None else self.ranges[:-1]
        )

    def to_arrays(self) -> dict[str, Any]:
        return {
            "intercept": self.intercept,
            "parts": {str(at): part.to_arrays() for at, part in enumerate(self.parts)},
            "inputs": np.array([str(name) for name in self.inputs], dtype=object),
            "positions": self.positions,
            "means": self.means,
            "levels": json.dumps({str(name): own for name, own in self.levels.items()}),
            "witnesses": {str(at): self._witness(at) for at in self._with_a_basis()},
            **({} if self.ranges is None else {"ranges": self.ranges}),
        }

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any]) -> Self:
        parts = [Part.from_arrays(arrays["parts"][str(at)]) for at in range(len(arrays["parts"]))]
        inputs: list[Hashable] = [str(name) for name in arrays["inputs"]]
        positions, means = (np.asarray(arrays[name]) for name in ("positions", "means"))
        levels = json.loads(str(arrays["levels"]))
        ranges = np.asarray(arrays["ranges"]) if "ranges" in arrays else None
        self = cls(float(arrays["intercept"]), parts, inputs, positions, means, levels, ranges)
        for at, witness in arrays.get("witnesses", {}).items():
            self._check_unchanged(int(at), np.asarray(witness))
        return self

    def _with_a_basis(self) -> list[int]:
        return [at for at, part in enumerate(self.parts) if part.terms.basis and part.terms.labels]

    def _near_means(self) -> np.ndarray:
        return self.means[:, None] + np.outer(1 + np.abs(self.means), _WITNESS_STEPS)

    def _witness(self, at: int) -> np.ndarray:
        """A part's effects at a few values, by which a later edit of its basis is noticed."""
        try:
            return self.parts[at].effects(self._near_means())
        except InputError:  # a basis may refuse values that the data never had
            return np.empty(0)

    def _check_unchanged(self, at: int, witness: np.ndarray) -> None:
        part = self.parts[at]
        if not witness.size or (basis := part.terms.basis) is None:
            return
        raw = part.terms.expand(self._near_means())
        if raw.shape[:2] == part.weights.shape:
            size = np.einsum("gk,gkn->g", np.abs(part.weights), np.abs(raw))[:, None]
            if (np.abs(part.effects(self._near_means()) - witness) <= _ROUNDING * size).all():
                return
        advice = basis.provider.how_to_get() if basis.provider else ""
        raise PluginError(
            f"The basis {basis.name!r} has changed since this model was fitted, so its "
            f"predictions and curves would be wrong. Fit again, or restore the basis. {advice}"
        )


def _untangled(parts: Sequence[Part], names: list[Hashable]) -> Sequence[Part]:
    """One entry per label, where groups hold pieces of others, as hierarchical pairs do."""
    pieces = [
        Part(terms, part.center[:, at], part.weights[:, at])
        for part in parts
        for terms, at in part.terms.split(names)
    ]
    if len(pieces) == len(parts):
        return parts
    whole: dict[Hashable, Part] = {}
    for piece in pieces:
        for row, label in enumerate(piece.terms.labels):
            one = piece.take(row)
            earlier = whole[label].weights if label in whole else 0
            whole[label] = replace(one, weights=one.weights + earlier)
    return list(whole.values())
