"""What an enricher plugin is, how it is loaded, and the checks on what it returns."""

import inspect
import os
from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass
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
_ASSOCIATION_COLUMNS = {
    **dict(list(COLUMNS.items())[:5]),
    "effect": float,
    "genes": object,
    "leading": object,
}
_METHOD_OF_TEST = {"lists": "test", "themes": "associate"}
_MOST_LOADED = 2


@dataclass(frozen=True)
class Expression:
    """A study's candidate genes and its response, as an enricher's ``associate`` gets them.

    The covariates, any offset and any donors' intercepts are regressed out of both, and every
    column has mean 0 and variance 1. Where a fit averaged each donor's samples, so do these.

    Parameters
    ----------
    values
        Samples by genes, without gaps. A gene is the mean of its probes. An annotated gene has its
        name from ``known_genes``, and any other its name in the data.
    response
        One number for each sample, which rises with the response, the positive class or the risk.
    donors
        Each sample's donor, numbered from 0. Only different donors are independent.
    df
        The number of samples less that of the columns which were regressed out.

    Examples
    --------
    >>> from ssgl_omics.hooks import Expression
    >>> values, response = ((v - v.mean()) / v.std(ddof=0) for v in (X, y))
    >>> expression = Expression(values, response.to_numpy(), donors=np.arange(271), df=270)
    >>> np.allclose(expression.scores, X.corrwith(y))
    True
    """

    values: pd.DataFrame
    response: np.ndarray
    donors: np.ndarray
    df: int

    @property
    def scores(self) -> pd.Series:
        """Each gene's correlation with the response, by which a ranked method can sort them."""
        return self.values.T @ self.response / len(self.response)


class Enricher(Protocol):
    """Tests gene sets. It needs `known_genes`, and one or both of `test` and `associate`.

    The factory gets the user's options, and ``ontology`` and ``annotations`` when given; also
    ``organism``, if it has that parameter. It should read its files there: one enricher then
    serves many tests and must not change in them.

    Two optional dicts are stored with the results: ``options``, those in force with their
    defaults, and ``provenance``, such as the release of its data. So is the optional attribute
    ``findings``, which may hold those of ``io.read_annotations(..., quiet=True)``.

    Examples
    --------
    This enricher tests one gene set by the hypergeometric test.

    >>> import pandas as pd
    >>> from scipy.stats import hypergeom
    >>> class Division:
    ...     def known_genes(self):
    ...         return {gene: gene for gene in genes.columns}
    ...
    ...     def test(self, study, universe):
    ...         members = {"NUSAP1", "TOP2A", "RRM2"} & universe
    ...         hits = sorted(members & study)
    ...         p = hypergeom.sf(len(hits) - 1, len(universe), len(members), len(study))
    ...         row = {"term": "division", "name": "Cell division", "namespace": "mine"}
    ...         row |= {"p_value": p, "fdr": p, "genes": hits}
    ...         row |= {"study_hits": len(hits), "study_size": len(study)}
    ...         row |= {"universe_hits": len(members), "universe_size": len(universe)}
    ...         return pd.DataFrame([row])
    >>> so.register("enricher", "division", Division)
    >>> so.tl.enrich(adata, enricher="division")
    >>> set(so.get.enrichment(adata)["name"])
    {'Cell division'}
    """

    def known_genes(self) -> Mapping[str, str]:
        """List the annotated genes.

        Returns
        -------
        Mapping[str, str]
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
        pandas.DataFrame
            A row for each term: ``term``, ``name``, ``namespace``, ``p_value``, ``fdr``,
            ``study_hits``, ``study_size``, ``universe_hits``, ``universe_size`` and ``genes``, the
            list of study genes in the term. Terms with no hit may be left out.
        """

    def associate(self, expression: Expression) -> pd.DataFrame:
        """Test whether each term's genes move with the response. The themes come from this.

        Parameters
        ----------
        expression
            The genes' `scores`, and the `values` and `response` that they come from.

        Returns
        -------
        pandas.DataFrame
            A row for each term: ``term``, ``name``, ``namespace``, ``p_value``, ``fdr``, an
            ``effect`` that is positive if its genes rise with the response, the list of its
            ``genes`` among the columns, and the list of those that are ``leading``, the strongest
            first.
        """


class CheckedEnricher(Checked):
    """An enricher by name, whose faults are reported under that name."""

    kind = "enricher"

    def __init__(self, name: str, options: Mapping[str, Any]) -> None:
        plugin = registry.find(self.kind, name)
        self.name, self.version = name, plugin.provider.version
        self._plugin = plugin.create(**options)
        self.tests = [
            test for test, method in _METHOD_OF_TEST.items() if _implements(self._plugin, method)
        ]
        self.require(self.tests, "it has no method test, and no method associate")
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
        table = self._checked("test", table, COLUMNS)
        self._require_among(table, "genes", [study] * len(table), "study genes")
        return table[table["study_hits"] > 0]

    def associate(self, expression: Expression) -> pd.DataFrame:
        """Return every term that was tested. One without a name is called by its id."""
        measured = set(expression.values.columns)
        with self.calling("associate"):
            table = self._plugin.associate(expression)
        table = self._checked("associate", table, _ASSOCIATION_COLUMNS)
        self._require_among(table, "genes", [measured] * len(table), "the expression's genes")
        self._require_among(table, "leading", map(set, table["genes"]), "the term's genes")
        text = table[["term", "name", "namespace"]].fillna("").map(str)
        self.require(text["term"].is_unique, "associate lists a term twice")
        return table.assign(
            **text.assign(name=text["name"].where(text["name"] != "", text["term"]))
        )

    def _checked(self, method: str, table: Any, columns: Mapping[str, type]) -> pd.DataFrame:
        """Return the `columns` of what `method` returned, if their numbers are valid."""
        self.require(
            isinstance(table, pd.DataFrame),
            f"{method} returned {type(table).__name__}, not a DataFrame",
        )
        if len(table) == 0:
            return pd.DataFrame(columns=list(columns)).astype(columns)
        absent = [column for column in columns if column not in table]
        self.require(not absent, f"{method} returned no column {examples(absent, len(absent))}")
        for column, kind in ((name, kind) for name, kind in columns.items() if kind is not object):
            values = pd.to_numeric(table[column], errors="coerce").to_numpy(float, na_value=np.nan)
            valid = (values >= 0) & (values <= 1 if kind is float else values % 1 == 0)
            wanted = "numbers from 0 to 1" if kind is float else "counts"
            if column == "effect":
                valid, wanted = np.isfinite(values), "finite numbers"
            self.require(
                valid.all() and not table[column].map(type).eq(str).any(),
                f"{column!r} must hold {wanted}",
            )
        return table[list(columns)].astype(columns)

    def _require_among(
        self, table: pd.DataFrame, column: str, allowed: Iterable[Set[str]], what: str
    ) -> None:
        for genes, own in zip(table[column], allowed, strict=True):
            if not isinstance(genes, list | tuple | Set) or not own >= set(genes):
                raise self.fault(f"{column!r} must hold lists of {what}, not {genes!r:.60}")


def _implements(plugin: Any, method: str) -> bool:
    """Whether it has the method. The empty ones that `Enricher` hands down do not count."""
    own = getattr(plugin, method, None)
    return callable(own) and getattr(own, "__func__", None) is not getattr(Enricher, method)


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
