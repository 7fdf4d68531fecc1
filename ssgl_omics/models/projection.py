"""Chooses a panel: the few genes that best reproduce a larger model's predictions.

This is projection predictive selection (Piironen, Paasiniemi and Vehtari 2020), with the genes'
covariance shrunk toward a diagonal. Forward selection minimizes

    |f - Z w|^2 / n + sum_j ridge_j (w_j - b_j)^2,

where f is the teacher's linear predictor, Z has the standardized genes, and b the teacher's own
coefficients. A gene left out has w_j = 0. So a gene with an effect of its own keeps it, and
co-expressed genes share the rest. Where the response is noisy, f has also fitted the chance
correlations of the training samples, so those are first taken out of f and Z.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils.extmath import randomized_svd

from ssgl_omics.design.polylines import MOST_KNOTS, Polylines, fit_polyline
from ssgl_omics.design.predictor import Part, Predictor
from ssgl_omics.errors import check_count
from ssgl_omics.models.data import label_index
from ssgl_omics.models.teacher import Teacher

_RIDGE, _RIDGE_SAMPLES = 0.6, 200  # The ridge falls with more samples than this.
_N_FACTORS = 10
_BULK, _MOST_DENOISED = 3, 1000  # These are median eigenvalues, and samples.
_CLEAR_BEND = 4  # A gene keeps its curve if the bend's sum of squares is so many noise variances.
# A gene adds nothing if its gain is below these shares of the noise and of the fit's variance,
# or below the last share of the noise alone.
_NO_GAIN = 0.01, 0.003, 0.0001
_MOST_STAND_INS, _LEAST_CORRELATION = 3, 0.5


@dataclass(frozen=True)
class Projection:
    """A panel's model for one teacher. `by_size_[k]` uses only the first k + 1 genes."""

    by_size_: list[Predictor]
    selected_: list[Hashable]
    norms_: pd.Series
    stand_ins_: pd.DataFrame

    @property
    def predictor_(self) -> Predictor:
        return self.by_size_[-1]


def check_size(size: Any) -> int:
    return check_count("The panel's size", size, "It is the largest number of genes, such as 15.")


def project(teachers: Sequence[Teacher], size: int, genes: Any = None) -> list[Projection]:
    """Choose at most `size` columns that serve all `teachers`, such as the models of classes.

    Of the columns with one label in `genes`, only one is chosen.
    """
    first = teachers[0]
    genes = np.arange(len(first.sd)) if genes is None else pd.factorize(np.asarray(genes))[0]
    ridge = _RIDGE * min(_RIDGE_SAMPLES / first.data.n, 1) * _specific_variances(first.genes)
    searches = [_ForwardSearch(teacher, ridge) for teacher in teachers]
    free, chosen = first.sd > 0, list[int]()
    while len(chosen) < size and free.any():
        gains = np.array([search.gains() for search in searches]) * free
        best = int(gains.sum(axis=0).round(12).argmax())
        if gains[:, best].sum() < sum(search.least_gain for search in searches):
            break
        for search in searches:
            search.add(best)
        chosen.append(best)
        free &= genes != genes[best]
    stand_ins = _stand_ins(first, chosen, free)
    return [search.projection(chosen, size, stand_ins) for search in searches]


