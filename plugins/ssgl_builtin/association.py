"""The stock test of themes: whether a term's genes move with the response, and more than others.

A test over genes alone takes them for independent, though co-expressed genes share their terms. A
test over samples alone passes nearly every term once a response moves thousands of genes. So a term
has to pass both, and its p-value is the larger of the two.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import ndtr, ndtri, stdtr
from scipy.stats import false_discovery_control, rankdata

from ssgl_omics.hooks import Expression

_BLOCK = 2_000_000  # So many term scores are held at a time.
_CLUSTERED = 1.5  # From this worst-case design effect on, the donors limit the degrees of freedom.
_TINY = 1e-300


def associate(members: Sequence[np.ndarray], expression: Expression) -> pd.DataFrame:
    """Test the terms whose `members` are these columns of the expression, in one row each."""
    genes, scores = expression.values.columns.to_numpy(), expression.scores.to_numpy()
    sizes = np.array([len(own) for own in members])
    averaging = sparse.csr_array(
        (np.repeat(1 / sizes, sizes), np.concatenate(members), np.append(0, sizes.cumsum())),
        shape=(len(members), len(genes)),
    )
    effect = averaging @ scores
    # Each test is taken in the direction in which the genes move, and then doubled. So a term is
    # never called lower merely because the other genes rise.
    direction = np.sign(effect)
    t, df = _over_samples(averaging, expression)
    z = _over_genes(effect, sizes, scores)
    larger = np.maximum(stdtr(df, -direction * t), ndtr(-direction * z))
    p_value = np.minimum(2 * larger, 1)
    return pd.DataFrame(
        {
            "p_value": p_value,
            "fdr": false_discovery_control(p_value),
            "effect": effect,
            "genes": [genes[own].tolist() for own in members],
            "leading": [
                genes[own[_leading(sign * scores[own])]].tolist()
                for own, sign in zip(members, direction, strict=True)
            ],
        }
    )


def _over_genes(effect: np.ndarray, sizes: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """Return the z of each term's mean score, against as many genes drawn without replacement."""
    variance = scores.var() / sizes * (len(scores) - sizes) / (len(scores) - 1)
    return (effect - scores.mean()) / np.sqrt(np.maximum(variance, _TINY))


def _over_samples(averaging: sparse.csr_array, expression: Expression) -> tuple[np.ndarray, float]:
    """Return the t of each term's slope on the response, and the degrees of freedom.

    A term's score in a sample is the mean of its genes less the mean of all, so it varies as much
    as their co-expression makes it. Its ranks are turned into normal quantiles, for which the t
    test holds whatever the response's distribution. The slope's variance is the larger of the usual
    one and the jackknife's over donors, which allows for unequal variances and for slopes that
    differ between donors.
    """
    values, response = np.ascontiguousarray(expression.values.to_numpy().T), expression.response
    n, overall, total = len(response), values.mean(axis=0), response @ response
    by_donor = sparse.csr_array((response, (np.arange(n), expression.donors)))
    weights, step, t = response @ by_donor, max(_BLOCK // n, 1), []
    for start in range(0, averaging.shape[0], step):
        ranks = rankdata(averaging[start : start + step] @ values - overall, axis=1)
        normal = ndtri(ranks / (n + 1))
        slope = normal @ response / total
        residuals = normal - np.outer(slope, response)
        usual = np.square(residuals).sum(axis=1) / (expression.df - 1) / total
        shifts = residuals @ by_donor / np.maximum(total - weights, 1e-9 * total)
        jackknife = np.square(shifts).sum(axis=1) * (1 - 1 / len(weights))
        t.append(slope / np.sqrt(np.maximum(np.maximum(usual, jackknife), _TINY)))
    n_donors = float(len(weights))
    if np.square(np.bincount(expression.donors)).sum() >= _CLUSTERED * n:
        # A few donors may hold most of the response's variance, and then only those few count.
        n_donors = total**2 / np.square(weights).sum()
    return np.concatenate(t), max(min(n_donors, expression.df) - 1, 1e-3)


def _leading(scores: np.ndarray) -> np.ndarray:
    """Return the positions of the fewest scores that make half of all the positive ones."""
    order = np.argsort(-scores, kind="stable")
    carried = np.maximum(scores[order], 0).cumsum()
    return order[: np.searchsorted(carried, carried[-1] / 2) + 1]
