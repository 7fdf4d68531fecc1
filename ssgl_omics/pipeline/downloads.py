"""Fetches a data set's files from GEO and from the Gene Ontology.

Downloads are not rules, because projects share the cache, and the check needs the files first.
"""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ssgl_omics.findings import Findings, announce
from ssgl_omics.io.download.cache import Download
from ssgl_omics.io.download.fetch import fetch_go
from ssgl_omics.io.download.inputs import InputFiles, fetch_inputs
from ssgl_omics.pipeline.config import files_in


def downloads_of(rule: str, settings: Mapping[str, Any]) -> dict[str, str]:
    """Fetch what `rule` reads, unless it is in the cache. Return the checksums by role."""
    cohort = {key: settings[key] for key in ("geo_url", "cache")} | (settings["validation"] or {})
    readers = {"load": settings, "enrich": cohort}
    with warnings.catch_warnings(action="ignore"):  # The jobs issue the same warnings.
        series = {
            f"{role} (downloaded for {reader})": record["sha256"]
            for reader, own in readers.items()
            if rule in (reader, "check")
            for role, record in geo_files(own).downloads.items()
        }
        reads_go = rule in ("check", "fit" if settings["pathways"] else "enrich")
        go = go_files(settings) if reads_go else {}
    return series | {f"{role} (downloaded)": file.sha256 for role, file in go.items()}


def geo_files(settings: Mapping[str, Any]) -> InputFiles:
    """Return the data set's files, after fetching those that are named by an accession."""
    given = {key: settings.get(key) for key in ("samples", "probes", "platform", "cache")}
    return fetch_inputs(settings.get("expression"), base_url=settings.get("geo_url"), **given)


def go_files(settings: Mapping[str, Any]) -> dict[str, Download]:
    """Fetch the annotations and the ontology of `organism`, if needed and not named as files."""
    if not settings["organism"] or not (
        settings["pathways"] or settings["enricher"] in (None, "go")
    ):
        return {}
    if sets := files_in(settings).get("pathways") or settings["annotations"]:
        from ssgl_omics.io.annotations.reading import has_go_terms  # It loads pandas, so only now.

        if settings["ontology"] or not Path(sets).exists() or not has_go_terms(sets):
            return {}
    organism, findings = None if sets else settings["organism"], Findings()
    files = fetch_go(organism, settings["go_url"], settings["cache"], findings)
    announce(findings)
    return {role: file for role, file in files.items() if not settings[role]}
