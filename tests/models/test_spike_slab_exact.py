"""The sampler against answers that need no sampler."""

from itertools import product

import numpy as np
import pytest
from scipy import stats
from scipy.special import betainc, betaln, gammaln, logsumexp

import ssgl_omics as so
from ssgl_omics.models import posterior_chains, posterior_model
from ssgl_omics.models.posterior_model import (
    GAUSSIAN_PRIOR,
    LATENT_PRIOR,
    LEAST_EXCLUDED,
    NONLINEAR_VARIANCE,
)
from ssgl_omics.models.training import read_training
from ssgl_omics.sampler import groups
from ssgl_omics.sampler.chain import LINEAR, new_chain
from ssgl_omics.sampler.latent import truncated_normal

QUADRATIC = so.Additive("polynomial", 2)
N_SCALES = len(GAUSSIAN_PRIOR.slab_variances)


def lines_and_bends(X):
    """(genes, samples) each, centred, at right angles, and of variance 1."""
    q = np.array([np.linalg.qr(np.vander(x, 3, increasing=True))[0] for x in X.T])
    return np.sqrt(len(X)) * q[:, :, 1], np.sqrt(len(X)) * q[:, :, 2]


def kernel(lines, bends, within, prior):
    K = within.T @ (lines.T @ lines + prior.background_nonlinear * bends.T @ bends) @ within
    return K * len(K) / np.trace(K)


def log_prior(scale, bent, weak, most):
    """`scale` is -1 for a gene that is out and -2 for a weak one. Shares are integrated out."""
    p, k, counts = len(scale), np.sum(scale >= 0), np.bincount(scale + 2, minlength=N_SCALES + 2)
    shape = GAUSSIAN_PRIOR.inclusion[0] + k, LEAST_EXCLUDED + p - k
    return (
        betaln(*shape)
        + np.log(betainc(*shape, most))
        + betaln(
            GAUSSIAN_PRIOR.nonlinearity[0] + bent.sum(),
            GAUSSIAN_PRIOR.nonlinearity[1] + k - bent.sum(),
        )
        + betaln(weak[0] + counts[0], weak[1] + counts[1])
        + gammaln(GAUSSIAN_PRIOR.slab_concentrations + counts[2:]).sum()
        - gammaln(GAUSSIAN_PRIOR.slab_concentrations.sum() + k)
    )


def enumerated(X, y, covariates, prior, most):
    """Each gene's probability of acting and of bending, and the mean residual."""
    free = np.column_stack([np.ones(len(y)), covariates])
    within = np.linalg.qr(free, mode="complete")[0][:, free.shape[1] :]
    lines, bends = lines_and_bends(X)
    K, z = kernel(lines, bends, within, prior), within.T @ y / y.std()
    lines, bends, shares = (
        lines @ within,
        bends @ within,
        GAUSSIAN_PRIOR.background_shares[:, None, None],
    )
    states = [(-2, 0), (-1, 0), *product(range(N_SCALES), (0, 1))]
    logs, facts = [], []
    for choice in product(states, repeat=X.shape[1]):
        scale, bent = np.array(choice).T
        size = np.append(GAUSSIAN_PRIOR.slab_variances, [prior.weak_variance, 0])[scale]
        genes = (lines.T * size) @ lines + (bends.T * size * bent * NONLINEAR_VARIANCE) @ bends
        covariance = (1 - shares) * np.eye(len(z)) + shares * K + genes
        solved = np.linalg.solve(covariance, z[:, None])[:, :, 0]
        df, guess = GAUSSIAN_PRIOR.tau2
        fit = np.linalg.slogdet(covariance)[1] + (df + len(z)) * np.log(df * guess + solved @ z)
        log_priors = log_prior(scale, bent, prior.weak_inclusion, most) + np.log(
            GAUSSIAN_PRIOR.background_weights
        )
        logs.extend(log_priors - fit / 2)
        residuals = (1 - shares[:, 0]) * solved @ within.T * y.std()
        facts.extend(np.concatenate([scale >= 0, bent, one]) for one in residuals)
    mean = np.exp(logs - logsumexp(logs)) @ np.array(facts)
    return np.split(mean, [X.shape[1], 2 * X.shape[1]])


