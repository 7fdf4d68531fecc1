"""Lets fits that follow each other on the same samples build each design once."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

from ssgl_omics.design.grouping import Grouping
from ssgl_omics.design.layout import Layout
from ssgl_omics.solver.groups import Groups

Design = tuple[Layout, Groups]
_MOST_BYTES = 250e6  # Each thread keeps this much. Further designs are built again.
_kept: ContextVar[list[tuple[Grouping, np.ndarray, Design]]] = ContextVar("designs")


@contextmanager
def sharing_designs(kept: list[tuple[Grouping, np.ndarray, Design]]) -> Iterator[None]:
    """Keep the designs that this thread builds inside the block in `kept`, for its later fits.

    Those fits must differ only in their samples, their method and their tuned settings.
    """
    token = _kept.set(kept)
    try:
        yield
    finally:
        _kept.reset(token)


def shared(grouping: Grouping, values: np.ndarray, build: Callable[[], Design]) -> Design:
    """Return the kept design of `values`, or else `build` it. The caller must not write to it."""
    kept = _kept.get([])
    for own_grouping, own_values, design in kept:
        alike = own_values.shape == values.shape and own_grouping.tuned == grouping.tuned
        alike &= type(grouping) is type(own_grouping)
        if alike and all(map(np.array_equal, (own_values[0], own_values), (values[0], values))):
            return design
    design = build()
    if (len(kept) + 1) * (design[1].x.nbytes + values.nbytes) <= _MOST_BYTES:
        kept.append((grouping, values, design))
    return design
