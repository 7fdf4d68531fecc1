import numpy as np
import pytest
from anndata import AnnData
from matplotlib.text import Text

import ssgl_omics as so
from ssgl_omics.verdict import wording
from ssgl_omics.verdict.deciding import decide


def opening(adata):
    """The opening, and after it the conclusions with which the later sections begin."""
    verdict = decide(adata)
    parts = ["posterior", "selection", "function"] + ["prediction"] * bool(verdict.prediction)
    details = [wording.say(f"details.{part}", verdict) for part in parts]
    return " ".join([so.get.summary(adata), *details])


def with_errors(adata, se=0.1, **errors):
    """A copy with these nested errors. A pair has one for each rule."""
    adata = adata.copy()
    table = adata.uns["ssgl"]["comparison"]["table"]
    table.drop(table.index[table.method.isin({"panel", "ensemble"} - set(errors))], inplace=True)
    for method, error in errors.items():
        table.loc[table.method == method, "cv_error"] = error
    table["difference_from_best"] = table.cv_error - table.cv_error[:-1].min()
    table["difference_from_mean"] = (table.cv_error - table.cv_error.iloc[-1])[:-1]
    table[["difference_from_best_se", "difference_from_mean_se"]] = se
    return adata


def with_probabilities(adata, sets=(), **probabilities):
    """A copy whose posterior has these probabilities by probe, and these credible sets."""
    adata = adata.copy()
    posterior, fit = adata.uns["ssgl"]["posterior"], adata.uns["ssgl"]["fits"]["posterior"]
    table = posterior["probabilities"]
    table["probability"] = table.probe.map(probabilities).fillna(0.001)
    table["gene_probability"] = table.probability
    posterior["probabilities"] = table.sort_values("probability", ascending=False)
    fit["selected"] = fit["selected"][
        fit["selected"].probe.isin(table.probe[table.probability > 0.5])
    ]
    numbers = {probe: at + 1 for at, probes in enumerate(sets) for probe in probes}
    members = table.assign(set=table.probe.map(numbers), set_probability=0.95)
    posterior["credible_sets"] = members.dropna(subset="set")
    return adata


def without_posterior(adata):
    adata = adata.copy()
    stored = adata.uns["ssgl"]
    del stored["posterior"], stored["fits"]["posterior"], stored["comparison"], stored["enrichment"]
    del stored["panel"], stored["fits"]["panel"], stored["fits"]["ensemble"]
    return adata


def test_a_real_signal_is_named_and_measured(complete):
    text, errors = opening(complete), so.get.comparison(complete).cv_error
    assert "\n3 genes have effects of their own: " in text
    assert all(gene in text for gene in ("<b>", "$x^$", "G2"))
    assert "(SSGL) agrees with the posterior: its core is the same." in text
    share = so.get.probabilities(complete).attrs["background_share"]
    assert f"about {share:.0%} is background" in text
    assert (
        f"the mean (mean squared error {errors.min():#.3g} against {errors.iloc[-1]:#.3g})" in text
    )
    assert "3 selected genes are enriched for 1 term at FDR < 0.05: “<i>division” (3 of 3" in text
    assert "unconfirmed" not in text


def test_a_core_that_the_posterior_does_not_confirm_is_no_finding(complete):
    text = opening(with_probabilities(complete, p0=0.2))
    assert "No single gene can be named" in text
    assert "of its own is <b> (probability 0.20)." in text
    assert "does not confirm them (probability at most 0.20)" in text


def test_a_credible_set_is_named_with_its_doubt(complete):
    sets = [["p0"], ["p2", "p5"]]
    text = opening(with_probabilities(complete, sets, p0=1, p1=0.3, p2=0.48, p5=0.47))
    assert "1 gene has an effect of its own: <b> (probability > 0.99)." in text
    assert "At least one of G2 and G5 acts" in text
    assert "For G2, a correlated gene may be the one that acts." in text
    assert "does not confirm $x^$ (probability 0.30)" in text


