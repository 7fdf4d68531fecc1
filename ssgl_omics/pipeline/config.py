"""Turns the user's config into the complete settings of each data set."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from ssgl_omics.errors import InputError, did_you_mean
from ssgl_omics.findings import silence
from ssgl_omics.io.download.fetch import is_accession, is_platform
from ssgl_omics.io.tables.name_lists import is_list_file, read_names
from ssgl_omics.pipeline.outputs import LONGEST_FOLDER, folder_name
from ssgl_omics.pipeline.schema import checked
from ssgl_omics.settings import DEFAULTS, KEYS
from ssgl_omics.support.lookup import as_list

LOGS, SCRATCH, MANIFEST = "logs", "intermediate", "manifest.json"
_RESERVED_NAMES = (LOGS, SCRATCH, MANIFEST, "index.html", "responses.tsv", "edges.tsv")
_FILE_KEYS = [key for key, declared in KEYS.items() if declared.values.is_file]
_WHOLE_RUN_KEYS = [key for key, declared in KEYS.items() if declared.whole_run]


@dataclass(frozen=True)
class Dataset:
    """`settings` has every key but the response. `responses` maps folder names to responses."""

    settings: dict[str, Any]
    responses: dict[str, str]


@dataclass(frozen=True)
class Config:
    """The settings of the whole run, and the data sets by name."""

    outdir: Path
    batch_size: int | None
    datasets: dict[str, Dataset]
    strict: bool = False
    screen: bool = False


def read_config(config: Mapping[str, Any], workflow: Path, all_exist: bool = True) -> Config:
    """Check `config` and fill in the defaults. `workflow` is the folder that holds the example.

    Unless `all_exist` is true, data files may be missing, for other rules to make.
    """
    shared = checked(config)
    outdir = _outdir(shared.pop("outdir", DEFAULTS["outdir"]))
    batch_size, strict = shared.pop("batch_size", None), shared.pop("strict", False)
    overrides = _overrides(shared.pop("datasets", None) or {})
    defaults = {k: v for k, v in DEFAULTS.items() if k not in _WHOLE_RUN_KEYS}
    screen = shared.setdefault("screen", DEFAULTS["screen"])  # The recipes need it too.
    if any("expression" in keys for keys in (shared, *overrides.values())):
        name = _dataset_name(shared.get("expression") or "")
    else:
        name, defaults = "example", defaults | _example(workflow / "example")
    datasets = {
        name: _dataset(
            defaults | shared | own, _where(name) if overrides else "the config", all_exist
        )
        for name, own in (overrides or {name: {}}).items()
    }
    for dataset in datasets.values():
        _check_outdir_is_no_input(outdir, dataset.settings)
    return Config(outdir, batch_size, datasets, strict, screen)


def files_in(settings: Mapping[str, Any]) -> dict[str, str]:
    """Return each input file or folder under a name such as `samples_2` or `validation_probes`."""
    files = {
        key + f"_{number}" * (number > 1): path
        for key, paths in _on_disk(settings).items()
        for number, path in enumerate(as_list(paths), 1)
    }
    cohort = files_in(settings["validation"]) if settings.get("validation") else {}
    return files | {f"validation_{name}": path for name, path in cohort.items()}


def _on_disk(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Return the settings that name files. An accession, a gene or ``pathways: go`` does not."""
    is_no_file = {
        "expression": lambda value: is_accession(value) or is_platform(value),
        "probes": is_platform,
        "candidates": lambda value: not is_list_file(value),
        "pathways": lambda value: value.lower() == "go",
    }
    named = {key: settings[key] for key in _FILE_KEYS if settings.get(key)}
    return {
        k: value for k, value in named.items() if not (k in is_no_file and is_no_file[k](value))
    }


def _outdir(path: str) -> Path:
    outdir = Path(os.path.expanduser(path))
    nearest = next(folder for folder in (outdir, *outdir.parents) if folder.exists())
    if not nearest.is_dir():
        raise InputError(f"outdir cannot be {path}: {nearest} is a file. Name a folder.")
    return outdir


def _example(folder: Path) -> dict[str, Any]:
    keys = yaml.safe_load((folder / "config.yaml").read_text())
    return keys | {key: str(folder / file) for key, file in files_in(keys).items()}


def _dataset_name(expression: str) -> str:
    name = folder_name(Path(re.sub(r"\.(gz|bz2|xz|zip)$", "", Path(expression).name)).stem)
    name = name or "data"
    return f"{name}_data" if name.casefold() in _RESERVED_NAMES else name


def _where(name: str) -> str:
    return f"the data set {name!r}"


