"""Recipes that turn input columns into the raw terms of several groups of equal width."""

import json
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self

import numpy as np

from ssgl_omics.hooks.basis import CheckedBasis, State


@dataclass(frozen=True)
class Terms:
    """The raw terms of several groups of equal width, before they are orthonormalized.

    `columns` (groups, k) says which inputs each group reads. Each array in `state` has a row for
    each group. Throughout the design, `values` is (input columns, samples).
    """

    labels: list[Hashable]
    columns: np.ndarray
    state: State = field(default_factory=dict)
    basis: CheckedBasis | None = None
    kind: ClassVar[str]
    _kinds: ClassVar[dict[str, type["Terms"]]] = {}

    def __init_subclass__(cls) -> None:
        Terms._kinds[cls.kind] = cls

    def expand(self, values: np.ndarray) -> np.ndarray:
        """Return the terms at `values`, as (groups, terms, samples)."""
        raise NotImplementedError

    def slots(self, width: int, spare: int) -> tuple[np.ndarray, np.ndarray]:
        """Return where each weight goes in `coef_`: its owner, and its place among the owner's.

        An owner is an input column. A group that belongs to no single column, such as an
        interaction, is its own owner, numbered from `spare`.
        """
        return self.columns, np.zeros_like(self.columns)

    def per_slot(self, weights: np.ndarray) -> np.ndarray:
        """Turn the weights of the terms into the entries of `coef_` that `slots` places."""
        return weights

    def split(self, names: list[Hashable]) -> list[tuple["Terms", slice]]:
        """Return the groups that these groups hold, each with its place in the terms."""
        return [(self, slice(None))]

    def take(self, rows: np.ndarray) -> Self:
        labels = [self.labels[row] for row in rows.tolist()]
        state = {key: value[rows] for key, value in self.state.items()}
        return replace(self, labels=labels, columns=self.columns[rows], state=state)

    def to_arrays(self) -> dict[str, Any]:
        # Positions serve as keys, since a plugin's own names need not be valid in HDF5.
        state = {str(position): value for position, value in enumerate(self.state.values())}
        about = {
            "kind": self.kind,
            "labels": [str(label) for label in self.labels],
            "state_keys": list(self.state),
            "basis": self.basis and self.basis.to_plain(),
        }
        # An option that JSON cannot hold must fail here, and not be stored as its text.
        text = json.dumps(about, default=lambda value: np.asarray(value).tolist())
        return {"about": text, "columns": self.columns, "state": state}

    @staticmethod
    def from_arrays(arrays: Mapping[str, Any]) -> "Terms":
        about = json.loads(str(arrays["about"]))
        state = {key: arrays["state"][str(at)] for at, key in enumerate(about["state_keys"])}
        basis = about["basis"] and CheckedBasis.from_plain(about["basis"])
        kind = Terms._kinds[about["kind"]]
        return kind(about["labels"], np.asarray(arrays["columns"]), state, basis)


def _rows(values: np.ndarray, at: np.ndarray) -> np.ndarray:
    """Return ``values[at]``, without a copy if the rows are adjacent."""
    return values[at[0] : at[-1] + 1] if len(at) and (at[1:] == at[:-1] + 1).all() else values[at]


class Linear(Terms):
    """The columns as they are."""

    kind = "linear"

    def expand(self, values: np.ndarray) -> np.ndarray:
        return values[self.columns]


class Curves(Terms):
    """A basis of one column."""

    kind = "curves"

    @classmethod
    def learn(
        cls, labels: list[Hashable], columns: np.ndarray, basis: CheckedBasis, values: np.ndarray
    ) -> Self:
        return cls(labels, columns[:, None], basis.fit(_rows(values, columns).T), basis)

    def expand(self, values: np.ndarray) -> np.ndarray:
        assert self.basis is not None
        own = _rows(values, self.columns[:, 0])
        return self.basis.transform(own.T, self.state).transpose(1, 2, 0)

    def slots(self, width: int, spare: int) -> tuple[np.ndarray, np.ndarray]:
        return self.columns.repeat(width, axis=1), np.indices((len(self.labels), width))[1]
