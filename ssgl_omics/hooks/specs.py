"""The pluggy hooks. Each returns ``{name: factory}``; a factory takes the user's options."""

from collections.abc import Callable, Mapping
from typing import Any

import pluggy

PROJECT = "ssgl_omics"
hookspec = pluggy.HookspecMarker(PROJECT)
hookimpl = pluggy.HookimplMarker(PROJECT)

Factory = Callable[..., Any]
Factories = Mapping[str, Factory]

HOOK_OF_KIND = {
    "basis": "ssgl_bases",
    "filter": "ssgl_filters",
    "orthonormalizer": "ssgl_orthonormalizers",
    "enricher": "ssgl_enrichers",
}


@hookspec
def ssgl_bases() -> Factories:  # type: ignore[empty-body]
    """Provide bases: ``factory(df=..., **options)`` gives a `Basis`."""


@hookspec
def ssgl_filters() -> Factories:  # type: ignore[empty-body]
    """Provide probe filters: ``factory(**options)`` gives a `Filter`."""


@hookspec
def ssgl_orthonormalizers() -> Factories:  # type: ignore[empty-body]
    """Provide orthonormalizers: ``factory(**options)`` gives an `Orthonormalizer`."""


@hookspec
def ssgl_enrichers() -> Factories:  # type: ignore[empty-body]
    """Provide enrichment analyses: ``factory(**options)`` gives an `Enricher`."""
