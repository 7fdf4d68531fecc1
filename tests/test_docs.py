"""The manual's code runs, its links lead somewhere, and the API page is complete."""

import re
import subprocess
import sys
from functools import partial
from pathlib import Path

import pytest

import ssgl_omics as so

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "config" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# A page that goes on from a fit follows the one that makes it. The plugin page has its own test.
READINGS = [["guide", "anndata", "models"], ["validation"]]


def code_of(page, language="python"):
    block = rf"^```{language}\n(.*?)^```"
    return re.findall(block, page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


@pytest.fixture
def clone(tmp_path, monkeypatch):
    (tmp_path / "workflow").symlink_to(ROOT / "workflow")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def assert_the_guide_concludes_rightly(adata):
    table = so.get.comparison(adata).set_index("method")
    assert (table["cv_error"].drop("mean") < 0.7 * table.loc["mean", "cv_error"]).all()
    assert so.get.probabilities(adata).query("probability > 0.9")["gene"].tolist() == ["NUSAP1"]
    assert "NUSAP1" in set(so.get.selected(adata).query("tier == 'core'")["gene"])
    assert re.search("division|mitotic|cell cycle", " ".join(so.get.themes(adata)["name"][:3]))


@pytest.mark.parametrize("pages", READINGS, ids="+".join)
def test_the_code_runs(pages, clone, monkeypatch):
    # Few folds and subsamples, where a page does not set them. The example tests the defaults.
    monkeypatch.setattr(so.tl, "ssgl", partial(so.tl.ssgl, folds=3, stability=10))
    names = {}
    for page in pages:
        for block in code_of(ROOT / "docs" / f"{page}.md"):
            exec(compile(block, f"{page}.md", "exec"), names)
        if page == "guide":
            assert_the_guide_concludes_rightly(names["adata"])
    assert names["adata"].n_obs == 271


def test_the_guides_config_is_understood(clone):
    guide = ROOT / "docs" / "guide.md"
    (clone / "my.yaml").write_text(*code_of(guide, "yaml"))
    _, *arguments = code_of(guide, "sh")[0].splitlines()[0].split()
    shown = subprocess.check_output([sys.executable, "-m", "ssgl_omics", *arguments], text=True)
    assert "probes in rows" in shown


def test_no_page_with_code_is_left_out():
    tested = {"plugins", *(page for pages in READINGS for page in pages)}
    assert {page.stem for page in PAGES if code_of(page)} == tested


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
