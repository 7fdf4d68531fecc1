"""Rules that choose one candidate from its held-out losses."""

import numpy as np
import pandas as pd

from ssgl_omics.errors import InputError

RULES = ("paired_1se", "1se", "min")
_SIGNAL_LEVEL = 0.05
_SIGNAL_MARGIN = 2  # This is in standard errors.
_GROUP_COST = 0.25  # Each group adds this share of the error, divided by the number of samples.


def standard_error(values: np.ndarray) -> np.ndarray:
    """Return the standard error of the mean over the last axis."""
    n = values.shape[-1]
    return np.std(values, axis=-1, ddof=min(1, n - 1)) / np.sqrt(n)


def by_unit(losses: np.ndarray, units: np.ndarray | None) -> np.ndarray:
    """Return a value for each sampling unit, such as a donor, in place of its samples' `losses`.

    Over the last axis, these have the same mean, and their standard error is cluster-robust.
    """
    if units is None or len(np.unique(units)) == len(units):
        return losses
    mean, members = losses.mean(axis=-1, keepdims=True), pd.get_dummies(units).to_numpy(dtype=float)
    return mean + (losses - mean) @ members * (members.shape[1] / len(units))


def choose(rule: str, losses: np.ndarray, n_selected: np.ndarray, usable: np.ndarray) -> int:
    """Return the row of `losses` (candidates, samples) that `rule` takes, among the `usable` ones.

    `min` takes the lowest mean loss. The others take the fewest groups, then the lowest loss,
    among the candidates within one standard error of it: `1se` that of the best candidate's own
    loss, `paired_1se` that of the difference between the two on the same samples.
    """
    rows, error = _close_to_best(rule, losses, usable)
    return int(rows[np.lexsort((error, n_selected[rows]))[0]])


def choose_with_group_cost(losses: np.ndarray, n_selected: np.ndarray, usable: np.ndarray) -> int:
    """Return the best candidate within one paired standard error, once each group has a cost.

    The fewest groups will not do for SSGL: an erratic candidate has a large standard error, which
    lets it tie with any other.
    """
    rows, error = _close_to_best("paired_1se", losses, usable)
    cost = _GROUP_COST * abs(error.min()) * n_selected[rows] / losses.shape[1]
    return int(rows[np.argmin(error + cost)])


def _close_to_best(
    rule: str, losses: np.ndarray, usable: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the usable rows within the rule's margin of the best, and their mean losses."""
    if not usable.any():
        raise InputError("No candidate converged in every fold. Raise tol or the penalties.")
    losses, error = losses[usable], losses[usable].mean(axis=1)
    best = _best(losses)
    margin = 0 if rule == "min" else standard_error(best if rule == "1se" else losses - best)
    close = error - error.min() <= margin
    return np.flatnonzero(usable)[close], error[close]


def _best(losses: np.ndarray) -> np.ndarray:
    """Return the row with the lowest mean."""
    return losses[np.argmin(losses.mean(axis=1))]


def lacks_signal(losses: np.ndarray, usable: np.ndarray, empty: np.ndarray, p_value: float) -> bool:
    """Return whether neither a single group nor the best candidate clearly beats the empty model.

    `p_value` is that of the best single group, adjusted for the number of groups.
    """
    if p_value <= _SIGNAL_LEVEL or not (usable & empty).any():
        return False
    gain = losses[np.argmax(usable & empty)] - _best(losses[usable])
    return not gain.mean() > _SIGNAL_MARGIN * standard_error(gain)


def eligible_in_first_release(
    table: pd.DataFrame, losses: np.ndarray, usable: np.ndarray, unanimous: np.ndarray
) -> tuple[np.ndarray, bool]:
    """Return the candidates that the first release chose among, and whether SSGL lost to the path.

    This lets `with_rule` decide a search that was pickled then as that release did, so none of
    these numbers may change. Such a search also holds the group lasso's path, as candidates with
    theta = 0. A rung of SSGL is eligible if the best rung beats that path, or else if it is
    `unanimous`, which means that it selected the same groups in every fold.
    """
    slab_off = table["theta"].to_numpy() == 0
    if not (path := usable & slab_off).any():
        return usable, False
    lasso, best = _best(losses[path]), _best(losses[usable])
    gain, penalty = _winsorized(lasso - best), (table["lambda0"] * table["noise"]).to_numpy()
    top = penalty[slab_off].max()
    rungs = usable & (penalty > 0.15 * top)
    if gain.mean() > min(standard_error(gain), 0.05 * _winsorized(lasso).mean()):
        return path | rungs, False
    return path | (rungs & unanimous & (penalty <= 0.5 * top)), True


def _winsorized(values: np.ndarray) -> np.ndarray:
    return np.clip(values, *np.quantile(values, [0.03, 0.97]))
