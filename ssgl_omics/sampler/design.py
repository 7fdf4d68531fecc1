"""Rotates the design into coordinates in which the residuals are independent.

The background is a random effect of all groups together. With rho its share of tau2 and K its
kernel, the residual has the covariance ``tau2 ((1 - rho) I + rho K)``. Along an eigenvector of K
with the eigenvalue d, the precision is in proportion to ``1 / (1 - rho + rho d)``. If the
eigenvectors do not span all samples, a rotated vector has its coordinates along them first,
followed by its remainder in the original coordinates.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import eigh, qr

from ssgl_omics.solver import kernel
from ssgl_omics.solver.cancel import checkpoint
from ssgl_omics.solver.groups import Groups, padded

_MOST_DIRECTIONS = 1000  # With more samples than this, the smaller eigenvalues are taken as noise.
_CHUNK = 512  # This many design columns are rotated at once.


class RotatedDesign(NamedTuple):
    """The rotated penalized groups, of which group g is ``x[starts[g]:starts[g + 1]]``.

    `relative_variance` is each column's prior variance over that of its group's state. A group that
    `has_nonlinear` terms has its linear term first.

    These have a row for each share of background: `weights`, the precision of each coordinate;
    `rest`, the precision outside the span of `basis`; `log_dets` of the covariance; `grams`, the
    groups' weighted Gram matrices; and `precisions`, that of each sample given the others.
    """

    x: np.ndarray
    starts: np.ndarray
    relative_variance: np.ndarray
    has_nonlinear: np.ndarray
    basis: np.ndarray
    weights: np.ndarray
    rest: np.ndarray
    log_dets: np.ndarray
    grams: np.ndarray
    gram_starts: np.ndarray
    precisions: np.ndarray
    n_free: int
    df: int

    def rotate(self, rows: np.ndarray) -> np.ndarray:
        return _rotate(rows, self.basis, self.x.shape[1])


def rotate_design(
    groups: Groups,
    relative_variance: np.ndarray,
    has_nonlinear: np.ndarray,
    background_variance: np.ndarray,
    shares: np.ndarray,
    free_precision: np.ndarray,
) -> tuple[RotatedDesign, np.ndarray]:
    """Return the rotated design, and `background_variance` scaled to a kernel of mean variance 1.

    `shares` are those that the background can have. The unpenalized coefficients have the prior
    precision matrix `free_precision`, which is all zeros for a flat prior.
    """
    n, n_free = groups.n, int(groups.starts[groups.n_free])
    free_precisions, axes = np.linalg.eigh(free_precision)
    free, x = groups.x[:n_free, :n].T @ axes / np.sqrt(n), groups.x[n_free:, :n]
    directions, spectrum = _eigenvectors(x, background_variance, free)
    background_variance, spectrum = (
        one * (n - n_free) / (spectrum.sum() or 1) for one in (background_variance, spectrum)
    )
    basis = np.ascontiguousarray(np.hstack([free, directions]), np.float32)
    rank, n_rest = basis.shape[1], n - basis.shape[1]
    length = padded(rank + n * (n_rest > 0))

    weights, rest = np.zeros((len(shares), length)), (n_rest > 0) / (1 - shares)
    weights[:, :n_free] = free_precisions / (free_precisions + n)
    weights[:, n_free:rank] = 1 / (1 - shares[:, None] + np.outer(shares, spectrum))
    weights[:, rank : rank + n] = rest[:, None]
    log_dets = n_rest * np.log(1 - shares) - np.log(weights[:, n_free:rank]).sum(axis=1)
    precisions = rest[:, None] + (weights[:, :rank] - rest[:, None]) @ basis.T**2

    rotated = np.empty((len(x), length), np.float32)
    for at in range(0, len(x), _CHUNK):
        checkpoint()
        rotated[at : at + _CHUNK] = _rotate(x[at : at + _CHUNK].astype(np.float32), basis, length)
    starts = groups.starts[groups.n_free :] - n_free
    gram_starts = np.concatenate([[0], np.cumsum(np.diff(starts) * (np.diff(starts) + 1) // 2)])
    design = RotatedDesign(
        x=rotated,
        starts=starts,
        relative_variance=relative_variance,
        has_nonlinear=has_nonlinear,
        basis=basis,
        weights=weights.astype(np.float32),
        rest=rest,
        log_dets=log_dets,
        grams=np.empty((len(shares), gram_starts[-1])),
        gram_starts=gram_starts,
        precisions=precisions,
        n_free=n_free,
        df=n if free_precision.any() else n - n_free,
    )
    _fill_grams(design, np.empty(length, np.float32))
    return design, background_variance


def _eigenvectors(
    x: np.ndarray, background_variance: np.ndarray, free: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the kernel's eigenvectors and eigenvalues, after projecting out the `free` columns.

    They come from the smaller of the two Gram matrices. If both are large, they are those of the
    kernel within a subspace that nearly holds its leading ones (Rayleigh-Ritz).
    """
    n, n_free = free.shape
    if not background_variance.any():
        return np.empty((n, 0)), np.empty(0)
    # The design is too large to copy without need.
    z = x if background_variance.all() else x[background_variance > 0]
    spread = np.sqrt(background_variance[background_variance > 0])[:, None]

    def chunks() -> Iterator[np.ndarray]:
        for at in range(0, len(z), _CHUNK):
            checkpoint()
            rows = z[at : at + _CHUNK] * spread[at : at + _CHUNK]
            yield rows - (rows @ free) @ free.T

    span = _leading_span(chunks, n) if min(z.shape) > 2 * _MOST_DIRECTIONS else None
    if span is not None or len(z) >= n:
        within: Any = (
            rows if span is None else np.float64(np.float32(rows) @ span) for rows in chunks()
        )
        gram: Any = sum(rows.T @ rows for rows in within)
    else:
        gram, along = z @ z.T, z @ free
        gram -= along @ along.T
        gram *= spread * spread.T
    most = min(n - n_free, _MOST_DIRECTIONS)
    values, vectors = eigh(gram.T, overwrite_a=True, driver="evd")
    kept = np.flatnonzero(values > 1e-9 * max(values[-1], n * background_variance.max()))
    kept = kept[max(len(kept) - most, 0) :]
    values, vectors = values[kept], vectors[:, kept]
    if span is not None:
        vectors = span @ vectors
    elif len(z) < n:
        vectors = z.T @ (spread * vectors / np.sqrt(values))
    return vectors - free @ (free.T @ vectors), values


