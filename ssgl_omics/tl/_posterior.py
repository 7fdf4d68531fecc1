"""`tl.posterior`."""

from dataclasses import replace

from anndata import AnnData

from ssgl_omics.analysis.fitting import add_fit
from ssgl_omics.analysis.running import extend_each
from ssgl_omics.errors import InputError
from ssgl_omics.inference.methods import POSTERIOR
from ssgl_omics.results import Result
from ssgl_omics.study import Study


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
    The copy, or else None.

    Writes
    ------
    ``var[f"{key}_posterior_probability"]``, ``_posterior_selected``, ``_posterior_norm``;
    ``obs[f"{key}_posterior_fitted"]``; ``uns[key]["posterior"]``, which `get.probabilities` and
    `get.credible_sets` read. ``method="posterior"`` then works in `get`, `pl` and `tl.predict`.
    """

    def step(result: Result, study: Study) -> None:
        if reason := POSTERIOR.why_not(study.task):
            raise InputError(reason)
        task = replace(study.task, n_sweeps=n_sweeps)
        add_fit(result, replace(study, task=task), POSTERIOR, n_jobs)

    return extend_each(adata, key, step, copy)
