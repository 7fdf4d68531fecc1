"""Reads a second cohort, with its outcome in the coding of the fit."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from ssgl_omics.design.predictor import Predictor
from ssgl_omics.errors import InputError, examples
from ssgl_omics.families import Column, Outcome, Response, level_name
from ssgl_omics.findings import Findings
from ssgl_omics.io.expression.values import values_of
from ssgl_omics.pp.survey import Survey
from ssgl_omics.results import Result
from ssgl_omics.study.alignment import (
    MISSING,
    Aligned,
    align,
    compare_numbers,
    donor_means,
    find_variable,
)
from ssgl_omics.study.columns import find_column, with_gaps
from ssgl_omics.study.donors import sample_groups
from ssgl_omics.study.missingness import drop_samples
from ssgl_omics.study.overlap import shared_samples
from ssgl_omics.study.reference import Reference
from ssgl_omics.support.lookup import as_list

_FEWEST = 5  # The intervals need this many samples, or donors.
_OTHER_CLOCK = 3.5  # Weeks and months, the closest units of time, differ by a factor of 4.3.
_BARE = {"true", "false", "t", "f", "yes", "no", "y", "n"}


@dataclass(frozen=True)
class Naming:
    """The arguments of `tl.validate` that say where a second cohort differs in its names."""

    response: str | None = None
    event: str | None = None
    contrast: Any = None
    layer: str | None = None
    without: Any = None


@dataclass(frozen=True)
class Cohort:
    """The usable samples of a second cohort. `donors` numbers the independent ones from 0.

    It `has_donors` if some samples share a donor, or were averaged.
    """

    aligned: Aligned
    outcome: Outcome
    donors: np.ndarray
    has_donors: bool
    shared: list[str]
    labels: pd.Series

    def inputs_of(self, model: Predictor) -> np.ndarray:
        table = self.aligned.values.join(self.aligned.covariates)
        return table.reindex(columns=model.inputs).to_numpy()


def read_cohort(adata: AnnData, reference: Reference, naming: Naming, findings: Findings) -> Cohort:
    """Align `adata` to the `reference`, and add to `findings` how the two cohorts differ."""
    result, layer = reference.result, naming.layer
    try:
        aligned = align(adata, reference, list(reference.values), layer, naming.without, findings)
        response = _read_response(adata, result, naming, aligned.matches)
    except InputError as error:
        raise InputError(f"Cannot validate. {error}") from None
    used = _usable(response, aligned, result, findings)
    label = 0 if result.family.least_squares else response.column.labels.to_numpy()
    aligned, rows = donor_means(aligned, adata, reference, findings, label)
    response = replace(
        response, values=pd.Series(response.values).groupby(rows).transform("mean").to_numpy()
    )
    used[used] = ~pd.Series(rows[used]).duplicated()
    y = response.values if response.time is None else np.c_[response.time, response.values]
    offset = aligned.offset[used] if result.settings.offset else None
    outcome = result.family.read(y[used], offset, np.arange(2.0) if result.data.classes else None)
    outcome = outcome.capped(adata.obs_names[used], findings)
    if outcome.words.ranking and np.isnan(outcome.concordance(outcome.y)):
        flaw = outcome.flaw or "no two samples whose order is known"
        raise InputError(f"The second cohort has {flaw}, so nothing can be ranked.")
    if outcome.classes is None and not result.settings.offset:
        facts = result.data.values, outcome.observed, bool(result.data.probe)
        doubts = compare_numbers("response", response.name, *facts)
        now, then = outcome.observed.mean(), result.data.values.mean()
        if outcome.timed and not doubts and not 1 / _OTHER_CLOCK < now / then < _OTHER_CLOCK:
            doubts.add("other_unit", role="response", name=response.name, now=now, then=then)
        findings.extend(doubts)
    if len(reference.values.columns):  # Rescaling cannot undo a missing logarithm.
        matrices = values_of(adata, layer), reference.values.to_numpy()
        now, then = (Survey(one).scale.needs_log for one in matrices)
        if now != then:
            findings.add("one_cohort_not_logged", new=now)
    aligned = _of_samples(aligned, used)
    donors, names = _donors(adata, result.settings.fold_by, used, findings)
    shared = shared_samples(reference, aligned.values, outcome.observed, names, findings)
    has_donors = rows.max() + 1 < len(rows) or donors.max() + 1 < len(donors)
    return Cohort(aligned, outcome, donors, has_donors, shared, response.column.labels[used])


def _usable(response: Response, aligned: Aligned, result: Result, findings: Findings) -> np.ndarray:
    reasons = {"with no outcome": np.isnan(response.values)}
    reasons["that lack a covariate or offset"] = aligned.incomplete
    if response.excluded is not None:
        reasons = {f"in other classes of {response.name}": response.excluded} | reasons
        if response.excluded.any() and result.settings.contrast is None:
            others = response.column.labels[response.excluded]
            findings.add("unknown_classes", labels=others.unique(), n=len(others), several=False)
    if response.name.casefold() != result.data.name.casefold() and not result.data.probe:
        findings.add("other_response_name", name=response.name, trained=result.data.name)
    used, of_gaps = drop_samples(response, reasons)
    findings.extend([*response.column.findings, *response.findings, *of_gaps])
    if used.sum() < _FEWEST:
        raise InputError(
            f"Validation needs at least {_FEWEST} samples, but the second cohort has {used.sum()}. "
            + " ".join([*map(str, of_gaps.with_code("samples_dropped")), ""])
            + "so.tl.predict takes any number."
        )
    return used


def _of_samples(aligned: Aligned, used: np.ndarray) -> Aligned:
    """Keep the `used` samples. A probe that is constant or mostly gaps in them is missing."""
    values, matches = aligned.values[used].copy(), aligned.matches.copy()
    usable = (values.max() > values.min()) & (values.isna().mean() <= 0.5)
    values.loc[:, ~usable] = np.nan
    matches.loc[values.columns[~usable], ["match", "by"]] = "", MISSING
    return Aligned(values, aligned.covariates[used], aligned.offset[used], matches)


def _donors(
    adata: AnnData, fold_by: str | None, used: np.ndarray, findings: Findings
) -> tuple[np.ndarray, list[str] | None]:
    """Return each sample's sampling unit, and its donor's name if the cohort has `fold_by`.

    Without that column, any repeated patients are the units.
    """
    name, is_given = fold_by if fold_by in adata.obs else "patient", fold_by in adata.obs
    own = adata.obs[name] if is_given else sample_groups(adata.obs)
    labels = with_gaps(Column(str(name), own, "", []), True).labels[used]
    names = [label or f"unknown {at}" for at, label in enumerate(labels)]
    if (n := len(set(names))) < len(names):
        findings.add("donors_as_units" if n >= _FEWEST else "too_few_units", name=name, n=n)
    units = pd.factorize(np.array(names))[0] if n >= _FEWEST else np.arange(len(names))
    return units, names if is_given else None


def _read_response(
    adata: AnnData, result: Result, naming: Naming, matches: pd.DataFrame
) -> Response:
    family, data, layer = result.family, result.data, naming.layer
    asked = list(map(level_name, as_list(naming.contrast)))
    matches = matches[:0] if naming.response else matches  # What the user names goes first.
    name = naming.response or data.name
    column = find_variable(adata, name, data.probe, matches, layer, "response")
    if naming.event and not family.timed:
        raise InputError(f"event is for survival, but the fit is {family.family}. Remove it.")
    if family.timed:
        status = find_column(
            adata, naming.event or str(result.settings.event), layer, "event column"
        )
        status = with_gaps(status, True, [*asked, *", ".join(data.classes).split(", ")])
        column = with_gaps(column)
        return family.response(column, asked or _events(result, column, status), status)
    if not data.classes:
        return family.response(with_gaps(column), asked, None)
    column = with_gaps(column, True, [*asked, *data.classes])
    return family.response(column, asked or _classes(result, column), None)


def _classes(result: Result, column: Column) -> list[str]:
    """Return the fit's contrast, if the second cohort has its classes."""
    negative, positive = result.data.classes
    wanted = [positive] if len(as_list(result.settings.contrast)) == 1 else [positive, negative]
    labels = sorted(set(column.labels.dropna()))
    if not {name.casefold() for name in wanted} <= {label.casefold() for label in labels}:
        order = f"with the one for {positive!r} first"
        if result.settings.family == "multinomial":
            order = "for all classes, in the order of so.get.classes"
        raise InputError(
            f"The fit sets {positive!r} against {negative!r}, but in the second cohort "
            f"{column.name!r} holds {examples(labels)}. It needs both classes. If they have other "
            f"names there, give those as contrast, {order}."
        )
    return wanted