@pytest.mark.parametrize(
    ("n", "n_covariates", "n_likely"), [(24, 0, 4), (24, 2, 4), (24, 2, 0), (7, 0, 4)]
)
def test_against_every_model_enumerated(n, n_covariates, n_likely, monkeypatch):
    # Genes that are not likely get a full update only in their turn, as most of a large study do.
    run = posterior_chains._Runner.run
    monkeypatch.setattr(posterior_chains, "_STRIDE", 3)
    monkeypatch.setattr(
        posterior_chains._Runner, "run", lambda own, order, _, k: run(own, order, n_likely, k)
    )
    # Among four genes, weak ones would otherwise be too rare and too weak to tell.
    prior = (
        GAUSSIAN_PRIOR._replace(weak_inclusion=(1.0, 2.0), weak_variance=0.2)
        if n_covariates
        else GAUSSIAN_PRIOR
    )
    monkeypatch.setattr(posterior_model, "GAUSSIAN_PRIOR", prior._replace(slab_tail=np.inf))
    monkeypatch.setattr(posterior_model, "suspect_values", lambda y: np.zeros(len(y), bool))
    # Without covariates, the included share is cut off at 1.5 of the four genes.
    monkeypatch.setattr(posterior_model, "_FEW_GROUPS", few := 4 if n_covariates else 1.5)
    rng = np.random.default_rng(n + n_covariates)
    X, covariates = rng.normal(size=(n, 4)), rng.normal(size=(n, n_covariates))
    X[:, 1] = X[:, 0] + 0.4 * X[:, 1]
    y = X[:, 0] + 0.6 * X[:, 2] ** 2 + covariates.sum(axis=1) + 0.7 * rng.normal(size=n)
    included, nonlinear, residual = enumerated(X, y, covariates, prior, few / 4)
    both, free = np.column_stack([X, covariates]), list(range(4, 4 + n_covariates))
    model = so.SpikeSlab(QUADRATIC, unpenalized=free, n_sweeps=120_000).fit(both, y)
    assert np.ptp(included) > 0.03
    np.testing.assert_allclose(model.probability_, included, atol=0.012)
    np.testing.assert_allclose(model.curve_probability_, nonlinear, atol=0.012)
    np.testing.assert_allclose(y - model.predict(both), residual, atol=0.02 * y.std())


def test_the_widest_slab_and_an_outlier_against_quadrature(monkeypatch):
    rng, n = np.random.default_rng(0), 12
    x = np.sort(rng.normal(size=n))
    y = x + 0.15 * rng.normal(size=n) + 1.1 * (np.arange(n) == n - 1)
    last = np.arange(n) == n - 1
    monkeypatch.setattr(posterior_model, "suspect_values", lambda _: last)
    monkeypatch.setattr(posterior_model, "_OUTLIER_DENSITY", density := 0.003)
    line, z = (x - x.mean()) / x.std(), y / y.std()
    # Equally probable quantiles of the Pareto tail would miss its far end, so weigh a log grid.
    wide = np.geomspace(3, 1e6, 400)
    variances = np.append([0.1, 0.5], wide)
    weights = np.append([1, 1], wide**-2 / np.sum(wide**-2))
    evidence, slopes = [], []
    for rows, factor in ((np.ones(n, bool), 1), (~last, density)):
        u, v, m = line[rows] - line[rows].mean(), z[rows] - z[rows].mean(), rows.sum()
        precision = u @ u + 1 / variances
        squares = 1e-3 + v @ v - (u @ v) ** 2 / precision
        student = np.exp(gammaln(m / 2)) * (np.pi * squares) ** (-m / 2)
        evidence.append(factor * weights * student / np.sqrt(m * precision * variances))
        slopes.append(u @ v / precision)
    assert 0.2 < evidence[1].sum() / np.sum(evidence) < 0.8
    model = so.SpikeSlab(background=False, n_sweeps=100_000).fit(line[:, None], y)
    assert model.coef_[0] / y.std() == pytest.approx(
        np.average(slopes, weights=evidence), abs=0.005
    )


