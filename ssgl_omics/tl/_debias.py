"""`tl.debias`."""

from functools import partial

from anndata import AnnData

from ssgl_omics.analysis.assessing import add_inference
from ssgl_omics.analysis.running import extend_each


def debias(
    adata: AnnData,
    *,
    test_all: bool = True,
    level: float = 0.95,
    required: bool = True,
    n_jobs: int | None = -1,
    key: str = "ssgl",
    copy: bool = False,
) -> AnnData | None:
    """Put bands around SSGL's curves and, with `test_all`, test every group, as `so.debias` does.

    Parameters
    ----------
    adata
        The data, with a fit from `tl.ssgl`.
    test_all
        Test every group, and not only the selected curves.
    level
        The coverage of the bands and intervals.
    required
        If False, a model that allows no tests gets a finding in place of an error.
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
    ``uns[key]["inference"]``, which `get.curve`, `get.tests` and `get.coefficients` read. With
    `test_all`, ``var[f"{key}_p_value"]`` and ``_fdr``, and those columns of `get.selected`.

    Examples
    --------
    >>> so.tl.debias(adata, test_all=False, level=0.9)
    >>> band = so.get.curve(adata, "NUSAP1")[["x", "lower", "upper"]]
    """
    step = partial(add_inference, test_all=test_all, level=level, n_jobs=n_jobs, required=required)
    return extend_each(adata, key, step, copy)
