import numpy as np
import pytest

import ssgl_omics as so
from ssgl_omics.hooks.registry import Registry

pytestmark = pytest.mark.usefixtures("own_plugins")

PLUGIN = """
import ssgl_omics as so

@so.hookimpl
def ssgl_bases():
    return {"%s": lambda df: so.per_probe(lambda x: x[:, None])}
"""


def test_a_lifted_basis_learns_from_training_samples_only(simulate):
    def powers(df):
        return so.per_probe(
            lambda x, mean: (x - mean)[:, None] ** np.arange(1, df + 1),
            learn=lambda x: {"mean": x.mean()},
        )

    so.register("basis", "powers", powers)
    X, y = simulate()
    ours, stock = (so.GroupLasso(so.Additive(b, 2)).fit(X, y) for b in ("powers", "polynomial"))
    np.testing.assert_allclose(ours.predict(X[:5] + 1), stock.predict(X[:5] + 1), atol=1e-7)


@pytest.mark.parametrize(
    ("expand", "message"),
    [
        (lambda x: x, "shape"),
        (lambda x: x[:, None] * np.nan, "NaN"),
        (lambda x: 1 / 0, "ZeroDivisionError"),
        (lambda x: x.sort(), "read-only"),
    ],
)
def test_a_faulty_basis_is_named(simulate, expand, message):
    so.register("basis", "mine", lambda df: so.per_probe(expand))
    with pytest.raises(so.PluginError, match=f"basis 'mine'.*{message}"):
        so.SSGLCV(so.Additive("mine")).fit(*simulate())


@pytest.mark.parametrize(
    ("maps", "message"),
    [(np.eye(3), "not orthogonal"), (np.zeros((3, 3)), "every direction"), (np.eye(2), "shape")],
)
def test_a_faulty_orthonormalizer_is_named(simulate, maps, message):
    so.register("orthonormalizer", "mine", lambda: lambda blocks: [maps] * len(blocks))
    with pytest.raises(so.PluginError, match=f"orthonormalizer 'mine'.*{message}"):
        so.GroupLasso(so.Additive(), orthonormalizer="mine").fit(*simulate())


def test_an_unknown_option_lists_the_known_ones(simulate):
    with pytest.raises(so.PluginError, match="takes df, degree"):
        so.GroupLasso(so.Additive("bspline", options={"order": 2})).fit(*simulate())


def test_files(tmp_path):
    registry, file, broken = Registry(), tmp_path / "mine.py", tmp_path / "broken.py"
    broken.write_text("import not_installed")
    registry.load_file(broken)
    file.write_text(PLUGIN % "one")
    registry.load_file(file)
    version = registry.find("basis", "one").provider.version
    file.write_text(PLUGIN % "two")
    registry.load_file(file)
    assert registry.find("basis", "two").provider.version != version
    with pytest.raises(so.PluginError, match=r"no basis named 'one'.*broken.py.*not_installed"):
        registry.find("basis", "one")
    file.write_text(PLUGIN % "linear")
    registry.load_file(file)
    with pytest.raises(so.PluginError, match="offered by both"):
        registry.find("basis", "linear")