def _overrides(datasets: Mapping[Any, Any]) -> dict[str, dict[str, Any]]:
    """Return the keys that each data set sets for itself."""
    names = [str(name) for name in datasets]
    for name in names:
        if not name or name != folder_name(name) or name.casefold() in _RESERVED_NAMES:
            raise InputError(
                f"{name!r} cannot name a data set's folder. Use up to {LONGEST_FOLDER} letters, "
                f"digits, '_', and inside the name '.' or '-'. Taken are "
                f"{', '.join(_RESERVED_NAMES)}."
            )
    _folders(names, "data sets")
    overrides = {}
    for name, keys in zip(names, datasets.values(), strict=True):
        overrides[name] = checked(keys or {}, _where(name))
        for key in overrides[name].keys() & _WHOLE_RUN_KEYS:
            raise InputError(f"{key} holds for the whole run. Move it out of {_where(name)}.")
    return overrides


def _dataset(settings: dict[str, Any], where: str, all_exist: bool) -> Dataset:
    if not settings["expression"]:
        raise InputError(f"There is no expression in {where}. Name the expression file.")
    if "response" not in settings:
        raise InputError(
            f"There is no response in {where}. Name a probe id, a gene symbol or a sample column, "
            "as in response=CDK1."
        )
    response = settings.pop("response")
    if is_list_file(response):
        response = read_names(_checked_path(response, "response"), "response")
    responses = dict.fromkeys(as_list(response))
    settings = _with_checked_paths(settings, all_exist)
    if cohort := settings["validation"]:
        if not cohort.get("expression"):
            raise InputError(f"The validation of {where} has no expression. Name its file.")
        if cohort.get("response") and len(responses) > 1:
            raise InputError(
                f"The validation of {where} names one response, but there are several. Give them "
                "the same names in both cohorts, or make a data set of each."
            )
        if cohort.get("times") and not settings["event"]:
            raise InputError(
                f"The validation of {where} has times, which are for survival, but there is no "
                "event. Name the event column, or remove the times."
            )
        settings["validation"] = _with_checked_paths(cohort, all_exist, "validation ")
    _check_combinations(settings, where)
    settings["silence"] = sorted(as_list(settings["silence"]))
    silence(*settings["silence"]).close()  # It refuses an unknown code.
    settings["plugins"] = [_checked_path(file, "plugin") for file in as_list(settings["plugins"])]
    return Dataset(settings, _folders(responses, "responses"))


def _with_checked_paths(settings: dict[str, Any], needed: bool, whose: str = "") -> dict[str, Any]:
    found = {}
    for key, given in _on_disk(settings).items():
        paths = [_checked_path(path, whose + key, needed) for path in as_list(given)]
        found[key] = paths[0] if isinstance(given, str) else paths
    return settings | found


def _check_outdir_is_no_input(outdir: Path, settings: Mapping[str, Any]) -> None:
    for folder in files_in(settings).values():
        if outdir.resolve().is_relative_to(Path(folder).resolve()):
            raise InputError(
                f"outdir lies inside the expression folder {folder}, so results would count as "
                "inputs. Set outdir, or move the samples' files into a folder of their own."
            )


def _check_combinations(settings: Mapping[str, Any], where: str) -> None:
    if settings["enrich_genes"] == "stable" and not settings["stability"]:
        raise InputError(f"In {where}, enrich_genes is stable, but stability is off. Turn it on.")
    if settings["screen"] and settings["validation"]:
        raise InputError(f"In {where}, a screen cannot score a second cohort. Remove validation.")
    wants_go = settings["pathways"] and "pathways" not in files_in(settings)
    if wants_go and not (settings["annotations"] or settings["organism"]):
        raise InputError(
            f"In {where}, pathways is go, which needs an organism, or an ontology and annotations."
        )


def _checked_path(path: str, role: str, needed: bool = True) -> str:
    file = Path(os.path.expanduser(path))
    if re.search(r"[{}]", path):
        raise InputError(f"Snakemake takes the braces in {path} for a wildcard. Rename it.")
    if file.is_dir():
        if role.endswith("expression"):
            return str(file)
        raise InputError(f"The {role} file {path} is a folder. Name a file in it.")
    if needed and not file.is_file():
        hint = did_you_mean(file.name, (other.name for other in file.parent.glob("*")))
        start = "" if file.is_absolute() else f" Paths start from {Path.cwd()}."
        raise InputError(f"The {role} file {path} does not exist.{hint}{start}")
    return str(file)


def _folders(names: Iterable[str], role: str) -> dict[str, str]:
    """Return `names` by the names of their folders, which must differ."""
    taken: dict[str, str] = {}
    for name in names:
        folded = folder_name(name).casefold()  # macOS and Windows ignore the case.
        if folded in taken:
            raise InputError(
                f"The {role} {taken[folded]!r} and {name!r} would share the folder "
                f"{folder_name(name)!r}. Keep one, and run the other with another outdir."
            )
        taken[folded] = name
    return {folder_name(name): name for name in taken.values()}
