"""Which way is up: classes, events, the family, covariates and who was dropped."""

import anndata as ad
import numpy as np
import pandas as pd
import pytest

import ssgl_omics as so
from ssgl_omics import results
from ssgl_omics.families import family_named
from ssgl_omics.settings import Settings
from ssgl_omics.study import read_study, reading, study_of

N = 60
MARKED = np.arange(N) % 3 == 0
TIME = np.random.default_rng(0).exponential(30, N)
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def data(**obs):
    X = np.random.default_rng(1).normal(8, 1, (N, 5))
    return ad.AnnData(X, pd.DataFrame(obs).rename(index=str))


def read(obs, response="y", **settings):
    """The study, and its doubts about the outcome."""
    study = read_study(data(**obs), Settings(response, **settings))
    return study, " ".join(str(one) for one in study.findings if one.is_warning)


def two(marked, other):
    return np.where(MARKED, marked, other).astype(object)


@pytest.mark.parametrize("spell", [str, str.upper, str.lower])
@pytest.mark.parametrize(
    "pair",
    "Case/Controls,Drug/Vehicle,AD/Healthy donor,Cisplatin/DMSO,Responder/non-responder,"
    "Responders/Nonresponders,R/NR,Infected/Uninfected,ER+/ER-,HER2 pos/HER2 neg,High/Low,"
    "Primary Tumor/Solid Tissue Normal,post/pre,Current smoker/Never smoker,T/N,Y/N,B/A,M/F,"
    "With tumor/Tumor free,Case/Sibling,day 7/day 0,KO/wild-type,Abnormal/Normal".split(","),
)
def test_labels_that_tell_the_positive_class(pair, spell):
    study, doubts = read({"y": two(*spell(pair).split("/"))})
    np.testing.assert_array_equal(study.task.outcome.y, MARKED)
    assert not doubts


@pytest.mark.parametrize(
    "pair",
    "Cisplatin/Saline,Krank/Gesund,AD/CN,Luminal/Triple negative,Unhealthy/Healthy,"
    "Normal/Vehicle,10 uM/5 uM,Pre-term/Term".split(","),
)
def test_other_labels_ask_for_a_contrast(pair):
    obs = {"y": two(*pair.split("/"))}
    assert "contrast" in read(obs)[1]
    study, doubts = read(obs, contrast=pair.split("/")[0])
    np.testing.assert_array_equal(study.task.outcome.y, MARKED)
    assert not doubts


@pytest.mark.parametrize(
    ("name", "event", "censored", "doubtful"),
    [
        ("alive", "no", "yes", True),
        ("isAlive", False, True, True),
        ("survived_5y", 0, 1, True),
        ("event_free", 0, 1, True),
        ("DiseaseFree", "N", "Y", True),
        ("no_relapse", 0, 1, True),
        ("dead_or_alive", 1, 0, True),
        ("disease_free_status", 1, 0, True),
        ("relapse (0=no, 1=yes)", 1, 0, True),
        ("non_relapse_mortality", 1, 0, True),
        ("disease_free_event", 1, 0, True),
        ("not_alive", 1, 0, True),
        ("remission_status", 1, 0, True),
        ("cens", 1, 0, True),
        ("vivant", 1, 0, True),
        ("status", 2, 1, True),
        ("alive", "Dead", "Alive", False),
        ("status", "0:DECEASED", "1:LIVING", False),
        ("DFS_STATUS", "1:Recurred/Progressed", "0:DiseaseFree", False),
        ("relapse_free_survival_event", 1, 0, False),
        ("e.dmfs", 1, 0, False),
        ("OS", 1, 0, False),
        ("death", "yes", "no", False),
    ],
)
def test_an_event_is_read_with_its_columns_name(name, event, censored, doubtful):
    obs = {"y": TIME, name: two(event, censored)}
    study, doubts = read(obs, event=name)
    np.testing.assert_array_equal(study.task.outcome.y, MARKED)
    assert ("contrast" in doubts) == doubtful
    study, doubts = read(obs, event=name, contrast=censored)
    np.testing.assert_array_equal(study.task.outcome.y, ~MARKED)
    assert not doubts


@pytest.mark.parametrize(
    ("time", "status", "asks"),
    [
        ("OS_MONTHS", "OS_STATUS", True),
        ("OS.time", "OS", True),
        ("t.dmfs", "e.dmfs", True),
        ("futime", "fustat", True),
        ("days_to_death", "vital_status", True),
        ("TTP", "TTP_event", True),
        ("time", "status", True),
        ("age_years", "vital_status", False),
        ("time_h", "er_status", False),
        ("weight", "event", False),
    ],
)
def test_a_time_beside_its_status(time, status, asks):
    obs = {time: TIME, status: MARKED.astype(int)}
    assert (f"event={status!r}" in read(obs, time)[1]) == asks
    assert not read(obs, time, family="gaussian")[1]


