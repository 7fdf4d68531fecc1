"""Decides when two spellings name one gene, for reading, fitting, predicting and enrichment."""

import re
from collections.abc import Callable, Iterable
from functools import lru_cache

from ssgl_omics.support.pairs import grouped, paired

SEVERAL_GENES = "///"
NO_NAME = ("", "-", "---", ".", "?")
MAYBE_NO_NAME = ("NA", "N/A", "NaN", "nan", "None")  # NA and nan are also genes of the fly.

_ENSEMBL = r"ENS[A-Z]*[GTP]\d{11}"
_VERSION = r"\.\d+(?:_\d+)?"
# Only Ensembl and RefSeq ids have versions. AC0001.1 and AC0001.2 are two genes, and AT1G01010.1 is
# one of a gene's transcripts.
_ACCESSION = re.compile(rf"({_ENSEMBL}|[NX][MRP]_\d+)(?:{_VERSION})?(_PAR_Y)?", re.IGNORECASE)
_AS_FLOAT = re.compile(r"(\d+)\.0")
_MONTH = "(mar|mrz|mär|sept?|dec|dez|oct|okt|nov|feb|apr)"
_DAMAGED = re.compile(
    rf"(?i)\d\d?[-. ]+{_MONTH}(-\d+)?|{_MONTH}-\d\d|\d{{4}}-\d\d-\d\d([ T].*)?"
    r"|\d\d?/\d\d?/\d{2,4}|\d([.,]\d+)?E\+\d+"
)
_ID = rf"(?P<id>\d+|{_ENSEMBL}(?:{_VERSION})?(?:_PAR_Y)?)"
_SYMBOL = r"(?P<symbol>\?|\d*[A-Za-z][^\s|(),;]*)"
_SYMBOL_WITH_ID = [
    re.compile(form)
    for form in (
        rf"{_SYMBOL} ?\({_ID}\)",
        rf"(?=ENS){_ID} ?\({_SYMBOL}\)",
        rf"{_SYMBOL} ?\| ?{_ID}",
        rf"{_ID} ?\| ?{_SYMBOL}",
        rf"(?=ENS){_ID}[_: ](?!PAR_Y){_SYMBOL}",
        rf"{_SYMBOL}[_: ](?=ENS){_ID}",
    )
]
_ONE_WORD = re.compile(r"[A-Za-z0-9.-]*")
# A FASTA header puts the database before an id, as in sp|P04637|P53_HUMAN.
_TAGGED = re.compile(r"(?<![^|])(gi|sp|tr|ref|gb|emb|dbj|lcl|gnl)\|")
_LISTED = re.compile(r"([^\s,;]+( ?[,;] ?\d*[A-Za-z][^\s,;]*)+|\d+( ?[,;] ?\d+)+)[,;]?")
_ENDING = re.compile(r"(.*[A-Za-z].*|\d+(?=-))([-.])([1-9]\d*)")
# The nomenclature itself numbers the members of these families after a hyphen.
_NUMBERED_FAMILY = re.compile(r"(?i)NKX\d|KRTAP\d+|ERV\w+|RNU\d+|H[1-4]|(IG[HKL]|TR[ABDG])[VDJ]\d+")

Spelling = Callable[[str], str]


def unfloated(name: str) -> str:
    """Return `name` without the ``.0`` that a number gets in a column with gaps."""
    return found[1] if (found := _AS_FLOAT.fullmatch(name)) else name


# A screen asks for the same names again with each response.
@lru_cache(2**16)
def plain(name: str) -> str:
    """Return `name` without an accession's version or a number's ``.0``."""
    return found[1] if (found := _ACCESSION.fullmatch(name)) else unfloated(name)


@lru_cache(2**16)
def loose(name: str) -> str:
    """Return the `plain` spelling in lower case."""
    return plain(name).casefold()


def is_accession(name: str) -> bool:
    """Return whether `name` is an Ensembl or RefSeq id."""
    return bool(_ACCESSION.fullmatch(name))


def is_damaged(name: str) -> bool:
    """Return whether a spreadsheet made `name` a date or a rounded number, which is ambiguous."""
    return bool(_DAMAGED.fullmatch(name))


