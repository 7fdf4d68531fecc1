"""A worksheet of an xlsx workbook, as lines of tab-separated text."""

import datetime
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from typing import Any

from ssgl_omics.errors import InputError
from ssgl_omics.io.tables import limits, rows
from ssgl_omics.io.tables.files import File, decompressed, read_as
from ssgl_omics.io.tables.source import Source
from ssgl_omics.support.lookup import look_up

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def sheet_lines(path: Source, sheet: str | int | None) -> list[str]:
    """Read the sheet of that name or number, or by default the first visible one with a table."""
    import openpyxl

    with decompressed(path) as plain, plain.open("rb") as stream, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # It warns of styles and extensions.
        with read_as("an Excel workbook", path, "Save it again as xlsx or CSV."):
            archive = zipfile.ZipFile(stream)
            limits.check(
                "bytes of a workbook", sum(one.file_size for one in archive.filelist), path
            )
            with closing(openpyxl.load_workbook(stream, read_only=True, data_only=True)) as book:
                chosen = _chosen(book.worksheets, sheet, path)
                cells = list(_cells(chosen))
                _check_formulas(archive, chosen, path)
    width = max(map(len, cells), default=0)
    limits.check("values", width * len(cells), path)
    return [rows.joined(row + [""] * (width - len(row))) if row else "" for row in cells]


def _chosen(sheets: list[Any], wanted: str | int | None, path: Source) -> Any:
    for sheet in sheets:
        sheet.reset_dimensions()  # Some programs declare too few rows.
    if wanted is None:
        visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
        # A cover sheet has text in one column only.
        tables = [s for s in visible if any(sum(map(bool, row)) > 1 for row in _cells(s))]
        chosen = (tables or sheets)[0]
        if len(sheets) > 1:
            path.report("sheet_chosen", sheet=chosen.title, sheets=[one.title for one in sheets])
        return chosen
    # A title such as "2" wins over the second sheet.
    known = {sheet.title.strip(): sheet for sheet in sheets}
    known |= {str(n): sheet for n, sheet in enumerate(sheets, 1) if str(n) not in known}
    return known[look_up(str(wanted).strip(), known, "sheet", f"sheet of {path}")]


def _cells(sheet: Any) -> Iterator[list[str]]:
    # A row's number may be anything, and openpyxl makes up all the rows before it.
    for number, row in enumerate(sheet.iter_rows()):
        limits.check("empty lines in a row", number, "The sheet")
        yield rows.trimmed([_shown(cell) for cell in row])


def _shown(cell: Any) -> str:
    """Return a number in full, but an id or a date as the sheet shows it."""
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, datetime.date):
        # These two formats are what Excel gives to a symbol such as SEPT2.
        shape, month = re.sub("[^a-z]", "", cell.number_format.lower()), _MONTHS[value.month - 1]
        if shape in ("dmmm", "ddmmm"):
            return f"{value.day}-{month}"
        return f"{month}-{value:%y}" if shape == "mmmyy" else str(value).removesuffix(" 00:00:00")
    if isinstance(value, int) and re.fullmatch("00+", cell.number_format):
        return str(value).zfill(len(cell.number_format))
    return str(value).strip()


def _check_formulas(archive: zipfile.ZipFile, sheet: Any, path: File) -> None:
    """Refuse a formula that no spreadsheet has computed, which would pass for an empty cell."""
    uncomputed = re.compile(rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f>[^<]*</f>(<v ?/>|<v></v>)?</c>')
    with archive.open(sheet._worksheet_path) as stream:
        while piece := stream.read(1 << 24):
            if found := uncomputed.search(piece):
                raise InputError(
                    f"Cell {found[1].decode()} of {path} holds a formula without its result. Open "
                    "the workbook in a spreadsheet and save it again."
                )
