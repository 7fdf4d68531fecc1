"""The plugin system: hook specifications, protocols and the registry."""

from ssgl_omics.hooks.basis import Basis, State, per_probe
from ssgl_omics.hooks.enricher import Enricher, Expression
from ssgl_omics.hooks.filter import Filter
from ssgl_omics.hooks.registry import load_plugin, register
from ssgl_omics.hooks.specs import Factories, hookimpl

__all__ = [
    "Basis",
    "Enricher",
    "Expression",
    "Factories",
    "Filter",
    "State",
    "hookimpl",
    "load_plugin",
    "per_probe",
    "register",
]
