"""Which samples an analysis uses, and what it knows of them beside the probes."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
from anndata import AnnData

from ssgl_omics import families
from ssgl_omics.errors import InputError, one_of
from ssgl_omics.families import FEWEST_IN_CLASS, Column, Outcome, Response, family_named, level_name
from ssgl_omics.findings import Findings
from ssgl_omics.pp.history import applied_formula
from ssgl_omics.results import Summary
from ssgl_omics.settings import Settings
from ssgl_omics.study.columns import as_covariate, find_column, with_gaps
from ssgl_omics.support.lookup import as_list

FEWEST_SAMPLES = 10


@dataclass(frozen=True)
class Samples:
    """The response and the other named variables, for all samples of an AnnData.

    `covariate_probes` has the probe behind each covariate, or "" for a sample column.
    `own_probes` measure a gene that is among these variables, and so are no candidates. A fit of
    an earlier release is read again `as_released`, with no value capped.
    """

    family: type[Outcome]
    response: Response
    covariates: pd.DataFrame
    covariate_probes: dict[str, str]
    offset: np.ndarray | None
    donors: pd.Series | None
    own_probes: list[str]
    findings: Findings
    as_released: bool = False

    @classmethod
    def of(cls, adata: AnnData, settings: Settings, released: Summary | None = None) -> Self:
        """Read the variables that `settings` name.

        Given the summary of a `released` fit, read them as the first release did: with that fit's
        classes, and with placeholders taken for values.
        """

        def find(names: object, role: str, labels: bool = False) -> list[Column]:
            found = [find_column(adata, name, settings.layer, role) for name in as_list(names)]
            return found if released else [with_gaps(column, labels) for column in found]

        family, column, contrast, event = _find_family(adata, settings, released)
        response = family.response(column, contrast, event)
        outcome = [response.column, *filter(None, [response.event])]
        categorical = find(settings.categorical, "categorical covariate", labels=True)
        as_labels = as_list(settings.categorical)
        covariates = [
            column
            for name in as_list(settings.covariates)
            for column in find(name, "covariate", labels=name in as_labels)
        ] + categorical
        offset = find(settings.offset, "offset")
        donors = find(settings.fold_by, "fold_by column", labels=True)
        for column in covariates + offset:
            if (column.probe or column.name) in [own.probe or own.name for own in outcome]:
                raise InputError(f"{column.name!r} is the response, so it cannot explain it too.")
        as_levels = {column.name for column in categorical}
        named = outcome + covariates + offset + donors
        findings = Findings(found for one in named for found in one.findings)
        findings.extend(response.findings)
        asked = settings.family != "auto"
        grounds = {} if asked else family.grounds(response.column, adata.obs)
        findings.add("family", family=family.family, name=response.name, asked=asked, **grounds)
        table = {c.name: as_covariate(c, c.name in as_levels, findings) for c in covariates}
        if applied_formula(adata, settings.layer) != "none":
            _refuse_transformed((outcome if response.event else []) + offset)
            if logged := [column.name for column in covariates if column.probe]:
                findings.add("covariates_transformed", names=logged)
        own_probes = list(dict.fromkeys(probe for column in named for probe in column.own_probes))
        return cls(
            family,
            response,
            pd.DataFrame(table, index=adata.obs_names),
            {column.name: column.probe for column in covariates},
            offset[0].numbers() if offset else None,
            donors[0].values if donors else None,
            list(released.left_out) if released else own_probes,
            findings,
            released is not None,
        )

    def gaps(self) -> dict[str, np.ndarray]:
        """Mark the samples that cannot be used, for each reason."""
        response, reasons = self.response, {}
        if response.excluded is not None:
            reasons[f"in other classes of {response.name}"] = response.excluded
        event = f" or {response.event.name}" if response.event else ""
        reasons[f"with no value for {response.name}{event}"] = np.isnan(response.values)
        for name, column in self.covariates.items():
            reasons[f"with no value for the covariate {name}"] = column.isna().to_numpy()
        if self.offset is not None:
            reasons["with no offset"] = np.isnan(self.offset)
        if self.donors is not None:
            reasons[f"with no value for {self.donors.name}"] = self.donors.isna().to_numpy()
        return reasons

    def outcome(self, used: np.ndarray) -> Outcome:
        """Return the outcome of the `used` samples, if they suffice for cross-validation."""
        response = self.response
        y, name = response.values[used], response.name
        if len(y) < FEWEST_SAMPLES:
            raise InputError(
                f"Too few samples: {len(y)} are usable for {name!r}, and cross-validation needs at "
                f"least {FEWEST_SAMPLES}."
            )
        time = None if response.time is None else response.time[used]
        measured = None if time is None and response.classes else y if time is None else time
        if measured is not None and np.ptp(measured) == 0:
            raise InputError(
                f"The response {name!r} is constant ({measured[0]:g}). Choose one that varies."
            )
        for kind, count in self.family.kinds(response, y).items():
            if count < FEWEST_IN_CLASS:
                raise InputError(
                    f"Too few samples {kind} for {name!r}: {count}, and cross-validation needs at "
                    f"least {FEWEST_IN_CLASS}."
                )
        offset = None if self.offset is None else self.offset[used]
        outcome = self.family.read(y if time is None else np.column_stack([time, y]), offset)
        if not self.as_released:
            outcome = outcome.capped(self.covariates.index[used], self.findings)
        for covariate, values in self.covariates[used].items():
            found = outcome.one_sided_levels(values, values.dtype == "category")
            if (levels := list(map(level_name, found))) and not outcome.least_squares:
                self.findings.add(
                    "one_sided_levels", covariate=covariate, levels=levels, family=outcome.family
                )
        strata = response.strata
        return outcome if strata is None else replace(outcome, finer_strata=strata[used])


def separate_classes(adata: AnnData, settings: Settings) -> tuple[list[str], Findings]:
    """Return the classes of a response that has three or more and no contrast, or else none."""
    findings = Findings()
    if as_list(settings.contrast) or settings.event is not None:
        return [], findings
    family, column, *_ = _find_family(adata, settings, None)
    asked = settings.family != "auto"
    if names := family.separate_classes(column, asked):
        if settings.offset:
            raise InputError("One offset cannot serve three classes or more. Make it a covariate.")
        spellings = [name.casefold() for name in names]
        if alike := [name for name in names if spellings.count(name.casefold()) > 1]:
            findings.add("class_spelling", labels=alike)
        sizes = column.labels.value_counts()[names].to_dict()
        findings.add("many_classes", name=column.name, sizes=sizes, asked=asked)
        findings.extend(column.findings)
    return names, findings


def _find_family(
    adata: AnnData, settings: Settings, released: Summary | None
) -> tuple[type[Outcome], Column, list[str], Column | None]:
    """Return the family, the response's column, the contrast and the event's column."""
    one_of("family", settings.family, ("auto", *families.NAMES))
    column = find_column(adata, settings.response, settings.layer, "response")
    contrast = [level_name(level) for level in as_list(settings.contrast)]
    has_event, event = settings.event is not None, None
    if has_event:
        event = find_column(adata, str(settings.event), settings.layer, "event column")
    if released is None:
        spared = [] if event else contrast
        column = with_gaps(column, bool(spared) or settings.family == "multinomial", spared)
        event = event and with_gaps(event, True, contrast)
    elif released.classes and not contrast:
        contrast = event.levels_in(released.classes[1]) if event else [released.classes[1]]
    allowed = families.NAMES if settings.family == "auto" else [settings.family]
    family = max(map(family_named, allowed), key=lambda one: one.claim(column, contrast, has_event))
    if family.timed != has_event:
        raise InputError(
            "Survival takes family cox (or auto), the time as response, and event, the column "
            "that tells events from censored times."
        )
    return family, column, contrast, event


def _refuse_transformed(columns: list[Column]) -> None:
    for column in (column for column in columns if column.probe):
        raise InputError(
            f"{column.name!r} is inside the expression table, so it was transformed with the "
            "probes. Put it in the sample table or, in a config, list it under sample_columns."
        )
