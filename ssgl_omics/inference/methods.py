"""The methods that an analysis fits, compares and shows, each with what it needs and gives.

The comparison, the stored result, the validation, the plots and the report all read these
declarations, so a new method is one more entry in `METHODS`.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Flag, auto
from typing import TYPE_CHECKING, Any

from ssgl_omics.errors import one_of

if TYPE_CHECKING:
    from ssgl_omics.inference.task import Task

UNTUNED = "untuned"  # This stands in the column `rule` for a method that needs no tuning.
NO_RULE = "none"  # This stands there for a baseline.
CORE, SUPPORTING = "core", "supporting"  # SSGL's groups are in the slab, or shrunk by the spike.
CORE_LIST = "ssgl_core"  # This names SSGL's core among the gene lists of the enrichment.
Fits = Mapping[str, Any]  # Fitted estimators, by the names of their methods.


class Gives(Flag):
    """What a method's fitted estimator offers besides its predictions, in `predictor_`."""

    NOTHING = 0
    LIST = auto()  # It selects groups: `selected_` and `norms_`.
    CORE = auto()  # Some of them are in the slab: `core_`. Stability and tests are of this method.
    SEARCH = auto()  # It is tuned by cross-validation: `cv_results_`, a path and `with_rule`.
    PROBABILITIES = auto()  # It has inclusion probabilities and credible sets, like `SpikeSlab`.
    BACKGROUND = auto()  # Its prediction takes a little from every candidate, selected or not.


@dataclass(frozen=True)
class Method:
    """One way to fit a task.

    Attributes
    ----------
    name, label, phrase, colour
        What it is called in a table's cells, at the head of a row or plot, and inside a sentence;
        and its colour in plots.
    fit
        Takes a task, the fits that it `needs` and a number of threads. Returns a fitted estimator.
    gives
        What that estimator offers.
    needs
        The methods that it can build on, all of which stand before it in `METHODS`. It is handed
        their fits to the same samples, in each fold too, and is left out if there is none. It may
        rely on their `predictor_` and `selected_`, which a stored fit has too.
    grouped
        False if it reads the plain probes, whatever the task's groups are.
    why_not
        Explains why it cannot serve a task, or returns an empty string if it can.
    """

    name: str
    label: str
    phrase: str
    colour: str
    fit: Callable[["Task", Fits, int | None], Any]
    gives: Gives = Gives.LIST
    needs: tuple[str, ...] = ()
    grouped: bool = True
    why_not: Callable[["Task"], str] = lambda _: ""

    @property
    def tuned(self) -> bool:
        return Gives.SEARCH in self.gives

    def among(self, fits: Fits) -> Fits:
        """Return those of `fits` that it needs."""
        return {name: fits[name] for name in self.needs if name in fits}

    def column(self, name: str) -> str:
        """Return what follows the key in the name of its column of ``obs`` or ``var``."""
        return name if self is LEAD else f"{self.name}_{name}"

    @property
    def rival(self) -> "Method":
        """The method that its `difference` in the comparison is measured from."""
        return METHODS[1] if self is LEAD else LEAD


# Each function imports its estimator when called, so that a report starts without scikit-learn.
def _ssgl(task: "Task", _: Fits, n_jobs: int | None) -> Any:
    from ssgl_omics.models.ssgl_cv import SSGLCV

    return task.tune(SSGLCV, n_jobs, lambda1=task.settings.lambda1)


def _group_lasso(task: "Task", _: Fits, n_jobs: int | None) -> Any:
    from ssgl_omics.models.group_lasso import GroupLassoCV

    return task.tune(GroupLassoCV, n_jobs)


def _posterior(task: "Task", _: Fits, n_jobs: int | None) -> Any:
    from ssgl_omics.models.spike_slab import PREDICTION_SWEEPS, SpikeSlab

    by_df = task.data()[1]
    return task.fit(
        SpikeSlab,
        groups=by_df[-1] if by_df[1:] else task.groups,  # Of a list of df, it takes the largest.
        n_sweeps=PREDICTION_SWEEPS if task.only_predicts else task.n_sweeps,
        n_jobs=n_jobs,
        random_state=task.settings.seed,
    )


def _why_no_posterior(task: "Task") -> str:
    from ssgl_omics.models.spike_slab import why_not

    return why_not(type(task.outcome), bool(task.outcome.offset.any()))


def _lasso(task: "Task", _: Fits, n_jobs: int | None) -> Any:
    from ssgl_omics.models.group_lasso import GroupLassoCV

    # A line costs less than a curve, so the best penalty is often weaker than the group lasso's.
    return task.tune(GroupLassoCV, n_jobs, groups=None, min_ratio=0.01)


# Okabe and Ito's colours stay apart under every common colour blindness.
_TUNED_LIST = Gives.LIST | Gives.SEARCH
LEAD = Method("ssgl", "SSGL", "SSGL", "#0072B2", _ssgl, _TUNED_LIST | Gives.CORE)
POSTERIOR = Method(
    "posterior",
    "Posterior",
    "the posterior",
    "#009E73",
    _posterior,
    Gives.LIST | Gives.PROBABILITIES | Gives.BACKGROUND,
    why_not=_why_no_posterior,
)
METHODS = [
    LEAD,
    Method("group_lasso", "Group lasso", "the group lasso", "#D55E00", _group_lasso, _TUNED_LIST),
    POSTERIOR,
    Method("lasso", "Lasso", "the lasso", "#CC79A7", _lasso, _TUNED_LIST, grouped=False),
]


def method_named(name: str) -> Method:
    one_of("method", name, [method.name for method in METHODS])
    return next(method for method in METHODS if method.name == name)
