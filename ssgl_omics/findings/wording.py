"""The catalogue, which holds the words of every finding.

Each YAML file in ``catalogue/`` maps codes to entries, whose values are Jinja templates of the
finding's fields. An entry has either a `text` of whole sentences or, if it reports a choice made
for the user, a `question`, a `choice` and the `evidence`. It may also have a `remedy`, which is
a clause that says what to do, and a `severity`, which is ``info`` unless given.
"""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
import yaml

from ssgl_omics.errors import examples
from ssgl_omics.support import words


@cache
def catalogue() -> dict[str, dict[str, str]]:
    """Return every entry, by its code."""
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    files = sorted((Path(__file__).parent / "catalogue").glob("*.yaml"))
    return {
        code: entry
        for file in files
        for code, entry in yaml.load(file.read_text("utf-8"), loader).items()
    }


def environment(**options: Any) -> jinja2.Environment:
    """Return a Jinja environment with the filters that put numbers and lists into sentences.

    ``format_as`` takes a Python format, as in ``{{ share | format_as(".0%") }}``.
    """
    templates = jinja2.Environment(undefined=jinja2.StrictUndefined, **options)
    helpers = (examples, words.counted, words.listed, words.number, words.percent, words.capital)
    templates.filters |= {helper.__name__: helper for helper in helpers}
    templates.filters |= {"repr": repr, "format_as": format, "thousands": "{:,}".format}
    return templates


@cache
def _templates(code: str) -> dict[str, jinja2.Template]:
    return {part: environment().from_string(text) for part, text in catalogue()[code].items()}


def worded(code: str, fields: Mapping[str, Any]) -> dict[str, str]:
    """Return each part of the entry `code`, filled in with `fields`."""
    return {part: template.render(fields).strip() for part, template in _templates(code).items()}
