"""Checks a plot's arguments against the stored result, and says why there is nothing to draw."""

import pandas as pd
from anndata import AnnData

from ssgl_omics import get, results
from ssgl_omics.errors import InputError
from ssgl_omics.inference.methods import Gives, method_named
from ssgl_omics.verdict.deciding import best_row, scored, why_empty
from ssgl_omics.verdict.vocabulary import Vocabulary
from ssgl_omics.verdict.wording import say


def vocabulary(adata: AnnData, key: str, method: str | None = None) -> Vocabulary:
    """Return the nouns of the analysis under `key`, or those of one of its methods."""
    return Vocabulary.of(results.load(adata, key), method)


def check_family(words: Vocabulary, plot: str, needs: str) -> None:
    """Refuse a `plot` that does not suit the family, and name those that do."""
    if plot not in (plots := words.family.words.plots):
        raise InputError(
            f"This plot needs {needs}, but the fit is {words.family.family}. "
            f"Use {' or '.join(f'so.pl.{name}' for name in plots)}."
        )


def held_out_by(adata: AnnData, method: str, key: str) -> pd.DataFrame:
    """Return the table of `get.held_out`, which must have the predictions of `method`."""
    results.load(adata, key).fit(method)
    if method not in (table := get.held_out(adata, key=key)):
        raise InputError(f"The comparison ran without the method {method}. Run so.tl.compare.")
    return table


def held_out_score(adata: AnnData, method: str, key: str) -> str:
    """State how well `method` predicted, by the figure that the report's opening quotes."""
    table = scored(result := results.load(adata, key))
    own = table[table["method"] == method].iloc[0]
    return say("phrases.held_out", own, best_row(table), Vocabulary.of(result))


def without_genes(result: results.Result, method: str) -> list[str]:
    """Return a note if the model reads no gene, so that none is credited with its success."""
    if result.fit(method).selected.empty and Gives.BACKGROUND not in method_named(method).gives:
        return [say("phrases.no_genes", Vocabulary.of(result, method))]
    return []


def nothing_selected(adata: AnnData, method: str, key: str) -> str:
    """Explain why `method` has no group to show."""
    result = results.load(adata, key)
    why, words = why_empty(result.fit(method)), Vocabulary.of(result, method)
    return say("phrases.nothing_selected", method_named(method), why, words)
