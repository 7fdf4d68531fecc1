"""Pairs the ids of two files, also where a program has respelled them."""

import re
import unicodedata
from collections.abc import Collection, Iterable
from typing import Any

from ssgl_omics.io.infer.barcodes import match_barcodes
from ssgl_omics.io.tables.names import file_stem
from ssgl_omics.support.gene_ids import is_accession, plain
from ssgl_omics.support.pairs import paired


def match_ids(wanted: Collection[str], offered: Collection[str]) -> dict[str, str]:
    """Return each wanted id's spelling in `offered`. A respelling counts only if one to one.

    TCGA barcodes also match at another length, so several samples may share a patient's.
    """
    spellings = (str, _without_case, _without_zeros, _as_r_name, file_stem, _without_version)
    pairs = paired(wanted, set(offered), spellings, _is_respelled)
    left = set(wanted) - set(pairs)
    return pairs | match_barcodes(left, set(offered)) if left else pairs


def _is_respelled(spell: Any, one: str, other: str) -> bool:
    """Whether one name came from the other. Both a+ and a- are a. to R, yet neither did."""
    return spell in (_without_case, _without_version) or spell(one) in (one, other)


def best_match(names: Collection[str], known: Iterable[Collection[str]]) -> dict[str, str]:
    """Match the names to whichever of the `known` columns of ids has most of them."""
    return max((match_ids(names, ids) for ids in known), key=len, default={})


def overlaps(candidates: list[list[str]], known: list[list[str]]) -> list[float]:
    """Return the share of each candidate's names that the best of the `known` columns has.

    Respelled ids count only if no candidate mostly matches as it is spelled.
    """
    sets = [set(names) - {""} for names in candidates]
    for match in (set.intersection, match_ids):
        found = [max((len(match(names, ids)) for ids in known), default=0) for names in sets]
        shares = [count / max(len(names), 1) for count, names in zip(found, sets, strict=True)]
        if max(shares, default=0) > 0.5:
            break
    return shares


def _without_case(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _without_version(name: str) -> str:
    return plain(name) + "_PAR_Y" * name.endswith("_PAR_Y") if is_accession(name) else name


def _without_zeros(name: str) -> str:
    """Return the id as a spreadsheet saves it, which turns 01005 into 1005 and 12.0 into 12."""
    return re.sub(r"\A0*(\d+)(?:\.0)?\Z", r"\1", name)


def _as_r_name(name: str) -> str:
    """Return the id as R's make.names writes it, which turns 01005 into X01005 and a-b into a.b."""
    prefix = "" if re.match(r"[^\W\d_]|\.(?!\d)", name) else "X"
    return prefix + re.sub(r"[^\w.]", ".", name)
