"""Lists the names that a setting gives, and finds the column, sheet or probe of each."""

from collections.abc import Callable, Iterable
from typing import Any

from ssgl_omics.errors import InputError, did_you_mean, examples


def as_list(value: Any) -> list[Any]:
    """Return the items of a setting that takes one value, several, or None."""
    is_several = isinstance(value, Iterable) and not isinstance(value, str | bytes)
    return list(value) if is_several else [] if value is None else [value]


def any_case(name: str) -> str:
    """Return the name in lower case, and without the slashes that h5ad forbids."""
    return name.replace("/", "_").casefold()


def look_up(
    name: str, among: Iterable[str], setting: str, what: str, spell: Callable[[str], str] = any_case
) -> str:
    """Return `name` if it is `among` the choices, or else the only one that `spell` makes equal.

    The error says that `setting` names no such `what`.
    """
    known = list(among)
    alike = [name] if name in known else [one for one in known if spell(one) == spell(name)]
    if len(alike) != 1:
        hint = did_you_mean(name, known) or f" There are {examples(known, 8) or 'none'}."
        raise InputError(f"{setting} names {name!r}, which is no {what}.{hint}")
    return alike[0]