@pytest.mark.parametrize(
    ("p0", "p1", "sentence"),
    [
        (1, 0.9, "Each named gene is sure"),
        (1, 0.89, "Of the named genes, <b> is sure"),
        (0.8, 0.6, "None of the named genes is sure"),
    ],
)
def test_sure_genes_are_told_from_probable_ones(complete, p0, p1, sentence):
    text = opening(with_probabilities(complete, [["p0", "p1"]], p0=p0, p1=p1))
    assert sentence in text
    assert "At least one of" not in text, "both members are named already"


def test_a_fit_that_did_not_converge_is_reported(complete):
    adata = complete.copy()
    adata.uns["ssgl"]["fits"]["ssgl"]["path"]["converged"] = False
    assert "did not converge" in opening(adata)
    assert "did not converge" not in opening(complete)


def test_a_gene_is_named_when_its_probes_share_the_probability(complete):
    adata = with_probabilities(complete, [["p2", "p5", "p6"]], p2=0.45, p5=0.42, p6=0.1)
    assert "No single gene can" in opening(adata)
    table = adata.uns["ssgl"]["posterior"]["probabilities"]
    table["gene"] = table.gene.replace("G5", "G2")
    table.loc[table.gene == "G2", "gene_probability"] = 0.85
    assert "(2 probes) probably has an effect of its own: G2 (probability 0.85)." in opening(adata)


def test_chains_that_disagree_are_reported(complete):
    adata = complete.copy()
    adata.uns["ssgl"]["posterior"]["converged"] = False
    assert "chains disagree" in opening(adata)
    drawn = so.pl.probabilities(adata).findobj(Text)
    assert any("chains disagree" in text.get_text() for text in drawn)
    assert "G2" in [text.get_text() for text in drawn]
    assert "chains disagree" not in opening(complete)


def test_supporting_genes_are_counted_and_not_named(complete):
    adata = without_posterior(complete)
    table = adata.uns["ssgl"]["fits"]["ssgl"]["selected"]
    table["tier"] = np.where(table.probe == "p2", "core", "supporting")
    text = opening(adata)
    assert "selected a core of 1 gene: G2." in text
    assert f"also keeps {len(table) - 1} supporting probes" in text
    assert "<b>" not in text
    table["tier"] = "supporting"
    assert "No single gene can be named" in opening(adata)
    assert f"supporting probes, led by {table.gene.iloc[0]}, " in opening(adata)


def test_the_paired_gap_decides_whether_a_lead_is_beyond_noise(complete):
    errors = {"posterior": 1, "ssgl": 1.19, "group_lasso": 1.21, "lasso": [3, 1.1], "mean": 4}
    text = opening(with_errors(complete, **errors))
    assert "the posterior predicted best, and clearly better than the mean" in text
    assert (
        "Its lead over the group lasso (1.21) is beyond noise; "
        "that over the lasso (1.10) and SSGL (1.19) is within noise."
    ) in text
    text = opening(with_errors(complete, **errors | {"lasso": [3, 0.5]}))
    assert "the lasso (tuned for the lowest error) predicted best" in text
    assert "as shown here" not in text
    text = opening(with_errors(complete, **errors | {"ssgl": [2, 1.19]}))
    assert "SSGL (1.19) is within noise" in text
    assert "SSGL as shown here has 2.00." in text


def test_a_gap_as_small_as_the_solvers_tolerance_is_noise(complete):
    errors = {"posterior": 1, "ssgl": 1.000001, "group_lasso": 1.000001, "lasso": 1.000001}
    assert "beyond noise" not in opening(with_errors(complete, se=1e-8, **errors))


def test_genes_that_do_not_beat_the_mean_are_unconfirmed(complete):
    errors = {"posterior": 1, "ssgl": 1.1, "group_lasso": 1.1, "lasso": 1.1, "mean": 1.19}
    text = opening(with_errors(complete, **errors))
    assert "no method clearly beat the mean" in text
    assert "Treat that as unconfirmed." in text
    text = opening(with_errors(complete, **errors | {"mean": 1.25}))
    assert "The SSGL model shown here did not clearly beat the mean" in text


