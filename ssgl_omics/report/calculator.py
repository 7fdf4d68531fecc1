"""A workbook whose cell formulas score one sample with the panel.

The sheet Formula holds `get.formula`, and beside each row what it adds for the values that were
typed into the sheet Calculator. Only functions that both Excel and LibreOffice have are used.
"""

import re
from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
from anndata import AnnData
from openpyxl import Workbook
from openpyxl.formatting.rule import FormulaRule
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.worksheet.datavalidation import DataValidation

from ssgl_omics import get
from ssgl_omics.errors import InputError
from ssgl_omics.verdict.deciding import decide
from ssgl_omics.verdict.record import Verdict
from ssgl_omics.verdict.wording import say

_BOLD, _RED = Font(name="Calibri", size=11, bold=True), "C00000"
_HEADING = {"font": _BOLD, "fill": PatternFill("solid", fgColor="E7E6E6")}
_INPUT = {"fill": PatternFill("solid", fgColor="FFF2CC"), "border": Border(*[Side("thin")] * 4)}
_LEFT = Alignment(horizontal="left", vertical="top")
_WRAPPED = Alignment(horizontal="left", vertical="top", wrap_text=True)
_WIDTHS = {"A": 24, "B": 20, "C": 17, "D": 13, "E": 10, "F": 36, "G": 29}
_COLUMNS = ["term", "gene", "value", "contribution", "unit", "class"]
_NOT_IN_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")
_STATUS = "Calculator!$C$6"  # The results are numbers only while this cell starts with "Complete".
_READY = f'LEFT({_STATUS},8)="Complete"'


class Live(str):
    """A cell formula. Any other string is written as text, whatever it looks like."""


def write_calculator(adata: AnnData, path: str | PathLike[str], *, key: str = "ssgl") -> None:
    """Write a workbook in which one types a sample's values and reads the panel's prediction.

    It gives what ``tl.predict(method="panel")`` gives, through cell formulas and without macros.
    It states the unit that it expects, each input's training range, and the panel's held-out score.
    If no method beat the baseline in `tl.compare`, it says so and offers no score.

    Parameters
    ----------
    adata
        The data, after `tl.panel` or `tl.compare`.
    path
        The ``.xlsx`` file to write. Missing folders are made.
    key
        The `key_added` of the analysis.

    Returns
    -------
    None
        The workbook is in the file.

    Examples
    --------
    >>> from ssgl_omics.report import write_calculator
    >>> write_calculator(adata, "calculator.xlsx")
    """
    table, verdict = get.formula(adata, key=key), decide(adata, key)
    if verdict.best and not verdict.predicts:
        return write_notice(path, say("formula.no_signal", verdict))
    facts = next(iter(table.attrs.values())) if verdict.classes else table.attrs
    table = table.reindex(columns=_COLUMNS).fillna({"class": ""})
    table.index += 2  # These are its rows in the sheet.
    book = _book(
        f"Calculator for {verdict.words.response}",
        say("formula.held_out", verdict, table["term"][table["gene"] != ""].nunique()),
        facts["preparation"],
        say("formula.meaning", verdict, facts),
    )
    sheet, steps = book.active, book.create_sheet("Formula")
    outputs = list(_outputs(verdict, facts, table))
    for row, (label, formula, style) in enumerate(outputs, 7):
        _put(sheet, row, [label], font=_BOLD)
        shown = Live(f'=IF({_READY},{formula},"No result until every input is valid")')
        _put(sheet, row, [shown], column=3, font=_BOLD, number_format=style)
    cells = _add_inputs(sheet, len(outputs) + 8, table, verdict.words.offset)
    _put(steps, 1, [*_COLUMNS, "adds for this sample"], **_HEADING)
    for row, values in zip(table.index, table.to_numpy(), strict=True):
        adds = _added_by(table, row, cells)
        _put(steps, row, [*values, Live(f'=IF({_READY},{adds},"")')])
    for letter in _WIDTHS:
        steps.column_dimensions[letter].width = 44 if letter == "E" else 20
    return _save(book, path)


