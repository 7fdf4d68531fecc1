"""A measurement, fitted by least squares."""

from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ssgl_omics.errors import InputError
from ssgl_omics.families import Column, Outcome, Words
from ssgl_omics.families._events import status_beside
from ssgl_omics.families._labels import are_codes, names_groups
from ssgl_omics.findings import Findings

# These gaps are in ranges of the other values. Among normal ones, they take about 11 and 4 SD.
_WILD_GAP, _SUSPECT_GAP = 2.0, 0.4
# More values than this, or a larger share of the samples, are a group of their own.
_MOST_WILD_VALUES, _MOST_WILD_SHARE = 3, 0.1
# Up to this share of one value, the normal model names few false genes and predicts better.
_MOSTLY_TIED = 0.77


class Gaussian(Outcome):
    family = "gaussian"
    least_squares = True
    words = Words(
        scale="{response}", model="The response", error="mean squared error", error_meaning=""
    )

    @classmethod
    def claim(cls, column: Column, contrast: list[str], has_event: bool) -> int:
        return 1

    @classmethod
    def grounds(cls, column: Column, table: pd.DataFrame) -> dict[str, Any]:
        name, values = column.name, column.numbers()
        if not (values < 0).any() and (status := status_beside(name, table)):
            return {"numeric": True, "status": status, "doubtful": True}
        levels = pd.Series(values).dropna().unique()
        labelled = isinstance(column.values.dtype, pd.CategoricalDtype) or names_groups(name)
        repeated = len(levels) <= len(values) / 2 and not (levels % 1).any()
        if not column.probe and (are_codes(values) or (labelled and repeated)):
            return {"numeric": True, "n_labels": len(levels), "doubtful": True}
        return {"numeric": True}

    @classmethod
    def read_offset(cls, offset: Any, n: int) -> np.ndarray:
        if offset is not None:
            raise InputError("A Gaussian model takes no offset. Subtract it from the response.")
        return np.zeros(n)

    @property
    def strata(self) -> None:
        return None

    def capped(self, samples: Any, findings: Findings) -> Self:
        # A cap lies one rounding step beyond its neighbour, by which `suspect_values` knows it.
        y = np.nextafter(_within_gaps(self.y, _WILD_GAP), self.y)
        if (wild := y != self.y).any():
            names = np.asarray(samples, str)[wild]
            findings.add("wild_response", samples=names, values=self.y[wild], caps=y[wild])
        return replace(self, y=y)

    def latent_bounds(self) -> np.ndarray:
        """Take normal scores if most samples share one value, since no noise is normal then."""
        _, at, counts = np.unique(self.y, return_inverse=True, return_counts=True)
        if counts.max() <= _MOSTLY_TIED * len(self.y):
            return super().latent_bounds()
        scores = ndtri(np.append(0, counts.cumsum()) / len(self.y))
        return np.array([scores[at], scores[at + 1]])

    def losses(self, fitted: np.ndarray) -> np.ndarray:
        return (fitted - self.y) ** 2

    def working_residuals(self, fitted: np.ndarray) -> np.ndarray:
        return self.y - fitted


def suspect_values(y: np.ndarray) -> np.ndarray:
    """Mark the values that may be outliers, because they stand apart or were capped."""
    capped = [y == end for end in (y.min(), y.max()) if np.nextafter(end, y.mean()) in y]
    return np.any([y != _within_gaps(y, _SUSPECT_GAP), *capped], axis=0)


def _within_gaps(y: np.ndarray, width: float) -> np.ndarray:
    return np.clip(y, -_below_gap(-y, width), _below_gap(y, width))


def _below_gap(y: np.ndarray, width: float) -> float:
    """Return the value below the first gap of that `width` among the highest, or else the highest.

    As in Dixon's test, a gap is set against a range that leaves out the other end's extremes.
    """
    values, counts = np.unique(y, return_counts=True)
    # A value that many samples share, such as zero, says nothing of the spread.
    most = _MOST_WILD_SHARE * (len(y) - counts.max() + 1)
    outer = min(_MOST_WILD_VALUES, len(values) // 5)
    for at in range(len(values) - 1 - max(outer, len(values) > 3), len(values) - 1):
        gap, spread = values[at + 1] - values[at], values[at] - values[outer]
        # The more values lie beyond a gap together, the likelier it is that they are real.
        if gap > width * spread * np.sqrt(len(values) - 1 - at) and counts[at + 1 :].sum() <= most:
            return values[at]
    return values[-1]


FAMILY = Gaussian
