"""Turns facts into plain text, with the macros in ``templates/``."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cache
from itertools import product
from typing import Any

import jinja2

from ssgl_omics.findings import wording
from ssgl_omics.inference.methods import Gives, method_named
from ssgl_omics.support.pairs import grouped
from ssgl_omics.support.words import capital, counted, estimate, listed, number, percent
from ssgl_omics.verdict import record

_OPENING = ("prediction", "panel", "naming", "themes", "caution")


def opening(verdict: record.Verdict) -> list[str]:
    """Return the paragraphs that open a report, as plain text. The last one is a caution."""
    return [text for part in _OPENING if (text := say(f"opening.{part}", verdict))]


def closing_words(rows: Sequence[Mapping[str, Any]], index: str) -> str:
    """Return what a run prints last: the warnings, the answers, and where the reports are.

    `rows` are those of ``responses.tsv``, each with its summary. `index` is the index page's path.
    """
    return "\n" + _lines("terminal.closing", rows, list(by_warning(rows).items()), index)


def by_warning(rows: Sequence[Mapping[str, Any]]) -> dict[tuple[str, str], list[Mapping[str, Any]]]:
    """Return the rows that have each warning or note, by its kind and its text."""
    return grouped(
        ((kind, text), row)
        for kind, row in product(("Warning", "Note"), rows)
        for text in dict.fromkeys(row.get(f"{kind.lower()}s", ()))
    )


def say(macro: str, *facts: Any) -> str:
    """Return the text of a macro, which is named as ``"template.macro"``, on one line."""
    return " ".join(_lines(macro, *facts).split())


def _lines(macro: str, *facts: Any) -> str:
    """Return the text of a macro with its line breaks, but without blank lines."""
    template, name = macro.split(".")
    module = _plain_text().get_template(f"{template}.jinja").module
    return re.sub(r"\s*\n\s*", "\n", getattr(module, name)(*facts)).strip()


@cache
def _plain_text() -> jinja2.Environment:
    # A page never imports these macros, since it would take their text for markup. It calls `say`,
    # and escapes the result like any other string.
    return environment(jinja2.PackageLoader("ssgl_omics.verdict"), autoescape=False)


def environment(loader: jinja2.BaseLoader, autoescape: bool = True) -> jinja2.Environment:
    """Return a Jinja environment that knows the thresholds, and how to print numbers and lists.

    Each helper is both a filter and a function, so that it can be mapped over a table's column.
    """
    templates = wording.environment(
        loader=loader, autoescape=autoescape, extensions=["jinja2.ext.do"]
    )
    with suppress(OSError, RuntimeError):  # Compiling the templates takes each job two seconds.
        templates.bytecode_cache = jinja2.FileSystemBytecodeCache()
    shared = (capital, counted, estimate, listed, number, percent, method_named)
    own = (chance, decimals, each, say, score, with_interval)
    helpers: dict[str, Any] = {helper.__name__: helper for helper in (*shared, *own)}
    templates.filters |= helpers
    templates.globals |= helpers | {"zip": zip, "thousands": "{:,}".format}
    templates.globals |= {name: value for name, value in vars(record).items() if name.isupper()}
    templates.tests["known"] = lambda value: value is not None and value == value  # NaN is unequal.
    templates.tests["giving"] = lambda method, what: Gives[what] in method.gives
    return templates


def each(macro: Callable[..., str], items: Iterable[Any], *arguments: Any) -> list[str]:
    """Apply a macro to each item, or to each row of a table. Jinja's `map` takes only filters."""
    rows = items.to_dict("records") if hasattr(items, "columns") else items  # type: ignore[attr-defined]
    return [macro(row, *arguments).strip() for row in rows]


def chance(probability: float) -> str:
    """Print a probability. No sampler can show that something is certain, or impossible."""
    if probability > 0.99:
        return "> 0.99"
    return "< 0.01" if probability < 0.01 else f"{probability:.2f}"


def decimals(value: float, digits: int | None = 2) -> str:
    """Print a number with so many decimals or, given None, with three significant digits."""
    return (
        number(value) if digits is None else f"{value:z.{digits}f}".replace("-", "\N{MINUS SIGN}")
    )


def score(value: float, measure: str) -> str:
    """Print the figure that the answer quotes. A model can do worse than explain nothing."""
    if not measure.startswith(("share", "accuracy")):
        return decimals(value)
    return f"{max(value, 0):.{int(0.995 <= value < 1)}%}"


def with_interval(
    row: Mapping[str, Any], column: str, digits: int | None = 2, name: str = ""
) -> str:
    """Print a column with its limits, as in "0.65 (0.59 to 0.71)". `name` precedes the limits."""
    value, low, high = (decimals(row[column + end], digits) for end in ("", "_lower", "_upper"))
    return f"{value} ({name}{low} to {high})"
