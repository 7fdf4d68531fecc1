"""The methods that an analysis fits, compares and shows, each with what it needs and gives.

The comparison, the stored result, the validation, the plots and the report all read these
declarations, so a new method is one more entry in `METHODS`.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from enum import Flag, auto
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

from ssgl_omics.errors import one_of

if TYPE_CHECKING:
    from ssgl_omics.inference.task import Task

UNTUNED = "untuned"  # This stands in the column `rule` for a method that needs no tuning.
NO_RULE = "none"  # This stands there for a baseline.
CORE, SUPPORTING = "core", "supporting"  # SSGL's groups are in the slab, or shrunk by the spike.
CORE_LIST = "ssgl_core"  # This names SSGL's core among the gene lists of the enrichment.
GIVEN_LIST = "given"  # This names the user's own list among them.
PANEL_SIZE = 15
Fits = Mapping[str, Any]  # Fitted estimators, by the names of their methods.


class Gives(Flag):
    """What a method's fitted estimator offers besides its predictions, in `predictor_`."""

    NOTHING = 0
    LIST = auto()  # It selects groups: `selected_` and `norms_`.
    CORE = auto()  # Some of them are in the slab: `core_`. Stability and tests are of this method.
    SEARCH = auto()  # It is tuned by cross-validation: `cv_results_`, a path and `with_rule`.
    PROBABILITIES = auto()  # It has inclusion probabilities and credible sets, like `SpikeSlab`.
    BACKGROUND = auto()  # Its prediction takes a little from every candidate, selected or not.
    FORMULA = auto()  # It is a panel: a `Projection`, with stand-ins and a model for each size.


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
        A tuned method's takes only the task, and returns the estimator for the caller to tune.
    gives
        What that estimator offers.
    needs
        The methods that it builds on, all of which stand before it in `METHODS`. It is handed their
        fits to the same samples, in each fold too, and is left out if they are. It may rely on
        their `predictor_`, `selected_` and any `cv_error_`, which a stored fit has too.
    grouped
        False if it reads the plain probes, whatever the task's groups are.
    why_not
        Explains why it cannot serve a task, or returns an empty string if it can.
    fallback
        The methods that it needs instead, if one of `needs` cannot serve the task.
    joint
        Whether one model serves all of three classes or more. `fit` then takes a list of tasks and
        a list of their fits, and returns a list.
    """

    name: str
    label: str
    phrase: str
    colour: str
    fit: Callable[..., Any]
    gives: Gives = Gives.LIST
    needs: tuple[str, ...] = ()
    grouped: bool = True
    why_not: Callable[["Task"], str] = lambda _: ""
    fallback: tuple[str, ...] = ()
    joint: bool = False

    @property
    def tuned(self) -> bool:
        return Gives.SEARCH in self.gives

    def needed(self, task: "Task") -> tuple[str, ...]:
        unable = any(method_named(name).why_not(task) for name in self.needs)
        return self.fallback if unable and self.fallback else self.needs

    def fit_each(
        self, tasks: Sequence["Task"], fits: Sequence[Fits], n_jobs: int | None
    ) -> list[Any]:
        """Fit one task, or that of each class. `fits` has the earlier methods' fits to each."""
        needed = [{name: own[name] for name in self.needed(tasks[0])} for own in fits]
        if self.tuned:
            return [task.tune(self.fit(task), n_jobs) for task in tasks]
        if self.joint:
            return self.fit(tasks, needed, n_jobs)
        return [self.fit(task, own, n_jobs) for task, own in zip(tasks, needed, strict=True)]

    def column(self, name: str) -> str:
        """Return what follows the key in the name of its column of ``obs`` or ``var``."""
        return name if self is LEAD else f"{self.name}_{name}"

    @property
    def rival(self) -> "Method":
        """The method that its `difference` in the comparison is measured from."""
        return METHODS[1] if self is LEAD else LEAD


# Each function imports its estimator when called, so that a report starts without scikit-learn.
def _ssgl(task: "Task") -> Any:
    from ssgl_omics.models.ssgl_cv import SSGLCV

    return task.tuner(SSGLCV, lambda1=task.settings.lambda1)


def _group_lasso(task: "Task") -> Any:
    from ssgl_omics.models.group_lasso import GroupLassoCV

    return task.tuner(GroupLassoCV)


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


def _lasso(task: "Task") -> Any:
    from ssgl_omics.models.group_lasso import GroupLassoCV

    # A line costs less than a curve, so the best penalty is often weaker than the group lasso's.
    return task.tuner(GroupLassoCV, groups=None, min_ratio=0.01)


def teacher_among(fits: Fits) -> str:
    """Return the name of the fit that a panel learns from: the only one, or the best tuned one."""
    return min(fits, key=lambda name: getattr(fits[name], "cv_error_", 0))


def _panel(tasks: Sequence["Task"], fits: Sequence[Fits], _: int | None) -> Any:
    from ssgl_omics.models.projection import project

    teachers = [
        task.teacher(own[teacher_among(own)]) for task, own in zip(tasks, fits, strict=True)
    ]
    return project(teachers, tasks[0].panel_size, tasks[0].genes)


def _ensemble(task: "Task", fits: Fits, _: int | None) -> Any:
    from ssgl_omics.models.derived import with_ridge

    return SimpleNamespace(predictor_=with_ridge(task.teacher(fits[POSTERIOR.name])))


def _why_no_ensemble(task: "Task") -> str:
    from ssgl_omics.models.derived import why_no_ensemble

    return why_no_ensemble(type(task.outcome)) or _why_no_posterior(task)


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
PANEL = Method(
    "panel",
    "Panel",
    "the panel",
    "#E69F00",
    _panel,
    Gives.LIST | Gives.FORMULA,
    needs=(POSTERIOR.name,),
    fallback=(LEAD.name, "group_lasso", "lasso"),
    grouped=False,
    joint=True,
)
METHODS = [
    LEAD,
    Method("group_lasso", "Group lasso", "the group lasso", "#D55E00", _group_lasso, _TUNED_LIST),
    POSTERIOR,
    Method("lasso", "Lasso", "the lasso", "#CC79A7", _lasso, _TUNED_LIST, grouped=False),
    PANEL,
    Method(
        "ensemble",
        "Ensemble",
        "the ensemble",
        "#56B4E9",
        _ensemble,
        Gives.BACKGROUND,
        needs=(POSTERIOR.name,),
        why_not=_why_no_ensemble,
    ),
]


def method_named(name: str) -> Method:
    one_of("method", name, [method.name for method in METHODS])
    return next(method for method in METHODS if method.name == name)
