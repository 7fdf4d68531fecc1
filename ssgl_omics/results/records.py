"""The parts of a result. Each field is stored under its name; one that is None is left out."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import pandas as pd

from ssgl_omics.errors import InputError
from ssgl_omics.families import Outcome, family_named
from ssgl_omics.findings import Finding, Findings
from ssgl_omics.inference.methods import (
    LEAD,
    METHODS,
    PANEL,
    POSTERIOR,
    Gives,
    Method,
    method_named,
)
from ssgl_omics.settings import Settings

if TYPE_CHECKING:
    from ssgl_omics.design.predictor import Predictor

T = TypeVar("T")
_UNSTORED = {"stored": False}


@dataclass
class Summary:
    """The data of a fit. For survival, `values` are the times. `classes` name 0 and 1.

    `transform` and `filter` are the records of `pp` at the time, and `moments` has each probe's
    mean and sd. Format 1 has none of the three. `donors` has each sample's value of `fold_by`.
    Where the samples are donors' means, `n_averaged` counts those that went into them.
    """

    name: str
    probe: str
    family: str
    n_samples: int
    n_dropped_samples: int
    n_probes: int
    n_imputed: int
    folds: int
    values: np.ndarray
    left_out: list[str]
    samples: list[str]
    classes: list[str]
    covariates: list[str]
    covariate_probes: list[str]
    n_groups: int = 0
    event: np.ndarray | None = None
    donors: list[str] | None = None
    n_averaged: int = 0
    transform: dict[str, Any] | None = None
    filter: dict[str, Any] | None = None
    moments: pd.DataFrame | None = None

    @property
    def units(self) -> np.ndarray:
        """Each sample's independent unit, numbered from 0."""
        return pd.factorize(np.array(self.donors))[0] if self.donors else np.arange(self.n_samples)


@dataclass
class Choice:
    """What one rule chooses from a search."""

    selected: list[str]
    tuning_error: float


@dataclass
class MethodFit:
    """One method's model. `inputs` are the training values of the columns that it reads.

    Where it reads every probe, only those in `input_names` are kept. The fields from
    `cv_results` on describe the search, which only a tuned method has.
    """

    predictor: dict[str, Any]
    inputs: np.ndarray
    fitted: np.ndarray
    residuals: np.ndarray
    selected: pd.DataFrame
    covariates: pd.DataFrame
    constant_probes: list[str]
    sigma2: float
    input_names: list[str] | None = None
    leading_genes: pd.DataFrame | None = None
    rests_on: pd.DataFrame | None = None  # the findings that one or two samples make, and which
    cv_results: pd.DataFrame | None = None
    best_index: int = 0
    path: pd.DataFrame | None = None
    path_norms: np.ndarray | None = None
    path_labels: list[str] = field(default_factory=list)
    path_genes: list[str] = field(default_factory=list)
    priors: np.ndarray | None = None
    safeguard: str = ""
    rules: dict[str, Choice] = field(default_factory=dict)

    @property
    def chosen(self) -> pd.Series:
        """The row of `cv_results` that the rule chose."""
        return pd.Series() if self.cv_results is None else self.cv_results.iloc[self.best_index]

    @property
    def converged(self) -> bool:
        return self.path is None or bool(self.path.loc[self.path["chosen"], "converged"].all())

    @cached_property
    def training_values(self) -> dict[str, np.ndarray]:
        names = self.predictor["inputs"] if self.input_names is None else self.input_names
        return dict(zip(map(str, names), np.asarray(self.inputs).T, strict=True))

    @property
    def selected_probes(self) -> list[str]:
        """The probes of all selected groups."""
        members = self.members
        return list(dict.fromkeys(p for label in self.selected["probe"] for p in members[label]))

    # With these three, a stored fit can stand for the estimator when another method builds on it.
    @property
    def predictor_(self) -> "Predictor":
        return self.model

    @property
    def cv_error_(self) -> float:
        return float(self.chosen.get("cv_error", np.nan))

    @property
    def selected_(self) -> list[str]:
        return list(self.selected["probe"])

    @cached_property
    def model(self) -> "Predictor":
        # Imported late: it loads numba, which the tables do not need.
        from ssgl_omics.design.predictor import Predictor

        return Predictor.from_arrays(self.predictor)

    @property
    def members(self) -> dict[str, list[str]]:
        """The probes of each selected group. An id may hold a colon, so a label cannot tell."""
        from ssgl_omics.design.predictor import Part  # unlike the model, it needs no plugin

        parts, inputs = self.predictor["parts"], self.predictor["inputs"]
        terms = [Part.from_arrays(part).terms for at, part in parts.items() if at != "0"]
        return {
            str(label): [inputs[at] for at in columns]
            for one in terms
            for label, columns in zip(one.labels, one.columns, strict=True)
        }


