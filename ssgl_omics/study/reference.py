"""What a stored fit knows of its training cohort."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from ssgl_omics.errors import InputError
from ssgl_omics.families import Outcome
from ssgl_omics.inference.methods import Gives, method_named
from ssgl_omics.io.expression.values import probe_values
from ssgl_omics.models.new_samples import moments
from ssgl_omics.pp.history import Record, transforms
from ssgl_omics.results import MethodFit, Result

_ROUNDING = 1e-9  # A score that equals the median must not pass it by rounding.


@dataclass(frozen=True)
class Reference:
    """A `result`, and the AnnData that holds it. Its matrix may have been cut or changed since.

    Of three classes or more, the `siblings` are the results of the other classes.
    """

    adata: AnnData
    result: Result
    siblings: tuple[Result, ...] = ()

    @cached_property
    def stored_values(self) -> pd.DataFrame:
        """The training values that the fits keep: their probes, and the covariates as codes."""
        fits = self.result.fits.values()
        columns = {name: own for fit in fits for name, own in fit.training_values.items()}
        return pd.DataFrame(columns, pd.RangeIndex(self.result.data.n_samples))

    @cached_property
    def values(self) -> pd.DataFrame:
        """The training values of all probes for which they are still known."""
        own, stored = self._unchanged_values(), self.stored_values
        table = pd.concat([own, stored.drop(columns=own.columns, errors="ignore")], axis=1)
        return table.drop(columns=self.result.data.covariates)

    @cached_property
    def moments(self) -> pd.DataFrame:
        """Each probe's `mean` and `sd`. Format 1 has only those of the probes that it reads."""
        if (known := self.result.data.moments) is not None:
            return known.set_index("probe")
        stored = self.stored_values.drop(columns=self.result.data.covariates)
        return pd.DataFrame(moments(stored.to_numpy()).T, stored.columns, ["mean", "sd"])

    @property
    def transform(self) -> Record:
        """The record of the transform before the fit. Format 1 has only the AnnData's."""
        own, layer = self.result.data.transform, self.result.settings.layer
        return transforms(self.adata).get(layer or "", {}) if own is None else own

    @property
    def covariates(self) -> pd.DataFrame:
        """The training covariates, with categories under their names."""
        table = self.stored_values[self.result.data.covariates].copy()
        for name, levels in self.result.lead.model.levels.items():
            table[name] = pd.Categorical.from_codes(table[name].astype(int), pd.Index(levels))
        return table

    @cached_property
    def outcome(self) -> Outcome:
        result, offset = self.result, None
        data, lead = result.data, result.lead
        if result.settings.offset:
            offset = result.family.link(lead.fitted) - lead.model.predict(lead.inputs)
        y = data.values if data.event is None else np.column_stack([data.values, data.event])
        return result.family.read(y, offset)

    def cut(self, method: str) -> float:
        """Return the median training score, with any offset. Above it is the high-risk group."""
        scores = self.result.family.link(self.result.fit(method).fitted)
        return float(np.median(scores)) + _ROUNDING

    def survival(self, method: str, linear: np.ndarray, times: Any) -> pd.DataFrame:
        """Return the chance of no event by each of `times`, for a method's scores `linear`."""
        if not self.outcome.timed:
            raise InputError(
                f"times are for survival, but the fit is {self.result.data.family}. Remove them."
            )
        anchored = bool(method_named(method).gives & (Gives.BACKGROUND | Gives.FORMULA))
        return self.outcome.survival(self.result.fit(method).fitted, linear, times, anchored)

    def probes_of(self, fit: MethodFit) -> list[str]:
        return [str(name) for name in fit.model.inputs if name not in self.result.data.covariates]

    def weights(self, fit: MethodFit) -> pd.Series:
        """Return each probe's share of the variance of the genes' score in the training samples.

        That is the covariance with the score of what the probe adds, so correlated ones share it.
        """
        model = fit.model
        values = model.filled(self.values.reindex(columns=model.inputs).to_numpy()).T.copy()
        parts = [(part, part.effects(values)) for part in model.parts[1:]]
        score = sum((effects.sum(axis=0) for _, effects in parts), np.zeros(values.shape[1]))
        score -= score.mean()
        weights = np.zeros(len(values))
        for part, effects in parts:
            for row, columns in enumerate(map(np.unique, part.terms.columns)):
                for at in columns:
                    own, values[at] = values[at].copy(), model.means[at]
                    without = part.take(row).effects(values)[0] if columns[1:].size else 0
                    values[at] = own
                    weights[at] += abs((effects[row] - without) @ score)
        total = sum(np.abs(effects @ score).sum() for _, effects in parts)
        return pd.Series(weights / (total or 1), model.inputs).loc[self.probes_of(fit)]

    def _unchanged_values(self) -> pd.DataFrame:
        """Return the candidates in the AnnData's matrix whose means are still those of the fit."""
        adata, data, layer = self.adata, self.result.data, self.result.settings.layer
        nothing = pd.DataFrame(index=pd.RangeIndex(data.n_samples))
        fitted, fold_by = f"{self.result.key}_fitted", self.result.settings.fold_by
        rows = np.flatnonzero(adata.obs.get(fitted, pd.Series()).notna())
        means_by = np.arange(data.n_samples)
        if data.n_averaged and len(rows) == data.n_averaged and fold_by in adata.obs:
            keys = adata.obs.iloc[rows].groupby([fold_by, fitted], sort=False, observed=True)
            means_by = pd.factorize(keys.ngroup())[0]
        elif list(adata.obs_names[rows]) != data.samples:
            if not (adata.obs_names.is_unique and set(data.samples) <= set(adata.obs_names)):
                return nothing
            rows = adata.obs_names.get_indexer(pd.Index(data.samples))
        if (adata.layers.get(layer) if layer else adata.X) is None:
            return nothing
        known = self.moments["mean"]
        if data.moments is None:
            marks = adata.var.get(f"{self.result.key}_candidate", pd.Series(False, adata.var_names))
            known = known.reindex(adata.var_names[marks.to_numpy(dtype=bool)])
        known = known[known.index.isin(adata.var_names)]
        values = probe_values(
            adata.to_memory() if adata.isbacked else adata, list(known.index), layer
        )
        values = values.iloc[rows].groupby(means_by).mean().reindex(nothing.index)
        same = np.isclose(moments(values.to_numpy())[0], known, rtol=1e-4, atol=1e-6) | known.isna()
        # Format 1 can vouch for its other probes only if those that it knows are all unchanged.
        return values.loc[:, same.to_numpy()] if data.moments is not None or same.all() else nothing
