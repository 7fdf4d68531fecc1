"""The mixin that tunes an estimator by cross-validation."""

import copy
from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd

from ssgl_omics.design.grouping import Grouping
from ssgl_omics.errors import one_of
from ssgl_omics.models.attributes import mode_table
from ssgl_omics.models.data import Data, Fit
from ssgl_omics.models.folds import make_folds, unit_numbers
from ssgl_omics.models.rules import RULES, by_unit, choose, standard_error
from ssgl_omics.models.search import Candidates, HeldOutPath, held_out_path, search
from ssgl_omics.models.training import read_training
from ssgl_omics.solver.modes import Solver

_MOST_CANDIDATES = 1000


class Tuned(ABC):
    """Fits every candidate on all samples and in each fold, and keeps the one the rule picks."""

    cv: Any
    rule: str
    tol: float
    n_jobs: int | None
    random_state: Any
    # The folds only rank candidates, but the full fit is the answer. It gets this share of `tol`.
    _final_tol = 0.1

    def fit(self, X: Any, y: Any, groups: Any = None, *, offset: Any = None) -> Self:
        """Tune and fit the model.

        Parameters
        ----------
        X
            Samples by columns, as an array, a sparse matrix or a DataFrame.
        y
            The response, in the form that `family` asks for.
        groups
            A label for each sample, such as its donor. Samples with one label share a fold,
            and count as one in the standard errors.
        offset
            Added to each sample's linear predictor, in the families other than the Gaussian.

        Returns
        -------
        Self
            The fitted estimator.
        """
        return self.tune(X, y, groups, offset)

    def fold_paths(self, data: Data, grouping: Grouping, train: Any, test: Any) -> HeldOutPath:
        """Fit one fold with candidates made from its own training samples, and predict `test`.

        Nothing depends on the other samples, so the result can serve several searches.
        """
        training = data.samples(train)
        if (outcome := training.outcome).least_squares:
            if not np.ptp(outcome.y):  # A gene may be seen in held-out cells only.
                return np.full((_MOST_CANDIDATES, len(test)), outcome.y[0]), np.ones(
                    _MOST_CANDIDATES, bool
                )
            training = replace(training, shift=outcome.y.mean(), scale=outcome.y.std())
        layout, solver = training.solver(grouping)
        candidates = self._candidates(training, solver)
        ends = [length] if (length := self._path_length(data)) else []
        return held_out_path(
            training, layout, solver, candidates, self.tol, data.samples(test), ends
        )

    def tune(self, X: Any, y: Any, groups: Any, offset: Any, paths: Any = None) -> Self:
        """Do as `fit`. `paths` may have each grouping's `fold_paths` for the folds in `cv`."""
        one_of("rule", self.rule, RULES)
        data, groupings = read_training(self, X, y, offset)  # type: ignore[arg-type]
        folds = make_folds(self.cv, data.outcome, groups, self.random_state)
        tols = self.tol, max(self.tol * self._final_tol, min(self.tol, 1e-12))
        found = [
            search(
                data,
                grouping,
                self._candidates,
                folds,
                *tols,
                self.n_jobs,
                paths and paths[at],
                self._path_length(data),
            )
            for at, grouping in enumerate(groupings)
        ]
        self._fits = [one.fit for one in found]
        held_out = np.unique(np.concatenate([test for _, test in folds]))
        units = unit_numbers(groups, data.n)[held_out]
        self._losses = by_unit(np.concatenate([one.losses for one in found]), units)
        vars(self).pop("_unanimous", None)  # The first release's pickles have this.
        self._p_value = min(one.p_value for one in found)
        tables = [
            mode_table(one.fit, grouping.tuned | self._settings(one.fit))
            .drop(columns="n_iter")
            .assign(converged=one.converged)
            for one, grouping in zip(found, groupings, strict=True)
        ]
        self.cv_results_ = pd.concat(tables, ignore_index=True).assign(
            cv_error=self._losses.mean(axis=1), cv_se=standard_error(self._losses)
        )
        return self._decide()

    def with_rule(self, rule: str) -> Self:
        """Decide the same search by another rule, without fitting anything again.

        Parameters
        ----------
        rule
            ``"min"``, ``"1se"`` or ``"paired_1se"``.

        Returns
        -------
        A fitted copy of the estimator.
        """
        one_of("rule", rule, RULES)
        other = copy.copy(self)
        other.rule = rule
        return other._decide(current=self.best_index_)

    def _decide(self, current: int | None = None) -> Self:
        """Apply the rule. `current` is the candidate that the attributes already describe."""
        table = self.cv_results_
        index = self._choose(table["converged"].to_numpy() & np.isfinite(self._losses).all(axis=1))
        if index == current:
            return self
        self.best_index_, self.cv_error_ = index, float(table["cv_error"].iloc[index])
        if "df" in table:
            self.df_ = int(table["df"].iloc[index])
        self._set_fitted(*[(f, at) for f in self._fits for at in range(len(f.path.modes))][index])
        return self

    def _choose(self, usable: np.ndarray) -> int:
        return choose(self.rule, self._losses, self.cv_results_["n_selected"].to_numpy(), usable)

    def _path_length(self, data: Data) -> int:
        """Return the number of candidates if they form a path that may end early, or else 0."""
        return 0

    @abstractmethod
    def _candidates(self, data: Data, solver: Solver) -> Candidates:
        """Return the function that fits the candidates. `solver` is that of all samples."""

    @abstractmethod
    def _settings(self, fit: Fit) -> dict[str, Any]:
        """Return the columns of `cv_results_` that tell the modes apart."""

    @abstractmethod
    def _set_fitted(self, fit: Fit, index: int) -> None:
        """Make mode `index` of `fit` the fitted model."""
