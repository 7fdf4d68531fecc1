"""The manifest, which says what made each output, and so decides which jobs must run again.

A rule's *recipe* is all that its results depend on: its settings, the checksums of the files that
they name, and the versions of the code. A job that ends well writes a *record* with its responses,
its own recipe, and the recipes in the record of the job before it. A record is an output of its
job, so Snakemake removes it when the job starts or fails. A job runs again unless its record has
the recipes that the config asks for. The records are in the outdir, so nothing depends on the
working folder or on what Snakemake remembers in ``.snakemake``.
"""

import hashlib
import os
import re
from collections.abc import Collection, Iterable, Mapping
from functools import cache
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

from ssgl_omics import __version__
from ssgl_omics.io.download.cache import checksum, without_login
from ssgl_omics.io.tables.folders import tables_in
from ssgl_omics.pipeline.downloads import downloads_of
from ssgl_omics.settings import KEYS, Stage

# Each of these rules reads what the one before it wrote.
RULES = ("load", "filter_probes", "spline_groups", "fit", "compare", "assess", "enrich", "report")
SCREEN_RULES = ("load", "filter_probes", "spline_groups", "fit", "report")
_PLUGIN_HOOKS = {key: declared.hook for key, declared in KEYS.items() if declared.hook}
# Any text under these keys may be the path of a file.
_MAY_NAME_FILES = {
    *(key for key, one in KEYS.items() if one.values.is_file or key.endswith("_options")),
    *("plugins", "validation"),
}
_checksum = cache(checksum)


def recipe(rule: str, settings: Mapping[str, Any], made: Collection[str] = ()) -> dict[str, Any]:
    """Return all that the results of `rule` depend on, besides the results of the rules before it.

    `made` are the files that the rules of an importing workflow make.
    """
    # A download is known by its checksum, so it does not matter where the cache is.
    read = without_logins(settings_of(rule, {**settings, "cache": None}))
    if rule == "report":  # It quotes the other settings too, but earlier recipes have those.
        read = {key: read[key] for key in ("plugins", "silence")}
    files = {key: _by_content(key, read[key], made) for key in read if key in _MAY_NAME_FILES}
    return {"settings": read | files, "downloads": downloads_of(rule, settings), "code": _code()}


def is_current(
    record: Mapping[str, Any], recipes: Mapping[str, Any], responses: Iterable[str]
) -> bool:
    """Tell whether the job that wrote `record` followed `recipes`, for at least `responses`."""
    return record.get("recipes") == recipes and set(responses) <= set(record["responses"])


def changes(record: Mapping[str, Any], recipes: Mapping[str, Any]) -> list[str]:
    """Return the settings, files and packages that were otherwise when `record` was written."""
    pairs = [
        (old[part], new[part])
        for rule, old in record.get("recipes", {}).items()
        if (new := recipes.get(rule))
        for part in old.keys() & new.keys()
    ]
    return sorted({key for old, new in pairs for key in old | new if old.get(key) != new.get(key)})


def settings_of(rule: str, settings: Mapping[str, Any]) -> dict[str, Any]:
    """Return the settings that `rule` reads, which are those declared for the stages it runs."""
    if rule in ("check", "report"):
        return dict(settings)
    stages = {
        "load": Stage.LOAD,
        "filter_probes": Stage.FILTER,
        "spline_groups": Stage.CURVES,
        "fit": Stage.FIT | Stage.GENE_SETS if settings["pathways"] else Stage.FIT,
        "compare": Stage.CURVES | Stage.COMPARE,
        "assess": Stage.CURVES | Stage.ASSESS,
        "enrich": Stage.ENRICH,
    }[rule]
    if rule == "fit" and settings["screen"]:  # It samples the posterior too.
        stages |= Stage.COMPARE
    read = {key: value for key, value in settings.items() if KEYS[key].stages & stages}
    plugins = [file for file in settings["plugins"] if read.keys() & _kinds_in(file)]
    return read | {"plugins": plugins}


def _by_content(key: str, value: Any, made: Collection[str]) -> Any:
    """Replace each path in `value` by the file's name and checksum, which hold from any folder.

    A file in `made` may not exist yet, so its full path stands for it. Snakemake itself runs its
    readers again whenever it is made anew.
    """
    if isinstance(value, Mapping):
        return {name: _by_content(name, item, made) for name, item in value.items()}
    if isinstance(value, list):
        return [_by_content(key, item, made) for item in value]
    if not isinstance(value, str):
        return value
    if value in made:
        return os.path.realpath(value)
    if os.path.isfile(path := Path(os.path.expanduser(value))):
        return {"file": path.name, "sha256": _checksum(path)}
    if key == "expression" and os.path.isdir(path):
        return {str(file.relative_to(path)): _checksum(file) for file in tables_in(path)}
    return value


def without_logins(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Return `settings` without the passwords that addresses may hold, since results get shared."""
    urls = {key: without_login(url) for key in ("geo_url", "go_url") if (url := settings.get(key))}
    cohort = settings.get("validation")
    return {**settings, **urls, **({"validation": without_logins(cohort)} if cohort else {})}


def _kinds_in(file: str) -> set[str]:
    """Judge from its text what a plugin file offers. Running it would load heavy libraries."""
    source = Path(file).read_text(errors="replace")
    named = {kind for kind, hook in _PLUGIN_HOOKS.items() if hook in source}
    may_hide_more = not named or re.search(r"\bregister\b|import \*", source)
    return set(_PLUGIN_HOOKS) if may_hide_more else named


@cache
def _code() -> dict[str, str]:
    """Return the versions of this package and of the installed plugins.

    Two commits may share a version number, so the package's source has a checksum too.
    """
    paths = Path(__file__).parents[1].rglob("*")
    files = (path for path in paths if path.is_file() and "__pycache__" not in path.parts)
    source = hashlib.sha256("".join(sorted(map(checksum, files))).encode()).hexdigest()[:12]
    plugins = {
        one.dist.name: one.dist.version for one in entry_points(group="ssgl_omics") if one.dist
    }
    return plugins | {"ssgl-omics": __version__, "ssgl-omics source": source}
