"""How much memory a fit needs, and how much there is."""

import os
from pathlib import Path
from typing import Any

import psutil

from ssgl_omics.design.grouping import Grouping
from ssgl_omics.errors import InputError
from ssgl_omics.solver.groups import padded

# These come from measured peaks. The design has a 16-bit copy in the solver, and a 32-bit one in
# the sampler. A fold also has its own copies of the values.
_BYTES_PER_DESIGN_VALUE, _BYTES_PER_VALUE = 12, 16
_BYTES_PER_TERM = 300  # The layout and the solver keep about this much besides.
_WORKSPACE = 150_000_000  # This is for a thread's heap, Newton steps and eigenvectors.
STUDY_COPIES = 5  # Checks of the samples, and the panel, hold this many more copies of the values.
_LIMIT_FILES = ("memory.max", "memory/memory.limit_in_bytes")


def fit_bytes(n: int, n_columns: int, groups: Any) -> int:
    """Return about how much memory one thread takes to fit `groups` to `n` samples."""
    n_terms = groups.n_terms(n_columns) if isinstance(groups, Grouping) else n_columns
    return (
        _WORKSPACE
        + n * n_columns * _BYTES_PER_VALUE
        + n_terms * (padded(n) * _BYTES_PER_DESIGN_VALUE + _BYTES_PER_TERM)
    )


def require_memory(n: int, n_columns: int, groups: Any, copies: int = 1) -> None:
    """Refuse a fit for which even one thread lacks room, beside `copies` of the dense values."""
    needed = fit_bytes(n, n_columns, groups) + copies * 8 * n * n_columns
    if needed > (free := available_memory()):
        raise InputError(
            f"Fitting {n:,} samples by {n_columns:,} probes needs about {needed / 1e9:,.1f} GB of "
            f"memory even on one thread, and {free / 1e9:,.1f} GB is free. Keep fewer probes with "
            "n_top, sum cells by donor with pseudobulk, or lower df. With interactions, give a "
            "list of pairs, or a number such as interactions=20 for the pairs among the 20 "
            "strongest main effects. If there is more memory, set SSGL_MEMORY_GB to its size."
        )


def available_memory() -> float:
    """Return the free memory in bytes, within the limits of the process and its cluster job."""
    if given := os.environ.get("SSGL_MEMORY_GB"):
        if not given.replace(".", "", 1).isdecimal():
            raise InputError(f"SSGL_MEMORY_GB must be a number of gigabytes, not {given!r}.")
        return float(given) * 1e9
    root, process = Path("/sys/fs/cgroup"), psutil.Process()
    try:
        own = root / Path("/proc/self/cgroup").read_text().splitlines()[-1].split(":/", 1)[1]
        files = [folder / name for folder in (own, *own.parents) for name in _LIMIT_FILES]
        texts = [file.read_text().strip() for file in files if file.is_file()]
    except (OSError, IndexError):
        texts = []
    free = [int(text) - process.memory_info().rss for text in texts if text.isdecimal()]
    if hasattr(process, "rlimit") and (limit := process.rlimit(psutil.RLIMIT_AS)[0]) > 0:
        free.append(limit - process.memory_info().vms)
    return max(min([psutil.virtual_memory().available, *free]), 0)