def test_noise_gives_no_gene_no_win_and_no_function(empty):
    text = opening(empty)
    assert text.startswith("Expression does not clearly predict <u>y.")
    assert "No single gene can be named" in text
    assert "no method clearly beat the mean" in text
    assert "enriched" not in text


def test_the_posteriors_list_never_answers(complete):
    adata = complete.copy()
    stored = adata.uns["ssgl"]["enrichment"]
    del stored["themes"], stored["theme_genes"]
    stored["settings"]["answer_from"] = "posterior"  # as an earlier release may have it
    assert "SSGL's 3 selected genes are enriched" in opening(adata)
    assert decide(adata).top_term["method"] == "ssgl"


@pytest.mark.parametrize(
    ("column", "value", "reason"),
    [
        ("cv_error", 99.0, "no model with genes predicted better than the one without"),
        ("cv_error", 0.01, "within one standard error of the one without genes"),
        ("cv_error", 0.01, "no single probe is related to the response beyond chance"),
        ("converged", False, "No model with a gene in it converged"),
    ],
)
def test_an_empty_selection_gives_its_reason(empty, column, value, reason):
    adata = empty.copy()
    table = adata.uns["ssgl"]["fits"]["ssgl"]["cv_results"]
    table.loc[table.n_selected > 0, column] = value
    adata.uns["ssgl"]["fits"]["ssgl"]["safeguard"] = "no_signal" if "chance" in reason else ""
    assert reason in opening(adata)


def test_terms_above_the_fdr_level_are_not_called_enriched(complete):
    adata = complete.copy()
    adata.uns["ssgl"]["enrichment"]["table"]["fdr"] = 0.06
    assert "No term is enriched" in opening(adata)
    assert "With only 3 annotated genes, the test has little power." in opening(adata)
    assert "division" not in opening(adata)


def test_probes_of_one_gene_count_as_one_gene(complete):
    adata = without_posterior(complete)
    adata.uns["ssgl"]["fits"]["ssgl"]["selected"]["gene"] = "TOP2A"
    assert "selected a core of 1 gene (3 probes): TOP2A." in opening(adata)


@pytest.mark.parametrize(
    ("shares", "sentence"),
    [
        ([1, 0.9, 0.6], "The core is stable: each came back in at least 60% of 100 refits"),
        ([1, 0.9, 0.59], "Part of the core is fragile: 2 of the 3 probes came back"),
        ([1, 0.3, 0.2], "The core is fragile: 1 of the 3 probes came back"),
        ([0.5, 0.3, 0], "The core is fragile: none of the 3 probes came back"),
    ],
)
def test_stability_decides_whether_the_list_is_fragile(complete, shares, sentence):
    adata = without_posterior(complete)
    table = adata.uns["ssgl"]["stability"]["table"]
    table.loc[table.selected, "stability"] = shares
    assert sentence in opening(adata)
    del adata.uns["ssgl"]["stability"]
    assert "Stability was not measured" in opening(adata)


def test_a_single_fragile_gene_gets_its_own_frequency():
    rng = np.random.default_rng(3)
    X = rng.normal(size=(60, 8))
    adata = AnnData(X, obs={"y": 3 * X[:, 0] + rng.normal(size=60)})
    so.tl.ssgl(adata, "y", stability=10)
    table = adata.uns["ssgl"]["stability"]["table"]
    table.loc[table.selected, "stability"] = [0.3]
    assert "The choice is fragile: it came back in 30% of 10 refits" in opening(adata)


@pytest.mark.parametrize("at_limit", [True, False])
def test_a_win_over_a_group_lasso_at_the_end_of_its_grid_says_so(complete, at_limit):
    adata = with_errors(complete, posterior=1, ssgl=1, lasso=1, group_lasso=2)
    table = adata.uns["ssgl"]["fits"]["group_lasso"]["cv_results"]
    table.loc[table.index[-1 if at_limit else -5], "cv_error"] = 0
    assert ("weakest penalty" in opening(adata)) == at_limit


