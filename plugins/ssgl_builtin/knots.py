"""Knots shared by the spline bases."""

import numpy as np


def quantile_knots(x: np.ndarray, count: int) -> np.ndarray:
    """Return a row of `count` knots for each probe: its minimum, even quantiles and maximum."""
    ordered = np.sort(x.T, axis=1)  # Sorting is several times faster than np.quantile.
    position = np.linspace(0, len(x) - 1, count)
    below = position.astype(int)
    low, high = ordered[:, below], ordered[:, np.minimum(below + 1, len(x) - 1)]
    return low + (position - below) * (high - low)
