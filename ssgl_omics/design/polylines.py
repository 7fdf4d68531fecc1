"""Effects that are straight between a few knots, so that a short table can state them exactly."""

from itertools import combinations

import numpy as np

from ssgl_omics.design.terms import Terms

MOST_KNOTS = 5
_QUANTILES = np.linspace(0.1, 0.9, 9)


class Polylines(Terms):
    """Each group interpolates its `heights` at its `knots`, and is flat beyond them.

    Both are (groups, MOST_KNOTS). A group with fewer knots repeats its last.
    """

    kind = "polylines"

    def expand(self, values: np.ndarray) -> np.ndarray:
        points = zip(
            values[self.columns[:, 0]], self.state["knots"], self.state["heights"], strict=True
        )
        return np.reshape([np.interp(*one) for one in points], (-1, 1, values.shape[1]))


def fit_polyline(x: np.ndarray, effect: np.ndarray) -> np.ndarray:
    """Return the knots and heights, as two rows, that follow `effect` best by least squares."""
    inner = np.setdiff1d(np.quantile(x, _QUANTILES), [x.min(), x.max()])
    fits = []
    for chosen in combinations(inner, min(MOST_KNOTS - 2, len(inner))):
        knots = np.array([x.min(), *chosen, x.max()])
        hats = np.column_stack([np.interp(x, knots, unit) for unit in np.eye(len(knots))])
        heights = np.linalg.lstsq(hats, effect, rcond=None)[0]
        fits.append((np.sum((hats @ heights - effect) ** 2), np.array([knots, heights])))
    return min(fits, key=lambda fit: fit[0])[1]
