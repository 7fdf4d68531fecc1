"""Interactions: tensor products of two columns' bases, orthogonal to both main effects."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Self

import numpy as np

from ssgl_omics.design.terms import Curves, Terms
from ssgl_omics.hooks.basis import CheckedBasis, State

_ROUNDING = 1e-9  # A product is dropped if the main effects leave less than this share of it.


class Surfaces(Terms):
    """Interactions, as the products of two columns' terms less their fit on both main effects.

    `basis` is that of the main effects. The factors of the products use it with the df
    ``state["df"]``. The state holds each column's fitted bases under "main0/", "factor1/" and so
    on, the products' "mean", their regression on the main effects as "overlap", and a mask "real"
    of the products of which something is left.
    """

    kind = "surfaces"

    @classmethod
    def learn(
        cls,
        labels: list[Hashable],
        pairs: np.ndarray,
        basis: CheckedBasis,
        df: int,
        values: np.ndarray,
    ) -> Self:
        columns, at = np.unique(pairs, return_inverse=True)
        at = at.reshape(pairs.shape)
        state = {"df": np.full(len(pairs), df)}
        for role, own in (("main", basis), ("factor", replace(basis, df=df))):
            learned = own.fit(values[columns].T)
            center = own.transform(values[columns].T, learned).mean(axis=0)
            for side in (0, 1):
                state[f"{role}{side}"] = center[at[:, side]]
                state |= {f"{role}{side}/{key}": rows[at[:, side]] for key, rows in learned.items()}
        self = cls(labels, pairs, state, basis)
        mains, products = self._mains_and_products(values)
        state["mean"] = products.mean(axis=2)
        products -= state["mean"][:, :, None]
        scale = np.linalg.norm(mains, axis=2, keepdims=True)
        scale[scale <= 1e-12 * np.abs(self._centers("main"))[:, :, None]] = np.inf
        overlap = products @ np.linalg.pinv(mains / scale, rcond=1e-9)
        state["overlap"] = overlap = overlap / scale.transpose(0, 2, 1)
        left, whole = (np.linalg.norm(t, axis=2) for t in (products - overlap @ mains, products))
        state["real"] = (left > _ROUNDING * np.hypot(whole, state["mean"])).astype(float)
        return self

    def expand(self, values: np.ndarray) -> np.ndarray:
        return self._mains_and_interactions(values)[1]

    def slots(self, width: int, spare: int) -> tuple[np.ndarray, np.ndarray]:
        owner, term = np.indices((len(self.labels), width))
        return owner + spare, term

    def _mains_and_interactions(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        mains, products = self._mains_and_products(values)
        products -= self.state["mean"][:, :, None] + self.state["overlap"] @ mains
        return mains, products * self.state["real"][:, :, None]

    def _mains_and_products(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        mains = np.concatenate([self._side("main", side, values) for side in (0, 1)], axis=1)
        first, second = (self._side("factor", side, values) for side in (0, 1))
        products = first[:, :, None] * second[:, None]
        return mains, products.reshape(len(mains), -1, values.shape[1])

    def _side(self, role: str, side: int, values: np.ndarray) -> np.ndarray:
        """Return the centred terms of each pair's first or second column, as "main" or "factor"."""
        assert self.basis is not None
        basis = self.basis if role == "main" else replace(self.basis, df=int(self.state["df"][0]))
        curves = Curves(self.labels, self.columns[:, [side]], self._state_of(role, side), basis)
        return curves.expand(values) - self.state[f"{role}{side}"][:, :, None]

    def _state_of(self, role: str, side: int) -> State:
        prefix = f"{role}{side}/"
        return {k.removeprefix(prefix): v for k, v in self.state.items() if k.startswith(prefix)}

    def _centers(self, role: str) -> np.ndarray:
        return np.concatenate([self.state[f"{role}{side}"] for side in (0, 1)], axis=1)


class SurfacesWithMains(Surfaces):
    """The strong-hierarchy form: each group holds both main effects, then the interaction."""

    kind = "surfaces_with_mains"

    @property
    def main_width(self) -> int:
        return self.state["main0"].shape[1]

    def expand(self, values: np.ndarray) -> np.ndarray:
        mains, interactions = self._mains_and_interactions(values)
        return np.concatenate([mains + self._centers("main")[:, :, None], interactions], axis=1)

    def slots(self, width: int, spare: int) -> tuple[np.ndarray, np.ndarray]:
        each = self.main_width
        owner, term = super().slots(width - 2 * each, spare)
        main_terms = np.tile(np.arange(each), (len(owner), 2))
        return np.hstack([self.columns.repeat(each, axis=1), owner]), np.hstack([main_terms, term])

    def split(self, names: list[Hashable]) -> list[tuple[Terms, slice]]:
        """Return both main effects and the pure interaction, each with its place in the terms."""
        each = self.main_width
        pieces: list[tuple[Terms, slice]] = []
        for side in (0, 1):
            labels = [names[column] for column in self.columns[:, side]]
            curves = Curves(
                labels, self.columns[:, [side]], self._state_of("main", side), self.basis
            )
            pieces.append((curves, slice(side * each, (side + 1) * each)))
        pure = Surfaces(self.labels, self.columns, self.state, self.basis)
        return [*pieces, (pure, slice(2 * each, None))]
