"""The genes through which a selected gene set acts."""

from collections.abc import Hashable, Sequence
from itertools import accumulate

import numpy as np
import pandas as pd

from ssgl_omics.design.predictor import Predictor

_LEADING_SHARE = 0.5


def leading_genes(
    predictor: Predictor, matrix: np.ndarray, pathways: Sequence[Hashable]
) -> pd.DataFrame:
    """Return each gene's `weight` in a set's effect, and its `share` of that effect's variance.

    A set's shares add up to 1. The `leading` genes are the fewest that reach half.
    """
    rows = []
    centered = matrix - matrix.mean(axis=0)
    for pathway in pathways:
        part = predictor.group(pathway)
        columns, at = np.unique(part.terms.columns[0], return_inverse=True)
        weights = np.bincount(at, part.terms.per_slot(part.weights)[0])
        effect = centered[:, columns] @ weights
        shares = weights * (effect @ centered[:, columns]) / (effect @ effect)
        order = np.argsort(-shares, kind="stable")
        rows += [
            (pathway, predictor.inputs[columns[j]], weights[j], shares[j], before < _LEADING_SHARE)
            for j, before in zip(order, accumulate(shares[order], initial=0.0), strict=False)
        ]
    table = pd.DataFrame(rows, columns=["pathway", "gene", "weight", "share", "leading"])
    return table.astype({"weight": float, "share": float, "leading": bool})
