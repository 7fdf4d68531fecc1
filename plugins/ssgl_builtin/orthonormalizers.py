"""The stock orthonormalizers. Both work on the columns themselves, never their Gram matrix."""

import numpy as np

from ssgl_omics.solver import kernel, subkernel

_RANK_TOLERANCE = 1e-7  # standard deviation below which a direction does not exist
_ORTHOGONAL = 1e-13
_MOST_SWEEPS = 60


class SVD:
    """Principal directions of each group; shares a coefficient evenly among collinear terms."""

    def __call__(self, blocks: np.ndarray) -> np.ndarray:
        count, n, width = blocks.shape
        terms = np.ascontiguousarray(blocks.transpose(0, 2, 1), dtype=float).view()
        terms.flags.writeable = False  # one signature to compile
        rows = np.zeros((count, width, 2 * width))
        _svd(terms, np.empty((width, n)), rows, np.empty((2, count)))
        return rows[:, :, width:].transpose(0, 2, 1)


class QR:
    """Gram-Schmidt in column order; a term that repeats earlier ones gets no coefficient."""

    def __call__(self, blocks: np.ndarray) -> np.ndarray:
        # Each group's identity receives the same row operations as its terms.
        maps = np.tile(np.eye(blocks.shape[2]), (len(blocks), 1, 1))
        _qr(np.array(blocks.transpose(0, 2, 1), dtype=float, order="C"), maps)
        return maps.transpose(0, 2, 1)


@subkernel
def _mean_product(rows: np.ndarray, j: int, k: int) -> float:
    total = 0.0
    for i in range(rows.shape[1]):
        total += rows[j, i] * rows[k, i]
    return total / rows.shape[1]


@subkernel
def _scale(row: np.ndarray, variance: float) -> None:
    factor = 1 / np.sqrt(variance) if variance > _RANK_TOLERANCE**2 else 0.0
    for i in range(row.size):
        row[i] *= factor


@subkernel
def _orthogonalize(rows: np.ndarray, j: int, k: int, work: np.ndarray) -> int:
    """Rotate rows j and k of each group until their triangle's are orthogonal. Count the turns.

    A row holds the triangle and then the map. Each step is taken for all groups at once, since one
    group alone would keep the processor waiting for its roots and quotients.
    """
    width, turned = rows.shape[1], 0
    for g in range(len(rows)):
        first = second = overlap = 0.0
        for i in range(width):
            first += rows[g, j, i] * rows[g, j, i]
            second += rows[g, k, i] * rows[g, k, i]
            overlap += rows[g, j, i] * rows[g, k, i]
        exists = (first >= _ORTHOGONAL**2) & (second >= _ORTHOGONAL**2)
        turns = exists & (overlap * overlap > _ORTHOGONAL**2 * first * second)
        work[0, g], work[1, g] = (second - first) / 2 if turns else 1.0, overlap * turns
        turned += turns
    for g in range(len(rows)):
        gap, overlap = work[0, g], work[1, g]
        tan = overlap / (gap + np.copysign(np.sqrt(gap * gap + overlap * overlap), gap))
        work[0, g] = cos = 1 / np.sqrt(1 + tan * tan)
        work[1, g] = cos * tan
    for g in range(len(rows)):
        cos, sin = work[0, g], work[1, g]
        if sin != 0:
            for i in range(2 * width):
                first, second = rows[g, j, i], rows[g, k, i]
                rows[g, j, i], rows[g, k, i] = (
                    cos * first - sin * second,
                    sin * first + cos * second,
                )
    return turned


@subkernel
def _remove(row: np.ndarray, other: np.ndarray, amount: float) -> None:
    for i in range(row.size):
        row[i] -= amount * other[i]


@subkernel
def _triangulate(rows: np.ndarray, triangle: np.ndarray) -> None:
    """Short rows whose products are the mean products of `rows`, by Gram-Schmidt."""
    width = len(rows)
    for k in range(width):
        variance = _mean_product(rows, k, k)
        triangle[k, k] = length = np.sqrt(variance)
        for j in range(k + 1, width):
            share = _mean_product(rows, j, k) / variance if variance > 0 else 0.0
            _remove(rows[j], rows[k], share)
            triangle[j, k] = share * length


@kernel
def _svd(terms: np.ndarray, copy: np.ndarray, rows: np.ndarray, work: np.ndarray) -> None:
    """Jacobi's method on each group's triangle, which goes in the left half of its `rows`."""
    width = len(copy)
    for g in range(len(terms)):
        for j in range(width):
            rows[g, j, width + j] = 1.0
            for i in range(copy.shape[1]):
                copy[j, i] = terms[g, j, i]
        _triangulate(copy, rows[g])
    for _ in range(_MOST_SWEEPS):
        turned = 0
        for j in range(width):
            for k in range(j):
                turned += _orthogonalize(rows, j, k, work)
        if not turned:
            break
    for g in range(len(terms)):
        for j in range(width):
            variance = 0.0
            for i in range(width):
                variance += rows[g, j, i] * rows[g, j, i]
            _scale(rows[g, j], variance)


@kernel
def _qr(work: np.ndarray, maps: np.ndarray) -> None:
    for g in range(len(work)):
        rows = work[g]
        for j in range(len(rows)):
            for _ in range(2):  # the second round removes what rounding left
                for k in range(j):
                    overlap = _mean_product(rows, j, k)
                    _remove(rows[j], rows[k], overlap)
                    _remove(maps[g, j], maps[g, k], overlap)
            variance = _mean_product(rows, j, j)
            _scale(rows[j], variance)
            _scale(maps[g, j], variance)
