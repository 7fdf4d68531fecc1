"""Finds the samples and patients that a second cohort shares with the training cohort."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from ssgl_omics.findings import Findings
from ssgl_omics.models.new_samples import MOST_COMPARED
from ssgl_omics.pp.likeness import standardized
from ssgl_omics.pp.survey import some_of
from ssgl_omics.study.reference import Reference

_NEIGHBOUR = 5
_PATIENT = re.compile(r"TCGA[-._](\w\w)[-._](\w{4}).*")
_COUNTER = re.compile(r"\D*(\d+)")


def shared_samples(
    reference: Reference,
    values: pd.DataFrame,
    observed: np.ndarray,
    donors: list[str] | None,
    findings: Findings,
) -> list[str]:
    """Return the new samples that seem to be in training too, by name, donor or `values`."""
    data = reference.result.data
    names = {"name": (values.index, data.samples)}
    if donors and data.donors:
        names[f"{reference.result.settings.fold_by}"] = (pd.Index(donors), data.donors)
    marks = {
        way: _shared_names(pd.Series(observed, new), pd.Series(data.values, trained))
        for way, (new, trained) in names.items()
    }
    marks["values"] = _shared_profiles(values, reference.values)
    if shared := list(values.index[np.any(list(marks.values()), axis=0)]):
        findings.add("shared_samples", samples=shared, ways=[w for w in marks if marks[w].any()])
    elif values.index.isin(data.samples).any():
        findings.add("shared_numbers")
    return shared


def _shared_names(outcomes: pd.Series, trained: pd.Series) -> np.ndarray:
    """Mark the new `outcomes` whose index names a sample or patient among the `trained` ones.

    Names that only count, such as V1 and V2, tell nothing unless the outcomes agree too.
    """
    new, training = list(outcomes.index), list(trained.index)
    if _only_count(new) and _only_count(training):
        equal = outcomes[outcomes.to_numpy() == outcomes.index.map(trained.to_dict()).to_numpy()]
        if equal.nunique() < 5 or len(equal) < 0.8 * outcomes.index.isin(training).sum():
            return np.zeros(len(new), bool)
    known = {_PATIENT.sub(r"TCGA-\1-\2", name) for name in training}
    return np.array([_PATIENT.sub(r"TCGA-\1-\2", name) in known for name in new])


def _only_count(names: Sequence[str]) -> bool:
    numbers = [int(found[1]) for found in map(_COUNTER.fullmatch, names) if found]
    return len(numbers) == len(names) and min(numbers) <= 3 and max(numbers) <= 2 * len(names)


def _shared_profiles(new: pd.DataFrame, training: pd.DataFrame) -> np.ndarray:
    """Mark the new samples that are far closer to one training sample than to its neighbours."""
    new = new.dropna(axis=1, how="all")
    training = training[new.columns]
    varies = np.flatnonzero(training.max() > training.min())
    columns = varies[some_of(len(varies), 4 * MOST_COMPARED)]
    if len(columns) < 5 or len(training) <= _NEIGHBOUR:
        return np.zeros(len(new), bool)
    both = [t.iloc[:, columns].fillna(t.iloc[:, columns].mean()).values for t in (new, training)]
    # The first test finds the same measurements in any unit, and the second ones normalized anew.
    tests = [(both, "correlation", 1e-4)]
    if len(columns) >= 20:
        tests.append((list(map(standardized, both)), "euclidean", 0.35))
    shared = np.zeros(len(new), bool)
    for (own, other), metric, near in tests:
        if own.shape[1] == other.shape[1]:
            distances = np.partition(cdist(own, other, metric), (0, _NEIGHBOUR), axis=1)
            reach = distances[:, _NEIGHBOUR]  # Its median keeps two outliers from passing.
            shared |= distances[:, 0] < near * np.minimum(reach, np.median(reach))
    # Two nearly empty profiles are equal by chance.
    shared &= (both[0] != both[0].min(axis=1, keepdims=True)).sum(axis=1) >= 4
    return shared
