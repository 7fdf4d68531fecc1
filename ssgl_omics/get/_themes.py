"""What the genes do: the themes, and the terms of each list of genes."""

import pandas as pd
from anndata import AnnData

from ssgl_omics import results
from ssgl_omics.results.classes import by_class
from ssgl_omics.verdict.deciding import themes_of
from ssgl_omics.verdict.record import THEME_COLUMNS
from ssgl_omics.verdict.vocabulary import Vocabulary
from ssgl_omics.verdict.wording import say


@by_class
def themes(adata: AnnData, *, all_terms: bool = False, key: str = "ssgl") -> pd.DataFrame:
    """Return the themes: the terms whose genes move with the response, the strongest first.

    A theme is a term with an FDR below 0.05, which stands for the weaker ones that overlap it.

    Parameters
    ----------
    adata
        The data, after `tl.enrich`.
    all_terms
        Give a row to every term that was tested. The column `theme` then has the id of the term
        that a significant one is folded under.
    key
        The `key_added` of the analysis.

    Returns
    -------
    pandas.DataFrame
        A row for each theme. Its `direction` is ``up`` or ``down``, which `meaning` puts in the
        response's words. With the stock enrichers, `effect` is the mean correlation of its
        `n_genes` with the response. `genes` are the leading ones, and `similar` names the
        `n_similar` terms that it stands for. If there is no theme, ``attrs["note"]`` says why.

    Examples
    --------
    >>> strongest = so.get.themes(adata).head(3)[["name", "meaning", "fdr", "genes"]]
    """
    result = results.load(adata, key)
    found, words = themes_of(result.enriched), Vocabulary.of(result)
    rows = result.enriched.themes if all_terms else found.themes
    table = pd.DataFrame(rows, columns=THEME_COLUMNS + ["theme"] * all_terms)
    meanings = {way: say("phrases.direction", way, words) for way in ("up", "down")}
    table = table.assign(meaning=table["direction"].map(meanings))
    table.attrs = {} if found.themes else {"note": say("phrases.no_themes", found, words)}
    return table


@by_class
def enrichment(adata: AnnData, *, key: str = "ssgl") -> pd.DataFrame:
    """Return the terms that hold a gene of a list, by list, the most significant first.

    Parameters
    ----------
    adata
        The data, after `tl.enrich`, which describes the lists.
    key
        The `key_added` of the analysis.

    Returns
    -------
    pandas.DataFrame
        A row for each list (`method`) and term, with its `p_value` and `fdr`, `study_hits` of
        `study_size`, `universe_hits` of `universe_size`, and `genes`. `fold_enrichment` is the
        first share over the second.

    Examples
    --------
    >>> enriched = so.get.enrichment(adata).query("method == 'ssgl' and fdr < 0.05")
    """
    return results.load_enrichment(adata, key).terms_of_lists
