"""Reads annotations of genes with terms from any of their formats, which the content tells apart.

A format only says which cell has which role. What the cells mean is decided here, for all alike.
"""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import islice
from operator import itemgetter
from pathlib import Path

import pandas as pd

from ssgl_omics.errors import InputError
from ssgl_omics.findings import Findings, announce
from ssgl_omics.io.annotations import associations, gmt, term_table
from ssgl_omics.io.annotations.associations import GO_ID
from ssgl_omics.io.annotations.cells import (
    NEGATED,
    NO_DATA,
    check_damage,
    matches,
    namespace_of,
    one_gene_each,
)
from ssgl_omics.io.annotations.obo import Ontology
from ssgl_omics.io.annotations.organisms import any_organism
from ssgl_omics.io.annotations.rows import SAMPLED_LINES, Row, excerpt, first_lines, rows
from ssgl_omics.io.tables import limits
from ssgl_omics.io.tables.files import File
from ssgl_omics.io.tables.source import Source
from ssgl_omics.support.gene_index import KnownGenes
from ssgl_omics.support.pairs import grouped

_COLUMNS = ["term", "symbol", "id", "database", "name", "namespace", "evidence", "taxon"]
_FIXED_FORMATS = {
    "gaf": (associations.GAF_COLUMNS, associations.gaf_cells),
    "gene2go": (associations.GENE2GO_COLUMNS, associations.gene2go_cells),
    "gmt": (gmt.GMT_COLUMNS, gmt.gmt_cells),
}
_BATCH_ROWS, _MOST_TAXA = 10_000, 10
_STRAY_SHARE = 0.01  # This share of a file may be of other organisms, and is then left out.
_TOLERATED_LOSS = 0.05  # This share may name terms that the ontology lacks, without a warning.


@dataclass(frozen=True)
class Annotations:
    """The annotations of one organism, as `read_annotations` returns them.

    Parameters
    ----------
    path, format, release
        The file; ``gaf``, ``gene2go``, ``gmt`` or ``table``; and the date that a GAF states.
    table
        A row for each annotation, with the text columns ``gene`` (the symbol, or else the id),
        ``term``, ``symbol``, ``id``, ``database``, ``name``, ``namespace``, ``evidence`` and
        ``taxon``. A cell is empty if the file does not say.
    synonyms
        The gene of each synonym in a GAF that names only one.
    findings
        What reading the file found, such as ids that a spreadsheet has damaged.

    Examples
    --------
    >>> from ssgl_omics.io import read_annotations
    >>> of_cdk1 = read_annotations(annotations).table.query("gene == 'CDK1'")
    """

    path: File
    format: str
    release: str
    table: pd.DataFrame
    synonyms: Mapping[str, str] = field(default_factory=dict)
    findings: Findings = field(default_factory=Findings)

    def known_genes(self) -> dict[str, str]:
        """Return the gene of each symbol, id and synonym. Ids that share a symbol are one gene."""
        known: dict[str, str] = {}
        names = self.table[["database", "id", "gene"]].drop_duplicates()
        for database, identifier, gene in names.itertuples(index=False):
            known[gene] = gene
            if identifier:
                known.setdefault(identifier, gene)
            if identifier and database and not identifier.startswith(f"{database}:"):
                known.setdefault(f"{database}:{identifier}", gene)
        return KnownGenes(known, {n: gene for n, gene in self.synonyms.items() if gene in known})

    def terms_of_genes(self) -> dict[str, set[str]]:
        """Return the terms of each gene, without their ancestors."""
        terms = grouped(zip(self.table["gene"], self.table["term"], strict=True))
        return {gene: set(own) for gene, own in terms.items()}

    def without_evidence(self, codes: Iterable[str]) -> "Annotations":
        """Leave out the annotations that rest on certain kinds of evidence.

        Parameters
        ----------
        codes
            GO's evidence codes, such as ``IEA``.

        Returns
        -------
        Annotations
            The other annotations.
        """
        if not (unwanted := [code.upper() for code in codes]):
            return self
        evidence = self.table["evidence"].str.upper()
        if (evidence == "").all():
            raise InputError(f"{self.path} has no evidence codes. Remove exclude_evidence.")
        if evidence.isin(unwanted).all():
            raise InputError(f"{self.path} has no annotation left after exclude_evidence.")
        return replace(self, table=self.table.loc[~evidence.isin(unwanted)])

    def within(self, ontology: Ontology, *, quiet: bool = False) -> "Annotations":
        """Move merged and replaced terms to their successors, and drop obsolete or unknown ones.

        Parameters
        ----------
        ontology
            What `read_obo` returned.
        quiet
            If many annotations are dropped, add that to `findings` without warning of it.

        Returns
        -------
        Annotations
            Annotations whose terms are all current in the ontology.
        """
        current = self.table["term"].map(ontology.successors)
        lost, found = self.table.loc[current.isna(), "term"], Findings()
        if len(lost) > _TOLERATED_LOSS * len(current):
            terms = list(lost.unique()[:2])
            found.add(
                "obsolete_terms", file=self.path, terms=terms, n_lost=len(lost), n=len(current)
            )
        if len(lost) == len(current):
            raise InputError(str(found[0]))
        announce([] if quiet else found)
        table = self.table.assign(term=current).loc[current.notna()].explode("term")
        return replace(self, table=table.astype(object), findings=Findings(self.findings + found))


