"""A screen of listed candidates, and its edges."""

import re

import numpy as np
import pandas as pd
import pytest

KEYS = ["--config", "expression=toy.tsv", "orientation=probes_in_rows", "folds=3", "n_top=5"]
KEYS += ["response=[TARGET,BOWL,absent]", "candidates=factors.txt", "screen=true"]


@pytest.fixture(scope="module")
def run(tmp_path_factory, snakemake):
    """The genes are so correlated that SSGL misses some which the posterior names."""
    folder, rng = tmp_path_factory.mktemp("screen"), np.random.default_rng(7)
    x = rng.normal(size=(60, 60)) + rng.normal(size=(60, 5)) @ rng.normal(size=(5, 60))
    table = pd.DataFrame(8 + x).add_prefix("G").add_prefix("s", axis=0)
    table["TARGET"] = 8 + x[:, :3] @ [1, -0.6, 0.6] + rng.normal(size=60)
    table["BOWL"] = 4 + (x[:, 5] - x[:, 5].mean()) ** 2 / 4 + rng.normal(size=60) / 5
    table.T.to_csv(folder / "toy.tsv", sep="\t")
    (folder / "factors.txt").write_text("\n".join(["gene", *table.columns[:60], "NOPE"]))
    (folder / "results/toy/TARGET").mkdir(parents=True)
    (folder / "results/toy/TARGET/report.html").write_text("of an earlier run")
    return folder / "results", snakemake(folder, *KEYS).stdout


def test_the_edges_hold_every_named_gene_with_its_method_and_direction(run):
    edges = pd.read_csv(run[0] / "edges.tsv", sep="\t").set_index(["response", "gene"])
    own, folder = edges.loc["TARGET"], run[0] / "toy/TARGET"
    chances = pd.read_csv(folder / "probabilities.tsv", sep="\t")
    selected = pd.read_csv(folder / "selected.tsv", sep="\t").query("method == 'ssgl'")
    assert len(chances) == 60
    named = set(chances.query("probability > 0.5")["gene"])
    assert named - set(selected["gene"])
    assert set(own.query("method != 'ssgl'").index) == named
    assert set(own.query("method != 'posterior'").index) == set(selected["gene"])
    truth = {"G0": "up", "G1": "down", "G2": "up"}
    assert own["direction"].filter(truth).to_dict().items() <= truth.items()
    assert edges.loc[("BOWL", "G5"), "direction"] == "mixed"


def test_a_screen_claims_and_links_only_what_it_made(run):
    results, said = run
    names = {file.name for file in (results / "toy/TARGET").iterdir()}
    assert names == {"selected.tsv", "probabilities.tsv", "credible_sets.tsv"}
    page = (results / "index.html").read_text()
    assert all((results / link).is_file() for link in re.findall('<a href="(.*?)"', page))
    assert "clearly predicts" not in page
    table = pd.read_csv(results / "responses.tsv", sep="\t")
    assert list(table["status"]) == ["done", "done", "failed"]
    assert table[["predicts", "beats_baseline", "cv_error", "best_score"]].isna().all(axis=None)
    assert "NOPE" in page
    assert "NOPE" in said
    assert "Report:" not in said


def test_a_changed_file_of_candidates_fits_again(run, pending):
    folder = run[0].parent
    (folder / "factors.txt").write_text("G0\nG1\n")
    rules = pending(folder, *KEYS).keys()
    assert "fit" in rules
    assert not rules & {"load", "spline_groups", "compare"}
