"""All that an analysis needs of an AnnData, as plain tables."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ssgl_omics.design.pairs import both_names
from ssgl_omics.families import Response, level_name
from ssgl_omics.findings import Findings
from ssgl_omics.inference.task import Task
from ssgl_omics.models.new_samples import moments
from ssgl_omics.results import GeneSets, Result, Summary


@dataclass(frozen=True)
class Study:
    """The matrix, outcome, covariates, donors and folds in `task`, with their names.

    The task has the samples that `used` marks. `genes` names every probe of the AnnData, and
    `left_out` lists those that measure the response or a covariate. `transform` and `filter`
    record how the values were prepared. Where donors' samples were averaged, `rows` has the row of
    the task into which each used sample went.
    """

    task: Task
    response: Response
    used: np.ndarray
    genes: pd.Series
    covariate_probes: list[str]
    sets: GeneSets | None
    left_out: list[str]
    findings: Findings
    donor_names: pd.Series | None = None
    rows: np.ndarray | None = None
    transform: dict[str, Any] = field(default_factory=dict)
    filter: dict[str, Any] = field(default_factory=dict)

    @property
    def probes(self) -> list[str]:
        return list(self.task.X.columns.drop(self.task.unpenalized))

    def fingerprint(self, params: str) -> str:
        """Hash all that a fit depends on. `params` are the settings, as they were stored."""
        task = self.task
        words: list[Any] = [params, list(task.X.columns), task.outcome.family]
        words += [task.X[name].astype(str).tolist() for name in task.covariates]
        if self.sets:
            words += [self.sets.arguments, self.sets.table.to_numpy().tolist()]
        digest = hashlib.sha256(repr(words).encode())
        arrays = [self.used, *task.outcome.arguments.values(), task.donors, self._values]
        for array in (array for array in arrays if array is not None):
            digest.update(np.ascontiguousarray(array).data)
        return digest.hexdigest()

    def gave(self, result: Result) -> bool:
        """Whether `result` was fitted to these very data and settings."""
        same_settings = result.settings.to_json() == self.task.settings.to_json()
        return same_settings and self.fingerprint(result.params) == result.fingerprint

    @property
    def _values(self) -> np.ndarray:
        return self.task.X.iloc[:, : len(self.probes)].to_numpy()

    def for_all_samples(self, values: np.ndarray) -> np.ndarray:
        full = np.full((len(self.used), *values.shape[1:]), np.nan)
        full[self.used] = values if self.rows is None else values[self.rows]
        return full

    def for_all_probes(self, values: pd.Series) -> np.ndarray:
        return values.reindex(self.genes.index).to_numpy()

    def probes_in(self, label: str) -> list[str]:
        """Return the probe with this label, or the two of a pair. It does not serve gene sets."""
        if label in self.genes.index or ":" not in label:
            return [label]
        halves = label.split(":")
        return halves if len(halves) == 2 else list(both_names(label, self.genes.index))

    def label_table(self, labels: Sequence[Any]) -> pd.DataFrame:
        """Tabulate each group's label as `probe`, what a reader calls it as `gene`, and `kind`."""
        if self.sets:
            names = dict(zip(self.sets.table["term"], self.sets.table["name"], strict=True))
            rows = [(label, names[label], "pathway") for label in labels]
        else:
            genes = self.genes.to_dict()
            rows = [
                (label, ":".join(genes[probe] for probe in own), "pair" if own[1:] else "probe")
                for label, own in zip(labels, map(self.probes_in, labels), strict=True)
            ]
        return pd.DataFrame(rows, columns=["probe", "gene", "kind"], dtype=object)

    def summary(self) -> Summary:
        task, outcome = self.task, self.task.outcome
        mean, sd = moments(self._values)
        return Summary(
            name=self.response.name,
            probe=self.response.column.probe,
            family=outcome.family,
            n_samples=len(task.X),
            n_dropped_samples=int((~self.used).sum()),
            n_probes=len(self.probes),
            n_imputed=int(np.isnan(self._values).sum()),
            folds=task.folds,
            values=outcome.observed,
            event=None if outcome.time is None else outcome.y,
            left_out=self.left_out,
            samples=list(task.X.index),
            classes=list(self.response.classes),
            covariates=task.covariates,
            covariate_probes=self.covariate_probes,
            donors=None if self.donor_names is None else list(map(level_name, self.donor_names)),
            n_averaged=0 if self.rows is None else len(self.rows),
            transform=self.transform,
            filter=self.filter,
            moments=pd.DataFrame({"probe": self.probes, "mean": mean, "sd": sd}),
        )
