"""The panel as a table from which anyone can compute its score."""

from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from ssgl_omics import results
from ssgl_omics.design.inputs import UNSEEN
from ssgl_omics.inference.methods import PANEL
from ssgl_omics.results.classes import by_class
from ssgl_omics.verdict.vocabulary import Vocabulary
from ssgl_omics.verdict.wording import say

_ANY_OFFSET, _OTHER = (-1000.0, 1000.0), "(other)"


@by_class
def formula(adata: AnnData, *, key: str = "ssgl") -> pd.DataFrame:
    """Return the panel's formula, which gives the same score as ``tl.predict(method="panel")``.

    The score is the `contribution` of the row ``intercept`` plus, for each other `term`,
    ``numpy.interp(x, value, contribution)`` over its rows. A line has two rows and a curve at most
    five. A category has a row for each level, and adds the contribution of the sample's level.
    The row ``(other)`` serves a level that training lacked, such as a new batch.

    The score is the predicted response, the log odds of the positive class, the log of the mean
    count, or the log relative hazard. Of three classes or more, each `class` has a score, and the
    probabilities that follow from them are scaled to add up to 1.

    Parameters
    ----------
    adata
        The data, after `tl.panel` or `tl.compare`.
    key
        The `key_added` of the fit.

    Returns
    -------
    pandas.DataFrame
        A table with the columns `term` (a probe id, a covariate, the offset or ``intercept``),
        `gene`, `value`, `contribution` and `unit`, which is that of the value or, for the
        intercept, of the score. The genes stand in the order in which they were chosen.

        The intercept's row also has the `risk_cut`: the training samples' median score, above which
        risk is higher. For survival, it has the `baseline_survival_{time}` at a few times. Raise
        that to the power ``exp(score)`` to get the sample's chance of no event by then.

        Its ``attrs`` have the genes' `unit`, the `preparation` that leads to it, the meaning of the
        `score`, the `risk_cut`, and any `baseline_survival` by time. Of three classes or more,
        ``attrs`` has all this by class.

    Examples
    --------
    >>> formula = so.get.formula(adata)
    >>> points = formula.query("gene == 'NUSAP1'")
    >>> added = np.interp(4.0, points["value"].astype(float), points["contribution"])
    """
    result = results.load(adata, key)
    fit, offset = result.fit(PANEL.name), result.settings.offset
    model, genes = fit.model, dict(zip(fit.selected["probe"], fit.selected["gene"], strict=True))
    facts = _facts(adata, result)
    rows: list[tuple[Any, ...]] = [("intercept", "", np.nan, model.intercept, facts["score"])]
    for part in model.parts[1:]:
        for probe, *points in zip(
            part.terms.labels, part.terms.state["knots"], part.terms.state["heights"], strict=True
        ):
            distinct = dict(zip(*points, strict=True))
            rows += [(probe, genes[probe], *one, facts["unit"]) for one in distinct.items()]
    covariates, at_means = model.parts[0], model.means[:, None]
    for name, probe in zip(result.data.covariates, result.data.covariate_probes, strict=True):
        at, levels = model.inputs.index(name), model.levels.get(name)
        codes = (
            np.append(np.arange(len(levels)), UNSEEN) if levels else np.asarray(model.ranges)[at]
        )
        values = at_means.repeat(len(codes), axis=1)
        values[at] = codes
        effects = covariates.effects(values)[0] - covariates.effects(at_means)[0]
        unit = facts["unit"] if probe else say("formula.as_trained")
        shown = [*levels, _OTHER] if levels else codes
        rows += [(name, "", *one, unit) for one in zip(shown, effects, strict=True)]
    rows += [
        (offset, "", value, value, say("formula.offset_unit")) for value in _ANY_OFFSET if offset
    ]
    table = pd.DataFrame(rows, columns=["term", "gene", "value", "contribution", "unit"])
    table.loc[0, "risk_cut"] = facts["risk_cut"]
    for time, share in facts.get("baseline_survival", {}).items():
        table.loc[0, f"baseline_survival_{time:.12g}"] = share
    table.attrs.update(facts)
    return table


def _facts(adata: AnnData, result: results.Result) -> dict[Any, Any]:
    """Return what one must know, besides the table, to use the formula."""
    from ssgl_omics.study.reference import Reference  # It loads scikit-learn.

    reference, data = Reference(adata, result), result.data
    facts: dict[Any, Any] = {
        "unit": say("formula.unit", reference.transform),
        "preparation": say("formula.preparation", reference.transform, data, result.settings),
        "score": say("formula.score", Vocabulary.of(result)),
        "risk_cut": reference.cut(PANEL.name),
    }
    if times := reference.outcome.landmark_times():
        at_zero = reference.survival(PANEL.name, np.zeros(1), times)
        facts["baseline_survival"] = at_zero.iloc[0].to_dict()
    return facts


@by_class
def panel_sizes(adata: AnnData, *, key: str = "ssgl") -> pd.DataFrame:
    """Return the panel's held-out error for each number of genes, up to its size.

    The genes are chosen afresh in every fold. Choosing the size of lowest error from this table
    flatters that error a little.

    Parameters
    ----------
    adata
        The data, after `tl.compare`.
    key
        The `key_added` of the fit.

    Returns
    -------
    pandas.DataFrame
        A row for each `size`, with `cv_error` and its standard error `cv_se`, the paired
        `difference_from_best` of all methods with its `_se`, and any `auc` or `concordance`.

    Examples
    --------
    >>> errors = so.get.panel_sizes(adata).set_index("size")["cv_error"]
    """
    return results.load(adata, key).panel_sizes.copy()