def write_notice(path: str | PathLike[str], reason: str) -> None:
    """Write a workbook that only says why it offers no score."""
    book = _book("No calculator", reason)
    book.active["A2"].font = Font(name="Calibri", size=12, bold=True, color=_RED)
    book.active.row_dimensions[2].height *= 2
    _save(book, path)


def _outputs(
    verdict: Verdict, facts: dict[str, Any], table: pd.DataFrame
) -> Iterator[tuple[str, str, str]]:
    """Yield the label, formula and number format of each result. The first stands in row 7."""
    scores = {
        name: f"SUM(Formula!G{own.index[0]}:G{own.index[-1]})"
        for name, own in table.groupby("class", sort=False)
    }
    if n := len(verdict.classes):
        names = ",".join(f"Formula!F{at}" for at in table.drop_duplicates("class").index)
        best = f"MATCH(MAX(C8:C{7 + n}),C8:C{7 + n},0)"
        yield "Likeliest class", f"CHOOSE({best},{names})", "General"
        total = f"SUMPRODUCT(1/(1+EXP(-C{8 + n}:C{7 + 2 * n})))"
        for at, name in enumerate(scores, 8 + n):
            yield f"Probability of {name}", f"1/(1+EXP(-C{at}))/{total}", "0.0%"
        yield from ((f"Score of {name}", score, "0.000") for name, score in scores.items())
        return
    words, cut = verdict.words, facts["risk_cut"]
    yield "Score", scores[""], "0.000"
    if len(table) > 1:  # Otherwise every sample has the same score.
        low, high = "At or below the median", "Above the median"
        if words.family.timed:
            low, high = "Lower risk", "Higher risk"
        label = "Risk group" if words.family.separable else "Group"
        yield label, f'IF(C7>{cut:.17G},"{high}","{low}")', "General"
    for time, share in facts.get("baseline_survival", {}).items():
        yield f"Survival at {words.response} = {time:.12g}", f"{share:.17G}^EXP(C7)", "0.0%"
    predictions = {
        "gaussian": (f"Predicted {words.response}", "C7", "General"),
        "binomial": (f"Probability of {''.join(words.classes[1:])}", "1/(1+EXP(-C7))", "0.0%"),
        "poisson": (f"Expected count of {words.response}", "EXP(C7)", "0.00"),
    }
    if words.family.family in predictions:
        yield predictions[words.family.family]


def _add_inputs(sheet: Any, top: int, table: pd.DataFrame, offset: str) -> dict[str, str]:
    """Add a row for each term below the row `top`, and the status. Return each term's cell."""
    _put(sheet, top, ["Input", "Probe", "Value", "Trained from", "to", "Check", "Unit"], **_HEADING)
    first, cells = table[table["class"] == table["class"].iloc[0]].iloc[1:], {}
    for row, (term, own) in enumerate(first.groupby("term", sort=False), top + 1):
        cell, (gene, unit), limits = f"C{row}", own[["gene", "unit"]].iloc[0], [None, None]
        style, check = "General", f'IF(ISNUMBER({cell}),"","Enter a number, not text")'
        if isinstance(own["value"].iloc[0], str):
            levels = f"Formula!$C${own.index[0]}:$C${own.index[-1]}"
            # EXACT heeds case and knows no wildcards. In a text cell, a level 1-2 stays no date.
            known = f"IFERROR(SUMPRODUCT(--EXACT({levels},{cell})),0)"
            style, check = "@", f'IF({known}=1,"","Enter a level from the list")'
            sheet.add_data_validation(DataValidation("list", levels, sqref=cell))
        elif term != offset:
            limits = [own["value"].min(), own["value"].max()]
            outside = f"OR({cell}<D{row},{cell}>E{row})"
            clipped = f'IF({outside},"Outside the training range: clipped","")'
            check = check.replace('""', clipped)
        check = Live(f'=IF(ISBLANK({cell}),"Enter a value",{check})')
        _put(sheet, row, [gene or term, term if gene else None, None, *limits, check, unit])
        _put(sheet, row, [None], column=3, number_format=style, **_INPUT)
        for limit in sheet[row][3:5]:
            limit.number_format = "[>=0.1]0.00;[<=-0.1]-0.00;General"
        cells[str(term)] = f"Calculator!$C${row}"
    checks = f"F{top}:F{top + len(cells)}"
    invalid, outside = (f'SUMPRODUCT(--(LEFT({checks},5)="{s}"))' for s in ("Enter", "Outsi"))
    status = (
        f'=IF({invalid}>0,"Inputs that are empty or not valid: "&{invalid},'
        f'"Complete"&IF({outside}>0,", but "&{outside}&'
        '" outside the training range and clipped to it. Check the unit.",""))'
    )
    _put(sheet, 6, ["Inputs", None, Live(status)])
    red = Font(color=_RED)
    sheet.conditional_formatting.add("C6", FormulaRule(['C6<>"Complete"'], font=red))
    sheet.conditional_formatting.add(checks, FormulaRule([f"ROW()>{top}"], font=red))
    return cells


