"""Which pairs of columns get an interaction."""

import re
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from ssgl_omics.design.inputs import Inputs
from ssgl_omics.errors import InputError, did_you_mean, examples


def all_pairs(columns: Iterable[int], names: list[Hashable]) -> np.ndarray:
    """Return all pairs of `columns`, ordered by name so that labels ignore the column order."""
    ordered = np.array(sorted(columns, key=lambda column: _natural(names[column])), dtype=np.int64)
    return ordered[np.column_stack(np.triu_indices(len(ordered), 1))]


def _natural(name: Hashable) -> tuple[list[Any], str]:
    """Return a sort key under which g2 comes before g10."""
    pieces = re.split(r"([0-9]+)", str(name))
    return [int(piece) if at % 2 else piece for at, piece in enumerate(pieces)], str(name)


def both_names(pair: Any, known: Iterable[Any]) -> tuple[Any, Any]:
    """Return the two names in ``(a, b)`` or ``"a:b"``. A name may itself hold a colon."""
    if isinstance(pair, str):
        cuts = [(pair[:at], pair[at + 1 :]) for at, sign in enumerate(pair) if sign == ":"]
        texts = set(map(str, known))
        cuts = [cut for cut in cuts if texts.issuperset(cut)] or cuts[:1]
        if len(cuts) == 1:
            return cuts[0]
    elif isinstance(pair, list | tuple | np.ndarray) and len(pair) == 2:
        return pair[0], pair[1]
    raise InputError(f"interactions must list pairs, as in [('a', 'b')], but holds {pair!r}.")


def listed_pairs(pairs: Iterable[Any], inputs: Inputs) -> np.ndarray:
    """Return the columns of `pairs`, which are given by name or position, without repeats."""
    position: dict[Any, int] = dict(enumerate(range(len(inputs.names))))
    position |= {str(name): at for at, name in enumerate(inputs.names)}
    position |= {name: at for at, name in enumerate(inputs.names)}
    found: dict[frozenset[int], list[int]] = {}
    for pair in pairs:
        both = both_names(pair, inputs.names)
        for name in both:
            if not isinstance(name, Hashable) or name not in position:
                hint = did_you_mean(name, inputs.names)
                raise InputError(f"interactions names {name!r}, which is no column of X.{hint}")
            if position[name] in inputs.unpenalized:
                raise InputError(f"{name!r} is unpenalized, so it cannot be in an interaction.")
        columns = [position[name] for name in both]
        if columns[0] == columns[1]:
            raise InputError(f"An interaction needs two different columns, not {pair!r}.")
        found.setdefault(frozenset(columns), columns)
    return np.array(list(found.values()), dtype=np.int64).reshape(-1, 2)


def pair_labels(pairs: np.ndarray, names: list[Hashable]) -> list[Hashable]:
    labels: list[Hashable] = [f"{names[a]}:{names[b]}" for a, b in pairs.tolist()]
    if len({*labels, *names}) < len(labels) + len(names):
        raise InputError(
            "Interactions are labelled 'a:b', which is ambiguous with the columns "
            f"{examples(name for name in names if ':' in str(name))}. Rename them."
        )
    return labels
