"""Names that load on first use: anndata, scikit-learn and numba take seconds to import."""

import sys
from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from types import ModuleType
from typing import Any

Homes = Mapping[str, Sequence[str]]  # names, by the module of this package that has them


def loader(module: str, homes: Homes) -> Callable[[str], Any]:
    """Return the `__getattr__` of `module`, and let `dir` list the names.

    Names whose home is "" are subpackages.
    """
    home_of = {name: home for home, names in homes.items() for name in names}

    def load(name: str) -> Any:
        if name not in home_of:
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        found = import_module(f"ssgl_omics.{home_of[name] or name}")
        return getattr(found, name) if home_of[name] else found

    vars(sys.modules[module])["__dir__"] = lambda: [*vars(sys.modules[module]).get("__all__", ())]
    return load


def forward(module: str, homes: Homes) -> None:
    """Let a module that no longer exists hand out the names that have moved."""
    sys.modules[module] = stand_in = ModuleType(module)
    vars(stand_in)["__getattr__"] = loader(module, homes)
