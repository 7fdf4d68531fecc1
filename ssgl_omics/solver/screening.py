"""Finds the zero groups that should enter, while reading few of them.

A group's score is ``|X_g' r| / n``. Write the residual as r = c r0 + e, where r0 is the residual
at which the group was last scored. The group is orthonormal, so its score is now at most
``|c| score0 + |e| / sqrt(n)``. Only groups whose bound passes the threshold are scored again:
first on a 16-bit copy, with a margin for rounding, then exactly.
"""

from typing import NamedTuple

import numpy as np

from ssgl_omics.solver.compile import subkernel
from ssgl_omics.solver.groups import Groups
from ssgl_omics.solver.penalty import THRESHOLD, shrink
from ssgl_omics.solver.reweighting import Reweighted, curvature
from ssgl_omics.solver.state import State, span
from ssgl_omics.solver.vectors import copy, correlate, dot, norm, prefetch

_SNAPSHOTS = 32
_MOST_VIOLATORS = 256
_FEWEST_VIOLATORS = 8
_EPSILON32 = 1.2e-7
_TIE = 1e-10
_AHEAD = 3  # Candidates are scattered in memory, so they are prefetched this far ahead.


class Screen(NamedTuple):
    """The bounds on the groups' scores, and the workspace of `add_violators`.

    `bound[g]` is at least group g's score at the earlier residual `snapshots[snapshot_of[g]]`.
    `x16` is the design in 16-bit multiples of `unit`.
    """

    x16: np.ndarray
    unit: float
    residual32: np.ndarray
    bound: np.ndarray
    snapshot_of: np.ndarray
    snapshots: np.ndarray
    n_snapshots: np.ndarray
    projection: np.ndarray
    distance: np.ndarray
    candidates: np.ndarray
    violators: np.ndarray
    violation: np.ndarray


def new_screen(groups: Groups) -> Screen:
    n_groups, length = len(groups.starts) - 1, groups.x.shape[1]
    # No entry of a column of variance 1 exceeds sqrt(n). A tighter limit costs two passes.
    largest = np.sqrt(groups.n) if groups.n < 1000 else max(groups.x.max(), -groups.x.min())
    unit, x16 = float(largest) / 32_000, np.empty(groups.x.shape, np.int16)
    np.multiply(groups.x, 1 / unit, out=x16, casting="unsafe")
    return Screen(
        x16=x16,
        unit=unit,
        residual32=np.zeros(length, np.float32),
        bound=np.zeros(n_groups),
        snapshot_of=np.zeros(n_groups, np.uint8),
        snapshots=np.zeros((_SNAPSHOTS, length)),
        n_snapshots=np.zeros(1, np.int64),
        projection=np.zeros(_SNAPSHOTS),
        distance=np.zeros(_SNAPSHOTS),
        candidates=np.zeros(n_groups + 1, np.int64),
        violators=np.zeros(_MOST_VIOLATORS + 1, np.int64),
        violation=np.zeros(_MOST_VIOLATORS + 1),
    )


@subkernel
def _compare_with_snapshots(screen: Screen, residual: np.ndarray, n: int) -> None:
    """Store ``|c|`` as `projection` and ``|e| / sqrt(n)`` as `distance`, for each snapshot."""
    length2 = dot(residual, residual)
    for k in range(_SNAPSHOTS):
        old = screen.snapshots[k]
        overlap, old_length2 = dot(old, residual), dot(old, old)
        c = overlap / old_length2 if old_length2 > 0 else 0.0
        screen.projection[k] = abs(c)
        screen.distance[k] = np.sqrt((max(length2 - c * overlap, 0.0) + 1e-13 * length2) / n)


@subkernel
def _list_candidates(groups: Groups, state: State, screen: Screen, slot: int) -> int:
    """List and count the zero groups whose bound passes the threshold.

    The snapshot `slot` is about to be overwritten, so the bounds that refer to it are brought up to
    date.
    """
    count = 0
    for g in range(max(groups.n_free, 0), screen.bound.size):
        k = screen.snapshot_of[g]
        bound = screen.projection[k] * screen.bound[g] + screen.distance[k]
        if k == slot:
            screen.bound[g] = bound
        if bound > state.table[span(groups, g)[1], THRESHOLD] and not state.is_working[g]:
            screen.candidates[count] = g
            count += 1
    return count


@subkernel
def _insert_sorted(screen: Screen, count: int, room: int, g: int, violation: float) -> int:
    """Insert g into the sorted list of at most `room` violators, and return its new length."""
    position = count
    while position > 0 and screen.violation[position - 1] < violation:
        screen.violators[position] = screen.violators[position - 1]
        screen.violation[position] = screen.violation[position - 1]
        position -= 1
    screen.violators[position], screen.violation[position] = g, violation
    return min(count + 1, room)


@subkernel
def _fetch(groups: Groups, x: np.ndarray, g: int) -> None:
    first, size = span(groups, g)
    start = np.int64(x.ctypes.data) + first * x.strides[0]
    for offset in range(0, min(size * x.strides[0], 1024), 64):
        prefetch(start + offset)  # type: ignore[call-arg]


@subkernel
def add_violators(groups: Groups, state: State, screen: Screen, glm: Reweighted | None) -> float:
    """Add the groups that most violate the optimality conditions to the working set.

    Return the largest excess of a score over its threshold, which is 0 at a solution.
    """
    n, slot = groups.n, screen.n_snapshots[0] % _SNAPSHOTS
    _compare_with_snapshots(screen, state.residual, n)
    n_candidates = _list_candidates(groups, state, screen, slot)
    copy(state.residual, screen.snapshots[slot])
    copy(state.residual, screen.residual32)
    screen.n_snapshots[0] += 1
    spread = np.sqrt(dot(state.residual, state.residual) / n)
    rounding = (screen.unit + _EPSILON32 * (n + 2)) * spread
    room = min(max(_FEWEST_VIOLATORS, state.n_working[0] // 2), _MOST_VIOLATORS)
    count, excess = 0, 0.0
    for at in range(n_candidates):
        _fetch(groups, screen.x16, screen.candidates[min(at + _AHEAD, n_candidates - 1)])
        g = screen.candidates[at]
        first, size = span(groups, g)
        threshold = state.table[size, THRESHOLD]
        correlate(screen.x16, first, size, screen.residual32, state.step)
        screen.bound[g] = norm(state.step, 0, size) * screen.unit / n + rounding * np.sqrt(size)
        screen.snapshot_of[g] = slot
        if screen.bound[g] <= threshold * (screen.violation[room - 1] if count == room else 1.0):
            continue
        correlate(groups.x, first, size, state.residual, state.step)
        score = norm(state.step, 0, size) / n
        enters = score > threshold * (1 + _TIE)
        if glm is not None:
            enters = enters and shrink(state.table[size], score, 0.0, curvature(groups, glm, g)) > 0
        if enters:
            excess = max(excess, score - threshold)
            violation = score / threshold * (1 - _TIE * groups.precedence[g])
            count = _insert_sorted(screen, count, room, g, violation)
    for g in screen.violators[:count]:
        state.working[state.n_working[0]] = g
        state.is_working[g] = True
        state.n_working[0] += 1
    return excess
