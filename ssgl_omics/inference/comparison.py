"""Nested cross-validation: each method is tuned afresh without the samples it predicts."""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ssgl_omics.errors import InputError
from ssgl_omics.families import Outcome
from ssgl_omics.inference.methods import NO_RULE, UNTUNED, Method, method_named
from ssgl_omics.inference.task import Task
from ssgl_omics.models.base import linear_predictor
from ssgl_omics.models.folds import Split, make_folds, unit_numbers
from ssgl_omics.models.group_lasso import GroupLasso
from ssgl_omics.models.rules import standard_error
from ssgl_omics.models.shared_designs import sharing_designs
from ssgl_omics.models.threads import run_all

Key = tuple[str, str]  # method and rule
_MEAN, _COVARIATES = ("mean", NO_RULE), ("covariates", NO_RULE)
_FIRST_COLUMNS = (
    "method rule n_selected cv_error cv_se tuning_error difference difference_se "
    "difference_from_mean difference_from_mean_se n_shared"
).split()


@dataclass(frozen=True)
class HeldOut:
    """Each sample's linear predictors, and the fold that held it out."""

    outcome: Outcome
    linear: dict[Key, np.ndarray]
    fold: np.ndarray

    def key_of(self, method: str, rule: str) -> Key:
        """The method's row under `rule`, or its first if it has no such one."""
        own = [key for key in self.linear if key[0] == method]
        return (method, rule) if (method, rule) in own else own[0]

    def prediction(self, key: Key) -> np.ndarray:
        return self.outcome.prediction(self.linear[key] + self.outcome.offset)

    def error(self, key: Key) -> tuple[float, float]:
        """The mean loss and its standard error."""
        return _mean_and_se(self.outcome.losses(self.linear[key]))

    def difference(self, key: Key, other: Key) -> tuple[float, float]:
        """The mean of the paired difference in loss, and its standard error."""
        own, others = (self.outcome.losses(self.linear[name]) for name in (key, other))
        return _mean_and_se(own - others)

    def concordance(self, key: Key) -> float:
        """Over all pairs of samples, whichever folds they are in."""
        # The mean differs from fold to fold only by chance, so it ranks by the offset alone.
        return self.outcome.concordance(
            self.outcome.offset if key == _MEAN else self.prediction(key)
        )

    def concordance_within_folds(self, key: Key) -> float:
        """The mean over the folds that have a comparable pair.

        A fold rich in cases leaves a training set poor in them, so pooling ranks a nearly empty
        model below chance. Samples that one model predicted are free of that.
        """
        risk, folds = self.prediction(key), (self.fold == at for at in np.unique(self.fold))
        shares = [self.outcome.samples(rows).concordance(risk[rows]) for rows in folds]
        return float(pd.Series(shares).mean())


def _mean_and_se(values: np.ndarray) -> tuple[float, float]:
    return float(values.mean()), float(standard_error(values))


