"""Keeps a value with its unit, whether that stands in its cell or in a column beside it."""

import re
from collections.abc import Collection
from itertools import pairwise

import pandas as pd

from ssgl_omics.errors import examples
from ssgl_omics.io.tables.names import is_named
from ssgl_omics.io.tables.numerals import is_gap
from ssgl_omics.io.tables.source import Source
from ssgl_omics.io.tables.strings import cell_text, text_column

_PREFIXES = {"k": 1e3, "": 1, "c": 1e-2, "m": 1e-3, "u": 1e-6, "\u03bc": 1e-6, "n": 1e-9}
_HOURS = {
    "minute min": 1 / 60,
    "hour hr h": 1,
    "day d": 24,
    "week wk w": 168,
    "month mo": 730.5,
    "year yr y": 8766,
}
# The units of one scale can be converted. They are in lower case, so mM passes for mm.
_SCALES = [
    {unit: size for spellings, size in _HOURS.items() for unit in spellings.split()},
    *({prefix + base: size for prefix, size in _PREFIXES.items()} for base in "gml"),
]
_UNIT_COLUMN = re.compile(r"(?i)(.*?)[\W_]*(?<![a-z])units?( ?\[.*| \d+)?")
_UNIT = re.compile(r"(?i)(kilo|centi|milli|micro|nano|[kcmµμun])?(g|m|l|gram|molar|lit|met).{0,12}")
# A capital alone is no unit, since 45M is a man, and 3D a culture or a well.
_QUANTITY = re.compile(
    r"^([-+]?\d[\d.,]*) ?((?![A-Z]$)(?i:(?:"
    + "|".join(u for one in _SCALES for u in one)
    + r"|lb)s?"
    r"|%|gy|mmhg)(?:/\w+)?)(?: old)?$"
)


def with_unit_columns(text: pd.DataFrame, as_text: Collection[str], source: Source) -> pd.DataFrame:
    """Move the units of cells such as "12 months" to a column of their own, after the numbers.

    A few recurring values, such as 0h and 24h, name the groups of a design and stay as they are.
    """
    for name in [n for n in text.columns.drop_duplicates(keep=False) if n not in as_text]:
        filled = {cell for cell in set(text[name]) if not is_gap(cell)}
        are_many = len(filled) > max(2, min(10, text[name].isin(filled).sum() / 2))
        may_split = f"{name}_unit" not in text and not is_named(name, "id")
        if are_many and may_split and all(map(_QUANTITY.match, filled)):
            parts, text = text[name].str.extract(_QUANTITY), text.copy()
            text[name] = parts[0].fillna("").astype(object)
            units = parts[1].groupby(parts[1].str.casefold()).transform("first")  # Kg is kg.
            text.insert(list(text).index(name) + 1, f"{name}_unit", units.fillna("").astype(object))
            source.report("units_in_cells", column=name, example=min(filled))
    return text


def in_one_unit(frame: pd.DataFrame, source: Source) -> pd.DataFrame:
    """Convert numbers whose column of units differs by row, or report that this cannot be done."""
    for before, name in pairwise(frame.columns):
        if not (found := _UNIT_COLUMN.fullmatch(name)):
            continue
        column = found[1] if found[1] in frame else before
        stated = frame[name].astype(object).map(cell_text).str.removesuffix("s")
        units = stated[frame[column].notna()]
        if frame[column].dtype.kind not in "if" or len(set(units.str.casefold()) - {""}) < 2:
            continue
        if sizes := next((one for one in _SCALES if set(units.str.casefold()) <= set(one)), None):
            unit = units.mode()[0]
            frame[column] = (
                frame[column] * stated.str.casefold().map(sizes) / sizes[unit.casefold()]
            )
            frame[name] = text_column(unit for _ in frame.index)
            source.report("units_converted", column=column, unit=unit)
        elif found[1] or found[2] or all(map(_UNIT.fullmatch, filter(None, units))):
            # Without such a sign, the units may be those of a hospital.
            source.report(
                "mixed_units", column=column, units=examples(filter(None, units.unique()))
            )
    return frame
