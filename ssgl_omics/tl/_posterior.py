"""`tl.posterior`."""

from anndata import AnnData

from ssgl_omics.analysis.fitting import Parts, add_fit, with_options
from ssgl_omics.analysis.running import extend
from ssgl_omics.errors import InputError
from ssgl_omics.inference.methods import POSTERIOR


def posterior(
    adata: AnnData,
    *,
    n_sweeps: int | None = None,
    n_jobs: int | None = -1,
    key: str = "ssgl",
    copy: bool = False,
) -> AnnData | None:
    """Sample the posterior of a fit's model, as `so.SpikeSlab` does. `tl.compare` runs this too.

    It takes the fit's samples, groups, covariates and seed and, of a list of df, the largest.

    Parameters
    ----------
    adata
        The data, with a fit from `tl.ssgl`.
    n_sweeps
        How many draws to make. None goes on until the probabilities are precise.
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
    ``var[f"{key}_posterior_probability"]``, ``_posterior_selected``, ``_posterior_norm``;
    ``obs[f"{key}_posterior_fitted"]``; ``uns[key]["posterior"]``, which `get.probabilities` and
    `get.credible_sets` read. ``method="posterior"`` then works in `get`, `pl` and `tl.predict`.

    Examples
    --------
    >>> so.tl.ssgl(cells, "CDK1", folds=3, stability=0)
    >>> so.tl.posterior(cells)
    >>> probable = so.get.probabilities(cells).query("probability > 0.5")
    """

    def step(parts: Parts) -> None:
        if reason := POSTERIOR.why_not(parts[0][1].task):
            raise InputError(reason)
        add_fit(with_options(parts, n_sweeps=n_sweeps), POSTERIOR, n_jobs)

    return extend(adata, key, step, copy)
