"""A saved result outlives the plugin that made it."""

import pickle
import shutil

import anndata
import numpy as np
import pandas as pd
import pytest

import ssgl_omics as so

pytestmark = pytest.mark.usefixtures("restart")

FACTORY = """import numpy as np, ssgl_omics as so
def waves(df):
    return so.per_probe(lambda x: np.c_[x, np.sin(x), np.cos(x)][:, :df])
"""
HOOK = FACTORY + "@so.hookimpl\ndef ssgl_bases():\n    return {'waves': waves}\n"


@pytest.fixture
def saved(simulate, tmp_path):
    """Fits with the basis `waves`, and returns the result as read from its file."""

    def analyse(compare=False, **settings):
        X, y = simulate(n=60, p=8, noise=0.2)
        X.index = [f"s{i}" for i in range(len(X))]
        adata = anndata.AnnData(X, obs=pd.DataFrame({"y": y}, X.index))
        so.tl.ssgl(adata, response="y", basis="waves", folds=3, stability=4, n_jobs=1, **settings)
        if compare:
            so.tl.compare(adata, response="y", n_jobs=1)
        # Under pandas 3, the user's own index has a type that anndata writes only if allowed.
        with anndata.settings.override(allow_write_nullable_strings=True):
            adata.write_h5ad(tmp_path / "result.h5ad")
        return anndata.read_h5ad(tmp_path / "result.h5ad")

    return analyse


def test_tables_open_without_the_package_and_predicting_names_it(saved, install, restart):
    metadata = install("my-waves", HOOK)
    result = saved(compare=True)
    getters = "selected comparison cv_results path held_out stability stand_ins covariates".split()
    tables = {name: getattr(so.get, name)(result) for name in getters}
    assert {"p0", "p1", "p2"} <= set(tables["selected"]["probe"])
    shutil.rmtree(metadata)
    restart()
    for name, table in tables.items():
        pd.testing.assert_frame_equal(getattr(so.get, name)(result), table)
    advice = r"needs the basis 'waves'.*Install the package my-waves.*version 1\.2"
    for method in ("ssgl", "group_lasso"):
        with pytest.raises(so.PluginError, match=advice):
            so.tl.predict(result, reference=result, method=method)
    with pytest.raises(so.PluginError, match=advice):
        so.get.curve(result, "p0")


@pytest.mark.parametrize("settings", [{}, {"interactions": [("p0", "p1")], "hierarchy": True}])
def test_a_file_is_named_and_only_an_edit_that_matters_is_refused(
    settings, saved, tmp_path, restart
):
    file = tmp_path / "waves.py"
    file.write_text(HOOK)
    so.load_plugin(file)
    result = saved(**settings)
    restart()
    with pytest.raises(so.PluginError, match=r"so.load_plugin\('.*waves.py'\)"):
        so.tl.predict(result, reference=result)

    file.write_text(HOOK + "# a remark")
    so.load_plugin(file)
    so.tl.predict(result, reference=result)
    np.testing.assert_allclose(result.obs["ssgl_predicted"], result.obs["ssgl_fitted"])

    file.write_text(HOOK.replace("sin(x)", "sin(1.01 * x)"))
    so.load_plugin(file)
    with pytest.raises(so.PluginError, match="'waves' has changed since"):
        so.tl.predict(result, reference=result)
    with pytest.raises(so.PluginError, match="'waves' has changed since"):
        so.get.curve(result, "p0")


def test_a_pickled_estimator_says_that_its_basis_came_from_a_notebook(simulate, restart):
    exec(FACTORY + "so.register('basis', 'waves', waves)", {})
    X, y = simulate()
    stored = pickle.dumps(so.GroupLasso(so.Additive("waves")).fit(X, y))
    restart()
    model = pickle.loads(stored)
    assert "p0" in model.selected_
    with pytest.raises(so.PluginError, match=r"so.register: run that code again"):
        model.predict(X)
