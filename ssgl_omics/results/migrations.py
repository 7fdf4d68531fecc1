"""Brings the stored form of each released format to that of the next. The input is not changed."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ssgl_omics.findings import Findings
from ssgl_omics.inference.methods import CORE, NO_RULE, SUPPORTING

Stored = dict[str, Any]


def _from_1(stored: Stored) -> Stored:
    fit = stored["fits"]["ssgl"]
    tiers = np.where(fit["selected"]["slab_probability"] > 0.5, CORE, SUPPORTING).astype(object)
    fits = {**stored["fits"], "ssgl": {**fit, "selected": fit["selected"].assign(tier=tiers)}}
    stored = {**stored, "fits": fits, "outdated": True}
    if comparison := stored.get("comparison"):
        stored["comparison"] = {**comparison, "table": _with_gaps_to_best(comparison["table"])}
    return stored


def _with_gaps_to_best(table: pd.DataFrame) -> pd.DataFrame:
    """Format 1 paired two methods under one rule, so the gaps of the other rows stay unknown."""
    best = table.loc[table["rule"] != NO_RULE, "cv_error"].idxmin()
    paired = table["rule"] == table.loc[best, "rule"]
    gaps = {
        f"difference_from_best{end}": table[f"difference{end}"]
        .where(paired)
        .mask(table.index == best, 0)
        for end in ("", "_se")
    }
    return table.assign(**gaps)


def _from_2(stored: Stored) -> Stored:
    """Format 2 kept what it had to tell the user as sentences, and as a table of choices."""
    findings = Findings()
    for step, part in (("fit", stored["data"]), ("validation", stored.get("validation", {}))):
        said = part.get("guesses"), part.get("notes", []), part.get("doubts", [])
        findings.extend(Findings.of_earlier_release(step, *said))
    return {**stored, "findings": findings.to_json()}


MIGRATIONS: list[Callable[[Stored], Stored]] = [_from_1, _from_2]
