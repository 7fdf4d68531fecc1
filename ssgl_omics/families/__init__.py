"""Kinds of outcome. Each file without an underscore is one, and names its class `FAMILY`."""

from importlib import import_module
from pkgutil import iter_modules
from typing import TYPE_CHECKING

from ssgl_omics.errors import one_of
from ssgl_omics.support.lazy import loader

if TYPE_CHECKING:
    from ssgl_omics.families._columns import (
        FEWEST_IN_CLASS,
        Column,
        Response,
        level_name,
        levels_of,
    )
    from ssgl_omics.families._labels import are_codes, names_groups
    from ssgl_omics.families._outcome import Outcome
    from ssgl_omics.families._words import Words

__all__ = [
    "FEWEST_IN_CLASS",
    "NAMES",
    "Column",
    "Outcome",
    "Response",
    "Words",
    "are_codes",
    "family_named",
    "level_name",
    "levels_of",
    "names_groups",
]

# Listed without importing them, so that the workflow can check a config without numpy.
NAMES = tuple(file.name for file in iter_modules(__path__) if not file.name.startswith("_"))

__getattr__ = loader(
    __name__,
    {
        "families._columns": ("FEWEST_IN_CLASS", "Column", "Response", "level_name", "levels_of"),
        "families._labels": ("are_codes", "names_groups"),
        "families._outcome": ("Outcome",),
        "families._words": ("Words",),
    },
)


def family_named(name: str) -> "type[Outcome]":
    one_of("family", name, NAMES)
    return import_module(f"{__name__}.{name}").FAMILY
