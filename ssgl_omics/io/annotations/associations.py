"""The two formats of GO annotations whose columns are fixed: GAF 2.1 or 2.2, and NCBI's gene2go.

This module does not import pandas, so that a download can be checked without it.
"""

import re
from collections.abc import Iterable, Iterator

from ssgl_omics.io.annotations.rows import Row, first_lines, line_error
from ssgl_omics.io.tables.files import File
from ssgl_omics.io.tables.source import Source

GO_ID = re.compile(r"GO[:_](\d{7})", re.IGNORECASE)
GAF_COLUMNS = {
    "database": 0,
    "id": 1,
    "symbol": 2,
    "qualifier": 3,
    "term": 4,
    "evidence": 6,
    "namespace": 8,
    "synonyms": 10,
    "taxon": 12,
}
GENE2GO_COLUMNS = {
    "database": 0,  # The file has no such column, so the reader puts one in front.
    "taxon": 1,
    "id": 2,
    "term": 3,
    "evidence": 4,
    "qualifier": 5,
    "name": 6,
    "namespace": 8,
}
_REQUIRED_IN_GAF = 15
_EVIDENCE = re.compile(r"[A-Za-z]{2,3}")
_ENTREZ = ("ncbigene", "ncbi_gene", "geneid", "entrez", "entrezgene", "ncbi")


def is_gaf_row(cells: list[str]) -> bool:
    has_term = len(cells) >= 9 and ":" in cells[4]
    return has_term and bool(_EVIDENCE.fullmatch(cells[6])) and len(cells[8]) <= 1


def is_gene2go_row(cells: list[str]) -> bool:
    has_ids = len(cells) >= 5 and cells[0].isdecimal() and cells[1].isdecimal()
    return has_ids and bool(GO_ID.fullmatch(cells[2]))


def gaf_cells(rows: Iterable[Row], path: File) -> Iterator[list[str]]:
    """Yield the cells of each annotation. A row with fewer than the first was cut short."""
    width = 0
    for position, (number, cells) in enumerate(rows):
        if is_gaf_row(cells) and len(cells) >= width:
            width = width or min(len(cells), _REQUIRED_IN_GAF)
            # RGD's ids are bare numbers, which would match the Entrez ids of other genes.
            if cells[1].isdecimal() and cells[0].casefold() not in _ENTREZ:
                cells[1] = f"{cells[0]}:{cells[1]}"
            yield cells
        elif position or len(cells) < 9:  # A spreadsheet may have added a header.
            raise line_error(
                path,
                (number, cells),
                "is not a GAF annotation, which has 17 columns separated by tabs. Give a whole GAF "
                "file, such as goa_human.gaf.gz.",
            )


def gene2go_cells(rows: Iterable[Row], path: File) -> Iterator[list[str]]:
    """Yield the cells of each annotation, after the name of the database that its id is from."""
    for position, (number, cells) in enumerate(rows):
        if is_gene2go_row(cells):
            yield ["NCBIGene", *cells]
        elif position or cells[0].isdecimal():  # The first row may be the header.
            raise line_error(
                path,
                (number, cells),
                "is not a row of gene2go, which has 8 columns and starts with a taxon, a gene id "
                "and a GO id. Is it cut short?",
            )


def gaf_release(path: Source) -> str:
    """Return the latest date of generation that the header states, or an empty string."""
    header = "\n".join(line for line in first_lines(path) if line.startswith("!"))
    return max(re.findall(r"(?i)generated\W+(\d{4}-\d\d-\d\d)", header), default="")
