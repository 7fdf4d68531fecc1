"""What the conformance checks share: ways to test a plugin, and awkward probes to test it on."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from unittest.mock import patch

import anndata
import numpy as np
import pandas as pd

from ssgl_omics.errors import PluginError
from ssgl_omics.hooks.plugin import Checked, Plugin
from ssgl_omics.hooks.registry import NOTEBOOK, registry
from ssgl_omics.hooks.specs import Factory
from ssgl_omics.io.tables.strings import text_index

N_SAMPLES = 41
ORDINARY = "an ordinary probe"
KEEP_NOTHING = "Keep nothing between calls, and use no unseeded random numbers."
_TOLERANCE = 1e-6  # This leaves room for a plugin that computes in single precision.


@dataclass(frozen=True)
class Trial(Checked):
    """The test of one plugin."""

    kind: str
    name: str

    def run(self, case: str, fix: str, call: Callable[..., Any], *arguments: Any) -> Any:
        """Return a copy of what `call` returns. If it finds a fault, add the `case` and a `fix`."""
        try:
            return deepcopy(call(*arguments))
        except PluginError as error:
            raise PluginError(f"{error} This happened {case}. {fix}".strip()) from error

    def require_same(self, one: np.ndarray, other: np.ndarray, problem: str, fix: str) -> None:
        self.require(
            one.shape == other.shape and np.allclose(one, other, _TOLERANCE, _TOLERANCE),
            problem,
            fix,
        )

    def saved_and_read(self, what: str, fix: str, stored: Callable[[], Any]) -> Any:
        """Write what `stored` returns to an h5ad file, and return it as it comes back."""
        with TemporaryDirectory() as folder:
            file = Path(folder) / "trial.h5ad"
            # By default anndata refuses the string type that pandas 3 would give an index.
            empty = pd.DataFrame(index=text_index([]))
            try:
                anndata.AnnData(obs=empty, var=empty, uns={"stored": stored()}).write_h5ad(file)
                return anndata.read_h5ad(file).uns["stored"]
            except (TypeError, ValueError, RecursionError) as error:
                raise self.fault(
                    f"{what} cannot be saved in an h5ad file ({error})", fix
                ) from error


@contextmanager
def trial_of(kind: str, plugin: str | Factory) -> Iterator[Trial]:
    """Make a factory known by name for a while, so that it is used exactly as in an analysis."""
    if isinstance(plugin, str):
        found = registry.find(kind, plugin)
    elif callable(plugin):
        found = Plugin(kind, getattr(plugin, "__name__", type(plugin).__name__), plugin, NOTEBOOK)
    else:
        raise PluginError(
            f"Pass the {kind}'s name, or the class or function that builds it, "
            f"not an instance of {type(plugin).__name__}."
        )
    with patch.dict(registry.overrides, {(kind, found.name): lambda: found}):
        yield Trial(kind, found.name)


def varying_probes(seed: int = 0) -> dict[str, np.ndarray]:
    """Return log-scale values of the sorts that real tables hold, by their description."""
    rng, n = np.random.default_rng(seed), N_SAMPLES
    return {
        ORDINARY: rng.normal(8, 1.5, n),
        "a probe with negative values": rng.normal(-1, 2, n),
        "a probe that barely varies": rng.normal(12, 0.01, n),
        "a probe with an outlier": np.r_[rng.normal(3, 0.3, n - 1), 15],
        "a probe with tied values": rng.normal(5, 1, n).round(),
        "a probe that is mostly zero": rng.permutation(np.r_[np.zeros(n - 6), rng.gamma(2, 1, 6)]),
        "a probe with two distinct values": rng.permutation(np.arange(n) % 2 + 4.0),
    }
