"""Training data, and the solver and the fit that come from them."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from ssgl_omics.design.grouping import Grouping
from ssgl_omics.design.inputs import Inputs, fill_gaps
from ssgl_omics.design.layout import N_FREE, Layout, Ready, build_design
from ssgl_omics.design.predictor import Predictor
from ssgl_omics.design.terms import Terms
from ssgl_omics.errors import InputError
from ssgl_omics.families import Outcome
from ssgl_omics.models.shared_designs import shared
from ssgl_omics.solver.groups import Groups
from ssgl_omics.solver.ladder import screening_scores
from ssgl_omics.solver.modes import Mode, Path, Solver

_SEPARATED = 1e-6  # Below this deviance per sample, the outcome is predicted perfectly.
_LEVEL_SD = 2.5  # This is the prior standard deviation of a one-sided level's log ratio.


@dataclass(frozen=True)
class Data:
    """The training samples. The solver sees a Gaussian response as ``(y - shift) / scale``."""

    inputs: Inputs
    outcome: Outcome
    shift: float
    scale: float
    orthonormalizer: str
    clip: bool = False

    @property
    def n(self) -> int:
        return len(self.outcome.y)

    @property
    def y(self) -> np.ndarray:
        return (self.outcome.y - self.shift) / self.scale

    def samples(self, rows: np.ndarray) -> Self:
        inputs, outcome = self.inputs.samples(rows), self.outcome.samples(rows)
        return replace(self, inputs=inputs, outcome=outcome)

    def ranges(self, columns: np.ndarray | slice = slice(None)) -> np.ndarray | None:
        """Return the limits (columns, 2) to which new values are clipped, or None if they are not.

        Covariates are never clipped, so their limits are infinite.
        """
        if not self.clip:
            return None
        values = self.inputs.values[columns]  # A column without any value is filled with zeros.
        ranges = np.nan_to_num(np.c_[np.fmin.reduce(values, 1), np.fmax.reduce(values, 1)])
        is_free = np.isin(np.arange(len(self.inputs.names))[columns], self.inputs.unpenalized)
        ranges[is_free] = -np.inf, np.inf
        return ranges

    def solver(self, grouping: Grouping) -> tuple[Layout, Solver]:
        """Return the layout of the groups, and a solver for this response on their design."""
        layout, groups = shared(grouping, self.inputs.values, lambda: self.design(grouping))
        return layout, self._solver_on(groups)

    def design(self, grouping: Grouping) -> tuple[Layout, Groups]:
        """Build a new orthonormal design, which the caller may change."""
        inputs = self.inputs.filled()
        return build_design(inputs, grouping.terms(inputs, self._rank), self.orthonormalizer)

    def _rank(self, terms: Iterable[Terms | Ready], count: int) -> tuple[list[Ready], list[int]]:
        """Build `terms`, and return them with the input columns of the `count` strongest."""
        layout, groups = build_design(self.inputs.filled(), terms, self.orthonormalizer)
        strength = screening_scores(self._solver_on(groups), count).round(9)
        order = np.lexsort((groups.precedence, -strength))[:count]
        position = {name: at for at, name in enumerate(layout.names)}
        real = [g for g in order if g >= N_FREE and layout.sizes[g]]
        return layout.ready(groups.x), [position[layout.labels[g]] for g in real]

    def level_contrasts(self) -> np.ndarray:
        """Return a row for each covariate's level that needs a prior, as in `Likelihood`.

        It takes the difference between the level's mean and that of the other samples, in prior
        standard deviations. A level with a finite estimate has no prior, and so is not shrunk.
        """
        members = [
            self.inputs.values[at] == level
            for at in self.inputs.unpenalized
            for level in self.outcome.one_sided_levels(
                self.inputs.values[at], at in self.inputs.levels
            )
        ]
        rows = [own / own.sum() - ~own / (~own).sum() for own in members]
        return np.reshape(rows, (-1, self.n)) / _LEVEL_SD

    def _solver_on(self, groups: Groups) -> Solver:
        if self.outcome.least_squares:
            return Solver(groups, self.y)
        if flaw := self.outcome.flaw:
            raise InputError(
                f"The {self.n} training samples have {flaw}, so nothing can be fitted. In "
                "cross-validation, every fold must leave some of each kind to train on."
            )
        solver = Solver(groups, self.outcome.likelihood())
        separated = self.outcome.separable and solver.null.deviance < _SEPARATED * self.n
        if separated and groups.sizes[1]:
            raise InputError(
                "The covariates (unpenalized columns) alone predict the outcome perfectly, which "
                "leaves nothing to explain. Remove the one that stands for the outcome."
            )
        if len(contrasts := self.level_contrasts()):
            return Solver(groups, self.outcome.likelihood()._replace(contrasts=contrasts))
        return solver

    def predict(self, layout: Layout, path: Path, values: np.ndarray) -> np.ndarray:
        """Return the linear predictors (modes, samples) that `path` gives to new `values`."""
        groups = path.ever_active
        values = fill_gaps(values, self.inputs.means()) if np.isnan(values.sum()) else values.copy()
        if (ranges := self.ranges(read := layout.columns_read(groups))) is not None:
            values[read] = np.clip(values[read], ranges[:, :1], ranges[:, 1:])
        return (path.coef_of(groups) @ layout.project(values, groups)) * self.scale + self.shift


@dataclass(frozen=True)
class Fit:
    """A path of modes, with what it takes to express them in the user's columns and units.

    Of the training values it keeps only the `columns` that some mode reads.
    """

    layout: Layout
    path: Path
    shift: float
    scale: float
    means: np.ndarray
    levels: Mapping[int, list[str]]
    columns: np.ndarray
    values: np.ndarray
    ranges: np.ndarray | None = None

    @classmethod
    def of(cls, data: Data, layout: Layout, modes: Sequence[Mode]) -> Self:
        path, inputs = Path(modes, layout.starts, N_FREE), data.inputs
        columns = layout.columns_read(path.ever_active)
        known = (inputs.means(), inputs.levels, columns, inputs.values[columns])
        return cls(layout, path, data.shift, data.scale, *known, data.ranges())

    @property
    def n(self) -> int:
        return self.values.shape[1]

    def coef(self, index: int) -> np.ndarray:
        """Return one mode's coefficients of the design columns, in the response's units."""
        coef = self.path.coef[[index]].toarray()[0] * self.scale
        coef[0] += self.shift
        return coef

    def predictor(self, index: int) -> Predictor:
        coef = self.coef(index)
        parts = self.layout.parts(coef, self.path.modes[index].active)
        known = (self.layout.names, self.means, self.levels, self.ranges)
        return Predictor.compact(float(coef[0]), parts, *known)

    def training_matrix(self, predictor: Predictor) -> np.ndarray:
        """Return the training values (samples, inputs) that `predictor` reads."""
        return predictor.filled(self.values[np.searchsorted(self.columns, predictor.positions)].T)

    def labels(self, groups: np.ndarray) -> pd.Index:
        return label_index([self.layout.labels[g] for g in groups])


def label_index(labels: Iterable[Hashable]) -> pd.Index:
    """Return an index of group labels, in which a tuple stays one label."""
    return pd.Index(list(labels), tupleize_cols=False)
