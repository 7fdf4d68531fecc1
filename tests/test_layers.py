"""Imports point down the layers, and the entry points stay quick to import."""

import ast
import subprocess
import sys
from collections import Counter, defaultdict
from pathlib import Path

import pytest

import ssgl_omics

PACKAGE = Path(ssgl_omics.__file__).parent
LAYERS = [
    {"__init__", "__main__", "cli", "pipeline"},
    {"report", "testing"},
    {"tl", "pl", "get"},
    {"analysis", "enrichment", "verdict"},
    {"study"},
    {"pp", "results"},
    {"io"},
    {"inference"},
    {"models"},
    {"design"},
    {"families"},
    {"hooks"},
    {"solver", "sampler"},
    {"findings", "settings", "support", "errors", "__version__"},
]
# The choices of the setting `family` are the file names in families/.
UPWARD = {"ssgl_omics.families.NAMES"}
DEPTH = {name: depth for depth, names in enumerate(LAYERS) for name in names}
HEAVY = {
    "anndata",
    "goatools",
    "h5py",
    "matplotlib",
    "numba",
    "numpy",
    "pandas",
    "scipy",
    "sklearn",
}


def imports():
    """Each (file, dotted name), also from inside functions."""
    for path in PACKAGE.rglob("*.py"):
        file = path.relative_to(PACKAGE)
        if file.parts[0] == "workflow":
            continue
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((file, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{file} has a relative import"
                yield from ((file, f"{node.module}.{alias.name}") for alias in node.names)


def test_imports_point_down():
    upward = []
    for file, name in imports():
        package, part, *_ = [*name.split("."), "__init__"]
        own = file.parts[0].removesuffix(".py")
        assert own in DEPTH, f"Give {own} its place in LAYERS"
        if package == "ssgl_omics" and DEPTH.get(part, 0) < DEPTH[own] and name not in UPWARD:
            upward.append(f"{file} imports {name}")
    assert upward == []


def is_private(name):
    return name.startswith("_") and not name.endswith("__")


def package_of(file):
    return file.parts[0].removesuffix(".py")


def test_no_package_imports_the_underscore_names_of_another():
    foreign = [
        f"{file} imports {name}"
        for file, name in imports()
        if name.startswith("ssgl_omics.")
        and name.split(".")[1] != package_of(file)
        and any(map(is_private, name.split(".")))
    ]
    assert foreign == []


def test_no_package_uses_the_underscore_attributes_of_another():
    defined, used = defaultdict(set), set()
    for path in PACKAGE.rglob("*.py"):
        package = package_of(path.relative_to(PACKAGE))
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            name = getattr(node, "attr", None) or getattr(node, "id", None)
            if isinstance(node, ast.FunctionDef | ast.ClassDef):
                defined[node.name].add(package)
            elif isinstance(getattr(node, "ctx", None), ast.Store):
                defined[name].add(package)
            elif isinstance(node, ast.Attribute) and is_private(name):
                used.add((package, name))
    assert [pair for pair in used if defined[pair[1]] and pair[0] not in defined[pair[1]]] == []


def test_no_two_classes_share_a_name():
    names = Counter(
        node.name
        for path in PACKAGE.rglob("*.py")
        for node in ast.parse(path.read_text(encoding="utf-8")).body
        if isinstance(node, ast.ClassDef)
    )
    assert [name for name, times in names.items() if times > 1] == []


def test_the_core_imports_no_plugin():
    assert [pair for pair in imports() if pair[1].startswith("ssgl_builtin")] == []


@pytest.mark.parametrize(
    ("module", "unwanted"),
    [
        ("ssgl_omics", HEAVY),
        ("ssgl_omics.cli", HEAVY),
        ("ssgl_omics.pipeline.plan", HEAVY),
        ("ssgl_omics.pipeline.job", HEAVY | {"jsonschema", "requests"}),
    ],
)
def test_an_import_loads_no_heavy_library(module, unwanted):
    code = f"import sys, {module}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert unwanted & set(loaded) == set()