def _specific_variances(genes: np.ndarray) -> np.ndarray:
    """Return the variance that the leading factors leave of each gene, over the mean of that."""
    if not (n_factors := min(_N_FACTORS, min(genes.shape) // 5)):
        return np.ones(len(genes))
    # From the samples' side, the random start does not depend on the order of the genes.
    axes = randomized_svd(genes, n_factors, n_iter=4, transpose=False, random_state=0)[2]
    specific = np.clip(1 - ((genes @ axes.T) ** 2).sum(axis=1) / genes.shape[1], 0.05, 1)
    return specific / specific.mean()


def _denoiser(genes: np.ndarray, noise_share: float) -> np.ndarray:
    """Return the map of the samples that lowers each eigenvalue of the genes' covariance alike.

    With more genes than samples, chance alone raises every eigenvalue by about their median.
    """
    p, n = genes.shape
    eigenvalues, axes = np.linalg.eigh(genes.T @ genes)
    median = np.median(eigenvalues[eigenvalues > 1e-9 * eigenvalues[-1]])
    bulk = max(_BULK * noise_share * (1 - n / p), 1e-9) * median
    kept = eigenvalues > bulk
    return axes[:, kept] * np.sqrt(1 - bulk / eigenvalues[kept])


class _ForwardSearch:
    """One teacher's side of the search. A Cholesky factor grows by a row for each chosen gene."""

    def __init__(self, teacher: Teacher, ridge: np.ndarray) -> None:
        self.teacher, values = teacher, teacher.values
        self.z, self.sd, n = teacher.genes.copy(), teacher.sd.copy(), teacher.data.n
        effects, self.target = teacher.adjusted(teacher.effects), teacher.fitted
        self.curves: dict[int, np.ndarray] = {}
        bends = effects.var(axis=1) - np.mean(effects * self.z, axis=1) ** 2
        for at in np.flatnonzero(
            (n * bends > _CLEAR_BEND * teacher.noise) & (self.sd > 0)
        ).tolist():
            self.curves[at] = fit_polyline(values[at], teacher.effects[at])
            own = teacher.adjusted(np.asarray(np.interp(values[at], *self.curves[at])))
            self.z[at], self.sd[at] = own / own.std(), own.std()
        self.prior = np.mean(effects * self.z, axis=1)
        if teacher.data.outcome.least_squares:  # The ensemble is the better teacher.
            share, coef = teacher.blend()
            self.target = self.target + share * (
                coef @ teacher.genes - teacher.adjusted(self.target)
            )
            self.prior += share * (coef * np.mean(teacher.genes * self.z, axis=1) - self.prior)
        self.fit = teacher.adjusted(self.target)
        signal, (of_noise, of_fit, floor) = self.fit.var() / teacher.noise, _NO_GAIN
        self.least_gain = max(min(of_noise, of_fit * signal), floor)
        if n < min(int(np.count_nonzero(self.sd)), _MOST_DENOISED):
            denoiser = _denoiser(teacher.genes[self.sd > 0], 1 / (1 + signal))
            self.z, self.fit = self.z @ denoiser, self.fit @ denoiser
        self.z, self.fit = self.z / np.sqrt(n), self.fit / np.sqrt(n)
        # What a gene lost in denoising counts as its own, and is uncorrelated with the others.
        self.specific = 1 - np.sum(self.z**2, axis=1)
        self.ridge = ridge + self.specific
        self.covariance = self.z @ self.fit + self.ridge * self.prior
        self.variance, self.factor = 1 + ridge, np.empty((0, len(ridge)))

    def gains(self) -> np.ndarray:
        """Return how much each gene would lower the objective, in units of the noise."""
        return self.covariance**2 / np.maximum(self.variance, 1e-9) / self.teacher.noise

    def add(self, at: int) -> None:
        row = self.z @ self.z[at] - self.factor[:, at] @ self.factor
        row[at] += self.ridge[at]
        row /= (pivot := np.sqrt(self.variance[at]))
        self.covariance = self.covariance - row * self.covariance[at] / pivot
        self.variance, self.factor = self.variance - row**2, np.vstack([self.factor, row])

    def projection(self, chosen: list[int], size: int, stand_ins: pd.DataFrame) -> Projection:
        path = [self._predictor(chosen[:k]) for k in range(min(len(chosen), 1), len(chosen) + 1)]
        effects = path[-1].effects(self.teacher.values[path[-1].positions].T)
        norms = pd.Series(list(map(np.std, effects.values())), label_index(effects), float, "norm")
        return Projection(path + path[-1:] * (size - len(path)), list(effects), norms, stand_ins)

    def _predictor(self, chosen: list[int]) -> Predictor:
        """Fit what the chosen genes' own effects leave, and undo the ridge's overall shrinkage."""
        z, values, inputs = self.z[chosen], self.teacher.values, self.teacher.data.inputs
        rest = self.fit - self.prior[chosen] @ z
        shared = np.linalg.solve(z @ z.T + np.diag(self.ridge[chosen]), z @ rest)
        variance = np.sum((shared @ z) ** 2) + self.specific[chosen] @ shared**2
        shared *= shared @ z @ rest / max(variance, 1e-300)
        ranges = np.column_stack([values.min(axis=1), values.max(axis=1)])
        ranges[list(inputs.levels)] = -np.inf, np.inf
        points = np.empty((2, len(chosen), MOST_KNOTS))
        for row, (at, weight) in enumerate(zip(chosen, self.prior[chosen] + shared, strict=True)):
            own = self.curves.get(at, np.array([ranges[at], ranges[at]]))
            heights = (own[1] - np.interp(values[at], *own).mean()) * weight / self.sd[at]
            points[:, row] = np.pad(
                [own[0], heights], [(0, 0), (0, MOST_KNOTS - len(heights))], "edge"
            )
        labels, ones = [inputs.names[at] for at in chosen], np.ones((len(chosen), 1))
        terms = Polylines(
            labels, np.array(chosen, int)[:, None], {"knots": points[0], "heights": points[1]}
        )
        return self.teacher.with_parts([Part(terms, 0 * ones, ones)], self.target, ranges)


def _stand_ins(teacher: Teacher, chosen: list[int], free: np.ndarray) -> pd.DataFrame:
    """List the `free` columns that correlate most with each chosen one, after the covariates."""
    names, rows = teacher.data.inputs.names, []
    for at in chosen:
        correlations = teacher.genes @ teacher.genes[at] / teacher.data.n * free
        for other in np.argsort(-np.abs(correlations), kind="stable")[:_MOST_STAND_INS]:
            if abs(correlations[other]) >= _LEAST_CORRELATION:
                rows.append((names[at], names[other], correlations[other]))
    table = pd.DataFrame(rows, columns=["probe", "stand_in", "correlation"], dtype=object)
    return table.astype({"correlation": float})
