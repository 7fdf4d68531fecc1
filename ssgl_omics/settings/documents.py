"""Writes the schema, the config of `init` and the tables of keys from the declarations."""

import json
import re
import sys
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
import yaml

from ssgl_omics.settings import KEYS
from ssgl_omics.settings.declaration import REQUIRED, Declaration
from ssgl_omics.support.pairs import grouped

COMMAND = "python -m ssgl_omics.settings"


def checked_in(checkout: Path) -> dict[Path, str]:
    """Return the text that each generated file of the repository should have."""
    readme = checkout / "config" / "README.md"
    return {
        checkout / "workflow" / "schemas" / "config.schema.yaml": _schema(),
        readme: _with_tables(readme.read_text("utf-8")),
    }


def template(name: str) -> str:
    """Return the text of a config file called `name`, with every key explained."""
    return _words().config(name, _topics())


def _schema() -> str:
    schema = {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "type": "object",
        "additionalProperties": False,
        "properties": {key: _property(declared) for key, declared in KEYS.items()},
    }
    unshared = json.loads(json.dumps(schema))  # YAML would give shared parts an anchor.
    text = yaml.safe_dump(unshared, sort_keys=False, default_flow_style=None, width=100)
    return f"# Written by `{COMMAND}` from ssgl_omics/settings. Do not edit.\n{text}"


def _property(declared: Declaration) -> dict[str, Any]:
    entry = {"title": _words().plain_meaning(declared), "description": declared.values.words}
    default = {} if declared.default is REQUIRED else {"default": declared.default}
    examples = {} if declared.example is None else {"examples": [declared.example]}
    return {**entry, **declared.values.schema, **default, **examples}


def _with_tables(page: str) -> str:
    """Return `page` with each topic's table renewed, below the comment that marks its place."""
    for heading, keys in _topics().items():
        mark = f"<!-- {heading}: written by `{COMMAND}` -->\n"
        before, found, after = page.partition(mark)
        if not found:
            raise ValueError(f"config/README.md has no place for a table. Add the line {mark}")
        page = before + mark + _words().table(keys) + re.sub(r"\A\n(\|.*\n)+", "", after)
    return page


def _topics() -> dict[str, dict[str, Declaration]]:
    topics = grouped((declared.heading, (key, declared)) for key, declared in KEYS.items())
    return {heading: dict(own) for heading, own in topics.items()}


@cache
def _words() -> Any:
    """Return the macros of documents.jinja, as the attributes of a module."""
    source = Path(__file__).with_suffix(".jinja").read_text("utf-8")
    helpers = {"inline": _inline, "REQUIRED": REQUIRED}
    return jinja2.Template(source, trim_blocks=True).make_module(helpers)


def _inline(value: Any) -> str:
    return yaml.safe_dump([value], default_flow_style=True, width=sys.maxsize).strip()[1:-1]
