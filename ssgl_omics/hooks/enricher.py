"""What an enricher plugin is, how it is loaded, and the checks on what it returns."""

import inspect
import os
from collections.abc import Mapping, Set
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import pandas as pd

from ssgl_omics.errors import examples
from ssgl_omics.findings import Findings
from ssgl_omics.hooks.plugin import Checked
from ssgl_omics.hooks.registry import registry

COLUMNS = {
    "term": object,
    "name": object,
    "namespace": object,
    "p_value": float,
    "fdr": float,
    "study_hits": int,
    "study_size": int,
    "universe_hits": int,
    "universe_size": int,
    "genes": object,
}
_MOST_LOADED = 2


class Enricher(Protocol):
    """Tests gene sets for over-representation.

    The factory gets the user's options, and ``ontology`` and ``annotations`` when given; also
    ``organism``, if it has that parameter. It should read its files there: one enricher then
    serves many tests and must not change in them.

    Two optional dicts are stored with the results: ``options``, those in force with their
    defaults, and ``provenance``, such as the release of its data. So is the optional attribute
    ``findings``, which may hold those of ``io.read_annotations(..., quiet=True)``.
    """

    def known_genes(self) -> Mapping[str, str]:
        """List the annotated genes.

        Returns
        -------
        For every symbol and id of an annotated gene, one name for that gene.
        """

    def test(self, study: Set[str], universe: Set[str]) -> pd.DataFrame:
        """Test one list of genes.

        Parameters
        ----------
        study, universe
            Names from `known_genes`. The study is a part of the universe, and is not empty.

        Returns
        -------
        A row for each term: ``term``, ``name``, ``namespace``, ``p_value``, ``fdr``,
        ``study_hits``, ``study_size``, ``universe_hits``, ``universe_size`` and ``genes``, the
        list of study genes in the term. Terms with no hit may be left out.
        """


class CheckedEnricher(Checked):
    """An enricher by name, whose faults are reported under that name."""

    kind = "enricher"

    def __init__(self, name: str, options: Mapping[str, Any]) -> None:
        plugin = registry.find(self.kind, name)
        self.name, self.version = name, plugin.version
        self._plugin = plugin.create(**options)
        with self.calling("known_genes"):
            self.known_genes = self._plugin.known_genes()
        self.require(
            isinstance(self.known_genes, Mapping)
            and all(isinstance(text, str) for pair in self.known_genes.items() for text in pair),
            "known_genes must return a dict from strings to strings",
        )
        with self.calling("reading its options and provenance"):
            self.options = dict(getattr(self._plugin, "options", {}))
            self.provenance = dict(getattr(self._plugin, "provenance", {}))
        # An enricher from before there were findings may use the attribute for something else.
        found = getattr(self._plugin, "findings", None)
        self.findings = found if isinstance(found, Findings) else Findings()

    def test(self, study: Set[str], universe: Set[str]) -> pd.DataFrame:
        """Return the terms with at least one hit."""
        with self.calling("test"):
            table = self._plugin.test(frozenset(study), frozenset(universe))
        self.require(
            isinstance(table, pd.DataFrame),
            f"test returned {type(table).__name__}, not a DataFrame",
        )
        if len(table) == 0:
            return pd.DataFrame(columns=list(COLUMNS)).astype(COLUMNS)
        absent = [column for column in COLUMNS if column not in table]
        self.require(not absent, f"test returned no column {examples(absent, len(absent))}")
        for column, kind in ((name, kind) for name, kind in COLUMNS.items() if kind is not object):
            values = pd.to_numeric(table[column], errors="coerce").to_numpy(float, na_value=np.nan)
            valid = (values >= 0) & (values <= 1 if kind is float else values % 1 == 0)
            self.require(
                valid.all() and not table[column].map(type).eq(str).any(),
                f"{column!r} must hold {'numbers from 0 to 1' if kind is float else 'counts'}",
            )
        for genes in table["genes"]:
            if not isinstance(genes, list | tuple | Set) or not study >= set(genes):
                raise self.fault(f"'genes' must hold lists of study genes, not {genes!r:.60}")
        return table.loc[table["study_hits"] > 0, list(COLUMNS)].astype(COLUMNS)


_loaded: list[tuple[object, CheckedEnricher]] = []


def load_enricher(
    name: str = "go",
    *,
    ontology: str | os.PathLike[str] | None = None,
    annotations: str | os.PathLike[str] | None = None,
    organism: str | int | None = None,
    options: Mapping[str, Any] | None = None,
) -> CheckedEnricher:
    """Build an enricher, which reads and checks its files.

    The last few are kept, and reused until the plugin, an option or a file changes.
    """
    files = {"ontology": ontology, "annotations": annotations}
    arguments = {**(options or {}), **{k: file for k, file in files.items() if file is not None}}
    plugin = registry.find("enricher", name)
    if organism is not None and "organism" in inspect.signature(plugin.factory).parameters:
        arguments["organism"] = organism
    identity = (plugin, _identity(arguments))
    for known, enricher in _loaded:
        if known == identity:
            return enricher
    enricher = CheckedEnricher(name, arguments)
    _loaded[:] = [(identity, enricher), *_loaded][:_MOST_LOADED]
    return enricher


def _identity(value: object) -> object:
    """Return something that stays equal only while an option, or the file it names, is the same."""
    if isinstance(value, str | os.PathLike):
        path = os.path.expanduser(value)
        if not os.path.exists(path):
            return path
        if os.path.isfile(path):
            status = os.stat(path)
            return Path(path).resolve(), status.st_size, status.st_mtime_ns, status.st_ctime_ns
    elif isinstance(value, list | tuple | Set):
        return [_identity(item) for item in value]
    elif isinstance(value, Mapping):
        return {key: _identity(item) for key, item in value.items()}
    elif value is None or isinstance(value, int | float):
        return type(value), value
    return object()  # A folder or another object could change unseen, so it equals nothing.
