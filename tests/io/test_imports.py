"""The parts of io are layers, and those that plan a run load quickly."""

import ast
import subprocess
import sys
from pathlib import Path

from ssgl_omics import io

FOLDER = Path(io.__file__).parent
PARTS = (
    "__init__ reading formats infer expression samples checks download annotations tables"
).split()


def test_imports_point_down():
    upward = []
    for path in FOLDER.rglob("*.py"):
        own = path.relative_to(FOLDER).parts[0].removesuffix(".py")
        assert own in PARTS, f"Give {own} its place in PARTS"
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("ssgl_omics.io."):
                part = node.module.split(".")[2]
                if PARTS.index(part) < PARTS.index(own):
                    upward.append(f"{path.relative_to(FOLDER)} imports {node.module}")
    assert upward == []


def test_downloading_and_decoding_need_neither_numpy_nor_pandas():
    modules = "ssgl_omics.io.download.fetch, ssgl_omics.io.tables.decoding"
    code = f"import sys, {modules}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert {"numpy", "pandas"} & set(loaded) == set()
