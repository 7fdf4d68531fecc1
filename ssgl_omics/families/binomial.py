"""Two classes, with the logit link."""

from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from ssgl_omics.errors import InputError, examples
from ssgl_omics.families import FEWEST_IN_CLASS, Column, Outcome, Response, Words
from ssgl_omics.families._labels import order_classes

_SUREST = 11.5  # The limit of held-out log odds: one sure mistake must not outweigh all others.
_MORE_CLASSES = (
    "Name two as contrast, or one to set against the rest, or set family to multinomial for all."
)
_ONE_CLASS = "A placeholder such as Unknown is a class only if contrast names it."


class Binomial(Outcome):
    family = "binomial"
    separable = True
    latent_slope = 1.7  # the logistic and the normal curve then differ by less than 0.01
    words = Words(
        scale="log odds of {positive}",
        model="In a logistic regression, the {scale}",
        ratio="Odds ratio",
        ranking="AUC",
        ranking_meaning="The AUC is the chance that a positive sample scores above a negative one.",
        mean_label="Class shares only",
        mean_phrase="a guess from the class shares",
        census=(
            "The positive class is {positive} ({n_positive}), against {negative} ({n_negative})."
        ),
        plots=("roc", "calibration"),
        plots_guide=(
            "Each sample's probability of {positive} comes from a model that was tuned and fitted "
            "without it. The ROC curve shows how well these separate the classes: the area under "
            "it (AUC) is 1 when they do so perfectly, and about 0.5 by chance. Calibration shows "
            "whether they can be taken at face value: if so, the points lie on the dashed line. "
            "They hold for this study's mix of classes."
        ),
    )

    @classmethod
    def claim(cls, column: Column, contrast: list[str], has_event: bool) -> int:
        counts = column.labels.value_counts()
        # A gene seen in one or two cells has two values by accident.
        two = len(counts) == 2 and (not column.probe or counts.min() >= FEWEST_IN_CLASS)
        return 2 if two or contrast else 0

    @classmethod
    def grounds(cls, column: Column, table: pd.DataFrame) -> dict[str, Any]:
        return {"n_classes": column.labels.nunique()}

    @classmethod
    def response(cls, column: Column, contrast: list[str], event: Column | None) -> Response:
        labels, known = column.labels, column.labels.notna().to_numpy()
        reason = "contrast"
        if not contrast:
            ordered = bool(getattr(column.values.dtype, "ordered", False))
            contrast, reason = order_classes(_two_levels(column), ordered)
        if len(contrast) > 2 or len(set(contrast)) < len(contrast):
            raise InputError(
                "contrast takes the positive class and, optionally, a different one to set "
                f"against it, not {examples(contrast)}."
            )
        positive = column.is_level(contrast[0])
        negative = column.is_level(contrast[1]) if contrast[1:] else known & ~positive
        others = labels[negative].unique()
        classes = (others[0] if len(others) == 1 else "the rest", labels[positive].iloc[0])
        values = np.where(positive | negative, positive, np.nan)
        response = Response(column, values, classes, excluded=known & np.isnan(values))
        response.findings.add(
            "positive_class",
            name=column.name,
            negative=classes[0],
            positive=classes[1],
            reason=reason,
            doubtful=reason in ("no_control", "unknown"),
        )
        return response

    @classmethod
    def kinds(cls, response: Response, y: np.ndarray) -> dict[str, int]:
        classes = enumerate(response.classes)
        return {f"of the class {name!r}": int(np.sum(y == code)) for code, name in classes}

    @classmethod
    def read(cls, y: Any, offset: Any = None, classes: np.ndarray | None = None) -> Self:
        if pd.isna(y).any():
            raise InputError("The response has missing values. Leave those samples out.")
        if classes is None:
            classes = np.asarray(pd.factorize(y, sort=True)[1])
        if len(classes) != 2:
            raise InputError(
                f"A binomial response has two values, but this one has {len(classes)}: "
                f"{examples(classes)}."
                + " Wrap the estimator in so.Classifier."
                * (len(classes) > 2)
            )
        if unknown := set(y.tolist()) - set(classes.tolist()):
            raise InputError(
                f"y holds {examples(unknown)}, but the classes are {examples(classes)}."
            )
        return cls((y == classes[1]).astype(float), cls.read_offset(offset, len(y)), None, classes)

    @staticmethod
    def prediction(linear: np.ndarray) -> np.ndarray:
        return expit(linear)

    @staticmethod
    def link(prediction: np.ndarray) -> np.ndarray:
        return logit(np.clip(prediction, 1e-15, 1 - 1e-15))

    @property
    def flaw(self) -> str:
        return "" if np.ptp(self.y) else "only one class"

    def likelihood(self) -> Any:
        from ssgl_omics.solver.likelihood import BINOMIAL, new_likelihood

        return new_likelihood(BINOMIAL, self.y, self.offset)

    def latent_bounds(self) -> np.ndarray:
        return np.where(self.y, [[0.0], [np.inf]], [[-np.inf], [0.0]])

    def losses(self, fitted: np.ndarray) -> np.ndarray:
        log_odds = np.clip(fitted + self.offset, -_SUREST, _SUREST)
        return 2 * np.logaddexp(0, (1 - 2 * self.y) * log_odds)


def _two_levels(column: Column) -> list[str]:
    levels = column.levels()
    if len(levels) != 2:
        commonest = column.labels.value_counts().head(12)
        counts = ", ".join(f"{level} ({n})" for level, n in commonest.items())
        advice = _MORE_CLASSES if levels[2:] else _ONE_CLASS
        raise InputError(
            f"A binomial response has two values, but {column.name!r} has {len(levels)}: "
            f"{counts}. {advice}"
        )
    return levels


FAMILY = Binomial
