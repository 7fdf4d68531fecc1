"""The count table of featureCounts."""

import re

from ssgl_omics.errors import examples
from ssgl_omics.io.expression.matrix import Matrix
from ssgl_omics.io.tables.delimited import parse
from ssgl_omics.io.tables.layout import table_at
from ssgl_omics.io.tables.names import file_stem, genes_among
from ssgl_omics.io.tables.strings import text_frame
from ssgl_omics.io.tables.text_file import TextFile

HEADER = re.compile(r"(?i)\W?Geneid\W+Chr\W+Start\W+End\W+Strand\W+Length\b")
_LENGTH = 5  # the position of the column Length


def read(file: TextFile) -> Matrix:
    """Read the counts, and name the samples after their alignment files."""
    unparsed = table_at(file, HEADER.match)
    genes = [j for j, name in enumerate(unparsed.names) if genes_among([name])]
    table = parse(unparsed, {*range(_LENGTH + 1), *genes})
    # The option --extraAttributes puts more columns between the length and the counts.
    extra = [j for j in table.unparsed if j > _LENGTH and (j in genes or table.is_text(j))]
    counts = [j for j in range(_LENGTH + 1, len(table.names)) if j not in extra]
    ids, files = table.text(0), [table.names[j] for j in counts]
    samples = _sample_names(files)
    if samples != files:
        file.path.report("samples_named_after_files", names=examples(samples, 3))
    obs = text_frame(samples, [("file", files)] if samples != files else [])
    return Matrix(table.numbers(counts, ids), obs, table.frame(ids, [_LENGTH, *extra]))


def _sample_names(files: list[str]) -> list[str]:
    """Return the files' names or, where an aligner gave all the same name, their folders'."""
    stems = [file_stem(file) for file in files]
    folders = [["", *re.split(r"[/\\]", file)][-2] for file in files]
    return next(
        (names for names in (stems, folders) if len(set(names) - {""}) == len(files)), files
    )
