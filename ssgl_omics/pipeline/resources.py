"""Estimates the memory and time that a job asks a cluster for. Both are generous."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import ceil
from typing import Any

_MB = 1e6
_LIBRARIES_MB, _ONTOLOGY_MB = 1000, 2000
_START_MINUTES = 10  # This covers compiling the solver.
# A slow core takes a minute to cross-validate a Gaussian model with this many design values.
_VALUES_PER_MINUTE = 1e7
_REWEIGHTING = 10  # A fit of another family costs this many Gaussian fits.


@dataclass(frozen=True)
class Size:
    """What the check of a data set measured. The defaults serve a dry run before it."""

    matrix_bytes: int = 0
    design_values: int = 0
    gaussian: bool = True


def memory_mb(rule: str, size: Size, settings: Mapping[str, Any], threads: int, n: int) -> int:
    """Return the megabytes for a job. Its `n` responses take turns, so they need no more."""
    need = _LIBRARIES_MB + (6 if rule in ("check", "load") else 4) * size.matrix_bytes / _MB
    if rule in ("spline_groups", "fit", "compare", "assess", "enrich"):
        need += 3 * 8 * size.design_values * (threads + 1) / _MB
    if rule == "enrich" or (rule == "fit" and settings["pathways"]):
        need += _ONTOLOGY_MB
    return ceil(need)


def minutes(rule: str, size: Size, settings: Mapping[str, Any], threads: int, n: int) -> int:
    """Return the minutes for a job of `n` responses."""
    folds = settings["folds"]
    subsamples = 100 if settings["stability"] is True else settings["stability"]
    tests = size.design_values / 1e5 if settings["test_all"] else 1
    fits = {
        "fit": 1 + 8 * settings.get("screen", 0),
        "compare": 4 * folds,
        "assess": subsamples / 30 + tests,
    }.get(rule, 0)
    fit = size.design_values / _VALUES_PER_MINUTE * folds / 10
    fitting = fits * fit * (1 if size.gaussian else _REWEIGHTING) / threads
    return ceil(_START_MINUTES + n * (fitting + 0.5 + size.matrix_bytes / _MB / 200))
