"""Whatever a model reads is compared between the cohorts, and matched by its most stable label."""

import anndata as ad
import numpy as np
import pandas as pd
import pytest

import ssgl_omics as so
from ssgl_omics.report import write_report

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
QUICK = {"folds": 3, "n_jobs": 1, "stability": 0, "bands": False}
SYMBOLS = [f"GENE{j}" for j in range(40)]


def cohort(seed, n=80):
    """Genes 3 and 9 explain y."""
    rng = np.random.default_rng(seed)
    X = rng.normal(8, 1, (n, 40))
    obs = {"y": 2 * X[:, 3] + 1.5 * X[:, 9] + rng.normal(0, 0.5, n)}
    index = [f"cohort{seed}-{500 + i}" for i in range(n)]
    return ad.AnnData(X, pd.DataFrame(obs, index), pd.DataFrame(index=SYMBOLS))


def fitted(adata, response="y", **settings):
    so.tl.ssgl(adata, response, **QUICK | settings)
    return adata


def score(new, reference, column="error", **options):
    return so.tl.validate(new, reference, **options).set_index("method").loc["ssgl", column]


def from_portal(folder, seed, symbols, order, entrez=True):
    adata = cohort(seed)
    table = adata.to_df().T.round(3).set_axis(pd.Index(symbols, name="Hugo_Symbol"))
    if entrez:
        table.insert(0, "Entrez_Gene_Id", 5000 + 13 * np.arange(40))
    table.iloc[order].to_csv(folder / f"{seed}.txt", sep="\t")
    return so.read(folder / f"{seed}.txt", samples=adata.obs)


@pytest.mark.filterwarnings("ignore:.*TWIN.*repeat")
@pytest.mark.parametrize(
    ("then", "now"), [({3: "TWIN", 4: "TWIN"},) * 2, ({}, {3: "RENAMED", 20: "GENE3"})]
)
def test_a_gene_id_goes_before_a_repeated_or_reused_symbol(tmp_path, then, now):
    then, now = ([one.get(j, name) for j, name in enumerate(SYMBOLS)] for one in (then, now))
    first = fitted(from_portal(tmp_path, 0, then, np.arange(40)))
    second = from_portal(tmp_path, 1, now, np.arange(40)[::-1])
    assert score(second, first) < 1


def test_repeats_without_gene_ids_go_by_their_mean_with_a_warning():
    first, second = cohort(0), cohort(1)
    for adata in (first, second):
        adata.X[:, 4] -= 5
    second = second[:, ::-1].copy()
    first.var_names = first.var_names.map(lambda n: {"GENE3": "TWIN", "GENE4": "TWIN-1"}.get(n, n))
    second.var_names = second.var_names.map(
        lambda n: {"GENE4": "TWIN", "GENE3": "TWIN-1"}.get(n, n)
    )
    with pytest.warns(UserWarning, match="Several rows are named 'TWIN'"):
        assert score(second, fitted(first)) < 1


def test_predict_finds_a_gene_by_its_symbol_and_says_so():
    first, new = cohort(0), cohort(1)
    first.var = pd.DataFrame({"symbol": SYMBOLS}, [f"{j}_at" for j in range(40)])
    with pytest.warns(UserWarning, match="other rows of those genes stand in"):
        so.tl.predict(new, fitted(first))
    assert np.corrcoef(new.obs["ssgl_predicted"], new.obs["y"])[0, 1] > 0.9


def test_a_response_in_another_unit_is_named():
    second = cohort(1)
    second.obs["y"] *= 365.25
    with pytest.warns(UserWarning, match="The response 'y' averages"):
        score(second, fitted(cohort(0)))


@pytest.mark.parametrize("call", [so.tl.validate, so.tl.predict])
def test_a_recoded_covariate_is_named(call):
    first, second = cohort(0), cohort(1)
    first.obs["sex"], second.obs["sex"] = [0, 1] * 40, [2, 1] * 40
    with pytest.warns(UserWarning, match="'sex' had only the values '0', '1'"):
        call(second, fitted(first, covariates="sex"))


def test_a_cohort_without_the_batch_or_a_named_covariate_gets_the_training_average():
    first, second = cohort(0), cohort(1)
    first.obs = first.obs.assign(batch=["a", "b"] * 40, age=np.linspace(30, 70, 80))
    first.obs["y"] += np.tile([2, -2], 40) + (first.obs["age"] - 50) / 10
    fitted(first, covariates=["batch", "age"])
    with pytest.raises(so.InputError, match=r"'age' is not in the data.*list it under without"):
        score(second, first)
    with pytest.warns(UserWarning, match="'batch' is absent"):
        assert score(second, first, without="age") < 1
    assert score(second, first, without=["age", "batch"]) < 1
    with pytest.raises(so.InputError, match="Did you mean 'batch'"):
        so.tl.predict(second, first, without="bach")


