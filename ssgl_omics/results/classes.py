"""A response of three classes or more: the classes' own results, read as one."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd
from anndata import AnnData

from ssgl_omics.errors import InputError
from ssgl_omics.inference.methods import METHODS
from ssgl_omics.inference.validation import mean_and_se, wilson
from ssgl_omics.results.records import Classes, Result
from ssgl_omics.results.store import load, load_classes

F = TypeVar("F", bound=Callable[..., Any])
_LEAST_PROBABLE = 1e-5  # one sure mistake must not outweigh all other samples


def keys_of(adata: AnnData, key: str) -> list[str]:
    """The keys of the ordinary results that make up an analysis: its classes', or its own."""
    return classes.keys if (classes := load_classes(adata, key)) else [key]


def by_class(table_of: F, only: Sequence[str] | None = None) -> F:
    """Lets a function of `get` stack the classes' tables, with the column `class` in front."""

    @wraps(table_of)
    def stacked(adata: AnnData, *arguments: Any, key: str = "ssgl", **options: Any) -> Any:
        if not (classes := load_classes(adata, key)):
            return table_of(adata, *arguments, key=key, **options)
        tables = {
            name: table_of(adata, *arguments, key=own, **options)
            for name, own in classes.items()
            if not only or own in only
        }
        attrs = {name: own.attrs for name, own in tables.items() if own.attrs}
        columns = list(dict.fromkeys(["class", *(name for own in tables.values() for name in own)]))
        named = [own.assign(**{"class": name}) for name, own in tables.items()]
        indexed = named[0].index.name is not None
        table = pd.concat([own for own in named if len(own)] or named, ignore_index=not indexed)
        table = table.reindex(columns=columns)
        table.attrs = attrs
        return table

    return cast(F, stacked)


class HeldOutClasses:
    """Each method's held-out `probabilities` (samples, classes), scaled to add up to 1."""

    def __init__(self, adata: AnnData, key: str) -> None:
        if not (classes := load_classes(adata, key)):
            load(adata, key)  # its error, if there is no fit at all
            raise InputError(f"The fit {key!r} is not of three classes or more.")
        self.names, self.results = classes.names, [load(adata, own) for own in classes.keys]
        if not any(result.comparison for result in self.results):
            raise InputError(f"The result {key!r} has no comparison. Run so.tl.compare first.")
        _check_alike(classes, self.results, key)
        apart = [result.compared.held_out for result in self.results]
        self.observed = np.argmax([result.data.values for result in self.results], axis=0)
        self.fold, self.units = apart[0]["fold"], self.results[0].data.units
        self.probabilities = {
            method: shares(np.column_stack([own[method] for own in apart]))
            for method in (*(method.name for method in METHODS), "covariates", "mean")
            if all(method in own for own in apart)
        }

    def samples(self) -> pd.DataFrame:
        labels = np.array(self.names, dtype=object)
        predicted = {method: labels[p.argmax(axis=1)] for method, p in self.probabilities.items()}
        columns = {"observed": labels[self.observed], "fold": self.fold, **predicted}
        return pd.DataFrame(columns, index=self.results[0].data.samples)

    def counts(self, method: str) -> np.ndarray:
        """(observed, predicted)."""
        return _counts(self.observed, self.probabilities[method])

    def confusion(self) -> pd.DataFrame:
        rows = [
            (method, self.names[observed], self.names[predicted], n)
            for method in self.probabilities
            for (observed, predicted), n in np.ndenumerate(self.counts(method))
        ]
        return pd.DataFrame(rows, columns=["method", "observed", "predicted", "n"])

    def comparison(self) -> pd.DataFrame:
        losses = {
            method: -2 * np.log(np.maximum(p[np.arange(len(p)), self.observed], _LEAST_PROBABLE))
            for method, p in self.probabilities.items()
        }
        rules = self.results[0].compared.table.drop_duplicates("method").set_index("method")["rule"]
        rows = []
        for method, loss in losses.items():
            fits = [result.fits[method] for result in self.results if method in result.fits]
            row = {"class": None, "method": method, "rule": rules[method]}
            row["n_selected"] = len({probe for fit in fits for probe in fit.selected["probe"]})
            row |= _accuracy(self.observed, self.probabilities[method], self.units)
            row["cv_error"], row["cv_se"] = mean_and_se(loss, self.units)
            for baseline in (name for name in ("mean", "covariates") if fits and name in losses):
                name = f"difference_from_{baseline}"
                row[name], row[f"{name}_se"] = mean_and_se(loss - losses[baseline], self.units)
            rows.append(row)
        return pd.DataFrame(rows)


def validated_accuracy(parts: list[Result]) -> list[dict[str, Any]]:
    """A row for each method that scored every class on one second cohort."""
    if not all(part.validation for part in parts):
        return []
    apart = [part.validated.predictions for part in parts]
    if any(list(own["sample"]) != list(apart[0]["sample"]) for own in apart):
        return []
    observed = np.column_stack([own["observed"] for own in apart])
    known, rows = observed.sum(axis=1) == 1, []  # it may have classes that training lacked
    units = None if (own := parts[0].validated.units) is None else pd.factorize(own[known])[0]
    for row in parts[0].validated.scores.to_dict("records"):
        method, named = row["method"], {name: row[name] for name in ("method", "rescaled")}
        if known.any() and all(method in own for own in apart):
            chances = np.column_stack([own[method] for own in apart])
            accuracy = _accuracy(observed[known].argmax(axis=1), chances[known], units)
            rows.append({"class": None, **named, **accuracy})
    return rows


def _counts(observed: np.ndarray, chances: np.ndarray) -> np.ndarray:
    counts = np.zeros((chances.shape[1],) * 2, int)
    np.add.at(counts, (observed, chances.argmax(axis=1)), 1)
    return counts


def shares(against_the_rest: np.ndarray) -> np.ndarray:
    positive = np.maximum(against_the_rest, 1e-300)
    return positive / positive.sum(axis=1, keepdims=True)


def _check_alike(classes: Classes, results: list[Result], key: str) -> None:
    """A class's result can be replaced by itself, under its own key."""
    first = results[0]
    for name, result in zip(classes.names, results, strict=True):
        settings = replace(result.settings, family=classes.settings.family, contrast=None)
        same = settings == replace(classes.settings, contrast=None)
        same &= result.data.classes[1:] == [name] and result.data.samples == first.data.samples
        folds = [one.compared.held_out["fold"] for one in (result, first)]
        if not same or (folds[0] != folds[1]).any():
            raise InputError(
                f"The result of the class {name!r} no longer has the settings, samples and folds "
                f"of the others. Run so.tl.compare with key_added={key!r} again."
            )


def _accuracy(
    observed: np.ndarray, chances: np.ndarray, units: np.ndarray | None
) -> dict[str, float]:
    """Return the accuracy with Wilson's 95% interval, which clustering in `units` widens."""
    counts, right = _counts(observed, chances), 1.0 * (chances.argmax(axis=1) == observed)
    clustered, plain = (mean_and_se(right, one)[1] for one in (units, None))
    lower, upper = wilson(share := right.mean(), len(right) / max(clustered / (plain or 1), 1) ** 2)
    return {
        "accuracy": share,
        "accuracy_lower": lower,
        "accuracy_upper": upper,
        "balanced_accuracy": np.mean(np.diag(counts) / counts.sum(axis=1)),
    }
