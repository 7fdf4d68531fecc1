"""The whole posterior of the spike-and-slab model, with a background of broad co-expression."""

from collections.abc import Hashable, Iterable
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted

from ssgl_omics.design.layout import N_FREE
from ssgl_omics.design.predictor import Predictor
from ssgl_omics.errors import InputError, check_count, did_you_mean
from ssgl_omics.families import Outcome, family_named
from ssgl_omics.findings import announce
from ssgl_omics.models import checks
from ssgl_omics.models.attributes import (
    ConvergenceFindingWarning,
    set_fitted_function,
    set_selected,
)
from ssgl_omics.models.base import GroupRegressor
from ssgl_omics.models.data import label_index
from ssgl_omics.models.posterior_chains import Posterior, sample
from ssgl_omics.models.posterior_model import Problem, is_observed, needs_ranks, without_copies
from ssgl_omics.models.posterior_summaries import Shape, credible_sets, shapes
from ssgl_omics.models.threads import one_blas_thread
from ssgl_omics.models.training import read_training
from ssgl_omics.sampler.chain import BACKGROUND_SHARE, GENE_SHARE, NOISE

PREDICTION_SWEEPS = 600  # Predictions settle long before probabilities do.
# The chains count as converged if no probability has a larger standard error.
_CONVERGED_ERROR = 0.05


def why_not(family: type[Outcome], has_offset: bool) -> str:
    """Explain why such an outcome has no posterior. Return an empty string if it has one."""
    if family.why_no_latent:
        return family.why_no_latent
    if has_offset:
        return "The posterior takes no offset. Make it a covariate, or use SSGL, which does."
    return ""


