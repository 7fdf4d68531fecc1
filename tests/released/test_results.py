"""A result.h5ad of any released format opens whole."""

import numpy as np
import pytest

import ssgl_omics as so
from ssgl_omics.report import write_report
from ssgl_omics.results.store import FORMAT_VERSION

from . import observe, study

NAMES = sorted(file.name.removesuffix(".h5ad.xz") for file in study.FILES.glob("*.h5ad.xz"))
# The other tests draw and assess results of today's format.
EARLIER = [name for name in NAMES if not name.startswith(f"{FORMAT_VERSION}-")]


@pytest.fixture
def adata(name):
    return so.read(study.FILES / f"{name}.h5ad.xz")


@pytest.mark.parametrize("name", NAMES)
def test_it_gives_the_same_tables_and_predictions(name, adata):
    expected = observe.recorded(f"{name}.json.xz")
    assert observe.differences(expected, observe.stored_result(adata)) == []


@pytest.mark.parametrize("name", EARLIER)
def test_it_renders_a_report(name, adata, tmp_path):
    for key, expected in observe.recorded(f"{name}.json.xz").items():
        write_report(adata, tmp_path / "report.html", key=key)
        page = (tmp_path / "report.html").read_text("utf-8")
        assert all(gene in page for gene in expected["selected ssgl"]["gene"][0].split(":"))
        assert "data:image/svg+xml" in page


@pytest.mark.parametrize("name", EARLIER)
def test_it_is_assessed_and_saved_again_without_a_new_fit(name, adata, tmp_path):
    recorded, fitted = observe.recorded(f"{name}.json.xz"), adata.obs.copy()
    for key, expected in recorded.items():
        strongest = expected["selected ssgl"]["probe"][0]
        so.tl.stability(adata, 4, key=key, n_jobs=1)
        shares = so.get.stability(adata, key=key).groupby("probe")["stability"].max()
        assert shares[strongest] >= 0.5
        assert set(shares) <= {0, 0.25, 0.5, 0.75, 1}
        if any("lower" in t for title, t in expected.items() if title.endswith(" ssgl")):
            so.tl.debias(adata, key=key, n_jobs=1)
            assert so.get.tests(adata, key=key).set_index("probe")["fdr"][strongest] < 0.01

    adata.write_h5ad(tmp_path / "again.h5ad")
    again = so.read(tmp_path / "again.h5ad")
    for key, expected in recorded.items():
        search = observe.plain(so.get.cv_results(again, key=key))
        assert observe.differences(expected["cv_results ssgl"], search) == []
        for own in expected["classes"]["key"] if "confusion" in expected else [key]:
            so.tl.predict(again, reference=again, key=own)
            np.testing.assert_allclose(again.obs[f"{own}_predicted"], fitted[f"{own}_fitted"])
