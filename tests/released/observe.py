"""What a user can see of the package, as plain JSON values. It goes through public names only."""

import contextlib
import inspect
import io
import json
import lzma
import re
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from anndata import AnnData

import ssgl_omics as so
from ssgl_omics.cli import main

from . import study

MODULES = ["", ".pp", ".tl", ".pl", ".get", ".io", ".solver", ".hooks", ".report", ".testing"]
METHODS = ("ssgl", "group_lasso", "posterior", "lasso", "panel")
TABLES = ("comparison", "held_out", "stability", "stand_ins", "tests", "coefficients", "enrichment")
TABLES += ("probabilities", "credible_sets", "validation", "confusion", "classes", "guesses")
TABLES += ("formula", "panel_sizes", "themes")
TABLES_BY_METHOD = ("selected", "covariates", "leading_genes", "cv_results", "path")


def recorded(name):
    file = study.FILES / name
    return json.loads(
        lzma.decompress(file.read_bytes()) if file.suffix == ".xz" else file.read_bytes()
    )


def of_each_release(name):
    """What each release recorded under `name`. The first one's files have no number in front."""
    return [recorded(file.name) for file in sorted(study.FILES.glob(f"*{name}"))]


def plain(value):
    """A table becomes its columns, an array a list, and a missing value None."""
    if isinstance(value, pd.Series):
        value = value.to_frame("values")
    if isinstance(value, pd.DataFrame):
        return {"index": plain(value.index)} | {str(c): plain(value[c].array) for c in value}
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if pd.api.types.is_list_like(value):
        return [plain(item) for item in value]
    if pd.isna(value):
        return None
    return value.item() if isinstance(value, np.generic) else value


def differences(old, new, where="", tolerance=1e-9):
    """Where `new` lacks or changes something in `old`. It may have further keys and columns."""
    if isinstance(old, dict) and isinstance(new, dict):
        found = [f"{where}/{key} is gone" for key in old if key not in new]
        pairs = {f"{where}/{key}": (old[key], new[key]) for key in old if key in new}
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        found, pairs = [], {f"{where}[{at}]": (old[at], new[at]) for at in range(len(old))}
    else:
        numbers = all(isinstance(value, int | float) for value in (old, new))
        same = old == new or (numbers and abs(old - new) <= tolerance * max(1, abs(old)))
        return [] if same else [f"{where} was {old!r:.80}, and is {new!r:.80}"]
    return found + [text for at in pairs for text in differences(*pairs[at], at, tolerance)]


def parameters(function):
    """Each as `name`, `name=default`, `*name` or `**name`; a star ends the positional ones."""
    signature = inspect.signature(function)
    bare = [one.replace(annotation=one.empty) for one in signature.parameters.values()]
    return {
        "positional": [str(one) for one in bare if one.kind <= one.VAR_POSITIONAL],
        "keyword": [str(one) for one in bare if one.kind > one.VAR_POSITIONAL],
    }


def public_names():
    """Each dotted name with its parameters; None where it is no function of this package."""
    names = {}
    for suffix in MODULES:
        module = import_module(f"ssgl_omics{suffix}")
        for name in module.__all__:
            names |= _described(f"ssgl_omics{suffix}.{name}", getattr(module, name))
    return names


def _described(name, value):
    own = getattr(value, "__module__", "").startswith("ssgl_omics")
    if not (own and inspect.isclass(value)):
        return {name: parameters(value) if own and inspect.isfunction(value) else None}
    constructed = not (issubclass(value, Exception) or getattr(value, "_is_protocol", False))
    names = {name: parameters(value) if constructed else None}
    for member in dir(value):
        if not member.startswith("_") and not hasattr(Exception, member):
            found = getattr(value, member, None)
            ours = inspect.isfunction(found) and found.__module__.startswith("ssgl_omics")
            names[f"{name}.{member}"] = parameters(found) if ours else None
    return names


def help_text(*command):
    with contextlib.redirect_stdout(io.StringIO()) as said, contextlib.suppress(SystemExit):
        main([*command, "--help"])
    return said.getvalue()


