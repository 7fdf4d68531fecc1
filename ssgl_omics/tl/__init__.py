"""Analyses of an AnnData. Each writes its results in place, or to a copy with ``copy=True``."""

from ssgl_omics.tl import validating
from ssgl_omics.tl._enrich import enrich
from ssgl_omics.tl.assessing import debias, stability
from ssgl_omics.tl.classes import validating_each_class
from ssgl_omics.tl.comparing import compare
from ssgl_omics.tl.fitting import ssgl
from ssgl_omics.tl.predicting import predict
from ssgl_omics.tl.sampling import posterior

validate = validating_each_class(validating.validate)

__all__ = ["compare", "debias", "enrich", "posterior", "predict", "ssgl", "stability", "validate"]
