"""TCGA barcodes, which name a patient, a sample, a vial or an aliquot by their length."""

import re
from collections.abc import Collection

import pandas as pd
from anndata import AnnData

from ssgl_omics.io.tables.names import is_named
from ssgl_omics.io.tables.source import Source
from ssgl_omics.io.tables.strings import text_column
from ssgl_omics.support.pairs import grouped

TISSUE = "ssgl_tissue"
_BARCODE = re.compile(
    r"(?i)TCGA[-._][A-Z0-9]{2}[-._][A-Z0-9]{4}([-._]\d\d[A-Z]?([-._][A-Z0-9]+)*)?"
)
_LENGTHS = (28, 25, 20, 19, 16, 15, 12)
# The first digit of the sample type tells the tissue. A patient's barcode has none.
_TISSUES = {"0": "tumour", "1": "normal", "2": "control", "": ""}


def barcode(name: str) -> str:
    """Return a barcode in its proper spelling, or "" if the name is no barcode."""
    return re.sub(r"[._]", "-", name.upper()) if _BARCODE.fullmatch(name) else ""


def tissues(obs: pd.DataFrame) -> pd.Series:
    """Return each sample's tissue from its name or a column of sample ids, or "" if none tells."""
    for names in (obs.index, *(obs[name] for name in obs if is_named(str(name), "sample"))):
        if any(digits := [barcode(str(name))[13:14] for name in names]):
            break
    return pd.Series([_TISSUES.get(digit, "other") for digit in digits], obs.index, object)


def add_tissue(adata: AnnData, source: Source) -> None:
    """Add the column `TISSUE` to ``obs``, if the samples have barcodes that tell."""
    found = tissues(pd.DataFrame(adata.obs))
    if counts := found[found != ""].value_counts().to_dict():
        adata.obs[TISSUE] = text_column(kind or None for kind in found)
        source.report("tcga_tissue", counts=counts)


def match_barcodes(wanted: Collection[str], offered: Collection[str]) -> dict[str, str]:
    """Match each wanted barcode to its only extension or, if it has none, its longest prefix."""
    codes = [(code, name) for name in offered if (code := barcode(name))]
    whole = grouped(codes)
    longer = grouped((code[:n], name) for code, name in codes for n in _LENGTHS if n < len(code))
    pairs = {}
    for name in wanted if whole else ():
        code = barcode(name)
        options = [whole.get(code), longer.get(code), *(whole.get(code[:n]) for n in _LENGTHS)]
        if len(found := next(filter(None, options), [])) == 1:
            pairs[name] = found[0]
    return pairs
