"""The gene columns of a GEO platform's table, and of the genes of NCBI's RNA-seq counts."""

import re
from collections.abc import Iterator

import pandas as pd

from ssgl_omics.io.annotations.gene_column import symbol_likeness
from ssgl_omics.io.samples.metadata import Metadata
from ssgl_omics.io.tables import rows
from ssgl_omics.io.tables.names import genes_among, is_named, symbols_among
from ssgl_omics.io.tables.rows import Line
from ssgl_omics.io.tables.source import Source
from ssgl_omics.io.tables.text_file import TextFile
from ssgl_omics.support.gene_ids import NO_NAME, SEVERAL_GENES, is_accession
from ssgl_omics.support.placeholders import folded

# A platform without symbols may name its genes in these columns, of which the surest comes first.
_ANY_CONTENT = ("spotid", "spotid1", "platformspotid", "mrnaassignment")
_STAND_INS = ("geneassignment", "ilmngene", "orf", "platformorf", "orflist", *_ANY_CONTENT)
# A RefSeq title has other brackets too, but its symbol's come last before the kind of RNA.
_IN_TITLE = re.compile(r"\(([^\s()]+)\), (?:transcript variant|[^,()]*RNA\b)")


def gene_table(lines: Iterator[Line], source: Source) -> pd.DataFrame | None:
    """Return the probe ids, with the columns that name or describe their genes."""
    header = rows.split_literally(next(lines, (0, ""))[1])
    useful = {*genes_among(header), *(name for name in header if is_named(name, "description"))}
    columns = sorted({0, *map(header.index, useful)})
    # Columns go by position, since Clariom arrays have two columns named SPOT_ID.
    spare = [j for kind in _STAND_INS for j, name in enumerate(header) if folded(name) == kind]
    padding = [""] * len(header)
    cells, assigned = [], set()
    for _, text in lines:
        row = rows.split_literally(text) + padding
        for j in spare:
            if "//" in row[j].replace(SEVERAL_GENES, ""):
                row[j] = _assigned_symbols(row[j], header[j])
                assigned.add(j)
            elif row[j] in NO_NAME or folded(header[j]) == "geneassignment":
                row[j] = ""
        cells.append([row[j] for j in (*columns, *spare)])
    if not cells:
        return None
    every = pd.DataFrame(cells, dtype=object)
    table = every.iloc[:, : len(columns)].set_axis([header[j] for j in columns], axis=1)
    if table[symbols_among(table)].isin(NO_NAME).all(axis=None):
        for at, j in enumerate(spare, len(columns)):
            has_symbols = j in assigned and (every[at] != "").any()
            if kind := "symbol" if has_symbols else _kind(every[at], every[0], header[j]):
                source.report("platform_gene_column", kind=kind, column=header[j])
                return table.assign(**{kind: every[at]})
    return table


def read_ncbi_genes(file: TextFile) -> Metadata:
    """Read NCBI's table of genes, which quotes nothing and whose ids are Entrez ids."""
    header, *body = (rows.split_literally(text) for _, text in file.lines)
    table = pd.DataFrame(body, dtype=object).reindex(columns=range(len(header))).fillna("")
    table = table.astype(object).set_axis(header, axis=1)
    return Metadata(file.path, table.assign(entrez=table["GeneID"]))


def _assigned_symbols(cell: str, column: str) -> str:
    """Return the symbols in Affymetrix's 'accession // symbol or RefSeq // title' entries."""
    transcripts = [part.split("//") for part in cell.split(SEVERAL_GENES)]
    if folded(column) == "geneassignment":
        found = [fields[1].strip() for fields in transcripts if len(fields) > 1]
    else:
        titles = [f[2] for f in transcripts if len(f) > 2 and f[1].strip() == "RefSeq"]
        found = [match[1] for match in map(_IN_TITLE.search, titles) if match]
    return f" {SEVERAL_GENES} ".join(name for name in dict.fromkeys(found) if name.strip("-"))


def _kind(genes: pd.Series, probes: pd.Series, column: str) -> str:
    """Return "symbol", "entrez" or "ensembl" for what a column holds, or "" if no genes."""
    filled = genes[genes != ""]
    if filled.empty:
        return ""
    if filled.str.isdecimal().mean() > 0.5:
        # Brainarray names a probe set after its Entrez id. Other numbers count spots or clones.
        return "entrez" if (probes == genes + "_at").mean() > 0.5 else ""
    if filled.map(is_accession).mean() > 0.5:
        return "ensembl" if filled.str.startswith("ENS").mean() > 0.5 else ""
    if folded(column) not in _ANY_CONTENT:
        return "symbol"
    # SPOT_ID also holds classes such as "Coding", places, and the names of controls alone.
    is_varied = filled.nunique() > len(genes) / 5 and filled.value_counts().max() <= len(genes) / 2
    return "symbol" if is_varied and symbol_likeness(filled.to_numpy()) == 2 else ""
