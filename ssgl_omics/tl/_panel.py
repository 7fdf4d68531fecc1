"""`tl.panel`."""

from anndata import AnnData

from ssgl_omics.analysis.comparing import add_comparison, fit_missing
from ssgl_omics.analysis.fitting import Parts, add_fit, with_options
from ssgl_omics.analysis.running import extend
from ssgl_omics.inference.methods import PANEL, PANEL_SIZE, method_named
from ssgl_omics.models.projection import check_size


def panel(
    adata: AnnData,
    size: int = PANEL_SIZE,
    *,
    n_jobs: int | None = -1,
    key: str = "ssgl",
    copy: bool = False,
) -> AnnData | None:
    """Choose a few genes that predict the response, and a formula for them, as `so.Panel` does.

    The panel learns from the posterior, which is sampled first if need be. Where there can be no
    posterior, as for counts, it learns from the tuned model of lowest error. Three classes or more
    get one panel for all. Its honest score comes from `tl.compare`, which runs this too. If that
    has scored a panel of another size, the comparison is run again.

    Parameters
    ----------
    adata
        The data, with a fit from `tl.ssgl`.
    size
        The largest number of genes. The search stops sooner if another gene adds nothing.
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
    ``var[f"{key}_panel_selected"]`` and ``_panel_norm``; ``obs[f"{key}_panel_fitted"]``; the model,
    which `get.formula` states. ``method="panel"`` then works in `get`, `pl` and `tl.predict`.

    Examples
    --------
    >>> so.tl.ssgl(cells, "CDK1", folds=3, stability=0)
    >>> so.tl.panel(cells, size=3)
    >>> formula = so.get.formula(cells)
    """
    size = check_size(size)

    def step(parts: Parts) -> None:
        parts, (first, study) = with_options(parts, panel_size=size), parts[0]
        scored = first.comparison and PANEL.name in first.comparison.held_out
        is_stale = scored and first.panel and first.panel.size != size
        fit_missing(parts, list(map(method_named, PANEL.needed(study.task))), n_jobs)
        add_fit(parts, PANEL, n_jobs)
        if is_stale:
            add_comparison(parts, [], n_jobs)

    return extend(adata, key, step, copy)