def test_cluster_labels_are_no_measurement():
    codes = np.arange(N) % 4
    for labels in (codes, codes + 1.0, pd.Categorical((codes * 7).astype(str))):
        assert "labels of groups" in read({"y": labels})[1]
        assert not read({"y": labels}, family="gaussian")[1]
    assert not read({"y": codes * 10 + 20})[1]


def test_the_kinds_of_covariate_are_recorded():
    obs = {"y": TIME, "batch": np.arange(N) % 4, "age": pd.Categorical(np.arange(N) + 30)}
    for name in ("batch", "age"):
        assert f"Covariate {name}" in read(obs, covariates=name)[1]
        assert not read(obs, covariates=name, categorical=name)[1]


@pytest.mark.parametrize("kind", [object, "category", "string"])
def test_placeholders_are_gaps_in_every_role(kind):
    def gappy(values, at, word="[Not Available]"):
        return pd.Series([word if i == at else str(v) for i, v in enumerate(values)], dtype=kind)

    obs = {
        "y": gappy(TIME, 0),
        "status": gappy(two("Dead", "Alive"), 1, "Unknown"),
        "age": gappy(np.arange(N) + 20, 2),
        "depth": gappy(TIME / 100, 3),
        "donor": gappy(np.arange(N) // 2, 4, "not reported"),
    }
    study, doubts = read(obs, event="status", covariates="age", offset="depth", fold_by="donor")
    np.testing.assert_array_equal(study.task.outcome.y, MARKED[5:])
    np.testing.assert_array_equal(study.task.X["age"], np.arange(5, N) + 20)
    assert not doubts
    assert read(obs, "status", contrast="Dead")[0].response.classes == ("Alive", "Dead")
    obs["status"] = pd.Series(two("Unknown", "Alive"), dtype=kind)
    assert read(obs, "status", contrast="unknown")[0].task.outcome.y.sum() == MARKED.sum()


def test_a_drop_that_goes_with_the_outcome():
    obs = {"y": np.where(MARKED, TIME, np.nan), "status": two("Dead", "Alive")}
    assert "all 40 censored samples (Alive)" in read(obs, event="status")[1]
    obs = {"y": two("case", "control"), "x": np.where(MARKED & (np.arange(N) > 15), np.nan, TIME)}
    assert "14 of 20 samples of 'case'" in read(obs, covariates="x")[1]
    obs = {"y": TIME, "x": np.where(np.quantile(TIME, 0.8) < TIME, np.nan, np.arange(N))}
    assert "go with the outcome" in read(obs, covariates="x")[1]
    obs = {"y": ["a", "b", "c"] * 20, "x": [1.5, 2.5, np.nan, 3.5, 0.5, np.nan] * 10}
    assert "every sample of 'c'" in read(obs, covariates="x", contrast="a")[1]
    assert not read(obs, covariates="x", contrast=["a", "b"])[1]


def test_gaps_at_random_raise_no_doubt():
    for seed in range(10):
        x = np.where(np.random.default_rng(seed).random(N) < 0.2, np.nan, TIME)
        assert not read({"y": two("case", "control"), "x": x}, covariates="x")[1]


@pytest.mark.parametrize("order", [["status", "time"], ["time", "status"]])
def test_a_record_array_may_have_an_integer_status(order):
    y = pd.DataFrame({"status": MARKED.astype(int), "time": TIME})[order].to_records(index=False)
    outcome = family_named("cox").read(y)
    np.testing.assert_array_equal([outcome.y, outcome.time], [MARKED, TIME])


@pytest.mark.parametrize(
    ("obs", "settings", "classes"),
    [
        ({"y": two("Controls", "Case")}, {}, ["Case", "Controls"]),
        ({"y": TIME, "alive": two("yes", "no")}, {"event": "alive"}, ["no", "yes"]),
        ({"y": ["a", "b", "Unknown"] * 20}, {"contrast": "a"}, ["the rest", "a"]),
    ],
)
def test_a_fit_that_the_release_read_otherwise_keeps_its_reading(obs, settings, classes):
    adata = data(**obs)
    so.tl.ssgl(adata, "y", folds=3, stability=0, n_jobs=1, **settings)
    result = results.load(adata, "ssgl")
    result.data.classes = classes
    as_released = reading._read(adata, result.settings, None, result.data)
    result.fingerprint = as_released.fingerprint(result.params)
    np.testing.assert_array_equal(study_of(adata, result).task.outcome.y, MARKED)
    assert study_of(adata, result).findings.with_code("read_as_released")
    adata.X[0, 0] += 1
    with pytest.raises(so.InputError, match="changed since"):
        study_of(adata, result)
