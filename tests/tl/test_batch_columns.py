"""Sample columns that go with both the response and the leading components."""

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData

import ssgl_omics as so
from ssgl_omics.report import write_report
from ssgl_omics.settings import Settings
from ssgl_omics.study import read_study

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def study(aligned=0.85, seed=0, n=80):
    """The batch and the disease each move many genes."""
    rng = np.random.default_rng(seed)
    sick = np.arange(n) >= n / 2
    batch = sick ^ (np.arange(n) % (n / 2) >= aligned * n / 2)
    X = rng.normal(8, 1, (n, 100)) + np.column_stack([batch, sick]) @ rng.normal(size=(2, 100))
    obs = {"sick": sick.astype(int), "kit": np.where(batch, "new", "old")}
    obs |= {"amount": sick + rng.normal(0, 0.3, n), "time": rng.exponential(np.exp(-3.0 * sick))}
    return AnnData(X, pd.DataFrame(obs | {"event": 1}, [f"s{at}" for at in range(n)]))


def flagged(adata, response="sick", **settings):
    found = read_study(adata, Settings(response, **settings)).findings.with_code(
        "confounding_column"
    )
    return [name for one in found for name in (one.fields["column"], *one.fields["others"])]


@pytest.mark.parametrize(
    "outcome", [{}, {"response": "amount"}, {"response": "time", "event": "event"}]
)
def test_a_confounded_column_is_named_until_it_is_a_covariate(outcome):
    assert "kit" in flagged(study(), **outcome)
    assert "kit" not in flagged(study(), **outcome, covariates="kit")
    assert "kit" not in flagged(study(aligned=0.5), **outcome)


def test_the_components_are_of_all_probes_and_not_only_the_candidates():
    adata = study()
    adata.X[:, :20] = np.random.default_rng(1).normal(8, 1, (80, 20))
    adata.var["ssgl_keep"] = np.arange(100) < 20
    assert "kit" in flagged(adata)


def test_a_gene_as_the_response_gets_a_warning_only_for_a_batch():
    adata = study(aligned=0.5)
    adata.X[:, 0] += 5 * (adata.obs["kit"] == "new")
    for name, is_warning in ("stage", False), ("plate", True):
        adata.obs[name] = adata.obs["kit"]
        found = read_study(adata, Settings("0")).findings.with_code("confounding_column")
        assert any(one.is_warning for one in found) == is_warning


def test_ids_recodings_and_our_own_columns_are_not_named():
    adata = study()
    obs, at = adata.obs, np.arange(80)
    obs["ssgl_kit"] = obs.pop("kit")
    obs["row"], obs["title"], obs["label"] = at, list(obs.index), obs["sick"].map({0: "a", 1: "b"})
    obs["subtype"] = obs["label"] + obs["ssgl_kit"]
    assert flagged(adata) == []
    obs["high"], obs["logged"] = obs["amount"] > 0.5, np.exp(obs["amount"])
    assert not {"high", "logged"} & set(flagged(adata, "amount"))
    obs["batch"] = obs["label"]  # A batch that coincides with the response is the worst kind.
    assert flagged(adata) == ["batch"]


@pytest.mark.parametrize("seed", range(5))
def test_chance_among_many_columns_of_few_donors_is_no_finding(seed):
    rng, donor = np.random.default_rng(seed), np.arange(240) % 12
    traits = rng.normal(size=(12, 30))
    X = rng.normal(8, 1, (240, 60)) + (traits[:, 1:4] @ rng.normal(size=(3, 60)))[donor]
    obs = pd.DataFrame(traits[donor], map(str, range(240)), [f"t{j}" for j in range(30)])
    adata = AnnData(X, obs.assign(donor=donor))
    assert flagged(adata, "t0", fold_by="donor") == flagged(adata, "t0") == []


def test_the_plot_shows_the_variance_and_the_report_opens_with_the_warning(tmp_path):
    adata = study()
    so.pp.check_samples(adata)
    z = (adata.X - adata.X.mean(0)) / adata.X.std(0)
    squares = np.linalg.svd(z, compute_uv=False) ** 2
    figure = so.pl.samples(adata, color="kit")
    assert f"({squares[0] / squares.sum():.0%} of" in figure.axes[0].get_xlabel()
    assert [text.get_text() for text in figure.legends[0].texts] == ["new", "old"]
    assert len(so.pl.samples(adata, color="amount").axes) == 2  # The second is the colour bar.
    with pytest.raises(so.InputError, match="Did you mean 'kit'"):
        so.pl.samples(adata, color="kitt")
    so.tl.ssgl(adata, "sick", folds=3, stability=0, n_jobs=1)
    write_report(adata, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    assert "The column kit goes with both sick" in page.split("How the inputs were understood")[0]
    assert 'alt="The samples, by sick"' in page
    assert 'alt="The samples, by kit"' in page
