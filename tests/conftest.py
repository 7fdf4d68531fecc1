import gc
import os
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from filelock import FileLock

import ssgl_omics as so
from ssgl_omics.hooks.registry import registry

WARM_START = Path(__file__).with_name("warm_start.py")

# The tests start many processes, and each should find its modules compiled.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)


def pytest_configure(config):
    config.option.loadscopereorder = False  # xdist would start with the files of most tests


def pytest_collection_modifyitems(items):
    """Files that run the workflow go first, so that no worker is left alone with one at the end."""
    long = {item.path for item in items if "warm_start" in getattr(item, "fixturenames", ())}
    items.sort(key=lambda item: item.path not in long)


def pytest_collection_finish():
    """Searching the libraries' own objects for garbage slows every test."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(scope="session", autouse=True)
def _shared_kernels(tmp_path_factory):
    """Parallel workers each compile another part of the solver, and load the rest from disk."""
    if worker := os.environ.get("PYTEST_XDIST_WORKER"):
        X = np.random.default_rng(0).normal(size=(40, 30))
        responses = {"gaussian": X[:, 0] + 3 * X[:, 1], "binomial": X[:, 0] + X[:, 1] > 0}
        for family in np.roll(list(responses), int(worker.removeprefix("gw"))).tolist():
            with FileLock(tmp_path_factory.getbasetemp().parent / f"{family}.lock"):
                so.SSGLCV(so.Additive(), cv=3, family=family).fit(X[:, 1:], responses[family])


@pytest.fixture(scope="session")
def warm_start(tmp_path_factory):
    """Gives an environment in which Python starts with its imports done; see warm_start.py.

    Each process first runs the code `prelude`. Only on Linux is it safe to fork these libraries,
    so elsewhere processes start as usual.
    """

    def environment(prelude=""):
        site = tmp_path_factory.mktemp("site")
        hand_over = f"run_path({str(WARM_START)!r})['hand_over']({address!r}, {prelude!r})"
        lines = ["from runpy import run_path", hand_over] if address else []
        (site / "sitecustomize.py").write_text("\n".join([*lines, prelude]))
        paths = filter(None, [str(site), os.environ.get("PYTHONPATH")])
        return os.environ | {"PYTHONPATH": os.pathsep.join(paths)}

    if sys.platform != "linux":
        address = None
        yield environment
        return
    # Not under pytest's folder, whose path may be too long for a socket.
    with tempfile.TemporaryDirectory() as folder:
        with socket.socket(socket.AF_UNIX) as listener:
            listener.bind(address := f"{folder}/socket")
            listener.listen()
            server = subprocess.Popen(
                [sys.executable, "-P", WARM_START, str(listener.fileno())],
                pass_fds=[listener.fileno()],
                stdin=subprocess.DEVNULL,
            )
        yield environment
        server.kill()
        server.wait()


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real data that cannot ship with the project."""
    folder = os.environ.get("SSGL_TEST_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("SSGL_TEST_DATA does not name the folder of real data")
    return Path(folder)


@pytest.fixture(scope="session")
def reference():
    """Reads a table of values that other implementations computed; see tests/data/README.md."""
    return lambda name: pd.read_csv(Path(__file__).parent / "data" / f"{name}.csv")


@pytest.fixture(scope="session")
def grouped(reference):
    """The reference design, its group labels, and the table with the responses."""
    table = reference("grouped_data")
    X = table.filter(regex=r"^g\d")
    return X, [name.split("_")[0] for name in X], table


@pytest.fixture(scope="session")
def simulate():
    """Correlated probes of which p0, p1 and p2 shape the response."""

    def draw(n=80, p=60, seed=0, noise=0.5):
        rng = np.random.default_rng(seed)
        X = rng.normal(size=(n, p)) + 0.5 * rng.normal(size=(n, 1))
        y = 2 * np.sin(X[:, 0]) + 0.7 * X[:, 1] ** 2 - X[:, 2] + noise * rng.normal(size=n)
        return pd.DataFrame(X, columns=[f"p{j}" for j in range(p)]), y

    return draw


@pytest.fixture
def own_plugins(monkeypatch):
    """Forgets what the test registers."""
    monkeypatch.setattr(registry, "_registered", {})
