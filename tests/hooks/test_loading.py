"""Broken, clashing and redefined plugins, and what `ssgl-omics plugins` says about them."""

import hashlib
import re

import numpy as np
import pytest

import ssgl_omics as so
from ssgl_omics.cli import main
from ssgl_omics.hooks.basis import CheckedBasis
from ssgl_omics.hooks.registry import registry

pytestmark = pytest.mark.usefixtures("restart")

FACTORY = '''import ssgl_omics as so
def line(df):
    """A straight line.

    And more words."""
    return so.per_probe(lambda x: x[:, None])
'''
HOOK = FACTORY + "@so.hookimpl\ndef ssgl_bases():\n    return {'line': line}\n"
CALL = FACTORY + "so.register('basis', 'line', line)\n"


@pytest.fixture
def write(tmp_path):
    def to_file(source, name="mine.py"):
        (tmp_path / name).write_text(source)
        return str(tmp_path / name)

    return to_file


def rows(capsys, *files):
    assert main(["plugins", *files]) == 0
    said = capsys.readouterr()
    return [re.split(r"\s{2,}", line.strip()) for line in said.out.splitlines()], said.err


@pytest.mark.parametrize("source", [HOOK, CALL])
def test_the_listing_shows_both_origins_of_a_clash(source, install, write, capsys):
    install("my-line", source)
    file = write(source)
    listed, problems = rows(capsys, file)
    checksum = hashlib.sha256(source.encode()).hexdigest()[:12]
    assert listed[0] == ["kind", "name", "origin", "version", "summary"]
    assert ["basis", "line", "my-line", "1.2", "A straight line."] in listed
    assert ["basis", "line", file, checksum, "A straight line."] in listed
    assert f"'line' is offered by both {file} and my-line" in problems
    with pytest.raises(so.PluginError, match="offered by both"):
        registry.find("basis", "line")
    assert registry.find("basis", "linear").provider.origin == "ssgl-omics"


@pytest.mark.parametrize(
    ("source", "why"),
    [
        ("\nimport not_installed", "ModuleNotFoundError.*not_installed.*line 2"),
        ("def (", "SyntaxError.*line 1"),
        ("raise SystemExit(3)", "SystemExit"),
        (CALL + "1 / 0", "ZeroDivisionError"),
        (FACTORY, "offers nothing"),
        (HOOK.replace("@so.hookimpl\n", ""), "lacks the decorator"),
        (HOOK.replace("ssgl_bases", "ssgl_basis"), "ssgl_basis is not a hook"),
        (HOOK.replace("ssgl_bases()", "ssgl_bases(df)"), "df"),
        (HOOK.replace("{'line': line}", "[line]"), "returned list, not a dict"),
        (HOOK.replace(": line}", ": line(3)}"), "not an instance"),
        (HOOK.replace("{'line'", "{1"), "must be text"),
        (HOOK.replace("return {'line': line}", "raise SystemExit"), "ssgl_bases: SystemExit"),
    ],
)
def test_a_broken_file_is_explained_until_it_is_mended(source, why, write, capsys):
    listed, problems = rows(capsys, write(source))
    assert re.search(f"mine.py failed to load .*{why}", problems)
    assert "linear" in [row[1] for row in listed]
    with pytest.raises(so.PluginError, match=f"no basis named 'line'.*{why}"):
        registry.find("basis", "line")
    listed, problems = rows(capsys, write(HOOK))
    assert ("line" in [row[1] for row in listed], problems) == (True, "")


def test_a_broken_package_stops_no_fit(install, simulate, capsys):
    install("my-wreck", "import not_installed")
    assert "p2" in so.GroupLasso(so.Additive()).fit(*simulate()).selected_
    assert "my-wreck failed to load (ModuleNotFoundError" in rows(capsys)[1]


def test_load_plugin_raises_and_reloads(write):
    with pytest.raises(so.PluginError, match=r"mine.py failed to load \(ZeroDivisionError"):
        so.load_plugin(write("1 / 0"))
    so.load_plugin(write(CALL))
    assert registry.find("basis", "line").summary == "A straight line."
    so.load_plugin(write(CALL.replace("'line'", "'renamed'")))
    assert {"line", "renamed"} & {one.name for one in registry.plugins("basis")} == {"renamed"}


def test_running_a_cell_again_replaces_its_plugin():
    x = np.arange(3.0)[:, None]
    for power in (1, 2):
        exec(CALL.replace("x[:, None]", f"x[:, None] ** {power}"), {})
        np.testing.assert_array_equal(CheckedBasis("line", 1).transform(x, {})[:, 0], x**power)


def test_a_notebook_cannot_take_a_name_but_may_repeat_a_factory():
    so.register("basis", "linear", registry.find("basis", "linear").factory)
    assert registry.find("basis", "linear").provider.origin == "ssgl-omics"
    so.register("basis", "linear", lambda df: None)
    with pytest.raises(so.PluginError, match=r"both ssgl-omics and so.register.*restarts"):
        registry.find("basis", "linear")


@pytest.mark.parametrize(
    ("factory", "message"),
    [
        (lambda df: 1 / 0, "loading raised ZeroDivisionError"),
        (lambda df: None, "returned NoneType, which has no method fit"),
        (lambda: None, "must accept df"),
        (lambda df: so.per_probe(np.exp, learn=np.mean), "learn must return a dict"),
        (lambda df: so.per_probe(np.exp, lambda x: {"at": np.unique(x)}), "same keys and shapes"),
    ],
)
def test_a_faulty_factory_is_named(factory, message):
    so.register("basis", "mine", factory)
    with pytest.raises(so.PluginError, match=f"basis 'mine'.*{message}"):
        CheckedBasis("mine", 3).fit(np.array([[1.0, 1], [1, 2]]))
