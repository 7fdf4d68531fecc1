"""The verdict on an analysis, and the thresholds by which it is reached.

Each part is None where its step did not run. A list of names has one name for each gene, however
many probes measure it. A row is that of a stored table, as a dict.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ssgl_omics.findings import Finding
    from ssgl_omics.inference.methods import Method
    from ssgl_omics.settings import Settings
    from ssgl_omics.verdict.vocabulary import Vocabulary

CLEAR_MARGIN = 2  # A paired difference is clear if it exceeds so many standard errors,
NEGLIGIBLE = 1e-3  # and this share of the error too.
SURE = 0.9  # An effect is sure from this probability on, which is also a credible set's coverage.
STABLE = 0.6  # A selection is stable from this share of the subsamples on, as in `tl.enrich`.
FDR_LEVEL = 0.05
FEW_GENES = 5  # With fewer annotated genes, a test of enrichment has little power.
FEW_SAMPLES = 10  # With fewer samples in a class, its list is fragile.
THEME_COLUMNS = (
    "term name namespace direction meaning effect p_value fdr n_genes genes n_similar similar"
).split()
Row = dict[str, Any]


@dataclass(frozen=True)
class NamedEffect:
    """A gene, pair or pathway. `n_groups` counts a gene's probes, which share its `probability`."""

    name: str
    kind: str
    n_groups: int
    probability: float | None
    leading_genes: list[str]

    @property
    def sure(self) -> bool:
        """Whether the probability, rounded as it is printed, reaches `SURE`."""
        return round(self.probability or 0, 2) >= SURE


@dataclass(frozen=True)
class WhyEmpty:
    """Why cross-validation chose no gene, and the size of the best model that has some.

    The `reason` is ``unconverged``, ``no_better``, ``no_signal`` or ``simpler``.
    """

    reason: str
    n_selected: int = 0


@dataclass(frozen=True)
class StabilityVerdict:
    """How often the core was selected again in subsamples. `shares` has a value for each group.

    The effects in `outlier_driven` rest on one or two samples. `n_replaceable` have a stand-in.
    """

    n_subsamples: int
    shares: list[float]
    n_stable: int
    stable: list[str]
    outlier_driven: list[str]
    n_replaceable: int


@dataclass(frozen=True)
class SelectionVerdict:
    """What the method with a core selected. The counts are of groups, and not of genes.

    Only a fit of the first release can have its slab switched off, and then it has no core.
    """

    method: Method
    core: list[str]
    supporting: list[str]
    n_core: int
    n_supporting: int
    slab_off: bool
    converged: bool
    why_empty: WhyEmpty | None
    stability: StabilityVerdict | None


@dataclass(frozen=True)
class PosteriorVerdict:
    """What the posterior adds to the named effects, and how it judges the core.

    `ambiguous_sets` are the credible sets with several genes, not all of which are named. Of the
    core's genes that are not named, those in `correlated` are in a credible set, and those in
    `unconfirmed` are not and have a probability of `at_most`. The core lacks those in `missed`.
    """

    method: Method
    likeliest: NamedEffect
    ambiguous_sets: list[list[str]]
    correlated: list[str]
    unconfirmed: list[str]
    at_most: float
    missed: list[str]
    background_share: float
    gene_share: float
    converged: bool
    chain_gap: float
    n_sweeps: int


@dataclass(frozen=True)
class PredictionVerdict:
    """The nested comparison. `best` is the row of lowest error, under any tuning rule.

    `winners` are the methods that clearly beat the baseline. Every other method counts by its
    better rule, and is either clearly `behind` the best or `level` with it. Those `at_limit` are
    behind, but took the weakest penalty that was tried. `lowest_errors` are by method. `duels` are
    SSGL's rows, one for each rule, with whether their difference from the group lasso `is_clear`.
    """

    best: Row
    best_beats_baseline: bool
    winners: list[str]
    behind: list[Row]
    level: list[Row]
    at_limit: list[str]
    lowest_errors: dict[str, float]
    duels: list[Row]


@dataclass(frozen=True)
class PanelVerdict:
    """The panel's `genes`, in the order in which they were chosen, and its `row` of the comparison.

    Its `standing` against the best model is ``best``, ``tie`` or ``behind``. A panel that was not
    compared has neither. It is not `offered` if it is empty, or if no method beat the baseline.
    """

    genes: list[str]
    offered: bool
    row: Row | None = None
    standing: str = ""
    beats_baseline: bool = False


@dataclass(frozen=True)
class CohortVerdict:
    """How the method that training favoured did in the second cohort. Each row has a `score`.

    Against the baseline, its `standing` is ``better``, ``unclear`` or ``worse``. `panels` has the
    panel's rows, under the words for how each read the genes. The exported panel's chances are off
    in the rows `miscalibrated`. `n_shared` samples seem to be in both cohorts. `n_donors` is 0 if
    each sample stands alone.
    """

    own: Row
    baseline: Row
    panels: dict[str, Row]
    standing: str
    miscalibrated: list[Row]
    n_samples: int
    n_donors: int
    n_events: int | None
    n_shared: int
    has_warnings: bool


