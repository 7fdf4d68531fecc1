"""A survival time that may be censored. The prediction is the log relative hazard."""

from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ssgl_omics.errors import InputError, examples
from ssgl_omics.families import Column, Outcome, Response, Words
from ssgl_omics.families._events import event_levels
from ssgl_omics.families._outcome import numbers
from ssgl_omics.families._words import MISFIT

_SLACK = 0.02  # of a survival probability
_ROUND_TIMES = [float(f"{digit}e{power}") for power in range(-6, 12) for digit in (1, 2, 5)]


class Cox(Outcome):
    family = "cox"
    timed = separable = True
    words = Words(
        scale="log hazard",
        model="In a Cox regression with Efron's handling of ties, the {scale}",
        ratio="Hazard ratio",
        error_meaning=f" of the partial likelihood{MISFIT}",
        ranking="concordance",
        ranking_meaning=(
            "Concordance is the chance that, of two samples, the one with the earlier event has "
            "the higher risk."
        ),
        mean_label="Equal risk",
        mean_phrase="a guess of equal risk for all",
        census="An event is “{positive}” in {event} ({n_positive}; {n_negative} censored).",
        plots=("survival",),
        plots_guide=(
            "Each sample's risk comes from a model that was tuned and fitted without it. The "
            "Kaplan-Meier curves split the samples at the median risk, and ticks mark censored "
            "times. Concordance is 1 when the risks order the events perfectly, and about 0.5 by "
            "chance. There is no log-rank test: each risk was learned from the other samples' "
            "outcomes, so its p-value would not be valid."
        ),
    )

    @classmethod
    def claim(cls, column: Column, contrast: list[str], has_event: bool) -> int:
        return 3 if has_event else 0

    @classmethod
    def grounds(cls, column: Column, table: pd.DataFrame) -> dict[str, Any]:
        return {"timed": True}

    @classmethod
    def response(cls, column: Column, contrast: list[str], event: Column | None) -> Response:
        assert event is not None
        time, labels = column.numbers(), event.labels
        named = {one for level in contrast for one in labels[event.is_level(level)]}
        events, reason = (sorted(named), "contrast") if contrast else event_levels(event)
        censored = sorted(set(labels.dropna()) - set(events))
        happened = np.where(labels.notna() & ~np.isnan(time), labels.isin(events), np.nan)
        response = Response(column, happened, (", ".join(censored), ", ".join(events)), time, event)
        response.findings.add(
            "event_coding",
            name=event.name,
            events=events,
            censored=censored,
            reason=reason,
            doubtful=reason not in ("contrast", "values", "name"),
        )
        return response

    @classmethod
    def kinds(cls, response: Response, y: np.ndarray) -> dict[str, int]:
        return {"with an event": int(np.count_nonzero(y))}

    @classmethod
    def read(cls, y: Any, offset: Any = None, classes: np.ndarray | None = None) -> Self:
        if getattr(getattr(y, "dtype", None), "names", None):  # scikit-survival's form
            y = pd.DataFrame(y)
            y = y[sorted(y, key=lambda name: (y[name].dtype == bool, y[name].isin((0, 1)).all()))]
        if np.ndim(y) != 2 or np.shape(y)[1] != 2:
            raise InputError(
                f"Cox takes y as two columns, time and event, not shape {np.shape(y)}."
            )
        time, event = numbers(y, "Time or event").T.copy()
        if not np.isin(event, (0, 1)).all():
            raise InputError(
                "The second column of y must be 1 for an event and 0 for a censored time, but "
                f"holds {examples(np.setdiff1d(event, (0, 1)))}. The time comes first."
            )
        if time.min() < 0:
            raise InputError(f"Survival times cannot be negative, but one is {time.min():g}.")
        return cls(event, cls.read_offset(offset, len(event)), time)

    @property
    def flaw(self) -> str:
        return "" if self.y.any() else "no event"

    def likelihood(self) -> Any:
        from ssgl_omics.solver.likelihood import COX, new_likelihood

        return new_likelihood(COX, self.y, self.offset, self.time)

    def _hazards(self, rates: np.ndarray | None = None) -> tuple[np.ndarray, ...]:
        """Return the distinct times, each sample's position among them, and the hazard at each.

        The hazard is the number of events over the summed `rates`, or the number, of those at risk.
        """
        steps, at = np.unique(np.asarray(self.time), return_inverse=True)
        at_risk = np.maximum(np.bincount(at, rates)[::-1].cumsum()[::-1], 1e-300)
        return steps, at, np.bincount(at, self.y) / at_risk

    @property
    def null_residuals(self) -> np.ndarray:
        """The martingale residuals of equal risk for all, which are the log-rank scores."""
        _, at, hazards = self._hazards()
        return self.y - hazards.cumsum()[at]

    def latent_bounds(self) -> np.ndarray:
        """Take normal scores of the Kaplan-Meier curve, so only the order of the times matters."""
        _, at, hazards = self._hazards()
        scores = ndtri(np.append(1, np.cumprod(1 - hazards)))
        before, after = scores[at], scores[at + 1]
        return np.where(self.y, [after, before], [np.full(len(at), -np.inf), after])

    def landmark_times(self) -> list[float]:
        """Take the last three of 1, 2, 5, 10 and so on that a tenth of the samples outlast.

        The unit is unknown, and these are round in any. None comes before the first event.
        """
        time = np.asarray(self.time)
        first, horizon = time[self.y == 1].min(initial=np.inf), np.quantile(time, 0.9)
        within = [one for one in _ROUND_TIMES if one < horizon][-3:]
        return [one for one in within if one >= first] or within[-1:]

    def survival(
        self, fitted: np.ndarray, risk: np.ndarray, times: Any, anchored: bool
    ) -> pd.DataFrame:
        """Use Breslow's baseline hazard, which is unknown (NaN) past the last training time.

        Both linear predictors include any offset.

        A model that is much surer of its training samples than of new ones inflates that hazard.
        An `anchored` one keeps the training samples' mean curve near their Kaplan-Meier curve.
        """
        try:
            asked = np.atleast_1d(np.array(times, dtype=float))
        except (TypeError, ValueError):
            asked = np.empty(0)
        if asked.ndim != 1 or not asked.size or not (asked >= 0).all() or isinstance(times, bool):
            raise InputError(f"times must be one or more numbers from 0, not {times!r}.")
        rates = np.exp(fitted - fitted.max())
        steps, _, hazards = self._hazards(rates)
        reached = np.searchsorted(steps, asked, "right")
        hazard = np.append(0, hazards.cumsum())[reached]
        if anchored:
            shares = np.append(1, np.cumprod(1 - self._hazards()[2]))[reached]
            hazard = np.array([_anchor(*one, rates) for one in zip(hazard, shares, strict=True)])
        hazard[asked > steps[-1]] = np.nan
        return pd.DataFrame(np.exp(-np.outer(np.exp(risk - fitted.max()), hazard)), columns=asked)


def _anchor(hazard: float, share: float, rates: np.ndarray) -> float:
    """The nearest baseline hazard that leaves about `share` of the samples without an event."""
    from scipy.optimize import brentq  # slow to import

    def spared(hazard: float) -> float:
        return float(np.exp(-hazard * rates).mean())

    target = np.clip(spared(hazard), share - _SLACK, share + _SLACK)
    if target == spared(hazard):
        return hazard
    return float(np.exp(brentq(lambda log: spared(np.exp(log)) - target, -50, 700)))


FAMILY = Cox
