"""What the groups are: the `groups` argument of the estimators."""

import copy
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from ssgl_omics.design.inputs import Inputs
from ssgl_omics.design.layout import Ready
from ssgl_omics.design.predictor import Predictor
from ssgl_omics.design.terms import Linear, Terms
from ssgl_omics.errors import InputError
from ssgl_omics.support.pairs import grouped

# Such a function builds some groups, and finds a given number of columns with the largest effects.
Ranker = Callable[[Iterable[Terms | Ready], int], tuple[list[Ready], list[int]]]


class Grouping:
    """A way to make groups from columns. A new kind needs `terms`, and may override the rest."""

    why_no_tests: ClassVar[str] = ""  # This explains why de-biasing does not apply, if it does not.
    # This says whether new values of penalized columns are clipped to the training range.
    clips: ClassVar[bool] = False

    def variants(self, inputs: Inputs, copies: int = 1) -> Sequence["Grouping"]:
        """Return the alternatives to tune among, after checking the settings against the data.

        `copies` has no effect. Released calls may pass it.
        """
        return [self]

    def n_terms(self, n_columns: int) -> int:
        """Return about how many columns the design of `n_columns` probes has."""
        return n_columns

    def terms(self, inputs: Inputs, rank: Ranker) -> Iterable[Terms | Ready]:
        """Return the terms of the penalized groups, learned from the training samples."""
        raise NotImplementedError

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Return the parameters that a grid search can set as ``groups__name``."""
        return {}

    def with_params(self, **changes: Any) -> Self:
        """Return a changed copy, since other estimators may share this one."""
        return self

    def __sklearn_clone__(self) -> Self:
        return copy.deepcopy(self)

    @property
    def tuned(self) -> dict[str, Any]:
        """The settings that tell this variant from the others."""
        return {}

    def disjoint(self) -> Self:
        """Return groups with the same span that share no term, as tests and the sampler need."""
        return self

    def attributes(
        self, predictor: Predictor, matrix: np.ndarray, selected: Sequence[Hashable]
    ) -> dict[str, Any]:
        """Return the further attributes of an estimator that was fitted with these groups."""
        return {}


class _Labelled(Grouping):
    """Columns that share a label form a group."""

    def __init__(self, labels: Sequence[Hashable], penalized: np.ndarray) -> None:
        members = grouped((labels[column], column) for column in penalized.tolist())
        self._by_size = grouped((len(own), (label, own)) for label, own in members.items())

    def terms(self, inputs: Inputs, rank: Ranker) -> Iterator[Terms]:
        for size, members in self._by_size.items():
            labels, columns = [label for label, _ in members], np.array([own for _, own in members])
            for chunk in inputs.chunks(len(labels), size):
                yield Linear(labels[chunk], columns[chunk])


def as_grouping(groups: Any, inputs: Inputs) -> Grouping:
    """Return the `groups` argument of an estimator as a `Grouping`."""
    if isinstance(groups, Grouping):
        return groups
    labels = inputs.names if groups is None else _one_label_per_column(groups, inputs)
    return _Labelled(labels, inputs.penalized)


def _one_label_per_column(groups: Any, inputs: Inputs) -> list[Hashable]:
    if isinstance(groups, pd.Series) and set(groups.index) == set(inputs.names):
        groups = groups.loc[inputs.names]
    if isinstance(groups, str | Mapping | set) or not hasattr(groups, "__len__"):
        raise InputError(
            "groups must be one label per column, None, so.Additive(...) or so.Pathways(...), "
            f"not {groups!r}."
        )
    labels = groups.tolist() if hasattr(groups, "tolist") else list(groups)
    if len(labels) != len(inputs.names):
        raise InputError(
            f"groups has {len(labels)} labels but X has {len(inputs.names)} columns. "
            "Give one label per column, unpenalized ones included."
        )
    for column in inputs.penalized:
        label = labels[column]
        if not isinstance(label, Hashable) or (np.isscalar(label) and pd.isna(label)):
            raise InputError(
                f"The group label of column {inputs.names[column]!r} is {label!r}. "
                "Give every column a name or a number as its label."
            )
    return labels