def read_annotations(
    path: File, *, organism: str | int | None = None, quiet: bool = False
) -> Annotations:
    """Read annotations of genes with terms, without the rows that say NOT or ND.

    Parameters
    ----------
    path
        GAF, gene2go, GMT or a table of genes and terms; plain or gzipped.
    organism
        A name or an NCBI taxon id, which chooses among the organisms of a file with several.
    quiet
        Only return the findings, and do not warn of them.

    Returns
    -------
    Annotations
        The `Annotations`.

    Examples
    --------
    >>> from ssgl_omics.io import read_annotations
    >>> read_annotations(annotations).format
    'gaf'
    """
    kind, source = annotation_format(path), Source(path)
    wanted = None if organism is None else any_organism(organism)
    # Nearly all of NCBI's gene2go is about other organisms, whose lines need not be split.
    lines = rows(source, containing=wanted.taxa if wanted and kind == "gene2go" else ())
    table = _of_one_organism(_batches(kind, lines, path), wanted.name if wanted else "", source)
    if kind == "table":
        table = term_table.complete_pairs(table)
    if kind in ("gmt", "table"):
        table = one_gene_each(table, ["symbol", "id"])
    table = table.assign(
        gene=table["symbol"].mask(table["symbol"] == "", table["id"]),
        term=table["term"].map(cache(lambda term: re.sub(r"(?i)^GO[:_](?=\d{7}$)", "GO:", term))),
    )
    if kind in ("gmt", "table"):
        _check_genes(table["gene"].unique(), source)
    synonyms = _synonyms(table) if kind == "gaf" else {}
    table = _with_data([table], path)[["gene", *_COLUMNS]]
    release = associations.gaf_release(source) if kind == "gaf" else ""
    announce([] if quiet else source.findings)
    return Annotations(path, kind, release, table, synonyms, source.findings)


def read_gaf(path: File) -> pd.DataFrame:
    """Read a GAF file, without the rows that say NOT or ND.

    Parameters
    ----------
    path
        The file, plain or gzipped. All its organisms are kept.

    Returns
    -------
    pandas.DataFrame
        A table with the text columns ``database``, ``id``, ``symbol``, ``term`` and ``evidence``.

    Examples
    --------
    >>> from ssgl_omics.io import read_gaf
    >>> terms = read_gaf(annotations).query("symbol == 'CDK1'")["term"]
    >>> "GO:0051301" in terms.tolist()
    True
    """
    source = Source(path)
    table = _with_data(list(_batches("gaf", rows(source), path)), path)
    announce(source.findings)
    return table[["database", "id", "symbol", "term", "evidence"]]


def annotation_format(path: File) -> str:
    """Return ``gaf``, ``gene2go``, ``gmt`` or ``table``, judging by the first rows.

    Findings about the file's encoding are dropped here, since reading it makes them again.
    """
    start = "\n".join(first_lines(Source(path)))
    if "\n[Term]" in start or start.startswith(("format-version:", "[Term]")):
        raise InputError(f"{path} is an ontology, not annotations. Give it as `ontology`.")
    if start.upper().startswith(("^DATABASE", "^PLATFORM", "^ANNOTATION", "!SERIES_")):
        raise InputError(
            f"{path} is a GEO file, not annotations of genes with terms. Give a series as "
            "`expression` and a platform as `probes`."
        )
    with closing(rows(Source(path))) as lines:
        sample = [cells for _, cells in islice(lines, SAMPLED_LINES)]
    if not sample:
        raise _no_annotations(path)
    # The first format that fits is taken.
    fits = {
        "gaf": any(map(associations.is_gaf_row, sample[:2])) or "!gaf-version" in start,
        "gene2go": any(map(associations.is_gene2go_row, sample[:2])),
        "table": term_table.named_columns(sample[0]) or max(map(len, sample)) == 2,
        "gmt": ".gmt" in Path(path).name.casefold(),
    }
    if not any(fits.values()) and ("!gpa" in start or "!gpi" in start):
        raise InputError(f"{path}, which starts {excerpt(sample[0])}, is GPAD or GPI. Give a GAF.")
    return next(filter(fits.get, fits), "gmt" if gmt.looks_like_sets(sample) else "table")


def has_go_terms(path: File) -> bool:
    """Return whether the file's terms are GO ids, to which an ontology applies."""
    if (kind := annotation_format(path)) in ("gaf", "gene2go"):
        return True
    with closing(rows(Source(path))) as lines:
        batches = _batches(kind, islice(lines, SAMPLED_LINES if kind == "gmt" else None), path)
        terms = {term for batch in batches for term in term_table.complete_pairs(batch)["term"]}
    return sum(bool(GO_ID.fullmatch(term)) for term in terms) > 0.9 * len(terms)


