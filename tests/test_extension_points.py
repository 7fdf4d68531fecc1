"""A method, a family, a kind of group and a field of a result are each added in one place."""

import sys
from dataclasses import dataclass, field, replace
from types import SimpleNamespace

import anndata as ad
import numpy as np
import pandas as pd
import pytest

import ssgl_omics as so
from ssgl_omics import families
from ssgl_omics.design.grouping import Grouping
from ssgl_omics.design.terms import Linear
from ssgl_omics.inference.methods import METHODS, Gives, Method
from ssgl_omics.report import write_report
from ssgl_omics.results import Stability
from ssgl_omics.results.storable import from_plain, to_plain

QUICK = {"folds": 3, "df": 2, "stability": 0}


@pytest.fixture
def adata(simulate):
    X, y = simulate(n=60, p=12)
    obs = pd.DataFrame({"y": y, "size": np.exp(y)}, [f"s{i}" for i in range(60)])
    return ad.AnnData(X.to_numpy(copy=True), obs, pd.DataFrame(index=X.columns))


@pytest.fixture
def toy_method():
    def fit(task, fits, n_jobs):
        return task.fit(so.GroupLasso, alpha=0.2)

    METHODS.append(Method("toy", "Toy model", "the toy model", "#117733", fit))
    yield
    METHODS.pop()


def test_a_method_in_the_list_is_in_the_table_the_plot_and_the_report(adata, toy_method, tmp_path):
    so.tl.compare(adata, "y", **QUICK)
    held_out, row = so.get.held_out(adata), so.get.comparison(adata).set_index("method").loc["toy"]
    X, y, first = adata.to_df(), adata.obs["y"], held_out["fold"] == 0
    alone = so.GroupLasso(so.Additive(df=2), alpha=0.2).fit(X[~first], y[~first])
    np.testing.assert_allclose(held_out.loc[first, "toy"], alone.predict(X[first]))
    assert row["cv_error"] == pytest.approx(np.mean((held_out["toy"] - y) ** 2))
    assert adata.var["ssgl_toy_selected"].sum() == row["n_selected"] > 0
    rows = so.pl.comparison(adata).axes[0].get_yticklabels()
    assert any(label.get_text().startswith("Toy model") for label in rows)
    write_report(adata, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "<td>Toy model</td>" in page
    assert "The toy model&#39;s selection" in page


def test_a_method_builds_on_the_posterior_without_fitting_it_again(adata, monkeypatch, tmp_path):
    def shifted(task, fits, n_jobs):
        posterior = fits["posterior"].predictor_
        return SimpleNamespace(predictor_=replace(posterior, intercept=posterior.intercept + 0.1))

    toy = Method(
        "toy", "Toy model", "the toy model", "#117733", shifted, Gives.NOTHING, ("posterior",)
    )
    sampled, fit = [], so.SpikeSlab.fit
    monkeypatch.setattr(so.SpikeSlab, "fit", lambda *a, **k: sampled.append(1) or fit(*a, **k))
    first, second = adata[:45].copy(), adata[45:].copy()
    METHODS.append(toy)
    try:
        so.tl.compare(first, "y", **QUICK)
        assert len(sampled) == 1 + QUICK["folds"]
        held_out = so.get.held_out(first)
        np.testing.assert_allclose(held_out["toy"], held_out["posterior"] + 0.1)
        assert "toy" in set(so.get.comparison(first)["method"])
        so.tl.posterior(first, n_sweeps=100)
        assert "toy" in set(so.tl.validate(second, first, rescale=False)["method"])
        predicted = so.get.validation(first, "predictions")
        np.testing.assert_allclose(predicted["toy"], predicted["posterior"] + 0.1)
        write_report(first, tmp_path / "report.html")
        assert (tmp_path / "report.html").read_text("utf-8").count("<td>Toy model") >= 2
        so.tl.compare(without := adata.copy(), "y", posterior=False, **QUICK)
        assert "toy" not in set(so.get.comparison(without)["method"])
    finally:
        METHODS.remove(toy)


TOY_FAMILY = """
from dataclasses import replace

import numpy as np

from ssgl_omics.families.gaussian import Gaussian


class LogNormal(Gaussian):
    family = "lognormal"
    words = replace(Gaussian.words, scale="log of {response}", model="The {scale}")

    @classmethod
    def response(cls, column, contrast, event):
        response = super().response(column, contrast, event)
        return replace(response, values=np.log(response.values))


FAMILY = LogNormal
"""


def test_a_family_is_one_file(adata, tmp_path, monkeypatch):
    (tmp_path / "lognormal.py").write_text(TOY_FAMILY)
    monkeypatch.setattr(families, "__path__", [*families.__path__, str(tmp_path)])
    monkeypatch.setattr(families, "NAMES", (*families.NAMES, "lognormal"))
    so.tl.compare(adata, "size", family="lognormal", **QUICK)
    so.tl.ssgl(adata, "y", key_added="plain", **QUICK)
    np.testing.assert_allclose(adata.obs["ssgl_fitted"], adata.obs["plain_fitted"], atol=1e-6)
    write_report(adata, tmp_path / "report.html")
    assert "The log of size was modelled" in (tmp_path / "report.html").read_text("utf-8")
    del sys.modules["ssgl_omics.families.lognormal"]


def test_a_kind_of_group_is_one_class(simulate):
    class Neighbours(Grouping):
        def terms(self, inputs, rank):
            pairs = inputs.penalized.reshape(-1, 2)
            yield Linear([f"pair {at}" for at in range(len(pairs))], pairs)

    X, y = simulate(p=10)
    labels = [f"pair {at // 2}" for at in range(10)]
    own, plain = (so.SSGLCV(groups, cv=3).fit(X, y) for groups in (Neighbours(), labels))
    np.testing.assert_allclose(own.coef_, plain.coef_)
    assert so.stability(own, X, y, 5)["pair 0"] == 1
    assert so.debias(own, X, y).groups.loc["pair 0", "fdr"] < 0.01


def test_a_field_of_a_result_is_stored_and_older_files_get_its_default(tmp_path):
    @dataclass
    class Annotated(Stability):
        remarks: list[str] = field(default_factory=list)

    parts = pd.DataFrame({"probe": ["a"]}), pd.DataFrame({"r": [0.5]}), 10, 0.5
    records = {"new": Annotated(*parts, ["one", "two"]), "old": Stability(*parts)}
    ad.AnnData(uns=to_plain(records)).write_h5ad(tmp_path / "file.h5ad")
    stored = ad.read_h5ad(tmp_path / "file.h5ad").uns
    assert from_plain(Annotated, stored["new"]).remarks == ["one", "two"]
    assert from_plain(Annotated, stored["old"]).remarks == []
