"""Gene-to-term annotations from any of their formats, which the content tells apart."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import islice

import pandas as pd

from ssgl_omics.errors import InputError, examples
from ssgl_omics.findings import Findings, announce
from ssgl_omics.io.annotations import gaf, gene2go, gmt, term_table
from ssgl_omics.io.annotations.lists import check_damage, one_gene_each, one_term_each
from ssgl_omics.io.annotations.obo import Ontology
from ssgl_omics.io.annotations.organisms import describe_taxon, taxa_of, taxon_of
from ssgl_omics.io.annotations.rows import Row, Start, first_lines, rows, shown
from ssgl_omics.io.annotations.terms import GO_ID, NO_DATA, Annotation
from ssgl_omics.io.tables.files import File
from ssgl_omics.support.gene_index import KnownGenes

# Each module has `recognizes` and `read`. The first that recognizes a file is its format.
_FORMATS = {"gaf": gaf, "gene2go": gene2go, "table": term_table, "gmt": gmt}
_SAMPLED_ROWS = 200
_MOST_ANNOTATIONS = 20_000_000
_MOST_TAXA_COUNTED = 10
_STRAY_SHARE = 0.01
_TOLERATED_LOSS = 0.05


@dataclass(frozen=True)
class Annotations:
    """The annotations of one organism, from a file of `format` gaf, gene2go, gmt or table.

    `table` has the text columns ``gene`` (the symbol, or else the id), ``term``, ``symbol``,
    ``id``, ``database``, ``name``, ``namespace``, ``evidence`` and ``taxon``. `synonyms` maps
    those of a GAF that name one gene to it.
    """

    path: File
    format: str
    release: str
    table: pd.DataFrame
    synonyms: Mapping[str, str] = field(default_factory=dict)
    findings: Findings = field(default_factory=Findings)

    def known_genes(self) -> dict[str, str]:
        """Map every symbol, id and synonym to its gene. Ids that share a symbol are one gene."""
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
        terms: dict[str, set[str]] = {}
        for gene, term in self.table[["gene", "term"]].to_numpy().tolist():
            terms.setdefault(gene, set()).add(term)
        return terms

    def without_evidence(self, codes: Iterable[str]) -> "Annotations":
        if not (unwanted := [code.upper() for code in codes]):
            return self
        evidence = self.table["evidence"].str.upper()
        if (evidence == "").all():
            raise InputError(f"{self.path} has no evidence codes. Remove exclude_evidence.")
        if evidence.isin(unwanted).all():
            raise InputError(f"{self.path} has no annotation left after exclude_evidence.")
        return replace(self, table=self.table.loc[~evidence.isin(unwanted)])

    def within(self, ontology: Ontology, *, quiet: bool = False) -> "Annotations":
        """Move merged and replaced terms to their successors, and drop obsolete or unknown ones."""
        current = self.table["term"].map(ontology.successors)
        lost = self.table.loc[current.isna(), "term"]
        found = Findings()
        if len(lost) > _TOLERATED_LOSS * len(current):
            counts = {"n_lost": len(lost), "n": len(current)}
            found.add("obsolete_terms", file=self.path, terms=list(lost.unique()[:2]), **counts)
        if len(lost) == len(current):
            raise InputError(str(found[0]))
        announce([] if quiet else found)
        table = self.table.assign(term=current).loc[current.notna()].explode("term")
        return replace(self, table=table.astype(object), findings=Findings(self.findings + found))


def read_annotations(
    path: File, *, organism: str | int | None = None, quiet: bool = False
) -> Annotations:
    """Read GAF, gene2go, GMT or a table of genes and terms, without NOT and ND rows.

    `organism`, a name or an NCBI taxon id, chooses among the organisms of a file with several.
    """
    kind, findings = annotation_format(path), Findings()
    taxon = None if organism is None else taxon_of(organism)
    # Nearly all of NCBI's gene2go is about other organisms.
    wanted = taxa_of(taxon) if taxon and kind == "gene2go" else ()
    annotations = _of_one_taxon(
        _FORMATS[kind].read(rows(path, containing=wanted), path), taxon, path, findings
    )
    table = pd.DataFrame(annotations, columns=list(Annotation._fields), dtype=object)
    if kind == "table":
        table = one_term_each(table)
    if kind in ("gmt", "table"):
        table = one_gene_each(table, ["symbol", "id"])
    spelled = {term: _canonical(term) for term in table["term"].unique()}
    table["term"] = table["term"].map(spelled).astype(object)
    table.insert(0, "gene", table["symbol"].mask(table["symbol"] == "", table["id"]))
    if kind in ("gmt", "table"):
        _check_letter_case(table["gene"].unique(), path, findings)
        check_damage(table["gene"].unique(), findings, path)
    synonyms = _synonyms(table) if kind == "gaf" else {}
    table = _with_data(table, path).drop(columns="synonyms")
    announce([] if quiet else findings)
    release = gaf.release(path) if kind == "gaf" else ""
    return Annotations(path, kind, release, table, synonyms, findings)


def read_gaf(path: File) -> pd.DataFrame:
    """Read a GAF file, plain or gzipped, leaving out the NOT and ND rows.

    The columns, all text, are ``database``, ``id``, ``symbol``, ``term`` and ``evidence``.
    """
    table = pd.DataFrame(gaf.read(rows(path), path), columns=list(Annotation._fields), dtype=object)
    return _with_data(table, path)[["database", "id", "symbol", "term", "evidence"]]


def annotation_format(path: File) -> str:
    """Tell gaf, gene2go, gmt and table apart by the first rows."""
    start = "\n".join(first_lines(path))
    if "\n[Term]" in start or start.startswith(("format-version:", "[Term]")):
        raise InputError(f"{path} is an ontology, not annotations. Give it as `ontology`.")
    if start.upper().startswith(("^DATABASE", "^PLATFORM", "^ANNOTATION", "!SERIES_")):
        raise InputError(
            f"{path} is a GEO file, not annotations of genes with terms. Give a series as "
            "`expression` and a platform as `probes`."
        )
    sample = [cells for _, cells in _first_rows(path)]
    if not sample:
        raise _no_annotations(path)
    for kind, module in _FORMATS.items():
        if module.recognizes(Start(path, start, sample)):
            return kind
    if "!gpa" in start or "!gpi" in start:
        raise InputError(f"{path}, which starts {shown(sample[0])}, is GPAD or GPI. Give a GAF.")
    return "gmt" if gmt.looks_like_sets(sample) else "table"


def has_go_terms(path: File) -> bool:
    """Whether the terms of the first rows are GO ids, to which an ontology applies."""
    kind = annotation_format(path)
    if kind in ("gaf", "gene2go"):
        return True
    sample = _first_rows(path) if kind == "gmt" else rows(path)
    terms = {one.term for one in _FORMATS[kind].read(sample, path)}
    return sum(bool(GO_ID.fullmatch(term)) for term in terms) > 0.9 * len(terms)


def _with_data(table: pd.DataFrame, path: File) -> pd.DataFrame:
    table = table.loc[~table["evidence"].isin([NO_DATA, NO_DATA.lower()])]
    if table.empty:
        raise _no_annotations(path)
    return table.reset_index(drop=True)


def _synonyms(table: pd.DataFrame) -> dict[str, str]:
    """Those that no other gene has, as any of its names in any case. Numbers match by accident."""
    genes, spelled = defaultdict(set), {}
    for gene, own, cell in table[["gene", "id", "synonyms"]].drop_duplicates().to_numpy().tolist():
        for name in gene, own:
            genes[name.casefold()].add("")
        for name in filter(None, map(str.strip, cell.split("|"))):
            genes[name.casefold()].add(gene)
            spelled[name] = gene
    return {n: g for n, g in spelled.items() if len(genes[n.casefold()]) == 1 and not n.isdecimal()}


def _first_rows(path: File) -> list[Row]:
    with closing(rows(path)) as every:
        return list(islice(every, _SAMPLED_ROWS))


def _of_one_taxon(
    annotations: Iterable[Annotation], wanted: str | None, path: File, findings: Findings
) -> list[Annotation]:
    species = cache(lambda taxon: taxon_of(taxon) if taxon.isdecimal() else "")
    counts: Counter[str] = Counter()
    kept = []
    for one in annotations:
        taxon = species(one.taxon)
        counts[taxon] += 1
        if wanted is None or taxon in (wanted, ""):
            kept.append(one)
        if wanted is None and len(counts) > _MOST_TAXA_COUNTED:
            raise _several_organisms(path, counts)
        if len(kept) > _MOST_ANNOTATIONS:
            raise InputError(f"{path} has over {_MOST_ANNOTATIONS:,} annotations. Give fewer.")
    del counts[""]
    if wanted is not None and not kept:
        others = f", but some for {_organisms(counts)}" if counts else ""
        raise InputError(
            f"{path} has no annotations for {describe_taxon(wanted)}{others}. Check `organism`."
        )
    if not kept:
        raise _no_annotations(path)
    if wanted is not None or len(counts) < 2:
        return kept
    main, size = counts.most_common(1)[0]
    if size < (1 - _STRAY_SHARE) * counts.total():
        raise _several_organisms(path, counts)
    n = counts.total() - size
    findings.add("other_organisms_left_out", n=n, file=path, organism=describe_taxon(main))
    return [one for one in kept if species(one.taxon) in (main, "")]


def _organisms(counts: Counter[str]) -> str:
    return ", ".join(describe_taxon(taxon) for taxon, _ in counts.most_common(4) if taxon)


def _several_organisms(path: File, counts: Counter[str]) -> InputError:
    return InputError(
        f"{path} has annotations for several organisms, among them {_organisms(counts)}. "
        "Choose one with `organism`, by name or NCBI taxon id."
    )


def _no_annotations(path: File) -> InputError:
    return InputError(
        f"{path} holds no annotations. Give a GAF, gene2go or GMT file, or a table of genes and "
        "terms; if it is a download, fetch it again."
    )


def _canonical(term: str) -> str:
    return f"GO:{found[1]}" if (found := GO_ID.fullmatch(term)) else term


def _check_letter_case(genes: Iterable[str], path: File, findings: Findings) -> None:
    first: dict[str, str] = {}
    pairs = [
        f"{other} and {gene}"
        for gene in genes
        if (other := first.setdefault(gene.casefold(), gene)) != gene
    ]
    if pairs:
        findings.add("set_genes_differ_in_case", file=path, pairs=examples(pairs, 3))