def commands():
    """Each command, the bare one included, with the flags that its help names."""
    names = re.search(r"\{(.*?)\}", help_text())[1].split(",")
    return {
        name: sorted(set(re.findall(r"--[a-z-]+", help_text(*name.split()))))
        for name in ["", *names]
    }


def config_keys():
    schema = Path(so.__file__).parents[1] / "workflow" / "schemas" / "config.schema.yaml"
    keys = yaml.safe_load(schema.read_text("utf-8"))["properties"]
    return {
        key: {k: spec[k] for k in ("default", "enum") if k in spec} for key, spec in keys.items()
    }


def tables(adata, key="ssgl"):
    """Every table that `get` has for this analysis."""
    found = {}

    def add(name, *labels, **options):
        with contextlib.suppress(so.InputError):  # not every analysis has every table
            title = " ".join([name, *labels, options.get("method", "")]).strip()
            found[title] = getattr(so.get, name)(adata, *labels, key=key, **options)

    for name in TABLES:
        add(name)
    for method in METHODS:
        for name in TABLES_BY_METHOD:
            add(name, method=method)
        for label in found.get(f"selected {method}", {"probe": []})["probe"]:
            add("curve", label, points=7, method=method)
            add("surface", label, points=4, method=method)
            add("partial_residuals", label, method=method)
    return found


def columns(adata):
    """The columns of each kind of table, and those written to `obs` and `var`."""
    found = {"obs": list(adata.obs), "var": list(adata.var)}
    for title, table in tables(adata).items():
        name, *rest = title.split()
        found[" ".join([name, *rest[-1:]])] = list(table)
    return found


def written_columns(outdir):
    files = sorted([*outdir.glob("*.tsv"), *outdir.glob("study/*/*.tsv")])
    return {f.relative_to(outdir).as_posix(): list(pd.read_csv(f, sep="\t")) for f in files}


def stored_result(adata):
    """The tables, settings and predictions of each analysis in `adata`."""
    probes = list(adata.var_names)
    samples = study.new_samples(adata.to_df().join(adata.obs), probes)
    new = AnnData(samples[probes], samples.drop(columns=probes))
    seen = {}
    for key in {"ssgl", "sets"} & set(adata.uns):
        found = tables(adata, key) | {"settings": so.get.settings(adata, key=key)}
        for method in (method for method in METHODS if f"selected {method}" in found):
            so.tl.predict(new, reference=adata, key=key, method=method, key_added="predicted")
            found[f"predicted {method}"] = new.obs["predicted"].copy()
        seen[key] = plain(found)
    return dict(sorted(seen.items()))


def fitted_attributes(model):
    return sorted(name for name in dir(model) if name.endswith("_") and not name.startswith("_"))


def estimator(name, model):
    """Its predictions, score, settings and fitted values, also under each rule."""
    X, y, _ = study.arguments(name, study.table())
    new, _, keywords = study.arguments(name, study.new_samples(study.table(), study.PROBES))
    seen = {"predicted": model.predict(new, **keywords), "score": model.score(X, y)}
    if isinstance(model, so.Classifier):
        return plain(seen | {"chances": model.predict_proba(new), "selected": model.selected_})
    if name == "SpikeSlab-curves":
        seen |= {"band": model.band("A", [-1, 0, 1]), "any": model.probability_of_any("AL")}
    if model.family == "cox":
        with contextlib.suppress(so.InputError):  # the first release kept no baseline hazard
            seen["survival"] = model.predict_survival(new, [1, 5])
    seen |= {
        "parameters": {k: v for k, v in model.get_params(deep=False).items() if k != "groups"},
        "attributes": {a: getattr(model, a) for a in fitted_attributes(model) if a != "predictor_"},
    }
    for rule in ("min", "1se", "paired_1se") if hasattr(model, "cv_results_") else ():
        other = model.with_rule(rule)
        seen[rule] = {"selected": other.selected_, "predicted": other.predict(new, **keywords)}
    return plain(seen)


def debiased(result):
    seen = {name: getattr(result, name) for name in ("level", "sigma2", "df")}
    bands = {"band": result.band("A").iloc[::40], "band at": result.band("A", [-9, 0, 9])}
    return plain(seen | bands | {"coefficients": result.coefficients, "groups": result.groups})
