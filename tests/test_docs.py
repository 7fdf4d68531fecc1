"""The manual's code runs and concludes rightly, its links hold, and the API page is complete."""

import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

import ssgl_omics as so
from ssgl_omics.cli import workflow_folder

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [
    ROOT / "README.md",
    ROOT / "config" / "README.md",
    *sorted(DOCS.glob("*.md")),
    *sorted(DOCS.glob("tutorials/*.md")),
]
run = runpy.run_path(str(DOCS / "run_tutorials.py"))["run"]


def code_of(page, language="python"):
    block = rf"^```{language}\n(.*?)^```"
    return re.findall(block, page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


@pytest.fixture(autouse=True)
def _outside_the_checkout(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def follow(tutorial):
    text, names = run(DOCS / "tutorials" / f"{tutorial}.md")
    pictures = set(re.findall(r"!\[.*?\]\((.*?)\)", text))
    assert pictures == {path.name for path in Path().glob("*.png")}
    return names


def named(adata):
    return set(so.get.probabilities(adata).query("probability > 0.5")["gene"])


def test_the_genes_behind_one_gene():
    names = follow("genes")
    adata = names["adata"]
    errors = so.get.comparison(adata).set_index("method")["cv_error"]
    assert (errors.drop("mean") < 0.7 * errors["mean"]).all()
    assert so.get.probabilities(adata).query("probability > 0.9")["gene"].tolist() == ["NUSAP1"]
    themes = so.get.themes(adata).head(6).groupby("direction")["name"].agg(" ".join)
    assert "cell cycle" in themes["up"]
    assert "muscle" in themes["down"]
    assert "NUSAP1" in Path("report.html").read_text("utf-8")

    exec(*code_of(DOCS / "anndata.md"), names)
    assert names["new"].obs["ssgl_predicted"].notna().all()


def test_a_clinical_panel():
    names = follow("panel")
    first, scores = names["first"], names["scores"]
    assert named(first) == {"G1", "G2", "G3"}
    assert set(so.get.selected(first, method="panel")["gene"][:3]) == {"G1", "G2", "G3"}
    three = so.get.panel_sizes(first).set_index("size").loc[3]
    assert three["difference_from_best"] < 2 * three["difference_from_best_se"]
    assert Path("calculator.xlsx").is_file()
    patient = so.tl.predict(first[:1].copy(), first, method="panel", copy=True)
    assert names["score"] == pytest.approx(patient.obs["ssgl_predicted"].item())

    concordance = scores["concordance"]
    assert (concordance[["panel", "panel_as_exported"]] > concordance["covariates"] + 0.15).all()
    assert scores.loc["panel", "rescaled"]
    assert scores.loc["panel", "ratio_lower"] > 1
    assert scores.attrs["n_regrouped"] > 20


def test_cells_from_several_donors():
    with pytest.warns(UserWarning, match="repeated_samples"):
        names = follow("donors")
    assert names["n_false"] >= 2
    assert "does not clearly predict" in so.get.summary(names["logged"])
    assert named(names["logged"]) == set()
    assert names["donors"].n_obs == 30
    assert named(names["donors"]) == {"G1"}


def test_the_guides_config_is_understood():
    for file in (workflow_folder() / "example").glob("*.tsv*"):
        Path(file.name).symlink_to(file)
    guide = DOCS / "guide.md"
    Path("my.yaml").write_text(*code_of(guide, "yaml"))
    _, *arguments = code_of(guide, "sh")[0].splitlines()[0].split()
    shown = subprocess.check_output([sys.executable, "-m", "ssgl_omics", *arguments], text=True)
    assert "probes in rows" in shown


def test_no_page_with_code_is_left_out():
    tested = {"plugins", "anndata", "tutorials/genes", "tutorials/panel", "tutorials/donors"}
    assert {page for page in PAGES if code_of(page)} == {DOCS / f"{name}.md" for name in tested}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_api_page_names_everything_public():
    text, modules = (ROOT / "docs" / "api.md").read_text("utf-8"), ("pp", "tl", "get", "pl")
    names = [name for name in so.__all__ if name not in modules]
    names += [f"{module}.{name}" for module in modules for name in getattr(so, module).__all__]
    assert [name for name in names if not re.search(rf"`{name}\b", text)] == []
