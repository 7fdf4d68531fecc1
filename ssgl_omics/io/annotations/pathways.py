"""`Pathways`, which makes each gene set one group of a model."""

import copy
from collections.abc import Collection, Hashable, Mapping, Sequence
from functools import cache
from os import PathLike
from typing import Any, Self

import numpy as np
import pandas as pd

from ssgl_omics.design.column_sets import MatchedSets
from ssgl_omics.design.grouping import Grouping
from ssgl_omics.design.inputs import Inputs
from ssgl_omics.design.leading_genes import leading_genes
from ssgl_omics.design.predictor import Predictor
from ssgl_omics.errors import InputError, check_count
from ssgl_omics.findings import Finding, Findings, announce
from ssgl_omics.io.annotations.cells import (
    GAP,
    NEGATED,
    NO_DATA,
    matches,
    one_gene_each,
    one_term_each,
)
from ssgl_omics.io.annotations.gene_sets import sets_of_file
from ssgl_omics.io.annotations.term_table import named_columns
from ssgl_omics.io.tables.strings import cell_text
from ssgl_omics.support.gene_ids import loose, names_in

_GO_SIZES = (10, 500)
_SIZES = ("components", "min_size", "max_size")


class Pathways(Grouping):
    """One group per gene set. Sets may overlap, so a gene can act through several.

    Genes are matched to the column names of X as in `tl.enrich`. Columns in no set are not used.

    Parameters
    ----------
    gene_sets
        A mapping of names to genes, a table with the columns ``term`` and ``gene``, or a file:
        GMT, two columns, GAF or gene2go.
    components
        Each set enters as this many principal components of its standardized genes, learned
        from the training samples. None lets each gene have its own coefficient.
    ontology, namespace
        An OBO file, so that a GO term also holds the genes of the terms below it; and the part of
        GO to use, by default ``biological_process``.
    organism
        A name or an NCBI taxon id, for a file that holds several organisms.
    min_size, max_size
        Sets with fewer or more genes in the data are left out. With an `ontology` the default is
        10 to 500; otherwise every set stays.

    Examples
    --------
    >>> sets = {"division": ["NUSAP1", "TOP2A", "RRM2"], "muscle": ["MYH3", "MYOG"]}
    >>> model = so.SSGLCV(so.Pathways(sets, components=1), cv=3).fit(X, y)
    >>> print(model.selected_[0])
    division
    """

    why_no_tests, clips = MatchedSets.why_no_tests, MatchedSets.clips
    components: int | None
    # These defaults serve the pickles of earlier releases.
    _file: Mapping[str, Any] = {"ontology": None, "namespace": None, "organism": None}
    _synonyms: Mapping[str, str] = {}
    _findings: Sequence[Finding] = ()

    def __init__(
        self,
        gene_sets: Mapping[Any, Any] | pd.DataFrame | str | PathLike[str],
        components: int | None = 3,
        *,
        ontology: str | PathLike[str] | None = None,
        namespace: str | None = None,
        organism: str | int | None = None,
        min_size: int | None = None,
        max_size: int | None = None,
    ) -> None:
        self._file = {"ontology": ontology, "namespace": namespace, "organism": organism}
        self._set_sizes(components=components, min_size=min_size, max_size=max_size)
        self._read(gene_sets, **self._file)
        announce(self._findings)

    def _read(self, gene_sets: Any, ontology: Any, namespace: str | None, organism: Any) -> None:
        if isinstance(gene_sets, str | PathLike):
            self._file = {**self._file, "gene_sets": gene_sets}
            namespace = namespace or ("biological_process" if ontology else None)
            self._table, read = sets_of_file(gene_sets, ontology, namespace, organism)
            self._synonyms, self._findings = read.synonyms, list(read.findings)
        elif ontology or namespace:
            raise InputError("ontology and namespace apply to gene sets in a file. Give its path.")
        else:
            self._table = _long_table(gene_sets)

    def _set_sizes(self, **sizes: Any) -> None:
        usual = _GO_SIZES if self._file["ontology"] else (1, None)
        defaults = {"components": None, "min_size": usual[0], "max_size": usual[1]}
        for name, value in sizes.items():
            setattr(self, name, defaults[name] if value is None else check_count(name, value))

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Return the arguments, which a grid search can set as ``groups__name``."""
        sizes = {name: getattr(self, name) for name in _SIZES}
        return {"gene_sets": self._table, **self._file, **sizes}

    def with_params(self, **changes: Any) -> Self:
        """Return a copy with some arguments changed."""
        if not changes.keys() <= set(_SIZES):
            return type(self)(**self.get_params() | changes)
        other = copy.copy(self)  # The file need not be read again.
        other._set_sizes(**changes)
        return other

    def __repr__(self) -> str:
        return f"Pathways({self._table['term'].nunique():,} sets, components={self.components})"

    @property
    def table(self) -> pd.DataFrame:
        """A row for each gene of each set, with the columns term, name and gene."""
        return self._table

    def __deepcopy__(self, memo: Any) -> Self:
        return self  # The table is large, and scikit-learn copies the settings for every fold.

    def variants(self, inputs: Inputs, copies: int = 1) -> list[Grouping]:
        """Match the sets to the columns of the data that an estimator is fitted to."""
        matched = MatchedSets(self, inputs, findings := Findings())
        announce(findings)
        return [matched]

    def attributes(
        self, predictor: Predictor, matrix: np.ndarray, selected: Sequence[Hashable]
    ) -> dict[str, Any]:
        """Return the attribute ``leading_genes_`` for a fitted estimator."""
        return {"leading_genes_": leading_genes(predictor, matrix, selected)}

    def members(self, names: Collection[str]) -> pd.DataFrame:
        """Return the sets with one gene on each row. A cell that is in `names` is never split."""
        table = self._table.assign(gene_id=self._table.get("gene_id", ""))
        for column in ("gene", "gene_id"):
            table[column] = table[column].map(_as_text).astype(object)
        table = one_gene_each(table, ["gene", "gene_id"], names)
        table["gene"] = table["gene"].mask(table["gene"] == "", table["gene_id"])
        table = table.loc[table["gene"] != ""]
        return self._with_synonyms(table, names) if self._synonyms else table

    def _with_synonyms(self, table: pd.DataFrame, names: Collection[str]) -> pd.DataFrame:
        """Add a row for each gene that `names` know only by a synonym, with that as its id."""
        spelled = {loose(name): name for cell in sorted(names) for name in names_in(cell)}
        is_named = table[["gene", "gene_id"]].map(cache(loose)).isin(set(spelled)).any(axis=1)
        ids = [(g, spelled[loose(n)]) for n, g in self._synonyms.items() if loose(n) in spelled]
        further = table.loc[~is_named].drop(columns="gene_id")
        further = further.merge(pd.DataFrame(ids, columns=["gene", "gene_id"], dtype=object))
        return pd.concat([table, further], ignore_index=True)


def as_pathways(given: Any) -> tuple[Pathways, Findings]:
    """Return `given` as `Pathways`, and the findings of its file, which are not announced here."""
    if not isinstance(given, Pathways):
        source, given = given, Pathways({"placeholder": [""]})
        given._read(source, **given._file)
    return given, Findings(given._findings)


def _as_text(cell: Any) -> str:
    return cell if isinstance(cell, str) else cell_text(cell)


def _long_table(gene_sets: Any) -> pd.DataFrame:
    """Return a mapping or a table of gene sets with a row for each gene of each set."""
    if isinstance(gene_sets, Mapping) and gene_sets.keys() - {"name"} == {"term", "gene"}:
        gene_sets = pd.DataFrame(gene_sets)
    if isinstance(gene_sets, Mapping):
        for term, genes in gene_sets.items():
            if isinstance(genes, str) or not hasattr(genes, "__iter__"):
                raise InputError(f"The gene set {term!r} must be a list of genes, not {genes!r}.")
        rows = [(term, gene, term) for term, genes in gene_sets.items() for gene in genes]
        table = pd.DataFrame(rows, columns=["term", "gene", "name"], dtype=object)
    else:
        table = _from_frame(gene_sets)
    if table.empty:
        raise InputError("gene_sets is empty. Give at least one set with a gene.")
    return table


def _from_frame(given: Any) -> pd.DataFrame:
    """Interpret a table of sets, whose headings, gaps and lists mean what they do in a file."""
    roles = named_columns(list(map(str, given))) if isinstance(given, pd.DataFrame) else {}
    if not roles:
        raise InputError(
            "gene_sets must be a file, a mapping of names to genes, or a table with the columns "
            "'term' and 'gene'."
        )
    own = {"term": "term", "name": "name", "symbol": "gene", "id": "gene_id"}
    columns = {own.get(role, role): given.iloc[:, at] for role, at in roles.items()}
    if {"term", "gene"} <= set(given):
        columns |= {name: given[name] for name in own.values() if name in given}
    table = pd.DataFrame(columns).astype(object)
    for column, unusable in ("term", GAP), ("qualifier", NEGATED), ("evidence", NO_DATA):
        table = table.loc[~matches(table[column], unusable)] if column in table else table
    table = table[[name for name in table if name in own.values()]]
    table = table.assign(gene=table.get("gene", table.get("gene_id")), name=table.get("name", ""))
    table = one_term_each(table)
    return table.assign(name=table["name"].mask(table["name"].map(cell_text) == "", table["term"]))
