"""Orthonormal curves built once for every probe, kept in a file, and reused by many fits."""

import zlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from os import PathLike
from typing import Any, Self

import h5py
import numpy as np
from anndata.io import read_elem, write_elem

from ssgl_omics.design.additive import Additive
from ssgl_omics.design.grouping import Grouping
from ssgl_omics.design.inputs import Inputs
from ssgl_omics.design.layout import Ready, build_design
from ssgl_omics.design.orthonormal import Block
from ssgl_omics.design.terms import Terms
from ssgl_omics.errors import InputError
from ssgl_omics.hooks.basis import CheckedBasis
from ssgl_omics.solver.groups import columns_of


@dataclass(frozen=True)
class PrebuiltCurves:
    """Blocks with their design columns for each df, and a checksum of each probe's values."""

    by_df: Mapping[int, list[Ready]]
    checksums: np.ndarray
    orthonormalizer: str

    @classmethod
    def build(cls, inputs: Inputs, additive: Additive, orthonormalizer: str) -> Self:
        by_df, inputs = {}, inputs.filled()
        for variant in additive.variants(inputs):
            layout, groups = build_design(inputs, variant._curves(inputs), orthonormalizer)
            by_df[variant._checked_basis().df] = layout.ready(groups.x)
        return cls(by_df, _checksums(inputs.values), orthonormalizer)

    def serving(self, additive: Grouping, orthonormalizer: str, n: int) -> Additive:
        """Return a copy of `additive` that uses these curves in a fit to all `n` samples."""
        if orthonormalizer != self.orthonormalizer:
            raise _stale()
        return _Prebuilt(**vars(additive), stored=self, n=n)

    def pieces(self, inputs: Inputs, basis: CheckedBasis) -> Iterator[Ready]:
        """Yield the curves of the penalized columns, whose values must be unchanged."""
        wanted = {inputs.names[column]: column for column in inputs.penalized}
        for block, x in self.by_df.get(basis.df, []):
            rows = np.flatnonzero([label in wanted for label in block.terms.labels])
            if len(rows) == 0:
                continue
            kept = block.take(rows)
            columns = np.array([wanted.pop(label) for label in kept.terms.labels])
            stored = self.checksums[kept.terms.columns[:, 0]]
            same_values = np.array_equal(stored, _checksums(inputs.values[columns]))
            if kept.terms.basis != basis or not same_values:
                raise _stale()
            kept.terms.columns[:, 0] = columns
            yield kept, x[columns_of(np.concatenate([[0], np.cumsum(block.ranks)]), rows)]
        if wanted:
            raise _stale()

    def save(self, path: str | PathLike[str]) -> None:
        by_df = {
            str(df): {
                str(at): {**vars(block), "terms": block.terms.to_arrays(), "x": x}
                for at, (block, x) in enumerate(pieces)
            }
            for df, pieces in self.by_df.items()
        }
        with h5py.File(path, "w") as file:
            write_elem(file, "curves", {**vars(self), "by_df": by_df})

    @classmethod
    def load(cls, path: str | PathLike[str]) -> Self:
        with h5py.File(path) as file:
            stored = read_elem(file["curves"])
        by_df = {
            int(df): [_ready(pieces[str(at)]) for at in range(len(pieces))]
            for df, pieces in stored["by_df"].items()
        }
        return cls(by_df, stored["checksums"], stored["orthonormalizer"])


@dataclass(frozen=True, kw_only=True)
class _Prebuilt(Additive):
    stored: PrebuiltCurves = field(repr=False)
    n: int

    def _curves(self, inputs: Inputs) -> Iterable[Terms | Ready]:
        if inputs.values.shape[1] < self.n:  # A fold must learn its knots from its own samples.
            return super()._curves(inputs)
        return self.stored.pieces(inputs, self._checked_basis())


def _checksums(values: np.ndarray) -> np.ndarray:
    return np.array([zlib.crc32(row.tobytes()) for row in values])


def _stale() -> InputError:
    return InputError("The stored groups come from other data or settings. Build them again.")


def _ready(stored: dict[str, Any]) -> Ready:
    x, terms = stored.pop("x"), Terms.from_arrays(stored.pop("terms"))
    return Block(terms, **stored), x
