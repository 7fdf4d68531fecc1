"""What the benchmarks share: the real data, the command line, and writing the docs page."""

import argparse
import os
import platform
import re
import subprocess
import sys
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd
from anndata import AnnData
from threadpoolctl import threadpool_limits

import ssgl_omics as so

PAGE = Path(__file__).parents[1] / "docs" / "benchmarks.md"
PEERS = ("adelie", "celer", "skglm")
ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "NUMBA")}
Part = Callable[[argparse.Namespace], list[dict[str, Any]]]


def data_folder() -> Path:
    if not os.environ.get("SSGL_TEST_DATA"):
        sys.exit("Set SSGL_TEST_DATA to the folder of real data; docs/benchmarks.md lists them.")
    return Path(os.environ["SSGL_TEST_DATA"]) / "data"


@cache
def expression(name: str, n_top: int) -> AnnData:
    folder = data_folder() / name
    tables = {key: folder / f"{key}.tsv" for key in ("samples", "probes")}
    present = {key: path for key, path in tables.items() if path.exists()}
    adata = so.read(folder / "expression.tsv.gz", **present)
    so.pp.filter_probes(adata, n_top)
    return adata


@cache
def rat_eye(n_top: int = 5000) -> tuple[pd.DataFrame, pd.Series]:
    """The most variable probes, and Trim32."""
    X = expression("rat_eye", n_top).to_df().astype(float)
    y = X.pop("Trim32")
    return X[X.var().nlargest(n_top).index].copy(), y


def peer_python(folder: Path) -> Path:
    """The peers need other versions of our libraries, so they have their own environment."""
    python = folder / "bin" / "python"
    if not python.exists():
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        subprocess.run(
            [python, "-m", "pip", "install", "--quiet", *PEERS, "scikit-survival", "abess"],
            check=True,
        )
    return python


def replicate(work: Callable[[Any], Any], items: Iterable[Any], processes: int) -> list[Any]:
    with ProcessPoolExecutor(processes, initializer=threadpool_limits, initargs=(1,)) as pool:
        return list(pool.map(work, items))


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    name = model[1] if model else platform.processor()
    return f"{name}, {os.cpu_count()} cores, Python {platform.python_version()}"


def markdown(rows: list[dict[str, Any]]) -> str:
    names = list(dict.fromkeys(name for row in rows for name in row))
    lines = [names, ["---"] * len(names), *([row.get(name, "") for name in names] for row in rows)]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def main(parts: Mapping[str, Part], parser: argparse.ArgumentParser) -> None:
    """Print each part's table. With --write, it also replaces any on the docs page."""
    parser.add_argument("parts", nargs="*", help=f"default: all of {', '.join(parts)}")
    parser.add_argument("--write", action="store_true", help="update docs/benchmarks.md")
    parser.add_argument(
        "--peers",
        type=Path,
        default=Path(__file__).parent / ".peers",
        help="a virtual environment with the peers; made if it is absent",
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"unknown parts: {', '.join(sorted(unknown))}")
    for name in arguments.parts or parts:
        table = markdown(parts[name](arguments))
        print(f"## {name}\n{table}\n", flush=True)
        opening, closing = f"<!-- {name} -->\n", f"<!-- /{name} -->"
        if arguments.write and opening in PAGE.read_text():
            before, rest = PAGE.read_text().split(opening)
            PAGE.write_text(f"{before}{opening}{table}\n{closing}{rest.split(closing)[1]}")
