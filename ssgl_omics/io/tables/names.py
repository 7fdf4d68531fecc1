"""What the name of a column or a row says about its content, in any letter case or punctuation."""

import re
from collections.abc import Collection, Iterable
from itertools import compress

from ssgl_omics.io.tables.source import Source
from ssgl_omics.support.placeholders import folded

# Where a table has several of these, the earlier name wins.
_SYMBOL_COLUMNS = (
    "symbol",
    "symbols",
    "genesymbol",
    "genesymbols",
    "hgncsymbol",
    "hugosymbol",
    "mgisymbol",
    "externalgenename",
    "genename",
    "genenames",
    "geneshortname",
    "featurename",
    "gene",
    "genes",
)
_ID_COLUMN = re.compile(
    r"(entrez|ncbi|ensembl|uniprot(kb)?|mgi|rgd|sgd)(gene)?(ids?)?|gene(stable)?ids?"
)
_SUFFIX = r"(ids?|names?|no|nr|number|code|barcode|accession|identifier)?"
_SAMPLE = (
    rf"(samples?|subject|patient|participant|individual|specimen|animal|donor|cell){_SUFFIX}"
    r"|seqn|barcode|geoaccession|u?subjid"
)
_PROBE = (
    rf"(probes?|probeset|genes?|feature|transcript|reporter|tracking|ensembl(gene)?){_SUFFIX}"
    r"|(gene|hugo)?symbol|idref|targetid|targetname|detector(name)?"
)
_KINDS = {
    "sample": _SAMPLE,
    "probe": _PROBE,
    "id": rf"ids?|names?|identifier|index|row(names?|id)?|unnamed0|{_SAMPLE}|{_PROBE}",
    "description": r"(gene)?(description|title|name)|identifier|gbacc",
    # Such a column describes the probes even where it holds numbers.
    "annotation": (
        r"(gene|transcript|effective)?(chr|chrom|chromosome(name)?|seqnames?|strand|length|width"
        r"|(start|end|stop)(position)?)|gc(content)?|gweight|taxid"
        r"|basemean|aveexpr|log2?f(c|oldchange)|lfcse|(adj)?pval(ue)?|padj|qvalue|fdr"
    ),
    "place": r"(well|plate)(id|name|no|number|pos(ition)?)?|pos(ition)?",
    "unit": r"(?:num)?(?:count|read|signal|intensit(?:y|ie)|abundance|[fr]pkm|[tc]pm|ibaq)s?",
}
# HTSeq and STAR count the reads that belong to no gene in such rows.
_UNASSIGNED = re.compile(
    r"(__)?(no_feature|too_low_aQual|not_aligned|alignment_not_unique)|__ambiguous"
    r"|N_(unmapped|multimapping|noFeature|ambiguous)"
)
TOTAL = re.compile(r"(?i)(grand )?totals?:?|sum:?")


def is_named(name: str, kind: str) -> bool:
    """Whether a column's name says that it holds this `kind`, which is a key of `_KINDS`."""
    ends_in_id = kind == "id" and re.fullmatch(r".*([ _.-](?i:id)|[a-z]I[Dd])", name)
    return bool(ends_in_id or re.fullmatch(_KINDS[kind], folded(name)))


def unit_in(name: str) -> str:
    """Return the unit, such as "tpm", that a name or a pattern starts or ends with, or ""."""
    words = re.findall(r"[a-z]+", name.casefold())
    ends = words[-1:] + words[:1] * name[:1].isalpha()
    return next((word for word in ends if is_named(word, "unit")), "")


def summary_rows(ids: list[str], source: Source) -> list[bool]:
    """Mark and report the rows that count unassigned reads, and a last one that holds a total."""
    marks = [
        bool(_UNASSIGNED.fullmatch(name) or (i == len(ids) and TOTAL.fullmatch(name)))
        # Early versions of HTSeq wrote no underscores.
        or (name == "ambiguous" and "no_feature" in ids)
        for i, name in enumerate(ids, 1)
    ]
    source.report_on("summary_rows", list(compress(ids, marks)))
    return marks


def without_numbers(name: str) -> str:
    """Return what numbered names such as ctrl_1 and ctrl_12 have in common."""
    return re.sub(r"\d+", "0", name)


def file_stem(name: str) -> str:
    """Return a sample's name from the path of its alignment or array file."""
    found = re.fullmatch(r"(?is)(?:.*[/\\])?(.+)\.(?:bam|sam|cram|cel)(?:\.gz)?", name)
    return found[1] if found else name


def symbols_among(names: Iterable[str]) -> list[str]:
    """Return the names of columns of gene symbols, with the surest first."""
    found = [name for name in names if folded(name) in _SYMBOL_COLUMNS]
    return sorted(found, key=lambda name: _SYMBOL_COLUMNS.index(folded(name)))


def gene_ids_among(names: Iterable[str]) -> list[str]:
    return [name for name in names if _ID_COLUMN.fullmatch(folded(name))]


def genes_among(names: Collection[str]) -> list[str]:
    """Return the names of columns of gene symbols or gene ids."""
    return symbols_among(names) + gene_ids_among(names)
