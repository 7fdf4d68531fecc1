"""Every plot takes ax, show and save, in scripts, threads and notebooks."""

import inspect
import os
import sys
from concurrent.futures import ThreadPoolExecutor

import anndata as ad
import matplotlib
import matplotlib.pyplot as plt
import pandas as pd
import pytest
from matplotlib.figure import Figure

import ssgl_omics as so


@pytest.fixture(scope="module")
def fitted(simulate):
    X, y = simulate(p=6)
    obs = pd.DataFrame({"$y_$": y}, index=[f"s{i}" for i in range(len(y))])
    adata = ad.AnnData(X.to_numpy(), obs, pd.DataFrame(index=X.columns))
    so.tl.compare(adata, "$y_$", folds=3, posterior=False, stability=0, n_jobs=1)
    return adata


@pytest.mark.parametrize("name", so.pl.__all__)
def test_help_shows_the_three_arguments(name):
    signature = inspect.signature(getattr(so.pl, name))
    assert list(signature.parameters)[-3:] == ["ax", "show", "save"]
    assert signature.return_annotation is Figure


def test_a_plot_stays_in_its_axes(fitted, tmp_path):
    figure = Figure((18, 4), layout="constrained")
    left, right, spare = figure.subfigures(1, 2)[0].subplots(1, 3)
    assert so.pl.predictions(fitted, ax=left) is figure
    assert so.pl.path(fitted, ax=[right, spare], save=tmp_path / "dollars.svg") is figure
    assert left.get_xlabel() == "Observed $y_$"
    assert right.get_legend()
    assert not figure.legends
    assert not spare.has_data()


def test_panels_take_a_sequence_or_share_one_axes(fitted):
    probes, axes = ["p0", "p1", "p2"], Figure().subplots(2, 2)
    so.pl.effects(fitted, probes=probes, ax=axes)
    assert [one.get_title("left") for one in axes.flat] == [*probes, ""]
    so.pl.effects(fitted, probes=probes, ax=(last := axes[1, 1]))
    assert [one.get_title("left") for one in last.child_axes] == probes
    assert all(last.bbox.padded(1).count_contains(p.bbox.corners()) == 4 for p in last.child_axes)
    with pytest.raises(so.InputError, match="has 3 panels, but ax holds 2"):
        so.pl.effects(fitted, probes=probes, ax=axes[0])


@pytest.mark.parametrize("ax", [Figure(), [], "left", [None]])
def test_what_is_no_axes_is_refused(fitted, ax):
    with pytest.raises(so.InputError, match="ax must be matplotlib axes"):
        so.pl.path(fitted, ax=ax)


def test_save_writes_the_named_file(fitted, tmp_path):
    so.pl.path(fitted, save=tmp_path / "new" / "path.PDF")
    assert (tmp_path / "new" / "path.PDF").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize("save", [True, "", ".pdf", "plot", "plot.docx", "dir.png", "file/a.png"])
def test_a_bad_path_is_refused(fitted, tmp_path, monkeypatch, save):
    monkeypatch.chdir(tmp_path)
    os.mkdir("dir.png")
    (tmp_path / "file").touch()
    with pytest.raises(so.InputError, match=r"save must be a file name|cannot be saved as"):
        so.pl.predictions(fitted, save=save)


def test_a_script_shows_a_plot_only_when_asked(fitted, monkeypatch):
    shown = []
    plt.switch_backend("agg")
    monkeypatch.setattr(plt, "show", lambda: shown.append(plt.gcf()))
    so.pl.path(fitted)
    assert not shown
    figures = [so.pl.path(fitted, ax=ax, show=True) for ax in (None, plt.subplots()[1])]
    plt.close("all")
    assert shown == figures


def test_threads_keep_their_plots_apart(fitted):
    def draw(ax):
        return so.pl.predictions(fitted, ax=ax)

    axes = [Figure().subplots() for _ in range(4)]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(draw, axes)) == [one.figure for one in axes]
    assert [len(one.lines) for one in axes] == [2] * 4
    assert matplotlib.rcParams["text.parse_math"]


def test_a_notebook_shows_each_figure_once(fitted, tmp_path, monkeypatch):
    nbclient, nbformat = map(pytest.importorskip, ("nbclient", "nbformat"))
    monkeypatch.delenv("MPLBACKEND", raising=False)
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    monkeypatch.setenv("PATH", os.path.dirname(sys.executable), prepend=os.pathsep)
    fitted.copy().write_h5ad(tmp_path / "fit.h5ad")
    pictures = {
        "import anndata, ssgl_omics as so; adata = anndata.read_h5ad('fit.h5ad')": 0,
        "so.pl.path(adata)": 1,
        "for _ in range(2): so.pl.path(adata)": 2,
        "import matplotlib.pyplot as plt\nfor _ in range(2): so.pl.path(adata); plt.show()": 2,
        "so.pl.path(adata, show=True, save='path.svg')": 1,
        "figure = so.pl.path(adata, show=False)": 0,
        "figure = so.pl.path(adata)": 1,
        "figure": 1,
        "figure = so.pl.path(adata); figure.axes[0].set_xlabel('Changed'); figure": 2,
        "so.pl.path(adata, ax=plt.subplots()[1])": 1,
        "so.pl.path(adata, ax=plt.subplots()[1], show=True)": 1,
        "for ax in plt.subplots(2)[1]: so.pl.path(adata, ax=ax)": 1,
        "so.pl.path(adata); plt.plot([1, 2])": 2,
        "from ssgl_omics.report import write_report; write_report(adata, 'report.html')": 0,
    }
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, pictures)))
    nbclient.NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    assert pictures == {
        cell.source: sum("image/png" in output.get("data", ()) for output in cell.outputs)
        for cell in notebook.cells
    }
