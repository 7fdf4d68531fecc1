"""The count table of featureCounts."""

import re
from itertools import chain

import anndata

from ssgl_omics.errors import examples
from ssgl_omics.io.expression.assembly import assemble, probe_frame
from ssgl_omics.io.expression.orientation import Hints
from ssgl_omics.io.tables import rows
from ssgl_omics.io.tables.columns import typed_frame
from ssgl_omics.io.tables.delimited import parse
from ssgl_omics.io.tables.layout import header_delimiter, table_below
from ssgl_omics.io.tables.matching import file_stem
from ssgl_omics.io.tables.names import genes_among
from ssgl_omics.io.tables.text_file import TextFile

_HEADER = re.compile(r"(?i)\W?Geneid\W+Chr\W+Start\W+End\W+Strand\W+Length\b")
_LENGTH = 5


def recognizes(file: TextFile) -> bool:
    return any(map(_HEADER.match, file.head[:10]))


def read(file: TextFile, hints: Hints) -> anndata.AnnData:
    lines, source = file.lines, file.path
    header = next(line for line in lines if _HEADER.match(line[1]))
    delimiter = header_delimiter(header[1])
    lines = rows.whole_rows(chain([header], lines), delimiter, source)
    unparsed = table_below(lines, delimiter, source)
    genes = [j for j, name in enumerate(unparsed.names) if genes_among([name])]
    table = parse(unparsed, {*range(_LENGTH + 1), *genes})
    # --extraAttributes puts more columns between the length and the counts.
    extra = [j for j in table.unparsed if j > _LENGTH and (j in genes or table.is_text(j))]
    counts = [j for j in range(_LENGTH + 1, len(table.names)) if j not in extra]
    ids, files = table.text(0), [table.names[j] for j in counts]
    samples = _sample_names(files)
    obs = typed_frame({"file": files} if samples != files else {}, samples, source)
    if samples != files:
        source.report("samples_named_after_files", names=examples(samples, 3))
    var = probe_frame({table.names[j]: table.text(j) for j in (_LENGTH, *extra)}, ids, source)
    return assemble(table.numbers(counts, ids), obs, var, source)


def _sample_names(files: list[str]) -> list[str]:
    """The files' own names or, where an aligner gave all the same one, their folders'."""
    stems = [file_stem(file) for file in files]
    folders = [["", *re.split(r"[/\\]", file)][-2] for file in files]
    distinct = (names for names in (stems, folders) if len(set(names) - {""}) == len(files))
    return next(distinct, files)
