"""Time and memory as the data grow, and the time to compile.

Each measurement runs in a new process, which calls this file with a function's name. Linux only.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
from argparse import Namespace
from functools import partial
from pathlib import Path
from timeit import timeit
from typing import Any

import numpy as np
from simulations import sparse_mean

import ssgl_omics as so

# These are samples and probes, before and after one of them grows tenfold.
_STEPS = [
    ((120, 5000), (120, 50_000)),
    ((120, 5000), (1200, 5000)),
    ((1000, 2000), (10_000, 2000)),
]


def _in_new_process(function: str, *arguments: Any, **environment: str) -> Any:
    command = [sys.executable, __file__, function, json.dumps(arguments)]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"} | environment
    return json.loads(subprocess.check_output(command, env=environment))


def _memory(field: str) -> int:
    return 1024 * int(re.search(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[1])


def _draw(n: int, p: int) -> tuple[np.ndarray, np.ndarray]:
    rng = np.random.default_rng(0)
    x = rng.uniform(size=(n, p))
    return x, sparse_mean(x) + rng.normal(size=n)


def fit(estimator: str, n: int, p: int) -> tuple[float, float]:
    """Seconds, and the gigabytes that the data and the fit add to the process at its peak."""
    # The sweeps that precision takes depend on the signal, so they are held fixed.
    model = getattr(so, estimator)(
        so.Additive(), **{"n_sweeps": 2000} if "Slab" in estimator else {}
    )
    model.fit(*_draw(40, 10))
    Path("/proc/self/clear_refs").write_text("5")  # This resets the peak.
    before = _memory("VmRSS")
    return timeit(partial(model.fit, *_draw(n, p)), number=1), (_memory("VmHWM") - before) / 1e9


def _step(estimator: str, small: tuple[int, int], large: tuple[int, int]) -> str:
    """The small fit runs before and after the large one, since the machine's speed drifts."""
    first, grown, last = np.array(
        [_in_new_process("fit", estimator, *size) for size in (small, large, small)]
    )
    time, memory = 2 * grown / (first + last)
    return f"{grown[0]:.0f} s ({time:.1f}x), {grown[1]:.1f} GB ({memory:.1f}x)"


def growth(options: Namespace) -> list[dict[str, Any]]:
    return [
        {"samples by probes": "{:,} by {:,} to {:,} by {:,}".format(*small, *large)}
        | {f"`{one}`": _step(one, small, large) for one in ("GroupLassoCV", "SSGLCV", "SpikeSlab")}
        for small, large in _STEPS
    ]


def first_fits() -> dict[str, float]:
    """Seconds that each first fit takes beyond a second, in turn."""
    (x, y), found = _draw(40, 10), {}
    fits = {
        "`SSGLCV`": (so.SSGLCV(so.Additive()), y),
        "then for classes": (so.SSGLCV(so.Additive(), family="binomial"), y > np.median(y)),
        "then `SpikeSlab`": (so.SpikeSlab(so.Additive(), n_sweeps=100), y),
    }
    for name, (model, response) in fits.items():
        first, second = (timeit(partial(model.fit, x, response), number=1) for _ in range(2))
        found[name] = first - second
    return found


def _example(cache: str) -> float:
    """Seconds for the example on two cores, with its compiled code kept in `cache`."""
    command = [sys.executable, "-m", "ssgl_omics", "run", "--cores", "2"]
    options = {"env": os.environ | {"NUMBA_CACHE_DIR": cache}, "capture_output": True}
    with tempfile.TemporaryDirectory() as folder:
        return timeit(partial(subprocess.run, command, cwd=folder, check=True, **options), number=1)


def compiling(options: Namespace) -> list[dict[str, Any]]:
    with tempfile.TemporaryDirectory() as cache, tempfile.TemporaryDirectory() as other:
        found = _in_new_process("first_fits", NUMBA_CACHE_DIR=cache)
        found["the example's first run"], found["its second"] = _example(other), _example(other)
    return [{name: f"{seconds:.0f} s" for name, seconds in found.items()}]


if __name__ == "__main__":
    print(json.dumps(globals()[sys.argv[1]](*json.loads(sys.argv[2]))))