@dataclass(frozen=True)
class TermVerdict:
    """The enrichment of one of a `method`'s gene lists. `terms` are its rows, the best first.

    `noun` is what a term is called, and `tested` says which genes the list holds, such as "core".
    `own` and `universe` count the list's and the candidate genes, as `n_genes` and `n_mapped`.
    `note` says why there are no terms, if there are none. A user's own list has no method.
    """

    name: str
    method: Method | None
    noun: str
    tested: str
    own: Row
    universe: Row
    terms: list[Row]
    note: str

    @property
    def enriched(self) -> list[Row]:
        return [term for term in self.terms if term["fdr"] < FDR_LEVEL]


@dataclass(frozen=True)
class ThemeVerdict:
    """The `themes` among `n_tested` terms, the strongest first.

    `noun` is what a term is called. If none was tested, `note` says why.
    """

    noun: str
    themes: list[Row]
    n_tested: int
    note: str


@dataclass(frozen=True)
class AccuracyVerdict:
    """The accuracy to beat with three classes or more, and whether the covariates reach it."""

    baseline: float
    by_covariates: bool


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """What an analysis concludes.

    Attributes
    ----------
    words, settings, n_samples, n_positive
        What things are called, the fit's settings, and the numbers of samples and of those in the
        positive class or with an event.
    n_donors, n_averaged
        The number of values of `fold_by`, and of samples that went into their means; or else 0.
    findings
        All that the steps had to tell the user.
    named
        The effects that can be named: those that the posterior finds probable, or else the core.
    outlier_driven
        For each gene whose effect rests on one or two samples, those samples.
    scores
        Each method's and baseline's row of the nested comparison, under the chosen tuning rule.
    best, predicts
        The row of the best model, and whether any method clearly beats the baseline. The `score` of
        a row is the figure that the answer quotes, and `measure` names it.
    hand_picked
        Whether the user chose the candidates, perhaps with an eye on the response.
    beats_baseline
        Whether the model with the core, which the tables show, clearly beats the baseline.
    no_posterior, not_enriched
        The stored reasons why those steps could not run, if there are any.
    themes, terms
        The terms that move with the response, and the enrichment of the list that is shown first.
    classes, accuracy, second_cohort_accuracy
        With three classes or more: the verdict on each class against the rest, which has its
        `class_name`, and the accuracy over all. The other parts from `named` on are then in
        `classes`, though `second_cohort` sums up that accuracy.
    """

    words: Vocabulary
    settings: Settings
    n_samples: int
    n_positive: int = 0
    n_donors: int = 0
    n_averaged: int = 0
    findings: list[Finding]
    scores: dict[str, Row]
    best: Row | None
    predicts: bool
    panel: PanelVerdict | None
    hand_picked: bool
    beats_baseline: bool
    classes: dict[str, Verdict] = field(default_factory=dict)
    class_name: str = ""
    accuracy: AccuracyVerdict | None = None
    second_cohort_accuracy: list[Row] = field(default_factory=list)
    named: list[NamedEffect] = field(default_factory=list)
    outlier_driven: dict[str, str] = field(default_factory=dict)
    selection: SelectionVerdict | None = None
    posterior: PosteriorVerdict | None = None
    no_posterior: str = ""
    prediction: PredictionVerdict | None = None
    second_cohort: CohortVerdict | None = None
    themes: ThemeVerdict | None = None
    terms: TermVerdict | None = None
    not_enriched: str = ""

    @property
    def parts(self) -> list[Verdict]:
        """The verdicts on single models: those of the classes, or else this one."""
        return list(self.classes.values()) or [self]

    @property
    def measure(self) -> str:
        return "accuracy" if self.classes else self.words.measure

    @property
    def describes_function(self) -> bool:
        """Whether the `terms` of the list may be quoted as what its genes do.

        The posterior ranks genes in noise too, and co-expressed genes share their terms. The genes
        of a pathway share theirs by construction.
        """
        terms = self.terms
        return bool(
            terms and terms.own["n_genes"] and terms.tested not in ("most probable", "leading")
        )

    @property
    def top_term(self) -> Row | None:
        """The strongest theme or, where no themes were tested, the list's strongest term."""
        terms = []
        for part in self.parts:
            if part.themes and part.themes.n_tested:
                terms += part.themes.themes
            elif part.terms and part.describes_function:
                terms += part.terms.enriched
        return min(terms, key=lambda term: (term["fdr"], term["p_value"]), default=None)
