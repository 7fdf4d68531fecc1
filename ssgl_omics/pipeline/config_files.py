"""Reads config files, as editors save them and people type them."""

import hashlib
import json
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import chain, islice
from os import PathLike
from pathlib import Path
from typing import Any

import yaml

from ssgl_omics.errors import InputError
from ssgl_omics.io.tables.files import read_text
from ssgl_omics.pipeline.outputs import explaining_refusal, read_json, write_json

_DEEPEST, _MOST_VALUES = 40, 200_000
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
    text = read_text(path)
    with suppress(ValueError, RecursionError):  # JSON may be indented by tabs, which YAML forbids.
        text = json.dumps(json.loads(text), ensure_ascii=False, indent=1)
    text = re.sub(r"[ \t]+$", "", text.replace("\xa0", " "), flags=re.MULTILINE)
    text = re.sub(r"^(\w+) *:[ \t]+", r"\1: ", text, flags=re.MULTILINE)
    _check_yaml(text, f"The config {path}")
    try:
        config = yaml.load(text, _TextLoader)
    except (yaml.YAMLError, ValueError) as error:
        mark = getattr(error, "problem_mark", None)
        line = f", line {mark.line + 1}" if mark else ""
        raise InputError(
            f"The config {path} cannot be read{line}: {getattr(error, 'problem', error)}. Write "
            "each key once, as `key: value`, and indent with spaces."
        ) from None
    if not isinstance(config, dict):
        raise InputError(f"The config {path} has no keys. Write each as `key: value` on its line.")
    return config


def check_extent(config: Any, what: str) -> None:
    """Refuse a config, or its YAML nodes, if following its nesting and aliases would never end."""
    level = [config]
    for _ in range(_DEEPEST):
        level = list(islice(chain.from_iterable(map(_parts, level)), _MOST_VALUES + 1))
        if not level:
            return
        if len(level) > _MOST_VALUES:
            raise InputError(
                f"{what} has over {_MOST_VALUES:,} values, with its aliases written out. Use "
                "fewer aliases, and put long lists of names into files."
            )
    raise _too_deep(what)


def _parts(value: Any) -> Iterable[Any]:
    value = value.value if isinstance(value, yaml.Node) else value
    if isinstance(value, str):  # Aliases can multiply a long text too, so it counts as many values.
        return range(len(value) // 100)
    value = list(value.values()) if isinstance(value, Mapping) else value
    return value if isinstance(value, list | tuple) else ()


def _too_deep(what: str) -> InputError:
    return InputError(f"{what} is nested too deeply, or refers to itself. Write its values out.")


def _check_yaml(text: str, what: str) -> None:
    """Look at the nodes, since even building the values of merged mappings can take for ever."""
    try:
        with suppress(yaml.YAMLError):  # Whoever reads the text reports that.
            check_extent(yaml.compose(text, _TextLoader), what)
    except RecursionError:
        raise _too_deep(what) from None


def checked_pair(pair: str) -> str:
    """Return a `KEY=VALUE` of --config, unless Snakemake would choke on its value."""
    key, _, value = pair.partition("=")
    _check_yaml(value, f"After --config, {key}")
    return pair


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
        for part in [*map(read_config_file, files), parse_config([*map(checked_pair, pairs)])]:
            update_config(config, part)
    except ValueError as error:
        raise InputError(str(error)) from None
    return config


def as_written(config: Mapping[str, Any], files: Iterable[Any]) -> dict[str, Any]:
    """Return `config` as Snakemake merged it, but with the values of `files` as they were typed."""
    restored = dict(config)
    for file in files:
        typed = read_config_file(file)
        with suppress(yaml.YAMLError):
            restored = _restored(restored, yaml.safe_load(read_text(file)), typed)
    return restored


def _restored(value: Any, guessed: Any, typed: Any) -> Any:
    if value == guessed:
        return typed
    if not all(isinstance(one, Mapping) for one in (value, guessed, typed)):
        return value
    both = guessed.keys() & typed.keys()
    return {k: _restored(v, guessed[k], typed[k]) if k in both else v for k, v in value.items()}