@dataclass(eq=False, repr=False)
class SpikeSlab(GroupRegressor):
    """Each group's posterior inclusion probability, by Gibbs sampling. Nothing needs tuning.

    Parameters
    ----------
    family
        ``"gaussian"``, ``"binomial"`` or ``"cox"``. Classes and survival are modelled through a
        latent normal response, and `predict` and the effects are converted to the scale of `SSGL`.
    background
        Adds small effects of all groups, so that broad co-expression is not blamed on a few.
    n_sweeps
        How many draws to make, over four chains. None goes on until the probabilities have a
        standard error under 0.025, and down to 0.02 near 0.5 and 0.9. It warns if the chains will
        not agree.
    n_jobs
        Threads for the chains; -1 uses every core. The result does not depend on it.
    random_state
        The seed of the chains.
    groups, unpenalized, orthonormalizer, impute, clip
        As in `SSGL`.

    Attributes
    ----------
    probability_, curve_probability_
        By label, the probability that the group has an effect of its own (it is included), and
        that this effect is nonlinear. The second is NaN for a group that is no curve.
    selected_, norms_
        The labels with a probability over one half, most probable first, and the standard
        deviation of each one's mean contribution.
    credible_sets_, set_probabilities_
        Lists of correlated groups that hold an included one with a probability of 0.9 or more, and
        those probabilities. A group that reaches 0.9 by itself is a list of one.
    gene_share_, background_share_
        The included groups' and the background's share of the variance that covariates leave.
    sigma2_
        The variance of the noise, in the units of the (latent) response.
    coef_, intercept_
        The posterior mean, background included.
    converged_, chain_gap_, n_sweeps_
        Whether the chains agree, the largest standard error of a probability as judged by their
        differences, and the draws made.
    dropped_, findings_
        These and the other attributes are as in `SSGL`.

    Examples
    --------
    >>> model = so.SpikeSlab(so.Additive()).fit(X, y)
    >>> print(model.probability_["NUSAP1"] > 0.9)
    True
    >>> curve = model.band("NUSAP1")
    """

    _: KW_ONLY
    background: bool = True
    n_sweeps: int | None = None
    n_jobs: int | None = None
    random_state: Any = 0
    # The background fits each training sample a little; see `Cox.survival`.
    _anchored: ClassVar[bool] = True

    def fit(self, X: Any, y: Any, *, offset: Any = None) -> Self:
        """Fit the model.

        Parameters
        ----------
        X
            Samples by columns, as an array, a sparse matrix or a DataFrame.
        y
            The response, in the form that `family` asks for.
        offset
            It must be None, since the posterior takes no offset.

        Returns
        -------
        Self
            The fitted estimator.
        """
        if reason := why_not(family_named(self.family), offset is not None):
            raise InputError(reason)
        if self.n_sweeps is not None:
            check_count("n_sweeps", self.n_sweeps, "None samples until the probabilities settle.")
        data, (grouping, *others) = read_training(self, X, y)
        if others:
            raise InputError("SpikeSlab takes one df, and learns which curves bend. Give one.")
        seed = int(check_random_state(self.random_state).randint(2**31))
        with one_blas_thread():
            given = without_copies(data), grouping.disjoint(), bool(self.background)
            problem = Problem.of(*given, ranked := needs_ranks(data))
            effects = posterior = sample(problem, self.n_sweeps, seed, self.n_jobs)
            selected, shown = self._set_inclusion(problem, posterior)
            if ranked or (data.outcome.least_squares and not is_observed(problem.bounds)):
                # Ranks and scores say which groups act, but the response is not linear in them.
                problem = (Problem.of(*given) if ranked else problem).on_own_scale()
                effects = sample(problem, PREDICTION_SWEEPS, seed, self.n_jobs, among=shown)
            unit = self._set_posterior_mean(problem, effects, selected)
            self._shapes: dict[Hashable, Shape] = shapes(problem, effects, shown, unit)
        self.n_sweeps_, self.chain_gap_ = posterior.n_draws, posterior.standard_error
        self.converged_ = posterior.standard_error < _CONVERGED_ERROR
        if self.n_sweeps is None and not self.converged_:
            self.findings_.add(
                "chains_disagree", sweeps=self.n_sweeps_, standard_error=self.chain_gap_
            )
            announce(self.findings_.with_code("chains_disagree"), ConvergenceFindingWarning)
        return self

    def band(self, label: Hashable, x: Any = None, level: float = 0.95) -> pd.DataFrame:
        """Return a curve's posterior mean and pointwise credible band, given that it is included.

        Parameters
        ----------
        label
            A curve that is selected, or is the first of a credible set.
        x
            The values at which to evaluate it. By default, 200 that span the training range.
        level
            The probability within the band.

        Returns
        -------
        pandas.DataFrame
            A table with the columns ``x``, ``estimate``, ``lower`` and ``upper``.
        """
        check_is_fitted(self, "predictor_")
        if label not in self._shapes:
            raise InputError(
                f"{label!r} is no curve that is selected or leads a credible set."
                + did_you_mean(label, self._shapes)
            )
        return self._shapes[label].band(x, checks.positive("level", level, below=1))

    def probability_of_any(self, labels: Iterable[Hashable]) -> float:
        """Return the posterior probability that at least one of some groups is included.

        Parameters
        ----------
        labels
            The groups, such as the probes of one gene.

        Returns
        -------
        float
            A probability between the largest of their own and the sum of those.
        """
        check_is_fitted(self, "predictor_")
        rows = self.probability_.index.get_indexer(labels := list(labels))  # type: ignore[arg-type]
        if (rows < 0).any():
            unknown = labels[rows.argmin()]
            raise InputError(f"There is no group {unknown!r}.")
        own, starts = self.probability_.to_numpy()[rows], self._acts.indptr
        draws = [self._acts.indices[starts[row] : starts[row + 1]] for row in rows]
        share = len(np.unique(np.concatenate(draws))) / self.n_sweeps_
        # These limits are Rao-Blackwellized, and so more precise than the share of draws.
        return float(np.clip(share, own.max(), own.sum()))

    def _set_posterior_mean(
        self, problem: Problem, posterior: Posterior, selected: pd.Index
    ) -> float:
        """Set the fitted function, the norms of the `selected` groups, and the variances.

        Return the change in the linear predictor for one unit of the latent response.
        """
        data, layout, totals = problem.data, problem.layout, posterior.sums.totals
        coef, unit = problem.mean_coefficients(posterior.sums)
        parts = layout.parts(coef, np.arange(len(layout.sizes)))
        known = layout.names, data.inputs.means(), data.inputs.levels, data.ranges()
        set_fitted_function(self, layout, coef, Predictor.compact(float(coef[0]), parts, *known))
        matrix = data.inputs.filled().values[self.predictor_.positions].T
        norms = [self.predictor_.group(label).effects(matrix.T).std() for label in selected]
        set_selected(self, pd.Series(norms, selected, float, "norm"), matrix)
        noise, genes, background = totals[[NOISE, GENE_SHARE, BACKGROUND_SHARE]] / posterior.n_draws
        self.sigma2_ = float(noise * data.scale**2)
        self.gene_share_, self.background_share_ = float(genes), float(background)
        return unit

    def _set_inclusion(self, problem: Problem, posterior: Posterior) -> tuple[pd.Index, np.ndarray]:
        """Set the inclusion probabilities and the credible sets.

        Return the labels of the selected groups, and the numbers of those and of each set's first.
        """
        sums, labels = posterior.sums, label_index(problem.layout.labels[N_FREE:])
        included, nonlinear = np.array([sums.included, sums.nonlinear]) / np.maximum(sums.visits, 1)
        nonlinear = np.where(problem.is_curve, nonlinear * problem.design.has_nonlinear, np.nan)
        self.probability_ = pd.Series(included, labels, name="probability")
        self.curve_probability_ = pd.Series(nonlinear, labels, name="curve_probability")
        selected = np.argsort(-included.round(6), kind="stable")[: np.sum(included > 0.5)]
        self._acts = posterior.inclusions().astype(bool)
        sets = credible_sets(problem, posterior, included)
        self.credible_sets_ = [labels[members].tolist() for members, _ in sets]
        self.set_probabilities_ = [probability for _, probability in sets]
        return labels[selected], np.union1d(selected, [own[0] for own, _ in sets]).astype(int)