def from_the_prior(rng, n, p, prior):
    X = rng.normal(size=(n, p)) + rng.normal(size=(n, 1))
    lines, bends = lines_and_bends(X)
    inclusions = rng.random(p) < rng.beta(prior.inclusion[0], prior.inclusion[1] * p)
    bent = inclusions & (rng.random(p) < rng.beta(*prior.nonlinearity))
    size = inclusions * np.sqrt(
        rng.choice(prior.slab_variances, p, p=rng.dirichlet(prior.slab_concentrations))
    )
    size += (
        ~inclusions
        * (rng.random(p) < rng.beta(*prior.weak_inclusion))
        * np.sqrt(prior.weak_variance)
    )
    first, second = size * rng.normal(size=(2, p))
    odds = prior.background_weights
    share = rng.choice(prior.background_shares, p=odds / odds.sum())
    within = np.linalg.qr(np.ones((n, 1)), mode="complete")[0][:, 1:]
    covariance = share * kernel(lines, bends, within, prior) + (1 - share) * np.eye(n - 1)
    rest = within @ rng.multivariate_normal(np.zeros(n - 1), covariance)
    return (
        X,
        first @ lines + np.sqrt(NONLINEAR_VARIANCE) * (bent * second) @ bends + rest,
        inclusions,
    )


@pytest.mark.parametrize("family", ["gaussian", "binomial", "cox"])
def test_probabilities_come_true_under_the_prior(family):
    rng, found, truth = np.random.default_rng(0), [], []
    prior = GAUSSIAN_PRIOR if family == "gaussian" else LATENT_PRIOR
    while len(found) < 120:
        X, y, inclusions = from_the_prior(rng, 150, 12, prior)
        if family == "binomial":
            y = y > 0
        elif family == "cox":
            censored = rng.normal(1, 2, len(y))
            y = np.column_stack([np.exp(-np.maximum(y, -censored)), y > -censored])
        found.append(so.SpikeSlab(QUADRATIC, family=family, n_sweeps=600).fit(X, y).probability_)
        truth.append(inclusions)
    found, truth = np.ravel(found), np.ravel(truth)
    for low, high in [(0, 0.1), (0.1, 0.7), (0.7, 1)]:
        own = (low < found) & (found <= high)
        spread = np.sqrt(np.sum(found[own] * (1 - found[own])))
        assert own.sum() > 20
        assert abs(truth[own].sum() - found[own].sum()) < 3.5 * spread + 1


@pytest.mark.parametrize("ends", [(-np.inf, np.inf), (-1, 0.5), (0.3, 0.4), (6, np.inf), (-9, -8)])
def test_truncated_normal_against_scipy(ends):
    np.random.seed(0)  # noqa: NPY002 - compiled code draws from this generator
    draws = [truncated_normal.py_func(*ends) for _ in range(3000)]
    assert stats.kstest(draws, stats.truncnorm(*ends).cdf).pvalue > 0.001


def test_the_closed_form_for_three_terms_equals_the_general_one():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(30, 6))
    data, (grouping,) = read_training(so.SpikeSlab(so.Additive()), X, X[:, 0] ** 2)
    problem = posterior_model.Problem.of(data, grouping, True)
    design, chain = problem.design, new_chain(problem.design, GAUSSIAN_PRIOR, problem.start)
    for g in range(6):
        chain.score[:], chain.scalars[:] = 5 * rng.normal(size=3), (0.7, g + 3)
        groups._factorize_three.py_func(design, GAUSSIAN_PRIOR, chain, g)
        closed = np.array([chain.evidence, chain.determinant])[:, LINEAR:]
        for at, scale in enumerate(GAUSSIAN_PRIOR.slab_variances):
            groups._factorize.py_func(design, chain, g, scale, 3, LINEAR + 2 * at)
        np.testing.assert_allclose(
            closed, np.array([chain.evidence, chain.determinant])[:, LINEAR:]
        )
