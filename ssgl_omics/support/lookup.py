"""Finds the column, sheet or probe that a setting names."""

from collections.abc import Callable, Iterable

from ssgl_omics.errors import InputError, did_you_mean, examples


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
