"""A measurement, fitted by least squares."""

from typing import Any

import numpy as np
import pandas as pd

from ssgl_omics.errors import InputError
from ssgl_omics.families import Column, Outcome, Words
from ssgl_omics.families._events import status_beside
from ssgl_omics.families._labels import are_codes, names_groups


class Gaussian(Outcome):
    family = "gaussian"
    least_squares = True
    words = Words(
        scale="{response}", model="The response", error="mean squared error", error_meaning=""
    )

    @classmethod
    def claim(cls, column: Column, contrast: list[str], has_event: bool) -> int:
        return 1

    @classmethod
    def grounds(cls, column: Column, table: pd.DataFrame) -> dict[str, Any]:
        name, values = column.name, column.numbers()
        if not (values < 0).any() and (status := status_beside(name, table)):
            return {"numeric": True, "status": status, "doubtful": True}
        levels = pd.Series(values).dropna().unique()
        labelled = isinstance(column.values.dtype, pd.CategoricalDtype) or names_groups(name)
        repeated = len(levels) <= len(values) / 2 and not (levels % 1).any()
        if not column.probe and (are_codes(values) or (labelled and repeated)):
            return {"numeric": True, "n_labels": len(levels), "doubtful": True}
        return {"numeric": True}

    @classmethod
    def read_offset(cls, offset: Any, n: int) -> np.ndarray:
        if offset is not None:
            raise InputError("A Gaussian model takes no offset. Subtract it from the response.")
        return np.zeros(n)

    @property
    def strata(self) -> None:
        return None

    def losses(self, fitted: np.ndarray) -> np.ndarray:
        return (fitted - self.y) ** 2

    def working_residuals(self, fitted: np.ndarray) -> np.ndarray:
        return self.y - fitted


FAMILY = Gaussian