def nested_cross_validation(task: Task, methods: Sequence[Method], n_jobs: int | None) -> HeldOut:
    """Predict each fold with each method, under the task's rule and `min`, and the baselines."""
    folds = make_folds(task.folds, task.outcome, task.donors, task.settings.seed)
    units = unit_numbers(task.donors, len(task.X))
    inner = min(task.folds, *(len(np.unique(units[train])) for train, _ in folds))
    if inner < 2:
        raise InputError("Too few groups of samples are left to tune in each fold. Raise folds.")
    rules = list(dict.fromkeys([task.settings.rule, "min"]))
    contestants = [
        (
            method,
            replace(task, folds=inner, only_predicts=True),
            rules if method.tuned else [UNTUNED],
        )
        for method in methods
    ]
    baselines = {_COVARIATES: task.X[task.covariates]} if task.covariates else {}
    baselines[_MEAN] = pd.DataFrame({"nothing": np.zeros(len(task.X))})
    for (name, _), X in baselines.items():
        plain = Method(name, "", "", "", lambda own, *_: own.fit(GroupLasso, groups=None))
        contestants.append((plain, replace(task, X=X, covariates=list(X.columns)), [NO_RULE]))
    # The tuned methods on the task's groups have the same inner folds, and so the same designs.
    together = [one for one in contestants if one[0].tuned and one[0].grouped]
    teams = [together, *([one] for one in contestants if not (one[0].tuned and one[0].grouped))]
    jobs = [(fold, partial(_predict_in_turn, team, fold)) for team in teams for fold in folds]
    linear: dict[Key, np.ndarray] = {}
    answers = run_all([job for _, job in jobs], n_jobs, "Comparing")
    for ((_, test), _), by_key in zip(jobs, answers, strict=True):
        for key, values in by_key.items():
            linear.setdefault(key, np.full(len(task.X), np.nan))[test] = values
    fold_of = np.zeros(len(task.X), int)
    for number, (_, test) in enumerate(folds):
        fold_of[test] = number
    order = [(method.name, rule) for method, _, own in contestants for rule in own]
    return HeldOut(task.outcome, {key: linear[key] for key in order}, fold_of)


def _predict_in_turn(
    team: Sequence[tuple[Method, Task, Sequence[str]]], fold: Split
) -> dict[Key, np.ndarray]:
    with sharing_designs() if team[1:] else nullcontext():
        return {key: own for one in team for key, own in _predict_fold(*one, fold).items()}


def _predict_fold(
    method: Method, task: Task, rules: Sequence[str], fold: Split
) -> dict[Key, np.ndarray]:
    training, X = task.samples(fold[0]), task.X.iloc[fold[1]]
    known = training.outcome
    if known.least_squares and np.ptp(known.y) == 0:  # a gene seen in held-out cells only
        return {(method.name, rule): np.full(len(X), known.y[0]) for rule in rules}
    model = method.fit(training, {}, None)
    return {
        (method.name, rule): linear_predictor(model.with_rule(rule) if method.tuned else model, X)
        for rule in rules
    }


def comparison_table(held_out: HeldOut, choices: Mapping[Key, Any]) -> pd.DataFrame:
    """`choices` has what each row but the baselines `selected`, and its `tuning_error`."""
    baselines = [key for key in held_out.linear if key[1] == NO_RULE]
    rules = list(dict.fromkeys(rule for _, rule in held_out.linear))
    # The task's own rule comes first, and with it the methods that need none.
    order = {rule: at for at, rule in enumerate(rules)} | {UNTUNED: 0}
    ranking, rows = held_out.outcome.words.ranking.lower(), []
    for own in sorted(held_out.linear, key=lambda key: order[key[1]]):
        row: dict[str, Any] = {"method": own[0], "rule": own[1], "n_selected": 0, "n_shared": 0}
        row["cv_error"], row["cv_se"] = held_out.error(own)
        if own not in baselines:
            rival = held_out.key_of(method_named(own[0]).rival.name, own[1])
            choice = choices[own]
            row["n_selected"], row["tuning_error"] = len(choice.selected), choice.tuning_error
            row["n_shared"] = len(set(choice.selected) & set(choices[rival].selected))
            others = {"difference": rival} | {f"difference_from_{b[0]}": b for b in baselines}
            for name, other in others.items():
                row[name], row[f"{name}_se"] = held_out.difference(own, other)
        if ranking:
            row[ranking] = held_out.concordance(own)
        rows.append(row)
    table = pd.DataFrame(rows)
    table = table[[*_FIRST_COLUMNS, *table.columns.drop(_FIRST_COLUMNS)]]
    keys = list(zip(table["method"], table["rule"], strict=True))
    best = min((key for key in keys if key not in baselines), key=held_out.error)
    gaps = [held_out.difference(key, best) for key in keys]
    table[["difference_from_best", "difference_from_best_se"]] = gaps
    if ranking:
        table[f"{ranking}_within_folds"] = [held_out.concordance_within_folds(key) for key in keys]
    return table