def test_the_opening_is_short_and_its_figure_is_the_share_of_variance(complete):
    text, table = so.get.summary(complete), so.get.held_out(complete)
    share = 1 - np.mean((table.observed - table.panel) ** 2) / np.mean(
        (table.observed - table["mean"]) ** 2
    )
    assert decide(complete).panel.row["score"] == pytest.approx(share)
    assert text.startswith("Expression predicts <u>y. On held-out samples, the best model explains")
    assert f"({', '.join(so.get.selected(complete, method='panel').gene)})" in text
    assert len(text.split()) < 110
    assert not any(word in text for word in ("SSGL", "lasso", "posterior", "squared"))


@pytest.mark.parametrize(
    ("error", "sentence"),
    [
        (0.8, "reaches 80% on held-out samples, and no other model predicts better."),
        (1.16, "reaches 71% on held-out samples, a tie with the best model's 75%."),
        (1.24, "reaches 69% on held-out samples, below the best model's 75% by more than chance."),
        (3.92, "and there it does not clearly beat using no genes."),
    ],
)
def test_the_panel_is_set_against_the_best_model(complete, error, sentence):
    errors = {"posterior": 1, "ssgl": 2, "group_lasso": 2, "lasso": 2, "mean": 4}
    assert sentence in so.get.summary(with_errors(complete, panel=error, **errors))


@pytest.mark.parametrize(
    ("gap", "sentence"), [(0.19, "lasso tie"), (0.21, "clearly worse"), (-0.21, "clearly better")]
)
def test_ssgl_and_the_group_lasso_tie_within_two_standard_errors(complete, gap, sentence):
    adata = complete.copy()
    adata.uns["ssgl"]["comparison"]["table"][["difference", "difference_se"]] = gap, 0.1
    verdict = decide(adata)
    assert sentence in wording.say("details.duel", verdict.prediction.duels[0], verdict.words)


def test_no_panel_is_offered_where_nothing_beats_the_baseline(complete):
    errors = dict.fromkeys(["posterior", "ssgl", "group_lasso", "lasso", "panel"], 1)
    text = so.get.summary(with_errors(complete, mean=1.1, **errors))
    assert "No panel of genes is offered, since no method clearly beat the mean." in text
    assert "A panel of" not in text


def test_a_panel_that_was_not_compared_has_no_score(complete):
    adata = complete.copy()
    del adata.uns["ssgl"]["comparison"]
    text = so.get.summary(adata)
    assert text.startswith("It is not known whether expression predicts <u>y.")
    assert "so it has no honest score." in text
    assert "%" not in text


@pytest.mark.parametrize("lasso", [[3, 0.5], [0.5, 3]])
def test_the_plot_quotes_the_figure_of_the_opening_under_either_rule(complete, lasso):
    adata = with_errors(complete, posterior=1, ssgl=2, group_lasso=2, lasso=lasso, mean=5)
    assert "explains 90% of the variance" in so.get.summary(adata)
    drawn = so.pl.predictions(adata, method="lasso").findobj(Text)
    assert any("90%" in text.get_text() for text in drawn)


def test_genes_chosen_by_their_fit_to_noise_are_doubted_beside_the_claim():
    rng = np.random.default_rng(0)
    adata = AnnData(rng.normal(size=(100, 1000)), obs={"y": (y := rng.normal(size=100))})
    fit = abs((adata.X - adata.X.mean(0)).T @ y)
    adata.var["ssgl_keep"] = fit >= np.sort(fit)[-15]
    so.tl.compare(adata, "y", basis="linear", folds=3, stability=0, posterior=False, n_jobs=1)
    claim = so.get.summary(adata).splitlines()[0]
    assert claim.startswith("Expression predicts y.")
    assert "chosen outside ssgl-omics" in claim
