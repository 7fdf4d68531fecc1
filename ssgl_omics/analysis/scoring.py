"""The tables of a validation, from each model's scores in the second cohort."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ssgl_omics.design.predictor import Predictor
from ssgl_omics.inference.calibration import AUC, CALIBRATION, auc_at, calibration_rows
from ssgl_omics.inference.ratios import adjusted_ratio
from ssgl_omics.inference.validation import validation_table
from ssgl_omics.study.cohort import Cohort
from ssgl_omics.study.reference import Reference


@dataclass(frozen=True)
class Scored:
    """The `model` of a `method`, applied to a cohort whose genes may have been `rescaled`."""

    method: str
    model: Predictor
    cohort: Cohort
    rescaled: bool

    @cached_property
    def linear(self) -> np.ndarray:
        return self.model.predict(self.cohort.inputs_of(self.model))

    @property
    def score(self) -> np.ndarray:
        return self.linear + self.cohort.outcome.offset

    def ratio(self) -> dict[str, float]:
        """Return the ratio of the genes' part of the score, adjusted for the covariates anew."""
        model, cohort = self.model, self.cohort
        effects = model.effects(cohort.inputs_of(model)).values()
        of_genes = sum(effects, np.zeros(len(cohort.donors)))
        terms = cohort.aligned.covariates
        terms = pd.get_dummies(terms, columns=list(model.levels)) if model.levels else terms
        return adjusted_ratio(cohort.outcome, of_genes, terms.to_numpy(dtype=float), cohort.donors)


def score_table(
    rows: Mapping[str, Scored], baselines: Mapping[str, Predictor], lost: pd.DataFrame
) -> pd.DataFrame:
    """Score each row against the first of the `baselines`. `lost` has the missing features."""
    baseline, found = next(iter(baselines)), []
    for name, row in rows.items():
        cohort = row.cohort  # A response or a covariate that is a gene has this row's scale.
        plain = Scored(baseline, baselines[baseline], cohort, row.rescaled)
        linear = {name: row.linear, baseline: plain.linear}
        own = validation_table(cohort.outcome, linear, baseline, cohort.donors).iloc[0].to_dict()
        own["missing_weight"] = min(lost.loc[lost["method"] == row.method, "weight"].sum(), 1.0)
        found.append(
            own | {"rescaled": row.rescaled} | (row.ratio() if cohort.outcome.words.ratio else {})
        )
    return pd.DataFrame(found)


def auc_table(rows: Mapping[str, Scored], times: list[float]) -> pd.DataFrame:
    found = [
        (name, time, *auc_at(row.cohort.outcome, row.score, row.cohort.donors, time))
        for name, row in rows.items()
        for time in times
    ]
    return pd.DataFrame(found, columns=["method", "time", *AUC])


def calibration_table(
    rows: Mapping[str, Scored], reference: Reference, times: list[float]
) -> pd.DataFrame:
    """Judge the chances that `tl.predict` would give: of the positive class, or at each time."""
    found, timed = [], reference.outcome.timed
    for name, row in rows.items():
        outcome, high = row.cohort.outcome, row.score > reference.cut(row.method)
        for time in times if timed else [0]:
            own = (
                reference.survival(row.method, row.score, time)
                if timed
                else outcome.prediction(row.score)
            )
            groups = calibration_rows(outcome, np.ravel(own), high, row.cohort.donors, time)
            found += [(name, time, *one) for one in groups]
    table = pd.DataFrame(found, columns=["method", "time", *CALIBRATION])
    return table.drop(columns=[] if timed else "time")
