"""One curve per column, and optionally one surface per pair."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, fields, replace
from numbers import Integral
from typing import Any, Self

import numpy as np

from ssgl_omics.design import pairs
from ssgl_omics.design.grouping import Grouping, Ranker
from ssgl_omics.design.inputs import Inputs
from ssgl_omics.design.layout import Ready
from ssgl_omics.design.surfaces import Surfaces, SurfacesWithMains
from ssgl_omics.design.terms import Curves, Terms
from ssgl_omics.errors import InputError, check_count
from ssgl_omics.hooks.basis import CheckedBasis

# Up to this many terms, a group may outnumber the samples. It then loses the spare ones.
_ALWAYS_ALLOWED = 100


@dataclass(frozen=True)
class Additive(Grouping):
    """One group per column: a smooth curve in a basis.

    Parameters
    ----------
    basis
        Name of a basis plugin. Stock: natural_spline, bspline, polynomial, linear.
    df
        Terms per curve. The cross-validated estimators also take a list, and tune it.
    interactions
        Adds a group ``"a:b"`` for each pair of columns: True for all pairs, a list of pairs, or a
        number k for the pairs among the k strongest main effects, chosen again in each fold.
    hierarchy
        A selected pair brings both its main effects into the model.
    interaction_df
        Terms per column in a pair, which has the square of that many.
    options
        Passed to the basis.

    Examples
    --------
    Cross-validation chooses here between curves of two terms and of three.

    >>> model = so.SSGLCV(so.Additive("natural_spline", df=[2, 3]), cv=3).fit(X, y)
    >>> chosen = model.df_
    """

    clips = True

    basis: str = "natural_spline"
    df: int | Sequence[int] = 3
    interactions: Any = False
    hierarchy: bool = False
    _: KW_ONLY
    interaction_df: int = 2
    options: Mapping[str, Any] | None = None

    def variants(self, inputs: Inputs, copies: int = 1) -> list[Self]:
        if self.hierarchy and self._interactions is False:
            raise InputError("hierarchy applies to interactions. Set interactions too.")
        if isinstance(wanted := self._interactions, list):
            pairs.listed_pairs(wanted, inputs)
        widest = max(self._dfs[-1], self.interaction_df**2 * bool(wanted))
        if widest > max(n := inputs.values.shape[1], _ALWAYS_ALLOWED):
            raise InputError(
                f"A group of {widest:,} terms cannot be fitted to {n:,} samples. Lower df or "
                "interaction_df: 2 to 5 suits most studies."
            )
        return [replace(self, df=df) for df in self._dfs]

    def terms(self, inputs: Inputs, rank: Ranker) -> Iterator[Terms | Ready]:
        curves, strongest = self._curves(inputs), list[int]()
        if type(count := self._interactions) is int:
            curves, strongest = rank(curves, count)
        yield from curves
        yield from self._surfaces(inputs, strongest)

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(Additive)}

    def with_params(self, **changes: Any) -> Self:
        return replace(self, **changes)

    @property
    def tuned(self) -> dict[str, Any]:
        return {"df": self.df}

    def disjoint(self) -> Self:
        return replace(self, hierarchy=False)

    def n_terms(self, n_columns: int) -> int:
        return n_columns * self._dfs[-1] + self._n_pairs(n_columns) * self._pair_width

    @property
    def _dfs(self) -> list[int]:
        """The values of `df` in increasing order, after checking them and `interaction_df`."""
        check_count("interaction_df", self.interaction_df)
        choices = list(np.ravel(np.array(self.df, dtype=object))) or [self.df]
        return sorted({check_count("df", df, "Give one, or a list of them.") for df in choices})

    @property
    def _interactions(self) -> bool | int | list[Any]:
        """The checked setting `interactions`: a flag, a count, or a list of pairs."""
        wanted = self.interactions
        if wanted is None or isinstance(wanted, bool | np.bool_):
            return bool(wanted)
        if isinstance(wanted, Integral) and int(wanted) >= 2:
            return int(wanted)
        if isinstance(wanted, list | tuple | np.ndarray):
            return list(wanted)
        raise InputError(
            "interactions must be True, a list of pairs, or the number (from 2) of strongest main "
            f"effects to pair, not {wanted!r}."
        )

    def _checked_basis(self) -> CheckedBasis:
        assert isinstance(self.df, int)
        return CheckedBasis(self.basis, self.df, dict(self.options or {}))

    def _n_pairs(self, n_columns: int) -> int:
        if isinstance(wanted := self._interactions, list):
            return len(wanted)
        paired = n_columns if wanted is True else min(n_columns, wanted)
        return paired * (paired - 1) // 2

    @property
    def _pair_width(self) -> int:
        """The number of terms in one interaction's group."""
        return self.interaction_df**2 + 2 * self._dfs[-1] * bool(self.hierarchy)

    def _curves(self, inputs: Inputs) -> Iterable[Terms | Ready]:
        basis, columns = self._checked_basis(), inputs.penalized
        for chunk in inputs.chunks(len(columns)):
            labels = list(map(inputs.names.__getitem__, columns[chunk].tolist()))
            yield Curves.learn(labels, columns[chunk], basis, inputs.values)

    def _surfaces(self, inputs: Inputs, strongest: Sequence[int]) -> Iterator[Terms]:
        """Yield the interactions. If their setting is a count, they pair up `strongest`."""
        if isinstance(wanted := self._interactions, list):
            chosen = pairs.listed_pairs(wanted, inputs)
        else:
            chosen = pairs.all_pairs(
                inputs.penalized if wanted is True else strongest, inputs.names
            )
        kind, basis = SurfacesWithMains if self.hierarchy else Surfaces, self._checked_basis()
        labels = pairs.pair_labels(chosen, inputs.names) if len(chosen) else []
        for chunk in inputs.chunks(len(chosen), 4):
            yield kind.learn(
                labels[chunk], chosen[chunk], basis, self.interaction_df, inputs.values
            )