def test_the_same_patients_are_found_by_the_donor_column():
    first, second = cohort(0), cohort(1)
    first.obs["patient"] = [f"PT-{700 + i // 2}" for i in range(80)]
    second.obs["patient"] = [f"PT-{730 + i}" for i in range(80)]
    with pytest.warns(UserWarning, match="share 10 samples, judged by patient"):
        score(second, fitted(first, fold_by="patient"))


def with_cases(seed, n_positive):
    adata, positive = cohort(seed, 100), np.arange(100) < n_positive
    adata.X[:, 0] += 3 * positive
    adata.obs["y"] = np.where(positive, "positive", "negative")
    return adata


def test_another_mix_of_cases_is_not_rescaled_away():
    first, second = fitted(with_cases(0, 30)), with_cases(10, 85)
    as_they_are = so.tl.validate(second, first, rescale=False)
    pd.testing.assert_frame_equal(so.tl.validate(second, first), as_they_are)
    second.X = second.X + np.random.default_rng(0).normal(size=40)
    with pytest.warns(UserWarning, match="even the AUC may suffer.*set rescale"):
        so.tl.validate(second, first)


def with_classes(seed, labels):
    adata, kind = cohort(seed, 96), np.arange(96) % len(labels)
    adata.X[np.arange(96), kind] += 4
    adata.obs["y"] = np.array(labels, object)[kind]
    return adata


def test_other_class_names_are_told_and_the_advice_works(tmp_path):
    first = fitted(with_classes(0, ["alpha", "beta", "gamma"]))
    second = with_classes(1, names := ["alpha", "beta", "type C"])
    with pytest.warns(UserWarning, match="'type C', which the training|contrast, for all classes"):
        so.tl.validate(second, first)
    assert so.tl.validate(second, first, contrast=names)["accuracy"][0] > 0.9
    with pytest.warns(UserWarning, match="24 samples of 'omicron'"):
        so.tl.validate(with_classes(1, ["alpha", "beta", "gamma", "omicron"]), first)
    write_report(first, tmp_path / "report.html")
    assert "omicron" in (tmp_path / "report.html").read_text("utf-8")


def is_rescaled(new, reference):
    return set(so.tl.validate(new, reference).query("method == 'ssgl'")["rescaled"])


def test_another_mix_is_kept_with_few_candidates_and_another_platform_is_not():
    first, second = fitted(with_cases(0, 30)[:, :4].copy()), with_cases(10, 85)
    with pytest.warns(UserWarning, match="with 4 probes another scale can look the same"):
        assert is_rescaled(second, first) == {False}
    second = with_cases(10, 30)
    second.X = second.X + 2
    assert is_rescaled(second, first) == {True}


def test_a_narrower_range_of_a_continuous_response_is_not_stretched():
    second = cohort(1, 300)
    second = second[abs(second.obs["y"] - 28) < 1.5].copy()
    assert score(second, fitted(cohort(0))) < 0.4


def test_all_classes_keep_another_mix():
    first, second = (with_classes(seed, ["alpha", "beta", "gamma"]) for seed in (0, 1))
    for adata in (first, second):
        adata.X[:, 10:] += 2 * np.random.default_rng(0).normal(size=(3, 30))[np.arange(96) % 3]
    second = second[(second.obs["y"] == "alpha") | (np.arange(96) < 12)].copy()
    assert is_rescaled(second, fitted(first)) == {False}


def test_a_cohort_of_one_known_batch_is_not_corrected_twice():
    first, second, effect = cohort(0), cohort(1), np.random.default_rng(0).normal(1, 1, 40)
    first.obs["batch"], second.obs["batch"] = ["a", "b"] * 40, "b"
    first.X[1::2] += effect
    second.X += effect
    assert score(second, fitted(first, covariates="batch")) < 0.6
    assert score(second, first, without="batch") < 0.6


def test_weeks_in_place_of_months_are_named():
    first, second = cohort(0), cohort(1)
    for adata, unit in ((first, 1), (second, 4.35)):
        months = np.random.default_rng(int(unit)).exponential(np.exp(11 - adata.X[:, 3]))
        adata.obs = adata.obs.assign(time=unit * months, dead=np.arange(80) % 4 > 0).drop(
            columns="y"
        )
    with pytest.warns(UserWarning, match="The response 'time' averages"):
        score(second, fitted(first, "time", event="dead"))
