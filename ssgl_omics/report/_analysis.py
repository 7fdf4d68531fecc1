"""The tables and facts of one model that the sections show. Conclusions come from the verdict."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from ssgl_omics import get, results
from ssgl_omics.errors import PluginError
from ssgl_omics.findings import Finding
from ssgl_omics.inference.methods import Gives, Method
from ssgl_omics.pp.checking import AXES, flagged_samples
from ssgl_omics.report.shapes import shape_of
from ssgl_omics.study.reference import Reference
from ssgl_omics.verdict import deciding
from ssgl_omics.verdict.record import TermVerdict, Verdict
from ssgl_omics.verdict.vocabulary import Vocabulary

# The page tells these findings in its own words, from the stored result.
_TOLD_ELSEWHERE = (
    "samples_left_out transformed constant_probes method_left_out no_inference likeliest_batch"
).split()


class Analysis:
    """One stored result with its verdict, for the templates to read.

    Attributes
    ----------
    method, fit
        The method that has a core, which most sections show, and its fit.
    featured, supporting
        The rows of its `get.selected` that the page shows at once, and those that it folds away.
    transform, filter
        The records of those steps before the fit.
    workflow
        What the workflow stored about its run, if it made the result.
    """

    def __init__(self, adata: AnnData, key: str, verdict: Verdict) -> None:
        self.adata, self.key, self.verdict = adata, key, verdict
        self.result = results.load(adata, key)
        self.method = self.result.giving(Gives.CORE)[0]
        self.fit = self.result.fit(self.method.name)
        self.inference = self.result.inference or results.Inference()
        self.transform = Reference(adata, self.result).transform
        self.filter = deciding.filter_used(adata, self.result)
        self.workflow = adata.uns.get("ssgl_workflow", {})
        self.selected = get.selected(adata, method=self.method.name, key=key)
        is_featured = self.selected["probe"].isin(deciding.featured(self.fit)["probe"])
        self.featured, self.supporting = self.selected[is_featured], self.selected[~is_featured]

    def table(self, name: str, **options: Any) -> pd.DataFrame:
        """Return the table that the function `name` of `get` gives for this result."""
        return getattr(get, name)(self.adata, key=self.key, **options)

    def words_of(self, method: Method) -> Vocabulary:
        return Vocabulary.of(self.result, method.name)

    def shape(self, probe: str, method: Method) -> str:
        return shape_of(self.adata, probe, method.name, self.key)

    def leading_genes(self, pathway: str) -> tuple[list[str], int]:
        """Return a selected pathway's leading genes, and the number of all its genes."""
        table = self.table("leading_genes")
        n_genes = table["gene"][table["pathway"] == pathway].nunique()
        return deciding.leading_genes(self.fit, pathway), n_genes

    @cached_property
    def plugin_error(self) -> str:
        """Why no curve can be evaluated here, if that is so. The tables need no plugin."""
        try:
            for method in self.result.fits:
                for kind, evaluate in (("probe", get.curve), ("pair", get.surface)):
                    groups = self.result.drawn(method)
                    for label in groups.loc[groups["kind"] == kind, "probe"].head(1):
                        evaluate(self.adata, label, points=2, method=method, key=self.key)
        except PluginError as error:
            return str(error)
        return ""

    @property
    def covariates(self) -> pd.DataFrame:
        """The covariates' coefficients, with the exponential of each as its `ratio`."""
        with np.errstate(over="ignore"):
            return self.fit.covariates.assign(ratio=np.exp(self.fit.covariates["coefficient"]))

    @property
    def other_terms(self) -> list[TermVerdict]:
        """The enrichment of each list that has genes but is not shown first, SSGL's rival first."""
        assert self.verdict.terms
        stored, pathways = self.result.enriched, self.verdict.words.pathways
        names = stored.coverage.query("n_genes > 0")["name"]
        others = [name for name in names if name not in ("universe", self.verdict.terms.name)]
        others.sort(key=lambda name: name != self.method.rival.name)
        return [deciding.terms_of(stored, name, pathways) for name in others]

    @property
    def flagged_samples(self) -> pd.DataFrame | None:
        """The table of `pp.check_samples`, or None if the samples were not checked."""
        obs: Any = self.adata.obs
        return flagged_samples(obs) if set(AXES) <= set(obs) else None

    @property
    def sample_colours(self) -> list[str | None]:
        """What to colour the samples by: the response or its event, and the likeliest batch."""
        data, adata = self.result.data, self.adata
        response = self.result.settings.event or data.name
        has_gene = data.probe in adata.var_names and not adata.isbacked and adata.X is not None
        findings = self.verdict.findings
        codes = ("confounding_column", "likeliest_batch")
        batches = [one.fields["column"] for code in codes for one in findings if one.code == code]
        first = response if response in adata.obs or has_gene else None
        return [first, *(name for name in batches[:1] if name in adata.obs)]

    @property
    def notes(self) -> list[Finding]:
        """The findings that the methods recount: those that have no place of their own on the page.

        The transform and the filter are told from the fit's own records, since `pp` may have run
        again after the fit.
        """
        return [
            one
            for one in self.verdict.findings
            if not (one.question or one.is_warning or one.step == "validation")
            and one.code not in _TOLD_ELSEWHERE
            and one.step != "filter"
            and one.text != self.transform.get("note")  # Earlier workflows stored it twice.
        ]
