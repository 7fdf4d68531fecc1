"""A count, with the log link."""

from typing import Any, Self

import numpy as np

from ssgl_omics.errors import InputError
from ssgl_omics.families import Column, Outcome, Response, Words
from ssgl_omics.families._words import DOTS

_WIDEST_OFFSET = 50


class Poisson(Outcome):
    family = "poisson"
    why_no_latent = (
        "The posterior does not model counts. Use SSGL (so.SSGLCV with family='poisson'), or give "
        "the posterior the log of the counts as a Gaussian response."
    )
    words = Words(
        scale="log mean of {response}",
        model="In a Poisson regression, the {scale}",
        ratio="Rate ratio",
        plots_guide=(
            f"{DOTS} The axes are on a square-root scale, which evens out the noise of counts."
        ),
        square_root=True,
    )

    @classmethod
    def response(cls, column: Column, contrast: list[str], event: Column | None) -> Response:
        response = super().response(column, contrast, event)
        if np.any(np.nan_to_num(response.values) % 1):
            raise InputError(
                f"A Poisson response is a count, but {column.name!r} has fractions. Was it "
                "transformed? Put the raw counts in the sample table."
            )
        return response

    @classmethod
    def kinds(cls, response: Response, y: np.ndarray) -> dict[str, int]:
        return {"with a count": int(np.count_nonzero(y))}

    @classmethod
    def read(cls, y: Any, offset: Any = None, classes: np.ndarray | None = None) -> Self:
        self = super().read(y, offset)
        if self.y.min() < 0:
            raise InputError(f"Counts cannot be negative, but the response holds {self.y.min():g}.")
        return self

    @classmethod
    def read_offset(cls, offset: Any, n: int) -> np.ndarray:
        offset = super().read_offset(offset, n)
        if (widest := np.abs(offset).max()) > _WIDEST_OFFSET:
            raise InputError(
                f"The offset reaches {widest:g}. It is added to the log of the mean, so give the "
                "log of the exposure or library size."
            )
        return offset

    @staticmethod
    def prediction(linear: np.ndarray) -> np.ndarray:
        return np.exp(linear)

    @staticmethod
    def link(prediction: np.ndarray) -> np.ndarray:
        return np.log(np.maximum(prediction, 1e-300))

    @property
    def flaw(self) -> str:
        return "" if self.y.any() else "no count above zero"

    def latent_bounds(self) -> np.ndarray:
        return np.array([np.where(self.y, self.y, -np.inf), self.y])

    def likelihood(self) -> Any:
        from ssgl_omics.solver.likelihood import POISSON, new_likelihood

        return new_likelihood(POISSON, self.y, self.offset)


FAMILY = Poisson
