"""Reads files into an AnnData or tables.

Reading has three stages. `tables`, `expression` and `samples` parse, and `infer` works out what
the files leave open. `checks` then refuses or doubts the result. Imports point down this list:
reading, formats, infer, expression, samples, checks, download, annotations, tables.
"""

from typing import TYPE_CHECKING

from ssgl_omics.support.lazy import loader

if TYPE_CHECKING:
    from ssgl_omics.io.annotations.gene_sets import read_gene_sets
    from ssgl_omics.io.annotations.obo import Ontology, read_obo
    from ssgl_omics.io.annotations.reading import Annotations, read_annotations, read_gaf
    from ssgl_omics.io.download.fetch import fetch_organism, fetch_series, is_accession
    from ssgl_omics.io.download.inputs import fetch_inputs
    from ssgl_omics.io.reading import read
    from ssgl_omics.io.tables.files import open_text

__all__ = [
    "Annotations",
    "Ontology",
    "fetch_inputs",
    "fetch_organism",
    "fetch_series",
    "is_accession",
    "open_text",
    "read",
    "read_annotations",
    "read_gaf",
    "read_gene_sets",
    "read_obo",
]

# Names load on first use, so that the workflow can plan its downloads without pandas.
__getattr__ = loader(
    __name__,
    {
        "io.annotations.gene_sets": ("read_gene_sets",),
        "io.annotations.obo": ("Ontology", "read_obo"),
        "io.annotations.reading": ("Annotations", "read_annotations", "read_gaf"),
        "io.download.fetch": ("fetch_organism", "fetch_series", "is_accession"),
        "io.download.inputs": ("fetch_inputs",),
        "io.reading": ("read",),
        "io.tables.files": ("open_text",),
    },
)
