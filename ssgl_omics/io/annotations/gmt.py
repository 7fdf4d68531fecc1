"""Gene set collections in GMT, whose lines each hold a set, its description and its genes."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator

from ssgl_omics.errors import InputError
from ssgl_omics.io.annotations.cells import TERM_ID
from ssgl_omics.io.annotations.rows import Row
from ssgl_omics.io.tables.files import File
from ssgl_omics.io.tables.text_file import TextFile

GMT_COLUMNS = {"term": 0, "name": 1, "symbol": 2}
_NO_DESCRIPTION = re.compile(r"|n/?a|nan|null|none|-|\.|>? *(https?|ftp)://.*", re.IGNORECASE)
_WEIGHT = re.compile(r",\d\.\d+$")  # Enrichr writes a gene as CDK1,1.0.
_NOT_A_GENE = re.compile(r"|.* .*|-?\d+\.\d+|GO:\d+")


def looks_like_sets(sample: list[list[str]]) -> bool:
    """Return whether the rows differ in length and in name, and list nothing but genes."""
    is_ragged = len({len(cells) for cells in sample[1:] if len(cells) > 2}) > 1
    is_distinct = len({cells[0] for cells in sample}) > 0.9 * len(sample)
    members = [cell for cells in sample for cell in cells[2:]]
    return is_ragged and is_distinct and not any(map(_NOT_A_GENE.fullmatch, members))


def is_no_table(file: TextFile) -> bool:
    """Return whether a file given as a table is GMT, whose second cells are never numbers."""
    lines = [text.split("\t") for text in file.head if not text.startswith("#")]
    widths = Counter(map(len, lines))
    if not lines or min(widths) < 3 or any(re.fullmatch(r"-?\d[\d.,]*", c[1]) for c in lines):
        return False
    is_ragged = len(widths) > 2 and 2 * max(widths.values()) <= len(lines)
    return is_ragged or ".gmt" in str(file.path).casefold()[-8:]


def gmt_cells(rows: Iterable[Row], path: File) -> Iterator[list[str]]:
    """Yield the term, its name and the gene, for each gene of each set."""
    seen: dict[str, tuple[int, set[str]]] = {}
    for number, (term, name, *cells) in (row for row in rows if len(row[1]) > 2):
        genes = [_WEIGHT.sub("", cell) for cell in cells if cell]
        if TERM_ID.fullmatch(name) and not TERM_ID.fullmatch(term):
            term, name = name, term  # Reactome writes the name first.
        elif _NO_DESCRIPTION.fullmatch(name):
            name = ""
        first, members = seen.setdefault(term, (number, set(genes)))
        # A file with one gene on each line is a long table, in which a set does repeat.
        if members != set(genes) and len(members) + len(genes) > 2:
            raise InputError(
                f"Lines {first:,} and {number:,} of {path} both define the set {term!r}, with "
                "different genes. Give each set its own name."
            )
        yield from ([term, name, gene] for gene in genes)
