"""What a filter plugin is, and the checks on what it returns."""

from collections.abc import Mapping
from typing import Any, Protocol

import numpy as np

from ssgl_omics.hooks.plugin import Checked, read_only
from ssgl_omics.hooks.registry import registry


class Filter(Protocol):
    """Ranks probes without seeing the response. The core keeps the highest scores.

    A filter with the attribute ``keeps_all = True`` is not cut at ``n_top``.

    Examples
    --------
    >>> class Range:
    ...     def score(self, x):
    ...         return np.nanmax(x, axis=0) - np.nanmin(x, axis=0)
    >>> so.register("filter", "range", Range)
    >>> so.pp.filter_probes(cells, n_top=100, filter="range")
    """

    def score(self, x: np.ndarray) -> np.ndarray:
        """Score each probe from its own column alone.

        Parameters
        ----------
        x
            A dense, read-only batch of shape (samples, probes). No probe is constant, and missing
            values are NaN.

        Returns
        -------
        numpy.ndarray
            One number for each probe.
        """


class CheckedFilter(Checked):
    """A filter by name, whose faults are reported under that name."""

    kind = "filter"

    def __init__(self, name: str, options: Mapping[str, Any] | None = None) -> None:
        self.name = name
        self._plugin: Filter = registry.find(self.kind, name).create(**(options or {}))
        self.keeps_all = bool(getattr(self._plugin, "keeps_all", False))

    def score(self, x: np.ndarray) -> np.ndarray:
        with self.calling("score"):
            returned = self._plugin.score(read_only(x))
        form = f"one number for each of the {x.shape[1]} probes"
        scores = self.numbers("score returned", returned, x.shape[1:], 1, form)
        if np.isnan(scores).any():
            hint = "; it must allow for missing values" if np.isnan(x).any() else ""
            raise self.fault(f"score returned NaN{hint}")
        return scores
