"""Nested cross-validation: each method is tuned afresh without the samples it predicts."""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from ssgl_omics.design.predictor import Predictor
from ssgl_omics.errors import InputError
from ssgl_omics.families import Outcome
from ssgl_omics.findings import Findings
from ssgl_omics.inference.methods import NO_RULE, UNTUNED, Method, method_named
from ssgl_omics.inference.task import Task
from ssgl_omics.inference.validation import mean_and_se
from ssgl_omics.models.folds import make_folds, unit_numbers
from ssgl_omics.models.group_lasso import GroupLasso
from ssgl_omics.models.shared_designs import sharing_designs
from ssgl_omics.models.threads import run_all

Key = tuple[str, str]  # method and rule
_MEAN = ("mean", NO_RULE)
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
    findings: Findings = field(default_factory=Findings)

    def key_of(self, method: str, rule: str) -> Key:
        """The method's row under `rule`, or its first if it has no such one."""
        own = [key for key in self.linear if key[0] == method]
        return (method, rule) if (method, rule) in own else own[0]

    def prediction(self, key: Key) -> np.ndarray:
        return self.outcome.prediction(self.linear[key] + self.outcome.offset)

    def error(self, key: Key) -> tuple[float, float]:
        """The mean loss and its standard error."""
        return mean_and_se(self.outcome.losses(self.linear[key]))

    def difference(self, key: Key, other: Key) -> tuple[float, float]:
        """The mean of the paired difference in loss, and its standard error."""
        own, others = (self.outcome.losses(self.linear[name]) for name in (key, other))
        return mean_and_se(own - others)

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


def fit_baselines(covariates: pd.DataFrame, outcome: Outcome) -> dict[str, Predictor]:
    """Fit the models without genes: the covariates alone, if there are any, and the mean."""
    tables = {"covariates": covariates} if len(covariates.columns) else {}
    tables["mean"] = pd.DataFrame({"": np.zeros(len(covariates))})
    return {
        name: GroupLasso(family=outcome.family, unpenalized=list(table), impute=True)
        .fit(table, **outcome.arguments)
        .predictor_
        for name, table in tables.items()
    }


def nested_cross_validation(task: Task, methods: Sequence[Method], n_jobs: int | None) -> HeldOut:
    """Predict each fold with each method, under the task's rule and `min`, and the baselines."""
    folds = make_folds(task.folds, task.outcome, task.donors, task.settings.seed)
    units = unit_numbers(task.donors, len(task.X))
    inner = min(task.folds, *(len(np.unique(units[train])) for train, _ in folds))
    if inner < 2:
        raise InputError("Too few groups of samples are left to tune in each fold. Raise folds.")
    in_folds = replace(task, folds=inner, only_predicts=True)
    jobs = [partial(_predict_fold, in_folds, methods, *fold) for fold in folds]
    answers = run_all(jobs, n_jobs, "Comparing")
    keys = max((linear for linear, _ in answers), key=len)
    held_out = HeldOut(task.outcome, {key: np.empty(len(units)) for key in keys}, units * 0)
    for number, ((train, test), (linear, findings)) in enumerate(zip(folds, answers, strict=True)):
        held_out.fold[test] = number
        held_out.findings.extend(findings)
        for key in keys:
            held_out.linear[key][test] = linear.get(key, task.outcome.y[train[0]])
    return held_out


def _predict_fold(
    task: Task, methods: Sequence[Method], train: np.ndarray, test: np.ndarray
) -> tuple[dict[Key, np.ndarray], Findings]:
    """Fit the methods in their order, so that each is handed the fits that it needs."""
    training, X = task.samples(train), task.X.iloc[test]
    fits: dict[str, Any] = {}
    predictors: dict[Key, Predictor] = {}
    if training.outcome.least_squares and np.ptp(training.outcome.y) == 0:
        return {}, Findings()  # The gene is seen in held-out cells only, so all predict a constant.
    for grouped, neighbours in groupby(methods, lambda method: method.tuned and method.grouped):
        # The tuned methods on the task's groups have the same inner folds, and so the same designs.
        with sharing_designs() if grouped else nullcontext():
            for method in neighbours:
                fits[method.name] = model = method.fit(training, method.among(fits), None)
                for rule in (task.settings.rule, "min") if method.tuned else [UNTUNED]:
                    decided = model.with_rule(rule) if method.tuned else model
                    predictors[method.name, rule] = decided.predictor_
    baselines = fit_baselines(training.X[task.covariates], training.outcome)
    predictors |= {(name, NO_RULE): predictor for name, predictor in baselines.items()}
    findings = Findings(one for model in fits.values() for one in getattr(model, "findings_", []))
    return {key: one.predict(one.matrix_of(X)) for key, one in predictors.items()}, findings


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