@dataclass
class GeneSets:
    """`table` has the columns term, name and probe. `options` are those of `Pathways`, as JSON."""

    table: pd.DataFrame
    options: str
    findings: Findings = field(default_factory=Findings)

    @property
    def arguments(self) -> dict[str, Any]:
        return json.loads(self.options)


@dataclass
class Stability:
    table: pd.DataFrame
    stand_ins: pd.DataFrame
    n_subsamples: int
    fraction: float


@dataclass
class Inference:
    """De-biased bands and tests, or in `left_out` the reason why there are none."""

    level: float = 0.95
    sigma2: float | None = None
    bands: pd.DataFrame | None = None
    tests: pd.DataFrame | None = None
    coefficients: pd.DataFrame | None = None
    left_out: str | None = None


@dataclass
class PosteriorSummary:
    """What the posterior has besides its `MethodFit`. The shares are of the variance."""

    probabilities: pd.DataFrame
    credible_sets: pd.DataFrame
    background_share: float
    gene_share: float
    converged: bool
    chain_gap: float
    n_sweeps: int
    level: float
    bands: pd.DataFrame | None = None


@dataclass
class PanelSummary:
    """The `size` that was asked of the panel, the method that it learned from, and stand-ins."""

    size: int
    teacher: str
    stand_ins: pd.DataFrame


@dataclass
class Comparison:
    """`held_out` has each method's and each baseline's predictions, and each sample's `fold`.

    `left_out` says why a method could not take part.
    """

    table: pd.DataFrame
    held_out: dict[str, np.ndarray]
    left_out: dict[str, str] = field(default_factory=dict)
    panel_sizes: pd.DataFrame | None = None


@dataclass
class Validation:
    """The models on a second cohort; `get.validation` describes the tables.

    `featured` is the method that the training cohort favours. `shared` samples seem to be in both.
    `exported` names the row that scores the panel's formula as it stands, if one does, and
    `n_regrouped` samples change their risk group when the panel's genes are rescaled. The ratios
    are `adjusted_for` those covariates. If the cohort has donors, `units` numbers each row's.
    """

    table: pd.DataFrame
    predictions: pd.DataFrame
    features: pd.DataFrame
    featured: str
    rescaled: bool
    shared: list[str]
    left_out: dict[str, str]
    exported: str = ""
    n_regrouped: int | None = None
    adjusted_for: list[str] = field(default_factory=list)
    auc: pd.DataFrame | None = None
    calibration: pd.DataFrame | None = None
    units: np.ndarray | None = None

    @property
    def scores(self) -> pd.DataFrame:
        """The `table`, with the column `rescaled` even if an earlier release stored it."""
        return self.table.assign(rescaled=self.table.get("rescaled", self.rescaled))


@dataclass
class Enrichment:
    """`tl.enrich` describes the fields."""

    table: pd.DataFrame
    coverage: pd.DataFrame
    notes: dict[str, str]
    settings: dict[str, Any]
    themes: pd.DataFrame | None = None
    theme_genes: pd.DataFrame | None = None
    no_themes: str = ""

    @property
    def terms_of_lists(self) -> pd.DataFrame:
        """The `table`, with each term's fold enrichment."""
        table = self.table.reset_index(drop=True)
        expected = table["study_size"] * table["universe_hits"] / table["universe_size"]
        return table.assign(fold_enrichment=table["study_hits"] / expected)


@dataclass
class Classes:
    """Stands for a response of three classes or more. Each has a `Result` under one of `keys`."""

    params: str
    names: list[str]
    keys: list[str]

    @property
    def settings(self) -> Settings:
        return Settings.from_json(self.params)

    def items(self) -> list[tuple[str, str]]:
        return list(zip(self.names, self.keys, strict=True))


