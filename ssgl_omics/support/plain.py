"""Lets JSON store the values that users and numpy hand over."""

from collections.abc import Iterable
from typing import Any


def as_plain(value: Any) -> Any:
    """Convert what JSON does not know: numpy's and pandas' values, collections and paths."""
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, set | frozenset):
        return sorted(value, key=str)
    return list(value) if isinstance(value, Iterable) else str(value)
