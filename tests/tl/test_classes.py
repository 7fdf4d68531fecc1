"""A response of three classes or more, from the fit to the report."""

import anndata
import numpy as np
import pandas as pd
import pytest
from scipy.stats import binomtest
from sklearn import metrics

import ssgl_omics as so
from ssgl_omics.analysis.running import announce_studies
from ssgl_omics.report import write_report
from ssgl_omics.settings import Settings
from ssgl_omics.study import read_studies

MARKERS = {"B/T": "g1", "B_T": "g4", "NK <cell>": "g6"}
QUICK = {"folds": 3, "stability": 0, "basis": "linear", "df": 1, "n_jobs": 1}


def cohort(seed=0):
    rng = np.random.default_rng(seed)
    labels = rng.permutation(np.repeat(list(MARKERS), [30, 18, 12]))
    X = pd.DataFrame(rng.normal(size=(60, 20)), [f"s{i}" for i in range(60)]).add_prefix("g")
    for name, gene in MARKERS.items():
        X[gene] += 3 * (labels == name)
    return anndata.AnnData(X, obs=pd.DataFrame({"kind": labels.astype(object)}, X.index))


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    adata, path = cohort(), tmp_path_factory.mktemp("classes") / "result.h5ad"
    so.tl.compare(adata, "kind", posterior=False, **QUICK)
    with anndata.settings.override(allow_write_nullable_strings=True):
        adata.write_h5ad(path)
    return anndata.read_h5ad(path)


def test_each_class_gets_the_genes_of_its_own_contrast(fitted):
    selected = so.get.selected(fitted)
    assert selected.groupby("class")["probe"].first().to_dict() == MARKERS
    alone = so.tl.ssgl(cohort(), "kind", contrast="B_T", copy=True, **QUICK)
    own = selected.loc[selected["class"] == "B_T", "norm"]
    np.testing.assert_allclose(own, so.get.selected(alone)["norm"])


def test_the_classes_share_stratified_folds_and_the_scores_are_scikit_learn_s(fitted):
    held_out, classes = so.get.held_out(fitted), so.get.classes(fitted)
    assert list(held_out["observed"]) == list(fitted.obs["kind"])
    assert (pd.crosstab(held_out["fold"], held_out["observed"]) == [10, 6, 4]).all(axis=None)
    apart = [so.get.held_out(fitted, key=key) for key in classes["key"]]
    assert all(own["fold"].equals(held_out["fold"]) for own in apart)
    overall, confusion = so.get.comparison(fitted), so.get.confusion(fitted)
    for row in overall[overall["class"].isna()].itertuples():
        chances = np.column_stack([own[row.method] for own in apart])
        pair = held_out["observed"], classes["class"].to_numpy()[chances.argmax(axis=1)]
        counts = confusion.loc[confusion["method"] == row.method, "n"]
        assert list(counts) == list(metrics.confusion_matrix(*pair).ravel())
        assert row.accuracy == metrics.accuracy_score(*pair)
        assert row.accuracy == 0.5 if row.method == "mean" else row.accuracy > 0.8
        assert row.balanced_accuracy == pytest.approx(metrics.balanced_accuracy_score(*pair))
        wilson = binomtest(round(60 * row.accuracy), 60).proportion_ci(method="wilson")
        assert (row.accuracy_lower, row.accuracy_upper) == pytest.approx(tuple(wilson))
        loss = metrics.log_loss(pair[0], chances / chances.sum(axis=1, keepdims=True))
        assert row.cv_error == pytest.approx(2 * loss, rel=0.02)


def test_new_samples_get_a_class_and_probabilities(fitted):
    obs = so.tl.predict(cohort(1), fitted, copy=True).obs
    assert (obs["ssgl_predicted"].astype(str) == obs["kind"]).mean() > 0.8
    np.testing.assert_allclose(obs.drop(columns=["kind", "ssgl_predicted"]).sum(axis=1), 1)


def test_a_second_cohort_scores_each_class_that_it_has(fitted):
    reference, new = fitted.copy(), cohort(1)
    table = so.tl.validate(new, reference, rescale=False)
    predicted = so.tl.predict(new, reference, copy=True).obs["ssgl_predicted"]
    assert table["accuracy"][0] == metrics.accuracy_score(new.obs["kind"], predicted)
    assert set(table["class"].dropna()) == set(MARKERS)
    with pytest.warns(UserWarning, match="'B/T' is not validated"):
        table = so.tl.validate(new[new.obs["kind"] != "B/T"].copy(), reference, rescale=False)
    assert set(table["class"]) == {"B_T", "NK <cell>"}
    with pytest.raises(so.InputError, match="One contrast"):
        so.tl.validate(new, reference, contrast="B_T")


def test_later_steps_reach_every_class_and_the_report_shows_each(fitted, tmp_path):
    adata = so.tl.stability(fitted, 4, n_jobs=1, copy=True)
    assert set(so.get.stability(adata)["class"]) == set(MARKERS)
    write_report(adata, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "into the right one of 3 classes" in page
    assert "<h2>NK &lt;cell&gt; against the rest</h2>" in page
    with pytest.raises(so.InputError, match="Pass key= one of 'ssgl_class_1-B-T'"):
        so.pl.effects(adata)


def test_another_fit_replaces_all_classes_and_a_changed_class_is_noticed(fitted):
    adata = so.tl.ssgl(fitted, "g0", copy=True, **QUICK)
    assert not [name for name in (*adata.uns, *adata.obs, *adata.var) if "_class_" in name]
    key = so.get.classes(fitted)["key"][0]
    adata = so.tl.compare(fitted, key_added=key, seed=1, posterior=False, stability=0, copy=True)
    with pytest.raises(so.InputError, match="'B/T' no longer has"):
        so.get.confusion(adata)


def classes_of(values, **settings):
    adata = cohort()
    adata.obs["y"] = values
    classes, studies = read_studies(adata, Settings("y", **settings), None)
    announce_studies(studies.values(), "ssgl")
    return classes and classes.names


def test_numbers_and_contrasts_keep_their_meaning():
    with pytest.warns(UserWarning, match="set family to multinomial"):
        assert classes_of([0, 1, 2] * 20) is None
    assert classes_of([10, 2, 1] * 20, family="multinomial") == ["1", "2", "10"]
    assert classes_of(["a", "b", "c"] * 20, contrast="a") is None
    assert classes_of(["a", "b", "Unknown"] * 20) is None
    assert classes_of(["a", "b", "c", "Unknown"] * 15) == ["a", "b", "c"]


@pytest.mark.parametrize(
    ("values", "said"),
    [
        (["a", "b"] * 29 + ["c", "c"], r"fewer of 'c' \(2\)"),
        ([f"patient {i // 2}" for i in range(60)], "ids, measurements or free text"),
        ([*map(str, range(57)), "<0.1", ">99", ">99"], "must be numeric"),
    ],
)
def test_what_is_no_set_of_classes_is_refused(values, said):
    with pytest.raises(so.InputError, match=said):
        classes_of(values)
