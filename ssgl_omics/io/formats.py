"""The text formats of expression, sample and probe files, told apart by their content.

To add one, write a module in ``expression/`` or ``samples/`` and list it in `FORMATS`.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass

from ssgl_omics.errors import InputError
from ssgl_omics.io.annotations import gmt
from ssgl_omics.io.expression import feature_counts, gct, one_sample, platform, series_matrix, soft
from ssgl_omics.io.expression.matrix import Matrix
from ssgl_omics.io.infer import sample_files, wide_table
from ssgl_omics.io.samples import cls, metadata
from ssgl_omics.io.samples.metadata import Metadata
from ssgl_omics.io.tables.text_file import TextFile


@dataclass(frozen=True)
class Format:
    """How to recognize a file by its first lines, and a reader for each role that it can play.

    `expression` takes the file and, if the format `needs_hints` because it leaves the layout or
    the values open, also the `Hints`. `probes` may return a table for each platform in the file.
    A file that can play no role is refused with `advice`.
    """

    name: str
    recognizes: Callable[[TextFile], object]
    expression: Callable[..., Matrix] | None = None
    samples: Callable[[TextFile], Metadata] | None = None
    probes: Callable[[TextFile], Metadata | list[Metadata]] | None = None
    needs_hints: bool = False
    advice: str = ""


def _has_line(pattern: str | re.Pattern[str], within: int = 1) -> Callable[[TextFile], bool]:
    """Return a test for a match in the first `within` lines, or in the first that is no comment."""

    def recognizes(file: TextFile) -> bool:
        content = next((text for text in file.head if not text.startswith(("!", "#"))), "")
        return any(re.match(pattern, text) for text in (*file.head[:within], content))

    return recognizes


# A file has the first format that recognizes it.
FORMATS = [
    Format("GCT", _has_line(r'"?#1\.[23]["\s,;]*$'), gct.read),
    Format(
        "GEO series matrix",
        _has_line(r'(?i)"?!(series|sample)_\w+"?([\t,;]|$)'),
        series_matrix.read,
        series_matrix.read_samples,
    ),
    Format(
        "GEO SOFT",
        _has_line(r"(?i)\^(database|series|platform|sample|dataset|annotation)\s*(=|$)"),
        soft.read,
        soft.read_samples,
        soft.read_platforms,
    ),
    Format(
        "NCBI gene annotation",
        _has_line(r"GeneID\tSymbol\tDescription\tSynonyms\tGeneType\t"),
        probes=platform.read_ncbi_genes,
    ),
    Format("featureCounts", _has_line(feature_counts.HEADER, within=10), feature_counts.read),
    Format("CLS", cls.recognizes, samples=cls.read),
    Format("SDRF", _has_line(metadata.SDRF_HEADER, within=10), samples=metadata.read_sdrf),
    Format(
        "GAF",
        _has_line(r"!gaf-version|([^\t]*\t){4}GO:\d{7}\t[^\t]*\t[A-Z]{2,3}\t"),
        advice="a GAF file of gene-to-term annotations. Give it as annotations.",
    ),
    Format(
        "gene2go",
        _has_line(r"#tax_id\tGeneID\tGO_ID|\d+\t\d+\tGO:\d{7}\t"),
        advice="a gene2go file of gene-to-term annotations. Give it as annotations.",
    ),
    Format(
        "OBO",
        _has_line(r"format-version: |\[Term\]$"),
        advice="an ontology in OBO format. Give it as ontology.",
    ),
    Format(
        "Matrix Market",
        _has_line(r"%%MatrixMarket"),
        advice="a Matrix Market file, which has no ids. Save it with them as h5ad.",
    ),
    Format(
        "featureCounts summary",
        _has_line(r"Status\t.*\.[bs]am$"),
        advice="featureCounts' summary. Give the file without '.summary'.",
    ),
    Format("GMT", gmt.is_no_table, advice="a GMT collection of gene sets. Give it as annotations."),
    Format(
        "one-sample",
        one_sample.quantifier_of,
        sample_files.read_file,
        metadata.from_table,
        metadata.from_table,
        needs_hints=True,
    ),
    Format(
        "table",
        lambda file: True,
        wide_table.read,
        metadata.from_table,
        metadata.from_table,
        needs_hints=True,
    ),
]


def format_of(file: TextFile, role: str) -> Format:
    """Return the file's format, which must have a reader for `role`."""
    found = next(candidate for candidate in FORMATS if candidate.recognizes(file))
    if found.advice:
        raise InputError(f"{file.path} holds no table of samples or probes: it is {found.advice}")
    if not getattr(found, role):
        wanted = "expression data" if role == "expression" else f"a {role.removesuffix('s')} table"
        own = "expression data" if found.expression else "samples" if found.samples else "probes"
        raise InputError(f"{file.path} is a {found.name} file, not {wanted}. Give it as {own}.")
    return found
