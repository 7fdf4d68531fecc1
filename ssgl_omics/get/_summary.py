"""The answer of an analysis, in words."""

from anndata import AnnData

from ssgl_omics.verdict.deciding import decide
from ssgl_omics.verdict.wording import opening


def summary(adata: AnnData, *, key: str = "ssgl") -> str:
    """Return the answer with which the report opens.

    It says whether expression predicts the response and how well, what the panel loses against the
    best model, and which genes can be named. `get.findings` has any warnings.

    Parameters
    ----------
    adata
        The data, after `tl.compare`. After `tl.ssgl` alone, the text says what is not yet known.
    key
        The `key_added` of the analysis.

    Returns
    -------
    str
        Plain text, with a line for each paragraph.

    Examples
    --------
    >>> answer = so.get.summary(adata)
    >>> "NUSAP1" in answer
    True
    """
    return "\n".join(opening(decide(adata, key)))
