"""Ratios, the AUC at a time and calibration.

The reference values are from statsmodels 0.15.0, lifelines 0.30.3 and scikit-survival 0.28.0.
"""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from ssgl_omics.families import family_named
from ssgl_omics.inference.calibration import auc_at, calibration_rows
from ssgl_omics.inference.ratios import adjusted_ratio

pytestmark = pytest.mark.filterwarnings("error")
EACH = np.arange(150)


def study(family, ties=False):
    rng = np.random.default_rng(0)
    donor = np.repeat(np.arange(50), 3)
    age, site = rng.normal(60, 10, 150), rng.integers(3, size=150)
    score = rng.normal(size=150) + rng.normal(size=50)[donor] + age / 20
    risk = 0.5 * score + age / 30 + (site == 1) + rng.normal(0, 0.5, 50)[donor] - 4
    event, end = rng.exponential(10 * np.exp(-risk)), rng.uniform(1, 25, 150)
    time, offset = np.minimum(event, end), rng.normal(8, 0.5, 150)
    y = {
        "binomial": 1.0 * (risk + rng.logistic(size=150) > 0),
        "poisson": rng.poisson(np.exp(risk + offset - 6)),
        "cox": np.c_[np.ceil(time) if ties else time, event < end],
    }
    outcome = family_named(family).read(y[family], offset if family == "poisson" else None)
    covariates = np.c_[age, site == 0, site == 1, site == 2, np.ones(150)]
    return SimpleNamespace(outcome=outcome, score=score, covariates=covariates, donor=donor)


# `units` is given where the standard error is the sandwich's, without a small-sample correction.
@pytest.mark.parametrize(
    ("family", "ties", "units", "coefficient", "se"),
    [
        ("binomial", False, None, 0.7340036, 0.2163849),
        ("binomial", False, 50, 0.7340036, 0.1866450),
        ("poisson", False, 150, 0.7303005, 0.0451169),
        ("poisson", False, 50, 0.7303005, 0.0512714),
        ("cox", True, None, 0.7395277, 0.1325062),
        ("cox", False, None, 0.7595391, 0.1337653),
        ("cox", False, 50, 0.7595391, 0.1386104),
    ],
)
def test_the_ratio_is_that_of_statsmodels_or_lifelines(family, ties, units, coefficient, se):
    s, law = study(family, ties), stats.t(units - 1) if units else stats.norm
    se *= np.sqrt(units / (units - 1)) if units else 1
    found = adjusted_ratio(s.outcome, s.score, s.covariates, s.donor if units == 50 else EACH)
    ends = coefficient + se * law.ppf([0.5, 0.025, 0.975])
    expected = [*np.exp(ends), 2 * law.sf(coefficient / se)]
    assert list(found.values()) == pytest.approx(expected, rel=2e-4, abs=0)


@pytest.mark.parametrize("family", ["binomial", "cox"])
def test_a_score_that_separates_or_adds_nothing_has_no_ratio(family):
    s = study(family)
    perfect = -s.outcome.time if family == "cox" else s.outcome.y + s.score / 100
    touching = s.outcome.y * (EACH % 2) if family == "binomial" else 1.0 * (s.outcome.time < 1)
    for score in (perfect, touching, np.full(150, 0.1), 2 * s.covariates[:, 0]):
        assert np.isnan(list(adjusted_ratio(s.outcome, score, s.covariates, EACH).values())).all()


@pytest.mark.parametrize("family", ["binomial", "cox"])
def test_a_level_without_events_leaves_the_ratio_of_the_others(family):
    s = study(family)
    rare = (s.outcome.y == 0) & (EACH < 20)
    found = adjusted_ratio(s.outcome, s.score, rare[:, None] * 1.0, EACH)
    rest, score = s.outcome.samples(~rare), s.score[~rare]
    expected = adjusted_ratio(rest, score, np.empty((len(score), 0)), np.arange(len(score)))
    assert found["ratio_p_value"] == pytest.approx(expected["ratio_p_value"], rel=1e-2, abs=0)


def test_the_auc_at_a_time_is_that_of_scikit_survival():
    s = study("cox")
    found = [auc_at(s.outcome, s.score, EACH, time)[2] for time in (2, 5, 10)]
    assert found == pytest.approx([0.8195491, 0.7577691, 0.7279926])
    assert np.isnan(auc_at(s.outcome, s.score, EACH, 1e-9)[2:]).all()


def test_the_interval_of_the_auc_at_a_time_covers():
    rng = np.random.default_rng(0)
    risk = rng.normal(size=100_000)
    early = rng.exponential(np.exp(-risk)) < 1
    truth = stats.mannwhitneyu(risk[early], risk[~early])[0] / early.sum() / (~early).sum()
    covered = []
    for risk in rng.normal(size=(400, 150)):
        event, end = rng.exponential(np.exp(-risk)), rng.uniform(0, 2, 150)
        outcome = family_named("cox").read(np.c_[np.minimum(event, end), event < end])
        lower, upper = auc_at(outcome, risk, EACH, 1)[3:]
        covered.append(lower < truth < upper)
    assert np.mean(covered) == pytest.approx(0.95, abs=0.03)


@pytest.mark.parametrize(
    ("family", "time", "expected"),
    [
        ("cox", 5, [0.624940, 0.539741, 0.698815, 0.817588, 0.705870, 0.890078]),
        ("binomial", 0, [0.5, 0.420990, 0.579010, 0.346154, 0.250052, 0.456698]),
    ],
)
def test_the_observed_share_is_that_of_lifelines_or_statsmodels(family, time, expected):
    s = study(family, ties=True)
    whole, low, _ = calibration_rows(s.outcome, s.score, s.score > 3, EACH, time)
    assert [*whole[3:], *low[3:]] == pytest.approx(expected, abs=1e-6)
    twice = np.repeat(EACH, 2)
    doubled = s.outcome.samples(twice), s.score[twice], s.score[twice] > 3, twice, time
    assert next(calibration_rows(*doubled))[2:] == pytest.approx(whole[2:])


def test_survival_is_not_certain_before_an_event_nor_known_after_the_follow_up():
    outcome = family_named("cox").read(np.c_[np.arange(1.0, 11), np.arange(10) == 5])
    groups = outcome, np.zeros(10), np.arange(10) < 3, np.arange(10)
    _, low, high = calibration_rows(*groups, 4)
    assert low[3] == 1
    assert low[4] < 0.7
    assert np.isnan(high[3:]).all()


@pytest.mark.parametrize(("unit", "expected"), [(1, [1, 2, 5]), (12, [20, 50, 100])])
def test_landmark_times_are_round_and_within_the_follow_up(unit, expected):
    y = np.c_[unit * np.linspace(0.1, 10, 100), np.arange(100) % 2]
    assert family_named("cox").read(y).landmark_times() == expected