def _events(result: Result, time: Column, status: Column) -> list[str]:
    """Return the labels of `status` that are events, unless they might mean the opposite."""
    censored, events = (f", {joined.casefold()}, " for joined in result.data.classes)
    labels = sorted(set(status.labels.dropna()))
    as_trained = [label for label in labels if f", {label.casefold()}, " in events]
    unknown = [label for label in labels if f", {label.casefold()}, " not in censored + events]
    as_spelled = None
    with suppress(InputError):
        as_spelled = status.levels_in(result.family.response(time, [], status).classes[1])
    # In a column of another name, such as 'alive', the same code may mean the opposite.
    same_column = status.name.casefold() == str(result.settings.event).casefold()
    if not unknown and not as_trained and same_column:
        raise InputError(
            f"The second cohort has no event in {status.name!r}, so nothing is ranked."
        )
    if not unknown and as_trained and (same_column or as_spelled == as_trained):
        return as_trained
    numbers = pd.to_numeric(pd.Series(labels), errors="coerce").notna().any()
    in_words = not numbers and _BARE.isdisjoint(map(str.casefold, labels))
    if as_spelled and in_words and unknown == labels:
        return as_spelled
    raise InputError(
        f"In the fit, {result.data.classes[1]!r} in {result.settings.event!r} is an event, but in "
        f"the second cohort {status.name!r} holds {examples(labels)}, and may be coded otherwise. "
        "List the values that are events there as contrast."
    )
