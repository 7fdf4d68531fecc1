"""Reads lists of names, one on each line, as editors save them and people type them."""

import csv
from os import PathLike
from typing import Any

from ssgl_omics.errors import InputError
from ssgl_omics.io.tables.files import read_text

_ENDINGS = (".txt", ".tsv", ".csv")
_HEADINGS = (
    "response responses candidate candidates gene genes symbol probe probes id regulator regulators"
).split()


def is_list_file(value: Any) -> bool:
    """Tell whether `value` is the path of a list of names, and not a name or a list itself."""
    return isinstance(value, PathLike) or (
        isinstance(value, str) and value.lower().endswith(_ENDINGS)
    )


def read_names(path: str | PathLike[str], role: str) -> list[str]:
    """Return the names in a file that has one on each line, with or without a heading."""
    lines = [line.strip() for line in read_text(path).splitlines()]
    separator = "," if str(path).lower().endswith(".csv") else "\t"
    kept = (line for line in lines if not line.startswith(("#", "sep=", "```")))
    names = []
    for row in csv.reader(kept, delimiter=separator):
        cells = [cell.strip() for cell in row if cell.strip()]
        if cells[1:]:
            raise InputError(
                f"{path} has several cells in a line ({', '.join(cells[:3])}). List one {role} "
                "on each line, and nothing else."
            )
        names += cells
    names = _below_heading(names)
    if not names:
        raise InputError(f"{path} names no {role}. List one on each line.")
    return names


def _below_heading(names: list[str]) -> list[str]:
    """Words above a heading are a title. Without a heading they may name a sample column."""
    for number, name in enumerate(names):
        if name.lower() in _HEADINGS:
            return names[number + 1 :]
        if " " not in name:
            break
    return names