def _added_by(table: pd.DataFrame, row: int, cells: dict[str, str]) -> str:
    """Return the formula for what a row adds: its level's effect, or the rise up to its point."""
    term, value = table.loc[row, ["term", "value"]]
    if isinstance(value, str):
        return f"IF(EXACT({cells[term]},C{row}),D{row},0)"
    if pd.isna(value) or table["term"][row - 1] != term or pd.isna(table["value"][row - 1]):
        return f"D{row}"
    low, high = f"C{row - 1}", f"C{row}"
    share = f"(MEDIAN({cells[term]},{low},{high})-{low})/({high}-{low})"
    return f"IF({high}>{low},(D{row}-D{row - 1})*{share},0)"


def _book(title: str, *paragraphs: str) -> Any:
    book = Workbook()
    sheet: Any = book.active
    sheet.title, sheet.sheet_view.showGridLines = "Calculator", False
    sheet.page_setup.orientation, sheet.sheet_properties.pageSetUpPr.fitToPage = "landscape", True
    for letter, width in _WIDTHS.items():
        sheet.column_dimensions[letter].width = width
    _put(sheet, 1, [title], font=Font(name="Calibri", size=15, bold=True))
    for row, text in enumerate(paragraphs, 2):
        _put(sheet, row, [text], alignment=_WRAPPED, number_format="General")
        sheet.merge_cells(f"A{row}:G{row}")
        # A merged cell does not grow with its text.
        sheet.row_dimensions[row].height = 15 * (len(text) // sum(_WIDTHS.values()) + 1) + 6
    return book


def _put(sheet: Any, row: int, values: list[Any], column: int = 1, **style: Any) -> None:
    """Write `values` side by side. Control characters, which a workbook cannot hold, are spelt."""
    for at, value in enumerate(values, column):
        cell = sheet.cell(row, at)
        if isinstance(value, str) and value and not isinstance(value, Live):
            text = _NOT_IN_XML.sub(lambda found: ascii(found[0])[1:-1], value)
            # A spreadsheet would read _x0041_ as the letter A.
            cell.value = re.sub("_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", text)
            cell.data_type, cell.number_format = "s", "@"
        elif pd.notna(value) and value != "":
            cell.value = value
        for name, own in ({"alignment": _LEFT} | style).items():
            setattr(cell, name, own)


def _save(book: Any, path: str | PathLike[str]) -> None:
    target = Path(path).expanduser()
    if target.is_dir() or target.suffix.lower() != ".xlsx":
        raise InputError(f"{target} names no workbook. Name a file such as calculator.xlsx.")
    target.parent.mkdir(parents=True, exist_ok=True)
    book.save(target)
