"""Turns the `cv` argument into training and held-out rows."""

from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from sklearn.model_selection import KFold, check_cv
from sklearn.utils import check_random_state

from ssgl_omics.errors import InputError
from ssgl_omics.families import Outcome

Split = tuple[np.ndarray, np.ndarray]


def make_folds(cv: Any, outcome: Outcome, groups: Any, random_state: Any) -> list[Split]:
    """Return the training and held-out rows of each fold.

    A splitter or a list of splits is used as it is. A number means that many shuffled folds, which
    keep each of `groups` whole, and spread classes, counts and events evenly.
    """
    rows = np.arange(len(outcome.y))
    if isinstance(cv, Integral):
        units = unit_numbers(groups, len(rows))
        if not 2 <= int(cv) <= (count := units.max() + 1):
            what = "samples" if groups is None else "groups of samples"
            raise InputError(
                f"Cannot split {count} {what} into {cv} folds. Use 2 to {count} folds."
            )
        if groups is None and outcome.strata is None:
            cv = KFold(int(cv), shuffle=True, random_state=random_state)
        else:
            fold = shuffled_ranks(units, outcome, check_random_state(random_state)) % int(cv)
            cv = [(rows[fold != k], rows[fold == k]) for k in range(int(cv))]
    folds = [(rows[a], rows[b]) for a, b in check_cv(cv).split(rows[:, None], outcome.y, groups)]
    if not folds:
        raise InputError("cv gave no folds. A generator runs out after one use; pass a list.")
    for train, test in folds:
        if len(train) < 2 or len(test) < 1 or np.intersect1d(train, test).size:
            raise InputError(
                "Every fold needs two or more training samples, and other samples to hold out."
            )
    return folds


def unit_numbers(groups: Any, n: int) -> np.ndarray:
    """Return each sample's sampling unit, from 0. Samples with one label share a unit."""
    if groups is None:
        return np.arange(n)
    units = pd.factorize(np.asarray(groups, dtype=object).ravel())[0]
    if len(units) != n or units.min() < 0:
        raise InputError(f"groups must name a group, such as the donor, for each of {n} samples.")
    return units


def shuffled_ranks(units: np.ndarray, outcome: Outcome, rng: np.random.RandomState) -> np.ndarray:
    """Sort the units by stratum, at random within each, and return each sample's unit's rank."""
    strata = np.zeros(len(units)) if outcome.strata is None else outcome.strata
    means = np.bincount(units, strata) / np.bincount(units)
    return np.argsort(np.lexsort((rng.permutation(len(means)), means)))[units]