def _leading_span(chunks: Callable[[], Iterator[np.ndarray]], n: int) -> np.ndarray:
    """Return orthonormal columns that nearly span the leading eigenvectors of the rows' kernel.

    This is randomized subspace iteration (Halko, Martinsson and Tropp 2011), whose cost is linear
    in both the samples and the rows.
    """
    span = np.random.default_rng(0).standard_normal((n, _MOST_DIRECTIONS), np.float32)
    for _ in range(2):
        image = sum(rows.T @ (rows @ span) for rows in map(np.float32, chunks()))
        span = qr(image, mode="economic", overwrite_a=True)[0]
    return span


def _rotate(rows: np.ndarray, basis: np.ndarray, length: int) -> np.ndarray:
    n, rank = basis.shape
    rotated = np.zeros((len(rows), length), rows.dtype)
    rotated[:, :rank] = along = rows @ basis
    if rank < n:
        rotated[:, rank : rank + n] = rows - along @ basis.T
    return rotated


@kernel
def _fill_grams(design: RotatedDesign, product: np.ndarray) -> None:
    """Compute each group's weighted Gram matrix, and store its lower triangle by rows."""
    for g in range(design.has_nonlinear.size):
        at = design.gram_starts[g]
        for j in range(design.starts[g], design.starts[g + 1]):
            for k in range(design.starts[g], j + 1):
                for i in range(product.size):
                    product[i] = design.x[j, i] * design.x[k, i]
                for level in range(len(design.weights)):
                    total = np.float32(0)
                    for i in range(product.size):
                        total += product[i] * design.weights[level, i]
                    design.grams[level, at] = total
                at += 1
