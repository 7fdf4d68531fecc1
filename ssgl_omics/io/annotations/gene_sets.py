"""Reads gene sets into one long table, with a row for each gene of each set."""

from functools import cache

import pandas as pd

from ssgl_omics.errors import InputError
from ssgl_omics.findings import announce
from ssgl_omics.io.annotations.cells import NAMESPACES, namespace_of
from ssgl_omics.io.annotations.obo import Ontology, read_obo
from ssgl_omics.io.annotations.reading import Annotations, has_go_terms, read_annotations
from ssgl_omics.io.tables.files import File
from ssgl_omics.support.pairs import grouped


def read_gene_sets(
    path: File,
    ontology: File | None = None,
    namespace: str | None = None,
    *,
    organism: str | int | None = None,
) -> pd.DataFrame:
    r"""Read gene sets from GMT, a table of genes and terms, GAF or gene2go.

    Parameters
    ----------
    path
        The file, plain or gzipped.
    ontology
        An OBO file. GO terms get their names from it, and genes join every ancestor by ``is_a``
        and ``part_of``. It is not used for sets that are not GO terms.
    namespace
        Keep only ``biological_process``, ``molecular_function`` or ``cellular_component``
        (or ``BP``, ``MF``, ``CC``).
    organism
        A name or an NCBI taxon id, for a file that holds several organisms.

    Returns
    -------
    pandas.DataFrame
        A row for each term and gene, with the text columns ``term``, ``name`` (the term, where it
        has none), ``gene`` (the symbol, or the id where there is none) and ``gene_id`` (may be
        empty).

    Examples
    --------
    >>> from ssgl_omics.io import read_gene_sets
    >>> _ = Path("sets.csv").write_text("term,gene\ndivision,CDK1\nmuscle,MYOG")
    >>> read_gene_sets("sets.csv")["gene"].tolist()
    ['CDK1', 'MYOG']
    """
    table, annotations = sets_of_file(path, ontology, namespace, organism)
    announce(annotations.findings)
    return table


def sets_of_file(
    path: File, ontology: File | None, namespace: str | None, organism: str | int | None
) -> tuple[pd.DataFrame, Annotations]:
    """Return the table of `read_gene_sets`, and the annotations with their findings."""
    if namespace is not None and not namespace_of(namespace):
        raise InputError(f"namespace must be one of {', '.join(NAMESPACES)}, not {namespace!r}.")
    annotations = read_annotations(path, organism=organism, quiet=True)
    if ontology is not None and has_go_terms(path):
        terms = read_obo(ontology)
        annotations = annotations.within(terms, quiet=True)
        table = _propagated(annotations, terms)
    else:
        table = annotations.table
        table = table.assign(name=table["name"].mask(table["name"] == "", table["term"]))
    if namespace is not None:
        table = table.loc[table["namespace"] == namespace_of(namespace)]
        if table.empty:
            raise InputError(
                f"No set in {path} is known to be in {namespace_of(namespace)}. Remove the "
                "namespace or, if the sets are GO terms, give an ontology."
            )
    table = table.drop_duplicates(["term", "gene"]).rename(columns={"id": "gene_id"})
    return table[["term", "name", "gene", "gene_id"]].astype(object).reset_index(
        drop=True
    ), annotations


def _propagated(live: Annotations, ontology: Ontology) -> pd.DataFrame:
    """Return a row for each gene and each term that holds it or lies above one that does."""
    lineage = cache(ontology.lineage)
    members = grouped(
        (term, gene)
        for gene, direct in sorted(live.terms_of_genes().items())
        for term in set().union(*map(lineage, direct))
    )
    sets = [(term, *ontology.terms[term][:2], members[term]) for term in sorted(members)]
    table = pd.DataFrame(sets, columns=["term", "name", "namespace", "gene"], dtype=object)
    ids = live.table.drop_duplicates("gene")[["gene", "id"]]
    return table.explode("gene").merge(ids, how="left")
