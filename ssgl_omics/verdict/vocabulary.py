"""What things are called in one analysis, which depends on its family and its kind of groups."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import pandas as pd

from ssgl_omics.errors import InputError, did_you_mean
from ssgl_omics.families import Outcome
from ssgl_omics.inference.methods import METHODS, PANEL, method_named
from ssgl_omics.inference.validation import AS_EXPORTED, RESCALED
from ssgl_omics.results import Result
from ssgl_omics.support.lookup import as_list


@dataclass(frozen=True)
class Vocabulary:
    """The nouns that plots and sentences use.

    Attributes
    ----------
    classes
        The names of 0 and 1: the negative and the positive class, or censored and event.
    subject
        What the reader asks about: "gene" or "pathway".
    unit
        What a model's size counts: "probe", "pathway" or, where there are pairs too, "effect".
    error, ranking
        The names of the loss and of any second measure. In lower case, the second is a column of
        the comparison.
    baseline
        The row of the comparison that the genes have to beat.
    """

    family: type[Outcome]
    response: str
    classes: tuple[str, ...]
    covariates: tuple[str, ...]
    offset: str
    pathways: bool
    pairs: bool
    subject: str
    unit: str
    error: str
    ranking: str
    baseline: str

    @classmethod
    def of(cls, result: Result, method: str | None = None) -> Self:
        """Return the analysis's nouns, or those of a `method`, which may ignore its groups."""
        grouped = method is None or method_named(method).grouped
        pathways = grouped and result.gene_sets is not None
        pairs = grouped and bool(result.settings.interactions)
        return cls(
            family=result.family,
            response=result.data.name,
            classes=tuple(result.data.classes),
            covariates=tuple(result.data.covariates),
            offset=result.settings.offset or "",
            pathways=pathways,
            pairs=pairs,
            subject="pathway" if pathways else "gene",
            unit="pathway" if pathways else "effect" if pairs else "probe",
            error=result.family.words.error,
            ranking=result.family.words.ranking,
            baseline="covariates" if result.data.covariates else "mean",
        )

    def fill(self, template: str, **more: object) -> str:
        """Return one of the family's phrases, with this analysis's names in it."""
        classes = dict(zip(("negative", "positive"), self.classes, strict=False))
        return template.format(response=self.response, **classes, **more)

    @property
    def scale(self) -> str:
        """What the effects add up to, such as the log hazard."""
        return self.fill(self.family.words.scale)

    @property
    def measure(self) -> str:
        """The figure that the answer quotes, which unlike the error needs no unit."""
        return self.ranking or f"share of {'variance' if self.family.least_squares else 'deviance'}"

    @property
    def names(self) -> dict[str, str]:
        """The label of each method and baseline in the comparison."""
        return {
            **{method.name: method.label for method in METHODS},
            "covariates": "Covariates alone",
            "mean": "Offset alone" if self.offset else self.family.words.mean_label,
        }


def panel_rows(result: Result) -> dict[str, str]:
    """Say how each of the panel's rows in the second cohort read the genes, the exported first."""
    stored = result.validated
    ways = {AS_EXPORTED: "as exported", PANEL.name: "not rescaled", RESCALED: "rescaled"}
    if stored.rescaled or stored.exported:
        ways[PANEL.name] = "rescaled" if stored.rescaled else "as exported"
    return {row: way for row, way in ways.items() if row in set(stored.table["method"])}


def cohort_names(result: Result) -> dict[str, str]:
    """Return the label of each row of the second cohort's tables."""
    panels = {row: f"{PANEL.label}, {way}" for row, way in panel_rows(result).items()}
    return Vocabulary.of(result).names | panels


def group_names(groups: pd.DataFrame) -> list[str]:
    """Return each group's gene, the two genes of a pair, or the pathway's name."""
    return [
        gene.replace(":", " \N{MULTIPLICATION SIGN} ")
        if kind == "pair" and gene.count(":") == 1
        else gene
        for gene, kind in zip(groups["gene"], groups["kind"], strict=True)
    ]


def probe_labels(groups: pd.DataFrame) -> dict[str, str]:
    """Return each group's name by its id. Where several share a name, the id is added to it."""
    rows = zip(groups["probe"], group_names(groups), groups["gene"].duplicated(False), strict=True)
    return {probe: f"{name} ({probe})" if shared else name for probe, name, shared in rows}


def pick(groups: pd.DataFrame, names: str | Sequence[str] | None, kind: str) -> list[str]:
    """Return the ids of the groups that `names` gives by id or by gene. None stands for all."""
    selected = groups[groups["kind"] == kind]
    if names is None:
        return list(selected["probe"])
    found: list[str] = []
    for name in as_list(names):
        matches = selected["probe"][selected["probe"] == name].tolist()
        matches = matches or selected["probe"][selected["gene"] == name].tolist()
        if not matches:
            hint = did_you_mean(name, [*selected["probe"], *selected["gene"]])
            raise InputError(f"{name!r} is not among the selected {kind}s.{hint}")
        found += matches
    if not found:
        raise InputError(f"{kind}s is empty. Name a selected {kind}, or pass None for all of them.")
    return list(dict.fromkeys(found))
