"""The conformance check for bases."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import replace
from typing import Any

import numpy as np

from ssgl_omics.design.terms import Curves, Terms
from ssgl_omics.errors import InputError
from ssgl_omics.hooks.basis import CheckedBasis
from ssgl_omics.hooks.specs import Factory
from ssgl_omics.testing._trial import (
    N_SAMPLES,
    ORDINARY,
    Trial,
    trial_of,
    varying_probes,
)

_GUARD = "Guard divisions by a spread or a knot distance of zero, and logarithms and roots."
_KEEP_IN_STATE = "Return all that fit learns in the state, and keep nothing on self or in globals."


def check_basis(
    basis: str | Factory,
    *,
    df: int | Sequence[int] = (2, 3, 5),
    options: Mapping[str, Any] | None = None,
) -> None:
    """Raise a `PluginError` unless the basis is safe to cross-validate, save and predict with.

    At each `df`, its terms must have the right shape and be finite for negative, tied and constant
    probes, also outside the training range. They may depend on no other held-out sample and no
    other probe, and must be the same after the state was saved in an h5ad file.

    Parameters
    ----------
    basis
        Its name, or the class or function that builds it.
    df
        The values to try.
    options
        Passed to the basis.

    Returns
    -------
    None
        The check returns only if the plugin conforms.

    Examples
    --------
    >>> from ssgl_omics.testing import check_basis
    >>> check_basis("natural_spline", df=[3])
    """
    if not (choices := np.ravel(df).tolist()):
        raise InputError("df is empty, so nothing would be checked. Give at least one value.")
    with trial_of("basis", basis) as trial:
        for one in choices:
            for check in (_check_each_probe, _check_independence, _check_saving):
                check(trial, CheckedBasis(trial.name, one, dict(options or {})))


def _probes(seed: int = 0) -> dict[str, np.ndarray]:
    return varying_probes(seed) | {
        "a constant probe": np.full(N_SAMPLES, 7.3),
        "a probe that is all zero": np.zeros(N_SAMPLES),
    }


def _table(seed: int = 0) -> np.ndarray:
    return np.column_stack(list(_probes(seed).values()))


def _held_out(x: np.ndarray) -> np.ndarray:
    """Return values between the training values, and beyond them on both sides."""
    low, high = x.min(axis=0), x.max(axis=0)
    inside = low + np.outer([0.13, 0.5, 0.77, 0.9], high - low)
    return np.vstack([inside, x[:3], low - 0.5, high + 0.5, low - 10, high + 10])


def _check_each_probe(trial: Trial, basis: CheckedBasis) -> None:
    """Every sort of probe gets the same number of finite terms, also outside its training range."""
    widths: dict[int, str] = {}
    for case, values in _probes().items():
        x, where = values[:, None], f"at df={basis.df} with {case}"
        fix = "" if case == ORDINARY else _GUARD
        state = trial.run(where, fix, basis.fit, x)
        terms = trial.run(where, fix, basis.transform, x, state)
        fix = "Held-out samples have such values: clip them to the range, or extend the curves."
        outside = f"{where}, outside its training range"
        held_out = trial.run(outside, fix, basis.transform, _held_out(x), state)
        widths.setdefault(terms.shape[2], case)
        widths.setdefault(held_out.shape[2], "held-out samples")
        trial.require(
            len(widths) == 1,
            f"at df={basis.df} it gives "
            + " but ".join(f"{n} terms for {c}" for n, c in widths.items()),
            "Always return the same number of terms, and fill one that a probe lacks with zeros.",
        )
        trial.require(
            case != ORDINARY or np.ptp(terms.astype(float), axis=0).any(),
            f"all its terms are constant {where}, so it could never select one",
            "Return terms that vary with the probe's value.",
        )


def _check_independence(trial: Trial, basis: CheckedBasis) -> None:
    """A sample's terms depend on no chance, earlier call, other held-out sample or other probe."""
    x = _table()
    where = f"at df={basis.df} with {x.shape[1]} probes at once"
    state, new = trial.run(where, "", basis.fit, x), np.vstack([_held_out(x), x])
    used = deepcopy(state)
    terms = trial.run(where, "", basis.transform, new, used)
    trial.require(
        used.keys() == state.keys()
        and all(np.array_equal(used[key], state[key], equal_nan=True) for key in state),
        "transform changes the state",
        "Copy an array of the state before you write to it.",
    )
    trial.require_same(
        terms,
        basis.transform(new, basis.fit(x)),
        "two fits to the same values give different terms",
        "Draw random numbers from a generator that each call seeds anew.",
    )
    basis.fit(_table(seed=1) + 1)
    problem = "fitting other samples changes the terms of an earlier fit, so folds would mix"
    trial.require_same(terms, basis.transform(new, state), problem, _KEEP_IN_STATE)

    fix = "Learn means, ranges and knots in fit, and let transform treat each sample by itself."
    for rows in [slice(0, 4), slice(None, None, -1), *(slice(i, i + 1) for i in range(len(new)))]:
        where = f"with {len(new[rows])} of the held-out samples"
        trial.require_same(
            trial.run(where, fix, basis.transform, new[rows], state),
            terms[rows],
            "a held-out sample's terms depend on the other held-out samples",
            fix,
        )

    fix = "Probes come in batches, and a model keeps only a few: reduce over axis 0 alone."
    where = "with only some of the fitted probes"
    for columns in [[2, 0], *([j] for j in range(x.shape[1]))]:
        for own in {key: value[columns] for key, value in state.items()}, basis.fit(x[:, columns]):
            trial.require_same(
                trial.run(where, fix, basis.transform, new[:, columns], own),
                terms[:, columns],
                "a probe's terms depend on the other probes",
                fix,
            )


def _check_saving(trial: Trial, basis: CheckedBasis) -> None:
    """The state and the options alone give the same terms, also after an h5ad file."""
    x = _table()
    curves = Curves.learn(list(_probes()), np.arange(x.shape[1]), basis, x.T)
    new = _held_out(x).T
    before, anew = curves.expand(new).copy(), replace(curves, basis=replace(basis))
    trial.require_same(
        before,
        trial.run("when a new instance got the state", _KEEP_IN_STATE, anew.expand, new),
        "a new instance gives other terms from the same state",
        _KEEP_IN_STATE,
    )
    fix = "Take only options that JSON keeps as they are: numbers, text, lists and dicts."
    read = Terms.from_arrays(trial.saved_and_read("it", fix, curves.to_arrays))
    after = trial.run("after saving in an h5ad file", fix, read.expand, new)
    trial.require_same(before, after, "its terms change after saving in an h5ad file", fix)
