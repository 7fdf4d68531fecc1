"""Writes the schema, the config of `init` and the tables of keys from the declarations."""

import json
import re
import sys
from pathlib import Path
from typing import Any

import jinja2
import yaml

from ssgl_omics.settings import KEYS
from ssgl_omics.settings.declaration import REQUIRED, Declaration

COMMAND = "python -m ssgl_omics.settings"
_WIDTH = 100


def checked_in(checkout: Path) -> dict[Path, str]:
    """Return the text that each generated file of the repository should have."""
    readme = checkout / "config" / "README.md"
    return {
        checkout / "workflow" / "schemas" / "config.schema.yaml": _schema(),
        readme: _with_tables(readme.read_text("utf-8")),
    }


def template(name: str) -> str:
    """Return the text of a config file called `name`, with every key explained."""
    source = Path(__file__).with_name("config.yaml.jinja").read_text("utf-8")
    text = jinja2.Template(source, trim_blocks=True)
    return text.render(name=name, topics=_topics(), explain=_plain_help, inline=_inline)


def _schema() -> str:
    schema = {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "type": "object",
        "additionalProperties": False,
        "properties": {key: _property(declared) for key, declared in KEYS.items()},
    }
    unshared = json.loads(json.dumps(schema))  # YAML would give shared parts an anchor.
    text = yaml.safe_dump(unshared, sort_keys=False, default_flow_style=None, width=_WIDTH)
    return f"# Written by `{COMMAND}` from ssgl_omics/settings. Do not edit.\n{text}"


def _property(declared: Declaration) -> dict[str, Any]:
    entry = {"title": _plain_help(declared), "description": declared.values.words}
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
        rows = [f"| `{key}` | {_default(one)} | {_help(one)} |\n" for key, one in keys.items()]
        table = "".join(["\n| key | default | meaning |\n|---|---|---|\n", *rows])
        page = before + mark + table + re.sub(r"\A\n(\|.*\n)+", "", after)
    return page


def _topics() -> dict[str, dict[str, Declaration]]:
    topics: dict[str, dict[str, Declaration]] = {}
    for key, declared in KEYS.items():
        topics.setdefault(declared.heading, {})[key] = declared
    return topics


def _help(declared: Declaration) -> str:
    choices = [f"`{choice}`" for choice in declared.values.schema.get("enum", [])]
    if not choices:
        return declared.help
    return f"{declared.help}: {', '.join(choices[:-1])} or {choices[-1]}"


def _plain_help(declared: Declaration) -> str:
    default = f". Default: {declared.default_means}" if declared.default_means else ""
    return _help(declared).replace("`", "") + default


def _default(declared: Declaration) -> str:
    if declared.default is REQUIRED:
        return "required"
    if declared.default in (None, []):
        return declared.default_means or "none"
    text = _inline(declared.default)
    return f"`{text}`" if isinstance(declared.default, str) else text


def _inline(value: Any) -> str:
    return yaml.safe_dump([value], default_flow_style=True, width=sys.maxsize).strip()[1:-1]
