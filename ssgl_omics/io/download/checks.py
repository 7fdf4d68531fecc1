"""Looks into downloaded GEO and GO files without pandas, so that a run is planned quickly.

Each ``check_`` function raises `InputError` unless the file is whole, and returns the release
that it states.
"""

import re
from collections.abc import Iterator
from itertools import dropwhile, islice, takewhile

from ssgl_omics.errors import InputError
from ssgl_omics.io.annotations.associations import gaf_cells, gaf_release
from ssgl_omics.io.annotations.rows import rows
from ssgl_omics.io.tables.files import File, open_text
from ssgl_omics.io.tables.source import Source

_DATE_FIELD = re.compile(r"(\w+_update|annotation)_date")
_TABLE = re.compile(r"(?i)!(series_matrix|dataset|platform)_table_begin")


def check_geo(kind: str, path: File) -> str:
    """Check a GEO file of the `kind` ``series_matrix``, ``dataset`` or ``platform``."""
    # A sequencing platform has no table.
    needed = "^platform" if kind == "platform" and not has_table(path) else f"!{kind}_table_end"
    with open_text(path) as stream:
        # Counting reads to the end, where a compressed file that was cut short shows.
        if not sum(line[: len(needed)].casefold() == needed for line in stream):
            raise InputError(f"{path} is cut short or not a GEO file.")
    dates = (cells[0] for name, cells in geo_header(path).items() if _DATE_FIELD.fullmatch(name))
    return next(filter(None, dates), "")


def check_annotations(path: Source) -> str:
    if not sum(1 for _ in gaf_cells(rows(path), path)):
        raise InputError(f"{path} holds no annotations.")
    return gaf_release(path)


def geo_header(path: File) -> dict[str, list[str]]:
    """Return the cells of each ``!field`` above the table of a GEO file, by lower-case name."""
    fields = {}
    with open_text(path) as stream:
        for line in takewhile(lambda line: not _TABLE.match(line), stream):
            if match := re.match(r"!(\w+)[\s=]+(.*)", line):
                fields[match[1].casefold()] = [cell.strip('" \r') for cell in match[2].split("\t")]
    return fields


def platform_of(path: File) -> str:
    """Return the platform of a file's samples, or an empty string if it names none."""
    header = geo_header(path)
    # The samples' field goes first, since that of the series may name several platforms.
    keys = ("sample_platform_id", "series_platform_id", "dataset_platform")
    named = (cell for key in keys for cell in header.get(key, ()))
    return next((cell for cell in named if re.fullmatch(r"GPL\d+", cell)), "")


def has_table(path: File) -> bool:
    """Return whether a GEO file has a table, even an empty one."""
    with open_text(path) as stream:
        return any(map(_TABLE.match, stream))


def has_values(path: File) -> bool:
    """Return whether the table of a series matrix has rows. That of an RNA-seq series has none."""
    with open_text(path) as stream:
        table = filter(str.strip, dropwhile(lambda line: not _TABLE.match(line), stream))
        return not any("_table_end" in line[:30] for line in islice(table, 3))


def platform_record(lines: Iterator[bytes]) -> Iterator[bytes]:
    """Yield a platform's file up to any samples, which can run to many gigabytes."""
    in_platform = False
    for line in lines:
        if in_platform and line.startswith(b"^"):
            break
        in_platform = in_platform or line.upper().startswith(b"^PLATFORM")
        # These lists grow with every submission, and would change the checksum.
        if not line.startswith((b"!Platform_sample_id", b"!Platform_series_id")):
            yield line
