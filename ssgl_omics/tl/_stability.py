"""`tl.stability`."""

from functools import partial

from anndata import AnnData

from ssgl_omics.analysis.assessing import add_stability
from ssgl_omics.analysis.running import extend_each
from ssgl_omics.inference import subsampling


def stability(
    adata: AnnData,
    n_subsamples: int = 100,
    *,
    fraction: float = subsampling.FRACTION,
    n_jobs: int | None = -1,
    key: str = "ssgl",
    copy: bool = False,
) -> AnnData | None:
    """Refit SSGL on subsamples, as `so.stability` does. `tl.ssgl` runs this by default.

    Parameters
    ----------
    adata
        The data, with a fit from `tl.ssgl`.
    n_subsamples, fraction
        How many subsamples to draw, and the share of the samples or donors in each.
    n_jobs
        The number of threads; -1 uses every core.
    key
        The `key_added` of the fit.
    copy
        Write to a copy of `adata`, and return it.

    Returns
    -------
    AnnData or None
        A changed copy if `copy` is set. Otherwise the results are written to `adata`.

    Writes
    ------
    ``var[f"{key}_stability"]`` and ``uns[key]["stability"]``, which `get.stability` reads.
    `get.selected` gains the columns ``stability`` and ``stand_ins``.

    Examples
    --------
    >>> so.tl.stability(adata, n_subsamples=50)
    >>> stable = so.get.stability(adata).query("stability >= 0.6")
    """
    step = partial(add_stability, count=n_subsamples, fraction=fraction, n_jobs=n_jobs)
    return extend_each(adata, key, step, copy)
