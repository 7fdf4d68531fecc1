"""GCT 1.2 and 1.3, the matrix format of GenePattern and the Connectivity Map."""

import re
from itertools import chain, islice

import anndata

from ssgl_omics.errors import InputError
from ssgl_omics.io.expression.assembly import assemble, probe_frame
from ssgl_omics.io.expression.orientation import Hints
from ssgl_omics.io.tables import limits, rows
from ssgl_omics.io.tables.columns import blank_placeholders, storable_names, typed_frame
from ssgl_omics.io.tables.delimited import parse
from ssgl_omics.io.tables.layout import header_delimiter, table_below
from ssgl_omics.io.tables.source import Source
from ssgl_omics.io.tables.text_file import TextFile

_VERSION = re.compile(r'"?#1\.[23]["\s,;]*$')
# The Connectivity Map's names for gene columns, and its mark for a gap among descriptions.
_GENE_COLUMNS = {"pr_gene_symbol": "gene_symbol", "pr_gene_id": "gene_id"}
_GAPS = ("-666", "na")


def recognizes(file: TextFile) -> bool:
    return bool(_VERSION.match(file.first_line))


def read(file: TextFile, hints: Hints) -> anndata.AnnData:
    lines, source = file.lines, file.path
    version, sizes, header = [*(text for _, text in islice(lines, 3)), "", ""][:3]
    delimiter = header_delimiter(header)
    n_probes, n_samples, n_probe_columns, n_sample_rows = _sizes(version, sizes, source)
    limits.check_values(n_probes * n_samples, source)
    lines = rows.whole_rows(lines, delimiter, source)
    sample_rows = [rows.split(text, delimiter) for _, text in islice(lines, n_sample_rows)]
    unparsed = table_below(chain([(3, header)], lines), delimiter, source)
    start = 1 + n_probe_columns
    table = parse(unparsed, range(min(start, len(unparsed.names))))
    found = len(table.body), len(table.names) - start
    if found != (n_probes, n_samples):
        raise InputError(
            f"{source} declares {n_probes:,} probes and {n_samples:,} samples but holds "
            f"{found[0]:,} and {found[1]:,}. If it is cut short, download it again; if it was "
            "edited, correct its second line."
        )
    if short := [row[0] for row in sample_rows if len(row) < len(table.names)]:
        raise InputError(f"Row {short[0]!r} of {source} is too short. Give it a cell per sample.")
    ids, samples = table.text(0), table.names[start:]
    if "" in ids or "" in samples:
        raise InputError(f"A probe or a sample of {source} has no id. Give it one.")
    names = [_GENE_COLUMNS.get(name, name) for name in table.names[1:start]]
    for group in names, [row[0] for row in sample_rows]:
        storable_names(group, source)
    probe_columns = {name: _with_gaps(table.text(j)) for j, name in enumerate(names, start=1)}
    sample_columns = {row[0]: _with_gaps(row[start : start + n_samples]) for row in sample_rows}
    return assemble(
        table.numbers(range(start, start + n_samples), ids),
        typed_frame(
            blank_placeholders(sample_columns, source), samples, source, delimiter=delimiter
        ),
        probe_frame(probe_columns, ids, source),
        source,
    )


def _sizes(version: str, line: str, source: Source) -> list[int]:
    cells = line.translate(str.maketrans(',;"', "   ")).split()
    is_old = "1.2" in version
    if len(cells) not in ((2,) if is_old else (2, 4)) or not all(map(str.isdecimal, cells)):
        raise InputError(
            f"The second line of {source} must give the numbers of probes and samples"
            f"{'' if is_old else ', then of probe columns and sample rows'}, not {line[:40]!r}."
        )
    return [*map(int, cells), int(is_old), 0][:4]


def _with_gaps(cells: list[str]) -> list[str]:
    return ["" if cell in _GAPS else cell for cell in cells]
