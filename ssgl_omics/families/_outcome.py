"""What every family has. The class knows the kind of outcome; an instance holds the samples'."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
import pandas as pd

from ssgl_omics.errors import InputError
from ssgl_omics.families._columns import Column, Response
from ssgl_omics.families._words import Words
from ssgl_omics.findings import Findings

if TYPE_CHECKING:  # it loads numba, which tables and plots do not need
    from ssgl_omics.solver.likelihood import Likelihood


@dataclass(frozen=True)
class Outcome:
    """`y` is the response, or 1 for the positive class, or 1 for an event at `time`."""

    y: np.ndarray
    offset: np.ndarray
    time: np.ndarray | None = None
    classes: np.ndarray | None = None
    finer_strata: np.ndarray | None = None  # than y, such as the classes within 'the rest'

    family: ClassVar[str]
    words: ClassVar[Words]
    least_squares: ClassVar[bool] = False  # the noise has a variance, and the link is the identity
    timed: ClassVar[bool] = False  # a sample's loss depends on who else is at risk
    separable: ClassVar[bool] = False  # a perfect predictor has no finite coefficient
    why_no_latent: ClassVar[str] = ""  # if the posterior cannot serve it
    # The linear predictor's usual change for one standard deviation of the latent response.
    latent_slope: ClassVar[float] = 1.0

    @classmethod
    def claim(cls, column: Column, contrast: list[str], has_event: bool) -> int:
        """Rate how well the column suits this family. Under ``auto``, the highest claim wins."""
        return 0

    @classmethod
    def grounds(cls, column: Column, table: pd.DataFrame) -> dict[str, Any]:
        """Return the fields of the finding `family`: why its claim won, and any doubt.

        The other columns of the sample `table` may cast such doubt.
        """
        return {}

    @classmethod
    def separate_classes(cls, column: Column, asked: bool) -> list[str]:
        """The classes that each get an analysis of their own. `asked` is False under ``auto``."""
        return []

    @classmethod
    def response(cls, column: Column, contrast: list[str], event: Column | None) -> Response:
        """Read the columns of a sample table."""
        if contrast:
            raise InputError(
                f"contrast names classes, but the family is {cls.family}. Remove one of them."
            )
        advice = (
            " If those are classes, set family to multinomial; or leave it at auto, and name two "
            "of them as contrast, or one to set against the rest."
        )
        return Response(column, column.numbers(advice))

    @classmethod
    def kinds(cls, response: Response, y: np.ndarray) -> dict[str, int]:
        """Counts the kinds of sample that every training set needs, by their words."""
        return {}

    @classmethod
    def read(cls, y: Any, offset: Any = None, classes: np.ndarray | None = None) -> Self:
        """Read an estimator's `y`. `classes` are those of a fit that is to be scored."""
        y = numbers(y, "The response")
        return cls(y, cls.read_offset(offset, len(y)))

    @classmethod
    def read_offset(cls, offset: Any, n: int) -> np.ndarray:
        offset = np.zeros(n) if offset is None else numbers(offset, "The offset")
        if offset.shape != (n,):
            raise InputError(
                f"The offset has shape {offset.shape}. Give one number per sample ({n})."
            )
        return offset

    @staticmethod
    def prediction(linear: np.ndarray) -> np.ndarray:
        """The inverse of the link."""
        return np.asarray(linear)

    @staticmethod
    def link(prediction: np.ndarray) -> np.ndarray:
        return np.asarray(prediction)

    def samples(self, rows: np.ndarray) -> Self:
        time = None if self.time is None else self.time[rows]
        finer = None if self.finer_strata is None else self.finer_strata[rows]
        y, offset = self.y[rows], self.offset[rows]
        return replace(self, y=y, offset=offset, time=time, finer_strata=finer)

    @property
    def arguments(self) -> dict[str, Any]:
        """As an estimator's `fit` takes them."""
        y = self.y if self.time is None else np.column_stack([self.time, self.y])
        return {"y": y, "offset": self.offset if self.offset.any() else None}

    @property
    def observed(self) -> np.ndarray:
        """The response or, for survival, the time."""
        return self.y if self.time is None else self.time

    @property
    def strata(self) -> np.ndarray | None:
        """What folds and subsamples keep in proportion."""
        return self.y if self.finer_strata is None else self.finer_strata

    @property
    def flaw(self) -> str:
        """Why no likelihood can be fitted to these samples, if that is so."""
        return ""

    def likelihood(self) -> "Likelihood":
        """For the solver's kernel of this family."""
        raise NotImplementedError

    def latent_bounds(self) -> np.ndarray:
        """(2, samples): the limits of the normal response that the posterior puts behind it."""
        return np.array([self.y, self.y])

    def capped(self, samples: Any, findings: Findings) -> Self:
        """Return it with any wild value capped, and add a finding that names those `samples`."""
        return self

    def one_sided_levels(self, covariate: Any, categorical: bool) -> list[Any]:
        """Return the levels whose coefficient the likelihood alone would send to infinity.

        Such a level has no event, no count, or only one class. A covariate that is not
        `categorical` has levels only if it has two values.
        """
        is_open = pd.DataFrame(np.isinf(self.latent_bounds()).T)
        one_sided = is_open.groupby(np.asarray(covariate)).all().any(axis=1)
        return (
            list(one_sided.index[one_sided])
            if 1 < len(one_sided) <= (np.inf if categorical else 2)
            else []
        )

    def losses(self, fitted: np.ndarray) -> np.ndarray:
        """Each sample's deviance under the linear predictors `fitted` (..., samples)."""
        own, losses = self.likelihood(), np.empty(fitted.shape)
        for row, out in zip(np.atleast_2d(fitted), np.atleast_2d(losses), strict=True):
            own.move_to(row)
            out[:] = 2 * own.losses
        return losses

    @property
    def null_residuals(self) -> np.ndarray:
        """One number for each sample that rises with the outcome, for correlations with it."""
        return self.y - self.y.mean()

    def working_residuals(self, fitted: np.ndarray) -> np.ndarray:
        """On the scale of the linear predictor. The mean variance keeps sure samples in bounds."""
        own = self.likelihood()
        return own.move_to(fitted) / max(own.variance.mean(), 1e-300)

    def concordance(self, risk: np.ndarray) -> float:
        """The share of comparable pairs that `risk` orders rightly: the AUC, or Harrell's C."""
        right, pairs = self.ordered_pairs(risk)
        return float(right.sum() / pairs.sum()) if pairs.any() else np.nan

    def ordered_pairs(self, risk: np.ndarray) -> np.ndarray:
        """(2, samples): each one's pairs that `risk` orders rightly, and its comparable ones."""
        time = 1 - self.y if self.time is None else self.time
        counts = np.zeros((2, len(risk)))
        for at in np.flatnonzero(self.y):
            later = (time > time[at]) | (time == time[at]) & (self.y == 0)
            own = np.array([(risk < risk[at]) + (risk == risk[at]) / 2, later]) * later
            counts += own
            counts[:, at] += own.sum(axis=1)
        return counts

    def landmark_times(self) -> list[float]:
        """Return a few round times within the follow-up, at which to quote survival, if any."""
        return []

    def survival(
        self, fitted: np.ndarray, risk: np.ndarray, times: Any, anchored: bool
    ) -> pd.DataFrame:
        """For each `risk`, the chance of no event by `times`, if these samples have `fitted`."""
        raise NotImplementedError


def numbers(values: Any, what: str) -> np.ndarray:
    try:
        found = np.array(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{what} must be numeric ({error}). For two classes, set family='binomial'; "
            "so.Classifier takes any number."
        ) from None
    if not np.isfinite(found).all():
        raise InputError(f"{what} has missing or infinite values. Leave those samples out.")
    return found
