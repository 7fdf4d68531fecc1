"""Fits the inner folds of a nested cross-validation once, for all outer folds and methods."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations, product
from typing import Any, NamedTuple

import numpy as np

from ssgl_omics.design.grouping import Grouping
from ssgl_omics.design.memory import fit_bytes
from ssgl_omics.inference.methods import Method
from ssgl_omics.inference.task import Task
from ssgl_omics.models.data import Data
from ssgl_omics.models.folds import Split
from ssgl_omics.models.search import HeldOutPath
from ssgl_omics.models.shared_designs import sharing_designs
from ssgl_omics.models.threads import run_all
from ssgl_omics.models.training import read_training


class InnerPaths(NamedTuple):
    """An outer fold's inner `folds`, and their fits by method, class, grouping and fold."""

    folds: list[Split]
    paths: dict[str, list[list[list[HeldOutPath]]]]


def fit_inner_folds(
    tasks: Sequence[Task], methods: Sequence[Method], folds: list[Split], n_jobs: int | None
) -> Iterator[InnerPaths]:
    """Fit the inner folds of every outer fold. They are the other outer folds.

    The fit without folds i and j then serves both, which halves the work.
    """
    searches: list[tuple[Any, Data, list[Grouping]]] = []
    for method, task in product(methods, tasks):
        model = method.fit(task)
        data, groupings = read_training(model, task.X, **task.outcome.arguments)
        # The classes differ only in their outcome, so they need only one copy of the values.
        searches.append(
            (model, replace(data, inputs=searches[0][1].inputs) if searches else data, groupings)
        )

    def fit_pair(i: int, j: int) -> list[list[HeldOutPath]]:
        rows = np.intersect1d(folds[i][0], folds[j][0]), np.append(folds[i][1], folds[j][1])
        with sharing_designs([]):
            return [
                [model.fold_paths(data, g, *rows) for g in groupings]
                for model, data, groupings in searches
            ]

    pairs = list(combinations(range(len(folds)), 2))
    fitted = dict(
        zip(
            pairs,
            run_all(
                [partial(fit_pair, *p) for p in pairs],
                n_jobs,
                "Tuning in the folds",
                2
                * fit_bytes(
                    len(tasks[0].X), tasks[0].X.shape[1], tasks[0].groups
                ),  # Some designs are kept.
            ),
            strict=True,
        )
    )
    for i, (train, test) in enumerate(folds):
        others = [j for j in range(len(folds)) if j != i]
        held = [np.searchsorted(train, folds[j][1]) for j in others]
        columns = [slice(len(test), None) if i < j else slice(-len(test)) for j in others]
        found = [fitted[min(i, j), max(i, j)] for j in others]
        paths = iter(
            [
                [
                    (own[at][g][0][:, part], own[at][g][1])
                    for own, part in zip(found, columns, strict=True)
                ]
                for g in range(len(groupings))
            ]
            for at, (*_, groupings) in enumerate(searches)
        )
        inner = [(np.delete(np.arange(len(train)), rows), rows) for rows in held]
        yield InnerPaths(inner, {method.name: [next(paths) for _ in tasks] for method in methods})