def _batches(kind: str, lines: Iterable[Row], path: File) -> Iterator[pd.DataFrame]:
    """Yield the annotations that NOT does not deny, in tables with a column for every role.

    Working in batches lets the caller drop other organisms before a huge file fills the memory.
    """
    if kind == "table":
        columns, cells = term_table.table_cells(lines, path)
    else:
        columns, cells = _FIXED_FORMATS[kind][0], _FIXED_FORMATS[kind][1](lines, path)
    # Each row is padded with empty cells, the last of which serves the roles that the file lacks.
    roles, padding = [*_COLUMNS, "synonyms", "qualifier"], [""] * (max(columns.values()) + 1)
    pick = itemgetter(*(columns.get(role, -1) for role in roles))
    while batch := [pick(row + padding) for row in islice(cells, _BATCH_ROWS)]:
        table = pd.DataFrame(batch, columns=roles, dtype=object)
        yield table.loc[~matches(table["qualifier"], NEGATED)].assign(
            namespace=lambda table: table["namespace"].map(cache(namespace_of)),
            # A second taxon, as in ``taxon:9606|taxon:562``, is the partner in an interaction.
            taxon=lambda table: table["taxon"].map(cache(_first_taxon)),
        )


def _first_taxon(cell: str) -> str:
    return re.sub(r"(?i)^(?:\w*taxon[\W_]*)?(\d+).*", r"\1", cell)


def _of_one_organism(batches: Iterable[pd.DataFrame], wanted: str, path: Source) -> pd.DataFrame:
    """Keep the annotations of the organism `wanted` or, without one, of the file's only organism.

    Rows that state no taxon always stay. A few stray rows of other organisms are no error.
    """
    species = cache(lambda taxon: any_organism(taxon).name if taxon.isdecimal() else "")
    counts: Counter[str] = Counter()
    kept = []
    for batch in batches:
        taxa = batch["taxon"].map(species)
        counts.update(filter(None, taxa.tolist()))
        kept.append(batch.loc[taxa.isin([wanted, ""])] if wanted else batch)
        if not wanted and len(counts) > _MOST_TAXA:
            break
        limits.check("annotations", sum(map(len, kept)), path)
    names = ", ".join(name for name, _ in counts.most_common(4))
    if wanted and not any(map(len, kept)):
        others = f", but some for {names}" if counts else ""
        raise InputError(f"{path} has no annotations for {wanted}{others}. Check `organism`.")
    if not kept:
        raise _no_annotations(path)
    table = pd.concat(kept)
    if wanted or len(counts) < 2:
        return table
    main, size = counts.most_common(1)[0]
    if size < (1 - _STRAY_SHARE) * counts.total() or len(counts) > _MOST_TAXA:
        raise InputError(
            f"{path} has annotations for several organisms, among them {names}. "
            "Choose one with `organism`, by name or NCBI taxon id."
        )
    path.report("other_organisms_left_out", n=counts.total() - size, organism=main)
    return table.loc[table["taxon"].map(species).isin([main, ""])]


def _with_data(tables: list[pd.DataFrame], path: File) -> pd.DataFrame:
    """Join the tables without their ND rows, which are no annotations."""
    kept = [table.loc[~matches(table["evidence"], NO_DATA)] for table in tables]
    if not any(map(len, kept)):
        raise _no_annotations(path)
    return pd.concat(kept, ignore_index=True).astype(object)


def _synonyms(table: pd.DataFrame) -> dict[str, str]:
    """Return the gene of each synonym that is not also a name of another gene, in any letter case.

    Numbers are left out, since they would match Entrez ids by accident.
    """
    entries = table[["gene", "id", "synonyms"]].drop_duplicates().to_numpy().tolist()
    names = {name.casefold() for gene, own, _ in entries for name in (gene, own)}
    pairs = [(name.strip(), gene) for gene, _, cell in entries for name in cell.split("|")]
    genes = grouped((name.casefold(), gene) for name, gene in pairs)
    unshared = {name for name in genes if name and len(set(genes[name])) == 1} - names
    return {n: gene for n, gene in pairs if n.casefold() in unshared and not n.isdecimal()}


def _no_annotations(path: File) -> InputError:
    return InputError(
        f"{path} holds no annotations. Give a GAF, gene2go or GMT file, or a table of genes and "
        "terms; if it is a download, fetch it again."
    )


def _check_genes(genes: Collection[str], source: Source) -> None:
    """Report `genes` that differ only in letter case, or that a spreadsheet has damaged."""
    spellings = grouped((gene.casefold(), gene) for gene in genes).values()
    pairs = [f"{first} and {other}" for first, *others in spellings for other in others]
    source.report_on("set_genes_differ_in_case", pairs, 3)
    check_damage(genes, source.findings, str(source))
