"""What plots and reports call things in one family."""

from dataclasses import dataclass

MISFIT = " per sample, which grows as the observed outcomes become less likely under the model"
DOTS = (
    "Each dot is a sample, predicted by a model that was tuned and fitted without it. "
    "Perfect predictions would lie on the dashed line."
)


@dataclass(frozen=True, kw_only=True)
class Words:
    """A family's own nouns and phrases. Each may name the {response} and the classes.

    The classes are {positive} and {negative}.

    Attributes
    ----------
    scale
        What the effects add up to.
    model
        The start of a sentence that goes on with "was modelled as". It may name the {scale}.
    ratio
        What the exponential of a coefficient is called, if it has a meaning.
    error, error_meaning
        The name of the loss, and a clause that follows the name to explain it.
    ranking, ranking_meaning
        The name of a second measure, and a sentence that explains it. In lower case, the name is a
        column of the comparison.
    mean_label, mean_phrase
        What the model without predictors is called in a table, and inside a sentence.
    census
        A sentence on who is which. It may name the {event} column, {n_positive} and {n_negative}.
    plots, plots_guide
        The functions of `pl` that show the predictions, and how to read them.
    square_root
        Whether predictions are drawn on a square-root scale.
    """

    scale: str
    model: str
    ratio: str = ""
    error: str = "deviance"
    error_meaning: str = MISFIT
    ranking: str = ""
    ranking_meaning: str = ""
    mean_label: str = "Mean only"
    mean_phrase: str = "the mean"
    census: str = ""
    plots: tuple[str, ...] = ("predictions",)
    plots_guide: str = DOTS
    square_root: bool = False
