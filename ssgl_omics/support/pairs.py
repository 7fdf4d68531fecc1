"""Gathers values by their keys, and pairs the names of two lists by their spellings."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from typing import TypeVar

Key = TypeVar("Key")
Value = TypeVar("Value")


def grouped(pairs: Iterable[tuple[Key, Value]]) -> defaultdict[Key, list[Value]]:
    """Return the values of each key, in their order. Any other key has none."""
    groups = defaultdict(list)
    for key, value in pairs:
        groups[key].append(value)
    return groups


def paired(
    wanted: Iterable[str],
    offered: Iterable[str],
    spellings: Iterable[Callable[[str], Hashable]],
    accepts: Callable[[object, str, str], bool],
) -> dict[str, str]:
    """Pair names one to one, by the first of `spellings` that makes them equal and not empty.

    `accepts` gets that spelling and the two names. Names with several partners get none.
    """
    left, free, pairs = list(dict.fromkeys(wanted)), list(offered), dict[str, str]()
    for spell in spellings:
        ours, theirs = (grouped((spell(str(x)), x) for x in names) for names in (left, free))
        shared = {
            key
            for key in filter(None, ours.keys() & theirs.keys())
            if accepts(spell, str(ours[key][0]), str(theirs[key][0]))
        }
        pairs |= {ours[k][0]: theirs[k][0] for k in shared if len(ours[k]) == len(theirs[k]) == 1}
        left, free = ([x for k in own if k not in shared for x in own[k]] for own in (ours, theirs))
        if not (left and free):
            break
    return pairs
