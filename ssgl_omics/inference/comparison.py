"""Nested cross-validation: each method is tuned afresh without the samples it predicts."""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from ssgl_omics.design.memory import fit_bytes
from ssgl_omics.design.predictor import Predictor
from ssgl_omics.errors import InputError
from ssgl_omics.families import Outcome
from ssgl_omics.findings import Findings
from ssgl_omics.inference.inner_folds import InnerPaths, fit_inner_folds
from ssgl_omics.inference.methods import NO_RULE, UNTUNED, Fits, Gives, Method, method_named
from ssgl_omics.inference.task import Task
from ssgl_omics.inference.validation import mean_and_se
from ssgl_omics.models.folds import make_folds, unit_numbers
from ssgl_omics.models.group_lasso import GroupLasso
from ssgl_omics.models.shared_designs import sharing_designs
from ssgl_omics.models.threads import run_all

Key = tuple[str, str]  # method and rule
_FEWEST_SHARED = 5  # With fewer folds, leaving out two would leave too few samples to tune on.
_MEAN = ("mean", NO_RULE)
_SIZE = "size"  # With a number in place of the rule, this is the panel's first so many genes.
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
    donors: np.ndarray | None
    findings: Findings = field(default_factory=Findings)

    @property
    def rows(self) -> list[Key]:
        """The keys of the methods and the baselines."""
        return [key for key in self.linear if key[0] != _SIZE]

    @cached_property
    def best(self) -> Key:
        return min((key for key in self.rows if key[1] != NO_RULE), key=self.error)

    def key_of(self, method: str, rule: str) -> Key:
        """The method's row under `rule`, or its first if it has no such one."""
        own = [key for key in self.linear if key[0] == method]
        return (method, rule) if (method, rule) in own else own[0]

    def prediction(self, key: Key) -> np.ndarray:
        return self.outcome.prediction(self.linear[key] + self.outcome.offset)

    def error(self, key: Key) -> tuple[float, float]:
        """The mean loss and its standard error."""
        return mean_and_se(self.outcome.losses(self.linear[key]), self.donors)

    def difference(self, key: Key, other: Key) -> tuple[float, float]:
        """The mean of the paired difference in loss, and its standard error."""
        own, others = (self.outcome.losses(self.linear[name]) for name in (key, other))
        return mean_and_se(own - others, self.donors)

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


def nested_cross_validation(
    tasks: Sequence[Task], methods: Sequence[Method], n_jobs: int | None
) -> list[HeldOut]:
    """Predict each fold with each method, under the task's rule and `min`, and the baselines.

    There is one task or, of three classes or more, one for each class. They share their folds.
    """
    first, n = tasks[0], len(tasks[0].X)
    folds = make_folds(first.folds, first.outcome, first.donors, first.settings.seed)
    units = unit_numbers(first.donors, n)
    inner = min(first.folds, *(len(np.unique(units[train])) for train, _ in folds))
    if inner < 2:
        raise InputError("Too few groups of samples are left to tune in each fold. Raise folds.")
    in_folds = [replace(task, folds=inner, only_predicts=True) for task in tasks]
    inner_paths: list[InnerPaths | None] = [None] * len(folds)
    if len(folds) >= _FEWEST_SHARED:
        inner_paths = list(
            fit_inner_folds(in_folds, [m for m in methods if m.tuned], folds, n_jobs)
        )
    jobs = [
        partial(_predict_fold, in_folds, methods, *fold, paths)
        for fold, paths in zip(folds, inner_paths, strict=True)
    ]
    # A fold holds a study of its own, with its panel, beside each fit.
    answers = run_all(jobs, n_jobs, "Comparing", 2 * fit_bytes(n, first.X.shape[1], first.groups))
    keys = max((linear[0] for linear, _ in answers), key=len)
    found = [
        HeldOut(t.outcome, {key: np.empty(n) for key in keys}, np.zeros(n, int), t.donors)
        for t in tasks
    ]
    for number, ((train, test), (linear, findings)) in enumerate(zip(folds, answers, strict=True)):
        for held_out, own in zip(found, linear, strict=True):
            held_out.fold[test] = number
            held_out.findings.extend(findings)
            for key in keys:
                held_out.linear[key][test] = own.get(key, held_out.outcome.y[train[0]])
    return found