@dataclass
class Result:
    """`params` are the settings as JSON. The `fingerprint` covers them and the data.

    An `outdated` fit came from a search that this version would not repeat.

    `var` and `obs` are columns that wait to be written, by the name that follows the key; None
    removes one. A result that `is_new` removes all columns of the one that it replaces.
    `unannounced` are the findings that the user has yet to be told.
    """

    params: str
    fingerprint: str
    versions: dict[str, str]
    data: Summary
    fits: dict[str, MethodFit] = field(default_factory=dict)
    gene_sets: GeneSets | None = None
    stability: Stability | None = None
    inference: Inference | None = None
    comparison: Comparison | None = None
    enrichment: Enrichment | None = None
    posterior: PosteriorSummary | None = None
    panel: PanelSummary | None = None
    validation: Validation | None = None
    findings: Findings = field(default_factory=Findings)
    outdated: bool = False
    key: str = field(default="ssgl", metadata=_UNSTORED)
    is_new: bool = field(default=False, metadata=_UNSTORED)
    var: dict[str, Any] = field(default_factory=dict, metadata=_UNSTORED)
    obs: dict[str, Any] = field(default_factory=dict, metadata=_UNSTORED)
    unannounced: Findings = field(default_factory=Findings, metadata=_UNSTORED)

    def keep(self, step: str, findings: Iterable[Finding]) -> None:
        """Record the findings of `step` in place of its earlier ones, to be announced."""
        self.findings.replace_step(step, findings := list(findings))
        self.unannounced.extend(findings)

    def forget_validation(self) -> None:
        self.validation = None
        self.keep("validation", [])

    @property
    def lead(self) -> MethodFit:
        """The fit that every result has."""
        return self.fits[LEAD.name]

    @property
    def settings(self) -> Settings:
        return Settings.from_json(self.params)

    @property
    def family(self) -> type[Outcome]:
        return family_named(self.data.family)

    @property
    def methods(self) -> list[Method]:
        """Those that were fitted, in the order of the list."""
        return [method for method in METHODS if method.name in self.fits]

    def giving(self, what: Gives) -> list[Method]:
        """Return the fitted methods that give `what`."""
        return [method for method in self.methods if what in method.gives]

    @property
    def compared(self) -> Comparison:
        return self._needs(self.comparison, "comparison", "so.tl.compare")

    @property
    def panel_sizes(self) -> pd.DataFrame:
        return self._needs(self.compared.panel_sizes, "score of a panel", "so.tl.compare")

    @property
    def resampled(self) -> Stability:
        return self._needs(self.stability, "stability", "so.tl.stability")

    @property
    def enriched(self) -> Enrichment:
        return self._needs(self.enrichment, "enrichment", "so.tl.enrich")

    @property
    def validated(self) -> Validation:
        return self._needs(self.validation, "validation", "so.tl.validate")

    @property
    def sampled(self) -> PosteriorSummary:
        self.fit(POSTERIOR.name)  # Its error says why there is none.
        return self._needs(self.posterior, "posterior", "so.tl.posterior")

    def fit(self, method: str) -> MethodFit:
        if method not in self.fits and self.comparison and method in self.comparison.left_out:
            raise InputError(
                f"The result {self.key!r} has no {method}. {self.comparison.left_out[method]}"
            )
        own = {PANEL: "so.tl.panel or so.tl.compare", POSTERIOR: "so.tl.posterior"}
        made_by = own.get(method_named(method), "so.tl.compare")
        return self._needs(self.fits.get(method), f"{method} fit", made_by)

    def drawn(self, method: str) -> pd.DataFrame:
        """The groups that have a shape: the selected ones, and the first of each credible set."""
        names = ["probe", "gene", "kind"]
        tables = [self.fit(method).selected[names]]
        if method == POSTERIOR.name:
            tables.append(self.sampled.credible_sets.drop_duplicates("set")[names])
        return pd.concat([table.astype(object) for table in tables]).drop_duplicates("probe")

    def _needs(self, part: T | None, name: str, made_by: str) -> T:
        if part is None:
            raise InputError(f"The result {self.key!r} has no {name}. Run {made_by} first.")
        return part
