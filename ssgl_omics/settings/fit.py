"""The settings of one analysis: the arguments of `tl.ssgl`."""

# ruff: noqa: RUF009 (`setting` returns a dataclass field)

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, fields, replace
from typing import Any, Self

from ssgl_omics.errors import InputError, did_you_mean
from ssgl_omics.families import NAMES as FAMILY_NAMES
from ssgl_omics.settings import values
from ssgl_omics.settings.declaration import Stage, Topic, setting
from ssgl_omics.support.plain import as_plain


@dataclass(frozen=True)
class Settings(Topic):
    """The arguments of `tl.ssgl` that shape the fit. Gene sets are too large, and stand apart.

    `response` and `layer` are plain fields, since the config keys of those names belong to
    loading: one lists all the responses, and the other's layer becomes X.
    """

    heading = "Model"
    stage = Stage.FIT

    response: str
    basis: str = setting(
        "natural_spline",
        values.name_of("a basis"),
        "The curves' basis: `natural_spline`, `bspline`, `polynomial` or `linear`",
        also=Stage.CURVES,
        hook="ssgl_bases",
    )
    df: int | Sequence[int] = setting(
        3, values.DEGREES_OF_FREEDOM, "Terms per curve; a list is tuned", also=Stage.CURVES
    )
    basis_options: Mapping[str, Any] | None = setting(
        None, values.OPTIONS, "Passed to the basis", also=Stage.CURVES
    )
    interactions: Any = setting(
        False,
        values.INTERACTIONS,
        "`true` for all pairs, k for the pairs of the k strongest genes, or a list such as "
        "`[[A, B], [A, C]]`",
    )
    hierarchy: bool = setting(False, values.SWITCH, "A selected pair brings both its curves")
    interaction_df: int = setting(
        2, values.whole_from(1), "Terms along each side of a pair's surface"
    )
    orthonormalizer: str = setting(
        "svd",
        values.name_of("an orthonormalizer"),
        "How each group is made orthonormal: `svd` or `qr`",
        also=Stage.CURVES,
        hook="ssgl_orthonormalizers",
    )
    family: str = setting("auto", values.one_of("auto", *FAMILY_NAMES), "The kind of outcome")
    contrast: Any = setting(
        None,
        values.NAMES,
        "The positive class, against the rest; or `[positive, negative]`",
        example=["case", "control"],
    )
    event: str | None = setting(
        None, values.NAME, "For survival, the column that marks the events", example="status"
    )
    offset: str | None = setting(
        None,
        values.NAME,
        "A column that is added to the linear predictor; for counts, the log of the exposure",
    )
    covariates: str | Sequence[str] | None = setting(
        None, values.NAMES, "Columns that are always in the model", example=["age", "sex"]
    )
    categorical: str | Sequence[str] | None = setting(
        None, values.NAMES, "Covariates whose numbers are categories", example=["batch"]
    )
    fold_by: str | None = setting(
        None,
        values.NAME,
        "A column, such as the donor, whose values are the independent units",
        example="donor",
    )
    impute: bool = setting(
        True,
        values.SWITCH,
        "Fill the gaps in the kept probes from the training samples; `false` drops their samples",
    )
    folds: int = setting(
        10, values.whole_from(2), "Folds for tuning, and for the nested comparison"
    )
    rule: str = setting(
        "paired_1se", values.one_of("paired_1se", "1se", "min"), "How the tuning chooses a model"
    )
    seed: int = setting(0, values.SEED, "Draws the folds and subsamples")
    layer: str | None = None
    lambda1: float | None = setting(
        None,
        values.POSITIVE,
        "The slab's penalty: a larger one shrinks the core genes more",
        example=1,
        default_means="follows the noise level",
    )
    candidates: Any = setting(
        None,
        values.CANDIDATES,
        "The only genes or probes that may be predictors, whatever `n_top` says: a list, or a "
        "`.txt`, `.tsv` or `.csv` file with one on each line",
        example=["E2F1", "FOXM1", "MYBL2"],
        default_means="the probes that the filter keeps",
    )

    def changed(self, changes: Mapping[str, Any]) -> Self:
        known = [field.name for field in fields(self)]
        for name in changes.keys() - known:
            raise InputError(f"There is no setting {name!r}.{did_you_mean(name, known)}")
        return replace(self, **changes)

    def to_json(self) -> str:
        return json.dumps(asdict(self), default=as_plain)

    @classmethod
    def from_json(cls, text: str) -> Self:
        return cls(**json.loads(text))


@dataclass(frozen=True)
class Assessment(Topic):
    """The arguments of `tl.ssgl` that leave the fit as it is."""

    heading = "Uncertainty"
    stage = Stage.ASSESS

    stability: int = setting(
        100, values.SUBSAMPLES, "Subsamples for the selection frequencies; 0 for none"
    )
    bands: bool = setting(True, values.SWITCH, "Bands around the selected curves")
    test_all: bool = setting(False, values.SWITCH, "Test every group, with the FDR over all")
