"""Recognizes tables with several columns for each sample, such as its signal and its p-value."""

import re
from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from ssgl_omics.io.infer import likeness
from ssgl_omics.io.tables.names import unit_in

# Each measure is a pattern of names, such as "*.AVG_Signal". It has the position of a column for
# each stem, which is the part of a name that the star stands for.
Measures = dict[str, dict[str, int]]


def find_measures(names: Sequence[str], values: np.ndarray, traits: pd.DataFrame) -> Measures:
    """Return the measures that each sample has, if their units or values show that they are such.

    Names alone do not tell, since P1_tumor and P1_normal are two samples.
    """
    for measures in _factorizations(names):
        stems = next(iter(measures.values()))
        if len({unit_in(stem) for stem in stems}) > 1 or _are_contrasts(measures, traits):
            continue
        units = {unit_in(pattern) for pattern in measures} - {""}
        if len(units) > 1 or differing_traits(measures, traits) or _are_copies(measures, values):
            return measures
    return {}


def columns_of(measures: Measures, *patterns: str) -> list[int]:
    """Return the positions of the columns of `patterns`, or by default of all the measures."""
    return [j for pattern in patterns or measures for j in measures[pattern].values()]


def differing_traits(measures: Measures, traits: pd.DataFrame) -> set[str]:
    """Return the traits that part any two measures, except the profile, in which tissues differ."""
    pairs = combinations((columns_of(measures, pattern) for pattern in measures), 2)
    return {name for pair in pairs for name in likeness.differences(traits, *pair)} - {"profile"}


def _factorizations(names: Sequence[str]) -> list[Measures]:
    """Return the few fullest ways to read the names as every stem in every pattern."""
    patterns: Measures = {}
    for j, name in enumerate(names):
        for cut in re.finditer(r"(?<=[^\W_])[\W_]+(?=[^\W_])", name):
            patterns.setdefault("*" + name[cut.start() :], {})[name[: cut.start()]] = j
            patterns.setdefault(name[: cut.end()] + "*", {})[name[cut.end() :]] = j
    shared = [(pattern, stems) for pattern, stems in patterns.items() if len(stems) > 1]
    commonest = sorted(shared, key=lambda pair: -len(pair[1]))[:60]
    position, found = {name: j for j, name in enumerate(names)}, {}
    for _, stems in commonest:
        bare = {stem: position[stem] for stem in stems if stem in position}
        measures = {
            pattern: own
            for pattern, own in (*commonest, ("*", bare))
            if len(stems.keys() & own.keys()) >= 0.75 * len(stems | own)
        }
        columns = columns_of(measures)
        # Replicates are told apart by a number or a letter, and measures by words.
        words = {tuple(re.findall(r"[^\W\d_]{2,}", pattern)) for pattern in measures}
        if len(words) > 1 and len(set(columns)) == len(columns):
            found[frozenset(stems)] = measures
    return sorted(found.values(), key=lambda one: (-len(columns_of(one)), len(one)))[:6]


def _are_contrasts(measures: Measures, traits: pd.DataFrame) -> bool:
    """Whether the measures are statistics of contrasts, and the samples are the other columns."""
    inside = columns_of(measures)
    outside = sorted(set(traits.index) - set(inside))
    are_amounts = "*" in measures or (len(inside) >= len(outside) and any(map(unit_in, measures)))
    n_stems = len(next(iter(measures.values())))
    return not are_amounts and max(map(len, likeness.clusters(traits, outside))) >= n_stems


def _are_copies(measures: Measures, values: np.ndarray) -> bool:
    """Whether two measures show the same differences between samples, as counts and TPM do."""
    stems = sorted(set.intersection(*map(set, measures.values())))
    if len(stems) < 2 or values.shape[1] < likeness.FEWEST_PROBES:
        return False
    blocks = [values[[own[stem] for stem in stems]] for own in list(measures.values())[:12]]
    changes = [(ranks - ranks.mean(axis=0)).ravel() for ranks in map(likeness.unit_ranks, blocks)]
    return any(
        one @ other > 0.9 * np.linalg.norm(one) * np.linalg.norm(other)
        for one, other in combinations(changes, 2)
    )
