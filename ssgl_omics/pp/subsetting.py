"""`pp.subset`, which keeps the samples that have given values."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from ssgl_omics.errors import InputError, did_you_mean, examples
from ssgl_omics.findings import Findings, announce, record
from ssgl_omics.io.checks import doubts_about
from ssgl_omics.io.tables.strings import cell_text
from ssgl_omics.support.lookup import look_up

_TRUTH = {"true": "1", "yes": "1", "false": "0", "no": "0"}


def subset(adata: AnnData, values: Mapping[str, Any]) -> AnnData:
    """Return a copy with the samples that have one of the given values in each column of ``obs``.

    Parameters
    ----------
    adata
        Samples by probes. It is not changed.
    values
        Such as ``{"tissue": "tumour", "stage": [1, 2]}``. None stands for a gap, and ``""`` too.
        A value that no sample has is an error.

    Returns
    -------
    AnnData
        The samples that are kept. Its findings say who was left out and why, for the report.

    Examples
    --------
    >>> late = so.pp.subset(cells, {"Hours": [48, 72]})
    >>> late.n_obs
    128
    """
    if not isinstance(values, Mapping):
        raise InputError(f"subset is {values!r}, but must map columns to values: {{'sex': 'F'}}.")
    kept, choices, findings = np.ones(adata.n_obs, dtype=bool), {}, Findings()
    for given, wanted in values.items():
        column = sample_column(adata, str(given), "subset")
        findings.extend(doubts_about(adata, str(column.name)))
        wanted = list(wanted) if pd.api.types.is_list_like(wanted) else [wanted]
        fits = np.zeros_like(kept)
        for value in wanted:
            fits |= _has(column, value)
        choices[column.name] = [cell_text(value) or "empty" for value in wanted]
        if len(gone := adata.obs_names[kept & ~fits]):
            reason = f"{column.name} is not {' or '.join(choices[column.name])}"
            names = examples(gone, 3)
            findings.add(
                "samples_left_out", stage="subset", reason=reason, n=len(gone), names=names
            )
        kept &= fits
    if not kept.any():
        raise InputError(f"No sample meets all of subset, {dict(values)}. Ask for less.")
    part = adata[kept].to_memory(copy=True) if adata.isbacked else adata[kept].copy()
    if choices:
        findings.add("subset", n_kept=kept.sum(), n=len(kept), wanted=choices)
        # Each subset has a step of its own, so that a later one keeps the findings of an earlier.
        record(part, f"subset of {len(kept)} by {', '.join(choices)}", findings)
    announce(findings)
    return part


def sample_column(adata: AnnData, name: str, setting: str) -> pd.Series:
    """Return the column of ``obs`` that `setting` names, in any letter case."""
    return adata.obs[look_up(name, map(str, adata.obs), setting, "column of the samples")]


def _has(column: pd.Series, value: Any) -> np.ndarray:
    """Return which samples have `value`.

    A config gives every value as text, so cells are compared as text: by exact spelling, failing
    that in any case, and failing that as numbers.
    """
    cells, text = [cell_text(cell) for cell in column], cell_text(value)
    for spell in (str, str.casefold, _as_number):
        if (found := np.array([spell(cell) == spell(text) for cell in cells])).any():
            return found
    if not text or (column.dtype == bool and text.casefold() in _TRUTH):
        return found
    levels = sorted(set(cells) - {""})
    raise InputError(
        f"subset asks for {text!r} in {column.name!r}, which no sample has. Choose from "
        f"{examples(levels, 8)}.{did_you_mean(text, levels)}"
    )


def _as_number(text: str) -> float | str:
    try:
        return float(_TRUTH.get(text.casefold(), text))
    except ValueError:
        return text
