"""A variable as the user's table holds it, and the response that a family reads from it."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ssgl_omics.errors import InputError, did_you_mean, examples
from ssgl_omics.findings import Findings

FEWEST_IN_CLASS = 3  # Nested cross-validation holds samples out twice.


def level_name(value: Any) -> str:
    """Spell 1, 1.0 and '1' alike, since a gap turns a column of integers into floats."""
    whole = isinstance(value, float | np.floating) and float(value).is_integer()
    return str(int(value) if whole else value)


def levels_of(column: pd.Series) -> list[str]:
    """Return the categories that occur, in their own order if they have one."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        present = column.cat.remove_unused_categories().cat.categories
        return list(dict.fromkeys(map(level_name, present)))
    return sorted({level_name(value) for value in column.dropna()})


@dataclass(frozen=True)
class Column:
    """A sample column or a gene's expression.

    `probe` is the probe that supplies the values, and is empty for a sample column. `own_probes`
    are all the probes that measure the same gene, which must not be candidates beside it.
    """

    name: str
    values: pd.Series
    probe: str
    own_probes: list[str]
    findings: Findings = field(default_factory=Findings)

    def numbers(self, advice: str = "") -> np.ndarray:
        numbers = pd.to_numeric(self.values.astype(object), errors="coerce").astype(float)
        if len(words := self.values[numbers.isna() & self.values.notna()].unique()):
            raise InputError(
                f"The sample column {self.name!r} must be numeric, but holds {examples(words)}."
                + advice
            )
        if np.isinf(numbers).any():
            raise InputError(f"{self.name!r} has infinite values. Was a zero logged?")
        return numbers.to_numpy()

    @cached_property
    def labels(self) -> pd.Series:
        """The values as names of categories, None where there is none."""
        cells = [None if pd.isna(v) else level_name(v).strip() or None for v in self.values]
        return pd.Series(cells, dtype=object)

    def levels(self) -> list[str]:
        """The labels that occur, in the categories' own order if they have one."""
        return list(dict.fromkeys(filter(None, map(str.strip, levels_of(self.values)))))

    def levels_in(self, joined: str) -> list[str]:
        """The labels that one of a response's `classes` lists."""
        return sorted(
            {level for level in self.labels.dropna() if f", {level}, " in f", {joined}, "}
        )

    def is_level(self, wanted: str) -> np.ndarray:
        """Marks the samples with a label that `contrast` names. The exact case wins."""
        levels = sorted(set(self.labels.dropna()))
        same = [level for level in levels if level.casefold() == wanted.strip().casefold()]
        if not same:
            raise InputError(
                f"contrast names {wanted!r}, but {self.name!r} holds {examples(levels, 12)}."
                + did_you_mean(wanted, levels)
            )
        return self.labels.isin([wanted] if wanted in same else same).to_numpy()


@dataclass(frozen=True)
class Response:
    """One value per sample, NaN where unknown. `classes` are the names of 0 and of 1.

    With a `time`, `values` marks the events. `excluded` marks the samples of other classes.
    """

    column: Column
    values: np.ndarray
    classes: tuple[str, ...] = ()
    time: np.ndarray | None = None
    event: Column | None = None
    excluded: np.ndarray | None = None
    strata: np.ndarray | None = None  # These serve the folds, if finer than the values.
    findings: Findings = field(default_factory=Findings)

    @property
    def name(self) -> str:
        return self.column.name
