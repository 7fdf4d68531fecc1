"""The lists of genes that `tl.enrich` tests, and the one from which the report answers."""

from collections.abc import Mapping
from numbers import Real

import numpy as np
import pandas as pd

from ssgl_omics.errors import InputError
from ssgl_omics.inference.methods import CORE, CORE_LIST, METHODS, Gives

# A list with fewer annotated genes seldom survives the correction over all terms.
_ENOUGH_GENES = 10
# A method with inclusion probabilities also lists this many of its most probable probes, but no
# more than this share of the candidates.
_MOST_PROBABLE, _LARGEST_SHARE = 50, 0.1


def gene_lists(
    var: pd.DataFrame, key: str, genes: str, min_stability: float
) -> dict[str, np.ndarray]:
    """Return a mask of the probes to test for each method that ran, and for the core."""
    if f"{key}_candidate" not in var or f"{key}_selected" not in var:
        raise InputError(f"There is no fit under the key {key!r}. Run so.tl.ssgl first.")
    if not var[f"{key}_candidate"].any():
        raise InputError(f"No probe here entered the fit {key!r}. Use the data it was run on.")
    if genes not in ("selected", "stable"):
        raise InputError(f"genes must be 'selected' or 'stable', not {genes!r}.")
    names = {method.name: method.column("selected") for method in METHODS} | {CORE_LIST: CORE}
    columns = {name: f"{key}_{column}" for name, column in names.items()}
    lists = {name: var[c].to_numpy(dtype=bool) for name, c in columns.items() if c in var}
    for method in METHODS:
        column = f"{key}_{method.column('probability')}"
        if Gives.PROBABILITIES in method.gives and column in var:
            length = min(_MOST_PROBABLE, _LARGEST_SHARE * var[column].count())
            ranks = var[column].rank(ascending=False, method="max")
            lists[method.name] = lists[method.name] | (ranks <= length).to_numpy()
        if Gives.CORE in method.gives and genes == "stable":
            lists[method.name] = _stable(var, key, min_stability)
    return lists


def answering_list(n_annotated: Mapping[str, int], genes: str) -> str:
    """Name the list from which the report answers. No p-value has a say.

    It is the stable genes if those were asked for. Otherwise it is the first that is long enough,
    or else the longest, of the core, the whole list around the core, and the most probable genes.
    """
    order = [
        m.name for what in (Gives.CORE, Gives.PROBABILITIES) for m in METHODS if what in m.gives
    ]
    if genes == "stable":
        return order[0]
    tested = [name for name in (CORE_LIST, *order) if name in n_annotated]
    return max(tested, key=lambda name: min(n_annotated[name], _ENOUGH_GENES))


def _stable(var: pd.DataFrame, key: str, min_stability: float) -> np.ndarray:
    if not isinstance(min_stability, Real) or not 0 < float(min_stability) <= 1:
        raise InputError(f"min_stability must be above 0 and at most 1, not {min_stability!r}.")
    if f"{key}_stability" not in var:
        raise InputError(
            f"The fit {key!r} has no selection frequencies, so no gene is known to be stable. "
            "Run stability selection first, or test the selected genes."
        )
    frequency = var[f"{key}_stability"].to_numpy(dtype=float, na_value=np.nan)
    # A gene selected in 60 of 100 subsamples must reach 0.6, however that was rounded.
    return frequency >= min_stability - 1e-6
