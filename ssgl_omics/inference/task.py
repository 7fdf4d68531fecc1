"""What a method is fitted to: plain tables, with no AnnData behind them."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from ssgl_omics.design.covariates import DONOR
from ssgl_omics.design.grouping import Grouping
from ssgl_omics.families import Outcome
from ssgl_omics.inference.methods import PANEL_SIZE
from ssgl_omics.models.data import Data
from ssgl_omics.models.group_lasso import GroupLassoCV
from ssgl_omics.models.teacher import Teacher
from ssgl_omics.models.training import read_training
from ssgl_omics.settings import Settings


@dataclass(frozen=True)
class Task:
    """`X` has the probes, then the `covariates`, and last any column for the donors' intercepts.

    Samples of one of the `donors` share a fold, and count as one in standard errors.

    A fit that `only_predicts` may skip the work that makes its other results precise. `genes`
    names the gene of each column, of which a panel takes one probe at most.
    """

    X: pd.DataFrame
    outcome: Outcome
    covariates: list[str]
    groups: Grouping
    donors: np.ndarray | None
    folds: int
    settings: Settings
    only_predicts: bool = False
    n_sweeps: int | None = None
    panel_size: int = PANEL_SIZE
    genes: np.ndarray | None = None
    _teachers: dict[int, tuple[Any, Teacher]] = field(default_factory=dict, init=False)

    def samples(self, rows: np.ndarray) -> Self:
        donors = None if self.donors is None else self.donors[rows]
        return replace(self, X=self.X.iloc[rows], outcome=self.outcome.samples(rows), donors=donors)

    @property
    def unpenalized(self) -> list[str]:
        return [*self.covariates, *([DONOR] if DONOR in self.X else [])]

    @property
    def arguments(self) -> dict[str, Any]:
        """What every estimator takes."""
        return {
            "groups": self.groups,
            "family": self.outcome.family,
            "unpenalized": self.unpenalized,
            "orthonormalizer": self.settings.orthonormalizer,
            "impute": True,
        }

    def fit(self, estimator: Any, **own: Any) -> Any:
        return estimator(**self.arguments | own).fit(self.X, **self.outcome.arguments)

    def tuner(self, estimator: Any, **own: Any) -> Any:
        """Return a cross-validated estimator with this task's settings, not yet fitted."""
        search = {"cv": self.folds, "rule": self.settings.rule, "random_state": self.settings.seed}
        return estimator(**self.arguments | search | own)

    def tune(self, model: Any, n_jobs: int | None, paths: Any = None) -> Any:
        model.n_jobs = n_jobs
        return model.tune(self.X, groups=self.donors, paths=paths, **self.outcome.arguments)

    def teacher(self, model: Any) -> Teacher:
        """Return a fit to these samples in the form in which other methods build on it."""
        if id(model) not in self._teachers:
            self._teachers[id(model)] = model, Teacher(model, self.data()[0])
        return self._teachers[id(model)][1]

    def data(self, n_jobs: int | None = None) -> tuple[Data, list[Grouping]]:
        """As the estimators read it. This meets their objections without fitting anything."""
        reader = GroupLassoCV(**self.arguments, n_jobs=n_jobs)
        return read_training(reader, self.X, **self.outcome.arguments)
