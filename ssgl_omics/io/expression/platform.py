"""The gene columns of a GEO platform's table, and of the genes of NCBI's RNA-seq counts."""

from collections.abc import Iterator

import pandas as pd

from ssgl_omics.io.expression.gene_columns import SPARE_COLUMNS, found_genes
from ssgl_omics.io.expression.geo import literal_table
from ssgl_omics.io.samples.metadata import Metadata
from ssgl_omics.io.tables import rows
from ssgl_omics.io.tables.delimited import read_cells
from ssgl_omics.io.tables.names import genes_among, is_named
from ssgl_omics.io.tables.rows import Line
from ssgl_omics.io.tables.source import Source
from ssgl_omics.io.tables.text_file import TextFile
from ssgl_omics.support.placeholders import folded


def gene_table(lines: Iterator[Line], source: Source) -> pd.DataFrame | None:
    """Return the probe ids, with the columns that name or describe their genes."""
    header = rows.split_literally(next(lines, (0, ""))[1])
    useful = {*genes_among(header), *(name for name in header if is_named(name, "description"))}
    kept = sorted({0, *map(header.index, useful)})
    # Columns go by position, since Clariom arrays have two columns named SPOT_ID.
    columns = kept + [j for j, name in enumerate(header) if folded(name) in SPARE_COLUMNS]
    padded = (rows.split_literally(text) + [""] * len(header) for _, text in lines)
    if not (cells := [[row[j] for j in columns] for row in padded]):
        return None
    table = pd.DataFrame(cells, columns=[header[j] for j in columns], dtype=object)
    genes = found_genes(table.iloc[:, 1:], table.iloc[:, 0].tolist(), source)
    return table.iloc[:, : len(kept)].assign(**genes)


def read_ncbi_genes(file: TextFile) -> Metadata:
    """Read NCBI's table of genes, which quotes nothing and whose ids are Entrez ids."""
    table = read_cells(literal_table(list(file.lines), file.path))
    return Metadata(file.path, table.assign(entrez=table["GeneID"]))
