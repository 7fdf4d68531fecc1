"""Three classes or more. Each is fitted as a binomial outcome: that class against the rest."""

from dataclasses import replace

import pandas as pd

from ssgl_omics.errors import InputError, examples
from ssgl_omics.families import FEWEST_IN_CLASS, Column, Response
from ssgl_omics.families.binomial import Binomial

_MOST_UNASKED = 30  # each class costs a whole analysis
_MOSTLY = 0.5


class Multinomial(Binomial):
    @classmethod
    def claim(cls, column: Column, contrast: list[str], has_event: bool) -> int:
        labels = column.labels.dropna()
        words = pd.to_numeric(labels, errors="coerce").isna()
        # Measurements with a word or two among them, such as '<0.1', are no classes.
        text = words.mean() > _MOSTLY and labels[words].nunique() > 1
        return 2 if text and labels.nunique() > 2 and not contrast else 0

    @classmethod
    def separate_classes(cls, column: Column, asked: bool) -> list[str]:
        names = column.levels()
        if len(names) < 3:
            return []
        if pd.to_numeric(pd.Series(names), errors="coerce").notna().all():
            names.sort(key=float)
        _check_sizes(column.name, column.labels.value_counts()[names], asked)
        return names

    @classmethod
    def response(cls, column: Column, contrast: list[str], event: Column | None) -> Response:
        """With the strata of all classes, so that every class gets the same folds."""
        strata = pd.factorize(column.labels, sort=True)[0]
        return replace(super().response(column, contrast, event), strata=strata)


def _check_sizes(name: str, sizes: pd.Series, asked: bool) -> None:
    small = sizes[sizes < FEWEST_IN_CLASS]
    census = f"{name!r} has {len(sizes):,} different values in {sizes.sum():,} samples"
    if len(small) > 3 and small.sum() > _MOSTLY * sizes.sum():
        raise InputError(
            f"{census} ({examples(sizes.index, 3)}), so it holds ids, measurements or free text, "
            "not classes. Choose another response, or group the values into a few classes."
        )
    if len(small):
        counts = ", ".join(f"{label!r} ({n})" for label, n in small.head(12).items())
        raise InputError(
            f"Cross-validation needs {FEWEST_IN_CLASS} samples of each class, and {name!r} has "
            f"fewer of {counts}. Leave those samples out (subset, in a config), merge the class "
            "with another, or name one or two classes as contrast."
        )
    if len(sizes) > _MOST_UNASKED and not asked:
        raise InputError(
            f"{census} ({examples(sizes.index, 3)}), which look like ids. If they are classes, set "
            "family to multinomial."
        )


FAMILY = Multinomial
