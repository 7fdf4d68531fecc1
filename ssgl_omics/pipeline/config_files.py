"""Reads config files and lists of responses, as editors save them and people type them."""

import csv
import hashlib
import json
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any

import yaml

from ssgl_omics.errors import InputError
from ssgl_omics.io.tables.decoding import decode_text
from ssgl_omics.pipeline.outputs import explaining_refusal, read_json, write_json

_LIST_HEADINGS = ("response", "responses", "gene", "genes", "symbol", "probe", "probes", "id")
_KEPT_TAGS = ("tag:yaml.org,2002:null", "tag:yaml.org,2002:merge")


class _TextLoader(yaml.SafeLoader):
    """Leaves values as text for the schema to type. YAML reads 0123 as 83, and NO as false."""

    yaml_implicit_resolvers = {  # noqa: RUF012
        first: [resolver for resolver in resolvers if resolver[0] in _KEPT_TAGS]
        for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        seen = set()
        for key, _ in node.value:
            if (name := str(key.value).strip().lower()) in seen:
                raise yaml.MarkedYAMLError(None, None, f"{name} is set twice", key.start_mark)
            seen.add(name)
        return super().construct_mapping(node, deep)


def read_config_file(path: str | PathLike[str]) -> dict[str, Any]:
    """Return the keys of a YAML or JSON file, with each value as the text that was typed."""
    text = _text_of(path, "config")
    with suppress(ValueError):  # JSON may be indented by tabs, which YAML forbids.
        text = json.dumps(json.loads(text), ensure_ascii=False, indent=1)
    text = re.sub(r"[ \t]+$", "", text.replace("\xa0", " "), flags=re.MULTILINE)
    text = re.sub(r"^(\w+) *:[ \t]+", r"\1: ", text, flags=re.MULTILINE)
    try:
        config = yaml.load(text, _TextLoader)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        line = f", line {mark.line + 1}" if mark else ""
        raise InputError(
            f"The config {path} cannot be read{line}: {getattr(error, 'problem', error)}. Write "
            "each key once, as `key: value`, and indent with spaces."
        ) from None
    if not isinstance(config, dict):
        raise InputError(f"The config {path} has no keys. Write each as `key: value` on its line.")
    return config


def plain_copy(path: str) -> str:
    """Return a file with the same keys, which Snakemake can read and cluster jobs can reach."""
    keys = json.loads(json.dumps(read_config_file(path), default=str))
    name = f"{hashlib.sha256(repr(keys).encode()).hexdigest()[:16]}.json"
    copy = Path(".snakemake", "configs", name).absolute()
    if read_json(copy) != keys:
        with explaining_refusal(Path.cwd()):
            write_json(copy, keys)
    return str(copy)


def merged(files: Iterable[str], pairs: list[str]) -> dict[str, Any]:
    """Return the config that Snakemake makes of `--configfile` and `--config`."""
    from snakemake.cli import parse_config  # It is slow to load, and `run` does not need it.
    from snakemake.utils import update_config

    config: dict[str, Any] = {}
    try:
        for part in [*map(read_config_file, files), parse_config(pairs)]:
            update_config(config, part)
    except ValueError as error:
        raise InputError(str(error)) from None
    return config


def as_written(config: Mapping[str, Any], files: Iterable[Any]) -> dict[str, Any]:
    """Return `config` as Snakemake merged it, but with the values of `files` as they were typed."""
    restored = dict(config)
    for file in files:
        with suppress(yaml.YAMLError):
            guessed = yaml.safe_load(_text_of(file, "config"))
            restored = _restored(restored, guessed, read_config_file(file))
    return restored


def _restored(value: Any, guessed: Any, typed: Any) -> Any:
    if value == guessed:
        return typed
    if not all(isinstance(one, Mapping) for one in (value, guessed, typed)):
        return value
    both = guessed.keys() & typed.keys()
    return {k: _restored(v, guessed[k], typed[k]) if k in both else v for k, v in value.items()}


def read_responses(path: str) -> list[str]:
    """Return the names in a file that has one on each line, with or without a heading."""
    lines = [line.strip() for line in _text_of(path, "response").splitlines()]
    separator = "," if path.lower().endswith(".csv") else "\t"
    kept = (line for line in lines if not line.startswith(("#", "sep=")))
    rows = csv.reader(kept, delimiter=separator)
    names = []
    for row in rows:
        cells = [cell.strip() for cell in row if cell.strip()]
        if cells[1:]:
            raise InputError(
                f"{path} has several cells in a line ({', '.join(cells[:3])}). List one response "
                "on each line, and nothing else."
            )
        names += cells
    names = _below_heading(names)
    if not names:
        raise InputError(f"{path} names no response. List one on each line.")
    return names


def _below_heading(names: list[str]) -> list[str]:
    """Words above a heading are a title. Without a heading they may name a sample column."""
    for number, name in enumerate(names):
        if name.lower() in _LIST_HEADINGS:
            return names[number + 1 :]
        if " " not in name:
            break
    return names


def _text_of(path: str | PathLike[str], role: str) -> str:
    try:
        return decode_text(Path(path).expanduser().read_bytes(), path)
    except OSError as error:
        raise InputError(f"The {role} file {path} cannot be read: {error.strerror}.") from None
