"""How far samples lie from one another, and which of them are one and the same."""

import re

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

_FEWEST_PROBES = 50  # In fewer dimensions, samples lie close or apart by chance.
_FEWEST_VALUES = 8  # Samples with fewer distinct values than this can be equal by accident.
_MOST_REFERENCES = 2000
# Distances are to this nearest neighbour. So a smaller cluster counts as outlying, and a larger set
# of near copies counts as a cluster.
_NEIGHBOUR = 5
_NEAR = 0.35  # A near copy lies within this share of the distance to that neighbour.
_BARCODE = re.compile(r"^(TCGA[-._]\w\w[-._]\w{4})")
_PERSON = re.compile(r"(patient|donor|subject|individual|participant)[\W_]*(id\w*|no|number)?$")


def compare_samples(values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Compare the rows of `values`, which are samples by probes and may have gaps.

    Returns
    -------
    remoteness
        Each sample's distance to its fifth nearest sample, over the median of that distance.
    nearest
        The position of its closest sample.
    copies
        The position of the first sample of which it is an exact or near copy, or else its own.
    """
    n = len(values)
    every, z = np.arange(n), standardized(values)
    links = [(every, _first_equal(values))]
    remoteness, nearest = np.full(n, np.nan), every
    if z.shape[1] >= _FEWEST_PROBES and n > 2 * _NEIGHBOUR:
        references = every[:: -(-n // _MOST_REFERENCES)]
        squares = np.einsum("ij,ij->i", z, z)
        distances = squares[:, None] + squares[references] - 2 * z @ z[references].T
        distances = np.sqrt(np.maximum(distances, 0, out=distances), out=distances)
        distances[references, np.arange(len(references))] = np.inf
        reach = np.partition(distances, _NEIGHBOUR - 1, axis=1)[:, _NEIGHBOUR - 1]
        if usual := np.median(reach):
            remoteness, nearest = reach / usual, references[distances.argmin(axis=1)]
            near = _NEAR * np.minimum(reach, usual)
            one, other = np.nonzero(distances < np.minimum.outer(near, near[references]))
            links.append((one, references[other]))
    return remoteness, nearest, joined(n, links)


def standardized(values: np.ndarray) -> np.ndarray:
    """Return the z-scores of the probes that vary, with 0 for a gap."""
    table = pd.DataFrame(np.where(np.isfinite(values), values, np.nan), dtype=np.float32)
    table = table.loc[:, table.max() > table.min()]
    return ((table - table.mean()) / table.std()).fillna(0).to_numpy()


def joined(n: int, links: list[tuple[np.ndarray, np.ndarray]]) -> np.ndarray:
    """Return, for each of `n` samples, the first sample that the links connect it with."""
    ends = tuple(np.concatenate(links, axis=1))
    sets = connected_components(sparse.coo_array((np.ones(len(ends[0])), ends), (n, n)))[1]
    return first_of(sets)


def first_of(labels: np.ndarray | pd.Series) -> np.ndarray:
    """Return, for each sample, the first with its label. One without a label stands alone."""
    codes = pd.factorize(labels)[0]
    codes = np.where(codes < 0, -1 - np.arange(len(codes)), codes)
    _, first, at = np.unique(codes, return_index=True, return_inverse=True)
    return first[at]


def _first_equal(values: np.ndarray) -> np.ndarray:
    """Return, for each sample, the first sample with exactly the same values."""
    first = first_of(np.array([hash(row.tobytes()) for row in values]))
    for at in np.flatnonzero(first != np.arange(len(first))):
        if len(np.unique(values[at])) < _FEWEST_VALUES:
            first[at] = at
    return first


def patients(obs: pd.DataFrame, nearest: np.ndarray) -> pd.Series:
    """Return each sample's patient if some have several samples, and otherwise only gaps."""
    barcodes = obs.index.astype(str).str.extract(_BARCODE)[0]
    if barcodes.dropna().duplicated().any():
        return barcodes
    for name, column in obs.items():
        known = column.dropna()
        if str(name).startswith("ssgl_") or not 2 < known.nunique() < len(known):
            continue
        if _PERSON.search(str(name).casefold()) or _marks_small_sets(column, nearest):
            return column
    return pd.Series(None, obs.index, object)


def _marks_small_sets(column: pd.Series, nearest: np.ndarray) -> bool:
    """Return whether each value marks a few samples that are also each other's closest."""
    if pd.api.types.is_float_dtype(column):
        return False
    first = first_of(column)
    sizes = np.bincount(first)[first]
    shared = (sizes > 1) & (nearest != np.arange(len(first)))
    small = shared.sum() >= 10 and np.median(sizes[shared]) <= 3
    return bool(small and np.mean(first[nearest[shared]] == first[shared]) > 0.6)