def _predict_fold(
    tasks: Sequence[Task],
    methods: Sequence[Method],
    train: np.ndarray,
    test: np.ndarray,
    inner: InnerPaths | None,
) -> tuple[list[dict[Key, np.ndarray]], Findings]:
    """Fit the methods in their order, so that each is handed the fits that it needs."""
    training, X = [task.samples(train) for task in tasks], tasks[0].X.iloc[test]
    if training[0].outcome.least_squares and np.ptp(training[0].outcome.y) == 0:
        return [{}], Findings()  # The gene is seen in held-out cells only: all predict a constant.
    fits: list[dict[str, Any]] = [{} for _ in tasks]
    designs: list[Any] = []
    for method in methods:
        # The tuned methods have the same training sets, and so may share their designs.
        with sharing_designs(designs) if method.tuned else nullcontext():
            if inner and method.tuned:
                models = [
                    task.tune(method.fit(task).set_params(cv=inner.folds), None, paths)
                    for task, paths in zip(training, inner.paths[method.name], strict=True)
                ]
            else:
                models = method.fit_each(training, fits, None)
        for own, model in zip(fits, models, strict=True):
            own[method.name] = model
    linear = [
        {key: one.predict(one.matrix_of(X)) for key, one in _predictors(task, own).items()}
        for task, own in zip(training, fits, strict=True)
    ]
    models = [model for own in fits for model in own.values()]
    return linear, Findings(one for model in models for one in getattr(model, "findings_", []))


def _predictors(task: Task, fits: Fits) -> dict[Key, Predictor]:
    predictors: dict[Key, Predictor] = {}
    for name, model in fits.items():
        if (method := method_named(name)).tuned:
            rules = (task.settings.rule, "min")
            predictors |= {(name, rule): model.with_rule(rule).predictor_ for rule in rules}
        else:
            predictors[name, UNTUNED] = model.predictor_
        if Gives.FORMULA in method.gives:
            predictors |= {(_SIZE, str(k)): one for k, one in enumerate(model.by_size_, 1)}
    baselines = fit_baselines(task.X[task.covariates], task.outcome)
    predictors = {key: one.for_new_donors(task.X) for key, one in predictors.items()}
    return predictors | {(name, NO_RULE): predictor for name, predictor in baselines.items()}


def size_table(held_out: HeldOut) -> pd.DataFrame | None:
    """Score the panel at each size, or return None if there is no panel."""
    rows, ranking = [], held_out.outcome.words.ranking.lower()
    for key in (key for key in held_out.linear if key[0] == _SIZE):
        figures = (*held_out.error(key), *held_out.difference(key, held_out.best))
        rows.append([int(key[1]), *figures, *([held_out.concordance(key)] if ranking else [])])
    names = ["size", "cv_error", "cv_se", "difference_from_best", "difference_from_best_se"]
    return pd.DataFrame(rows, columns=names + [ranking] * bool(ranking)) if rows else None


def comparison_table(held_out: HeldOut, choices: Mapping[Key, Any]) -> pd.DataFrame:
    """`choices` has what each row but the baselines `selected`, and its `tuning_error`."""
    baselines = [key for key in held_out.linear if key[1] == NO_RULE]
    rules = list(dict.fromkeys(rule for _, rule in held_out.rows))
    # The task's own rule comes first, and with it the methods that need none.
    order = {rule: at for at, rule in enumerate(rules)} | {UNTUNED: 0}
    ranking, rows = held_out.outcome.words.ranking.lower(), []
    for own in sorted(held_out.rows, key=lambda key: order[key[1]]):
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
    gaps = [held_out.difference(key, held_out.best) for key in keys]
    table[["difference_from_best", "difference_from_best_se"]] = gaps
    if ranking:
        table[f"{ranking}_within_folds"] = [held_out.concordance_within_folds(key) for key in keys]
    return table
