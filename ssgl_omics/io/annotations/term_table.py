"""Tables that pair a gene with a term on each row, in either order, with or without a header."""

import re
from collections.abc import Iterable, Iterator

import pandas as pd

from ssgl_omics.errors import InputError
from ssgl_omics.io.annotations.associations import GO_ID
from ssgl_omics.io.annotations.cells import GAP, TERM_ID, matches, one_term_each
from ssgl_omics.io.annotations.rows import Row, excerpt, line_error
from ssgl_omics.io.tables.files import File
from ssgl_omics.support.placeholders import folded

# Headings are matched without their letter case, spaces or punctuation.
_HEADINGS = {
    "term": r"(go|term|goterm|pathway|(gene)?set|gs)(ids?|accession)|go|(go)?terms?|pathways?"
    r"|(gene)?sets?|ont|source",
    "symbol": r"(gene|hgnc|mgi)?symbols?|(external)?genenames?|genes?|target",
    "id": r"(entrez|ncbi|ensembl|uniprot(kb)?)(gene)?(ids?)?|gene(stable|product)?ids?",
    "name": r"(go|term|goterm|pathway|(gene)?set|gs)?(name|description)",
    "namespace": r"namespace|(go)?(aspect|domain)|ontology",
    "evidence": r"(go|goterm)?evidence(code)?",
    "qualifier": r"qualifier",
    "taxon": r"tax(on)?(id)?",
}


def named_columns(header: list[str]) -> dict[str, int]:
    """Return the position of each role that `header` names, if it names a gene and a term."""
    names = [folded(cell) for cell in header]
    columns: dict[str, int] = {}
    for role, pattern in _HEADINGS.items():
        found = [j for j, name in enumerate(names) if re.fullmatch(pattern, name)]
        if role == "term":
            # An id is surer than a name, and a column named ``source`` can hold anything.
            is_id = re.compile("^go$|(ids?|accession)$").search
            found.sort(key=lambda j: (names[j] == "source", not is_id(names[j])))
        if found:
            columns[role] = found[0]
    if "term" not in columns and "name" in columns:
        columns["term"] = columns.pop("name")
    return columns if "term" in columns and columns.keys() & {"symbol", "id"} else {}


def table_cells(rows: Iterable[Row], path: File) -> tuple[dict[str, int], Iterator[list[str]]]:
    """Return the position of each role, and the cells of each row below the header."""
    numbers, lines = zip(*rows, strict=True)
    table = _without_row_names(list(lines))
    if columns := named_columns(table[0]):
        start, width = 1, len(table[0])
    else:
        (columns, start), width = _guess_columns(table, path), 2
    body = []
    for number, cells in zip(numbers[start:], table[start:], strict=True):
        # A gene may be followed by all its GO ids, with the delimiter between them.
        extra = cells[width:]
        if extra and not (columns["term"] == width - 1 and all(_lists(GO_ID, c) for c in extra)):
            raise line_error(
                path,
                (number, cells),
                f"has {len(cells)} cells but the header has {width}. Put quotes around a cell that "
                "holds the delimiter.",
            )
        if any(cell.count('"') % 2 for cell in cells[:2]):
            raise line_error(
                path,
                (number, cells),
                "has a stray quote. Remove it, and any tab or line break inside a cell.",
            )
        body += [cells, *([*cells[: width - 1], term] for term in extra)]
    return columns, iter(body)


def complete_pairs(table: pd.DataFrame) -> pd.DataFrame:
    """Empty the cells that stand for a gap, and return the rows with a gene and one term each."""
    table = table.assign(**{c: table[c].mask(matches(table[c], GAP), "") for c in ("id", "taxon")})
    # The fly has genes named NA and nan, so those are gaps only if an id stands beside them.
    is_fly_gene = matches(table["symbol"], re.compile("(?i)nan?")) & (table["id"] == "")
    table["symbol"] = table["symbol"].mask(matches(table["symbol"], GAP) & ~is_fly_gene, "")
    has_gene = (table["symbol"] != "") | (table["id"] != "")
    return one_term_each(table.loc[has_gene & ~matches(table["term"], GAP)])


def _lists(kind_of_id: re.Pattern[str], cell: str) -> bool:
    """Return whether the cell holds one or more such ids, and nothing else."""
    return bool(cell) and not kind_of_id.sub("", cell).strip(" ,;|/")


def _without_row_names(table: list[list[str]]) -> list[list[str]]:
    """Drop the row numbers that R and pandas write."""
    header, *body = table
    if body and all(cells[0].isdecimal() for cells in body):
        longest = max(map(len, body))
        if not header[0] and longest > 2:
            return [cells[1:] for cells in table]
        is_header = not any(cell.isdecimal() or TERM_ID.fullmatch(cell) for cell in header)
        is_counted = [cells[0] for cells in body[:2]] == ["1", "2"]
        if is_header and (longest if is_counted else min(map(len, body))) == len(header) + 1:
            return [header, *(cells[1:] for cells in body)]
    return table


def _guess_columns(table: list[list[str]], path: File) -> tuple[dict[str, int], int]:
    """Find the two columns of a table whose header does not name them, and its first row of data.

    The terms are the column of ids such as GO's. Failing that, they are the column of phrases, or
    else the one with far fewer distinct cells.
    """
    pairs = [cells for cells in table if len(cells) > 1 and not GAP.fullmatch(cells[1])]
    wide = [cell for cells in table if len(cells) > 2 for cell in cells[1:]]
    for term in (1, 0):
        is_term = [_lists(TERM_ID, cells[term]) for cells in pairs]
        fits = all(term == 1 and _lists(GO_ID, cell) for cell in wide)
        if fits and is_term and sum(is_term) >= len(is_term) / 2:
            return {"term": term, "symbol": 1 - term}, int(not is_term[0] and table[0] is pairs[0])
    sizes = [len({cells[j] for cells in pairs}) for j in (0, 1)]
    spaced = [sum(" " in cells[j] for cells in pairs) > len(pairs) / 2 for j in (0, 1)]
    for term, gene in (1, 0), (0, 1):
        is_term_column = spaced[term] if spaced[0] != spaced[1] else 2 * sizes[term] <= sizes[gene]
        if is_term_column and not wide:
            return {"term": term, "symbol": gene}, 0
    raise InputError(
        f"{path}, which starts {excerpt(table[0])}, is not a GAF, gene2go or GMT file, and it is "
        "unclear which column holds genes and which terms. Give a table a first line that names "
        "them 'gene' and 'term', and a GMT file a name that ends in .gmt."
    )
