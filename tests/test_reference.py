"""Every public function and class documents its parameters and result, and its example runs."""

import copy
import doctest
import gzip
import importlib
import inspect
import re
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
import pytest
from anndata import AnnData

from ssgl_omics.io.download import cache, fetch

ROOT = Path(__file__).parents[1]
REFERENCE = ROOT / "docs" / "reference"
MODULES = ["", ".pp", ".tl", ".get", ".pl", ".report", ".testing", ".io", ".hooks", ".solver"]


def public():
    """Each function and class, under the first of its public names."""
    names = {}
    for module in (importlib.import_module(f"ssgl_omics{name}") for name in MODULES):
        for name in module.__all__:
            thing = getattr(module, name)
            if inspect.isfunction(thing) or inspect.isclass(thing):
                names.setdefault(thing, f"{module.__name__}.{name}")
    return {name: thing for thing, name in names.items()}


PUBLIC = public()


def section(thing, title):
    pattern = rf"^{title}\n-+\n(.*?)(?=^[\w ]+\n---|\Z)"
    found = re.search(pattern, inspect.cleandoc(thing.__doc__), re.DOTALL | re.MULTILINE)
    return found[1] if found else ""


@pytest.mark.parametrize("name", PUBLIC)
def test_parameters_and_result_are_documented(name):
    thing = PUBLIC[name]
    if inspect.isfunction(thing):
        assert re.match(r"\S.*\n    \S", section(thing, "Returns")), "Give a type and a sentence."
    elif issubclass(thing, Exception) or getattr(thing, "_is_protocol", False):
        return
    entries = re.findall(r"^([\w*, ]+?)(?: : .*)?\n    \S", section(thing, "Parameters"), re.M)
    documented = {one.strip("* ") for entry in entries for one in entry.split(",")}
    assert documented == set(inspect.signature(thing).parameters)


def test_the_reference_shows_everything():
    pages = "".join(page.read_text("utf-8") for page in REFERENCE.glob("*.md"))
    shown = set(re.findall(r"^::: (\S+)", pages, re.MULTILINE))
    assert [name for name in PUBLIC if not {name, name.rpartition(".")[0]} & shown] == []


@pytest.fixture(scope="module")
def shared():
    """The names that the reference's first page makes."""
    (code,) = re.findall(r"```python\n(.*?)```", (REFERENCE / "examples.md").read_text(), re.DOTALL)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(ROOT)
        exec(code, names := {"__name__": "__main__"})
    return names


@pytest.fixture(scope="module")
def mirror(tmp_path_factory):
    """A server on loopback with a made-up series and ontology, in place of GEO and GO."""
    files = {
        "series/GSE5nnn/GSE5680/matrix/GSE5680_series_matrix.txt.gz": (
            '!Series_platform_id\t"GPL1355"\n!Sample_platform_id\t"GPL1355"\t"GPL1355"\n'
            '!Sample_geo_accession\t"GSM1"\t"GSM2"\n'
            '!series_matrix_table_begin\n"ID_REF"\t"GSM1"\t"GSM2"\n"1_at"\t1.5\t2.5\n'
            '"2_at"\t3.5\t2.1\n!series_matrix_table_end\n'
        ),
        "platforms/GPL1nnn/GPL1355/annot/GPL1355.annot.gz": (
            "^Annotation\n!platform_table_begin\nID\tGene symbol\n1_at\tTrim32\n2_at\tBbs1\n"
            "!platform_table_end\n"
        ),
        "ontology/go-basic.obo": "format-version: 1.2\n\n[Term]\nid: GO:0000001\nname: x\n",
        "annotations/gaf/RAT-mod.gaf.gz": "!gaf-version: 2\nRGD\t1\tA\t\tGO:0000001\tR\tIDA\t\tP\n",
    }
    folder = tmp_path_factory.mktemp("mirror")
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True)
        (folder / name).write_bytes((gzip.compress if ".gz" in name else bytes)(text.encode()))
    handler = partial(SimpleHTTPRequestHandler, directory=folder)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.mark.usefixtures("own_plugins")
@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_runs(name, shared, mirror, tmp_path, monkeypatch):
    (tmp_path / "workflow").symlink_to(ROOT / "workflow")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(fetch, "GEO_URL", mirror)
    monkeypatch.setattr(fetch, "GO_URL", mirror)
    monkeypatch.setattr(cache, "user_cache_path", lambda name: tmp_path / name)
    monkeypatch.setenv("no_proxy", "127.0.0.1")

    text = section(PUBLIC[name], "Examples")
    assert ">>>" in text
    assert "SKIP" not in text
    names = shared | {
        key: copy.deepcopy(value)
        for key, value in shared.items()
        if isinstance(value, AnnData | pd.DataFrame | pd.Series) and key in text
    }
    example, report = doctest.DocTestParser().get_doctest(text, names, name, None, 0), []
    failed, _ = doctest.DocTestRunner(verbose=False).run(example, out=report.append)
    plt.close("all")
    assert not failed, "".join(report)
