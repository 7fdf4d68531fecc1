"""Chooses the enricher that the user's files call for, and downloads the files that it lacks."""

from collections.abc import Mapping, Set
from pathlib import Path
from typing import Any

import numpy as np

from ssgl_omics.findings import Findings
from ssgl_omics.hooks.enricher import CheckedEnricher, load_enricher
from ssgl_omics.io.annotations.reading import annotation_format, has_go_terms
from ssgl_omics.io.download.cache import checksum
from ssgl_omics.io.download.fetch import fetch_go
from ssgl_omics.io.tables.files import File


def default_enricher(annotations: File | None, *, has_ontology: bool) -> str:
    """Return ``gmt`` for a GMT file or a table, unless it holds GO ids and there is an ontology."""
    if annotations is None or annotation_format(annotations) in ("gaf", "gene2go"):
        return "go"
    return "go" if has_ontology and has_go_terms(annotations) else "gmt"


def choose_enricher(
    findings: Findings,
    enricher: str | None = None,
    ontology: File | None = None,
    annotations: File | None = None,
    organism: str | int | None = None,
    options: Mapping[str, Any] | None = None,
    go_url: str | None = None,
    cache: File | None = None,
) -> tuple[CheckedEnricher, dict[str, Any]]:
    """Return the loaded enricher and the settings to store with its results.

    What was found in downloading and reading its files is added to `findings`.
    """
    has_ontology = ontology is not None or organism is not None
    name = enricher or default_enricher(annotations, has_ontology=has_ontology)
    given = {"ontology": None if name == "gmt" else ontology, "annotations": annotations}
    files = {role: file for role, file in given.items() if file is not None}
    downloads = {}
    if name == "go" and organism is not None and len(files) < len(given):
        fetched = fetch_go(organism if annotations is None else None, go_url, cache, findings)
        downloads = {role: file for role, file in fetched.items() if role not in files}
    files |= {role: download.path for role, download in downloads.items()}
    plugin = load_enricher(name, **files, organism=organism, options=options)
    findings.extend(plugin.findings)
    paths = {role: Path(file).expanduser() for role, file in files.items()}
    return plugin, {
        **plugin.provenance,
        "enricher": name,
        "tests": plugin.tests,
        "plugin_version": plugin.version,
        "organism": organism,
        **{role: path.name for role, path in paths.items()},
        **{f"{role}_sha256": checksum(path) for role, path in paths.items() if path.is_file()},
        **{
            f"{role}_{field}": value
            for role, download in downloads.items()
            for field, value in download.record().items()
            if field in ("url", "go_release", "doi")
        },
        "options": {**(options or {}), **plugin.options},
    }


def storable_settings(value: Any) -> Any:
    """Convert settings to dicts, numbers and text, which come back from h5ad as they went in."""
    if isinstance(value, Mapping):
        given = {str(name): one for name, one in value.items() if one is not None}
        return {name.replace("/", "_"): storable_settings(one) for name, one in given.items()}
    if isinstance(value, list | tuple | Set):
        return ", ".join(map(str, value))
    return value if isinstance(value, int | float | np.number) else str(value)