def symbol_and_id(cell: str) -> tuple[str, str] | None:
    """Return the symbol and id of ``TP53 (7157)``, ``TP53|7157`` or ``ENSG00000141510_TP53``."""
    if not _ONE_WORD.fullmatch(cell):
        for form in _SYMBOL_WITH_ID:
            if (found := form.fullmatch(cell)) and not is_accession(found["symbol"]):
                return found["symbol"].strip("?"), found["id"]
    return None


def listed_genes(cell: str) -> list[str]:
    """Return the genes of ``A /// B``, ``A|B``, ``A;B`` or ``A, B``.

    ``PIP2;1`` and ``A|7157`` each name one gene.
    """
    if _ONE_WORD.fullmatch(cell) or is_damaged(cell) or symbol_and_id(cell) or _TAGGED.match(cell):
        return [cell] if cell else []
    if SEVERAL_GENES in cell:
        parts = cell.split(SEVERAL_GENES)
    elif _LISTED.fullmatch(re.sub(r" ?\(\w+\)", "", cell)):
        parts = re.split(r"[,;]", cell)
    elif len(parts := cell.split("|")) == 1:
        return parts
    parts = [part.strip() for part in parts]
    return [g for part in parts if part not in NO_NAME + MAYBE_NO_NAME for g in listed_genes(part)]


def names_in(cell: str) -> list[str]:
    """Return every symbol and id of every gene that the cell lists."""
    if _ONE_WORD.fullmatch(cell):
        return [cell] if cell else []
    genes = listed_genes(cell)
    names = [n for gene in genes for n in symbol_and_id(gene) or _TAGGED.sub("", gene).split("|")]
    return [name for name in names if name]


def renamed_repeats(names: Iterable[str]) -> dict[str, str]:
    """Return the former name of each repeat that seems made unique, as ``A-1`` or R's ``A.1``.

    The bare name must be there too, and the endings must count up from 1.
    """
    present = set(names)
    endings = grouped(
        ((found[1], found[2]), int(found[3]))
        for found in filter(None, map(_ENDING.fullmatch, present))
        if found[1] in present and not _NUMBERED_FAMILY.fullmatch(found[1])
    )
    return {
        f"{stem}{mark}{number}": stem
        for (stem, mark), numbers in endings.items()
        if max(numbers) == len(numbers)
        for number in numbers
    }


def match_features(wanted: Iterable[str], available: Iterable[str]) -> dict[str, str]:
    """Map each wanted id that has one unambiguous match to the available id.

    The exact spelling goes first. Then come another version or ``1234.0``; another letter case or
    R's spelling; and either half of ``SYMBOL (id)``. No available id serves twice, so give all
    the ids of a table as `wanted`, and not only those needed. ``A /// B`` is not ``A``, nor is
    ``A-1``, and a damaged id matches only itself.
    """
    ours, spellings = list(wanted), (str, _feature, _any_case, _as_in_r, _id_half, _symbol_half)
    matches = paired(ours, available, spellings, _are_one_feature)
    return {name: matches[name] for name in ours if name in matches}


def _are_one_feature(spell: object, one: str, other: str) -> bool:
    # Two that both have an id would have matched by it.
    ids_differ = spell is _symbol_half and symbol_and_id(one) and symbol_and_id(other)
    return spell is str or not (is_damaged(one) or ids_differ)


def _feature(cell: str) -> frozenset[str]:
    # The copy on Y is the same gene, but a row of its own.
    return frozenset(plain(n) + "_PAR_Y" * n.endswith("_PAR_Y") for n in names_in(cell.strip()))


def _any_case(cell: str) -> frozenset[str]:
    return frozenset(name.casefold() for name in _feature(cell))


def _as_in_r(cell: str) -> str:
    """Spell a name as R does, with ``HLA-A`` as ``HLA.A`` and ``1007_s_at`` as ``X1007_s_at``."""
    return "X" * (cell[:1].isdecimal() and not cell.isdecimal()) + re.sub(r"\W", ".", cell)


def _id_half(cell: str) -> frozenset[str]:
    return _any_case(halves[1] if (halves := symbol_and_id(cell)) else cell)


def _symbol_half(cell: str) -> frozenset[str]:
    return _any_case(halves[0] if (halves := symbol_and_id(cell)) else cell)
