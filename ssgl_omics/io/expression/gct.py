"""GCT 1.2 and 1.3, the matrix format of GenePattern and the Connectivity Map."""

from itertools import chain, islice

from ssgl_omics.errors import InputError
from ssgl_omics.io.expression.matrix import Matrix
from ssgl_omics.io.tables import limits, rows
from ssgl_omics.io.tables.delimited import parse
from ssgl_omics.io.tables.layout import header_delimiter, table_below
from ssgl_omics.io.tables.source import Source
from ssgl_omics.io.tables.strings import text_frame
from ssgl_omics.io.tables.text_file import TextFile

# The Connectivity Map has its own names for gene columns, and its own marks for a gap.
_GENE_COLUMNS = {"pr_gene_symbol": "gene_symbol", "pr_gene_id": "gene_id"}
_GAPS = ("-666", "na")


def read(file: TextFile) -> Matrix:
    """Read the matrix, which must have the size that the second line declares."""
    source = file.path
    version, sizes, header = [*(text for _, text in islice(file.lines, 3)), "", ""][:3]
    delimiter = header_delimiter(header)
    n_probes, n_samples, n_probe_columns, n_sample_rows = _sizes(version, sizes, source)
    limits.check("values", n_probes * n_samples, source)
    lines = rows.whole_rows(file.lines, delimiter, source)
    sample_rows = [rows.split(text, delimiter) for _, text in islice(lines, n_sample_rows)]
    unparsed = table_below(chain([(3, header)], lines), delimiter, source)
    start, end = 1 + n_probe_columns, len(unparsed.names)
    table = parse(unparsed, range(min(start, end)))
    if (len(table.body), end - start) != (n_probes, n_samples):
        raise InputError(
            f"{source} declares {n_probes:,} probes and {n_samples:,} samples but holds "
            f"{len(table.body):,} and {end - start:,}. If it is cut short, download it again; if "
            "it was edited, correct its second line."
        )
    if short := [row[0] for row in sample_rows if len(row) < end]:
        raise InputError(f"Row {short[0]!r} of {source} is too short. Give it a cell per sample.")
    ids, samples = table.text(0), table.names[start:]
    if "" in samples:
        raise InputError(f"A sample of {source} has no id. Give it one.")
    obs = text_frame(samples, [(row[0], row[start:end]) for row in sample_rows])
    var = table.frame(ids, range(1, start)).rename(columns=_GENE_COLUMNS)
    obs, var = (frame.where(~frame.isin(_GAPS).to_numpy(bool), "") for frame in (obs, var))
    return Matrix(table.numbers(range(start, end), ids), obs, var, delimiter=delimiter)


def _sizes(version: str, line: str, source: Source) -> list[int]:
    """Return the numbers of probes, samples, probe columns and sample rows."""
    cells = line.translate(str.maketrans(',;"', "   ")).split()
    is_old = "1.2" in version
    if len(cells) not in ((2,) if is_old else (2, 4)) or not all(map(str.isdecimal, cells)):
        raise InputError(
            f"The second line of {source} must give the numbers of probes and samples"
            f"{'' if is_old else ', then of probe columns and sample rows'}, not {line[:40]!r}."
        )
    # Version 1.2 always has one probe column, the description.
    return [*map(int, cells), int(is_old), 0][:4]
