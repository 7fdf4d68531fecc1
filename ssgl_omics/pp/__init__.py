"""Preprocessing of an AnnData. Nothing here sees the response."""

from ssgl_omics.pp.aggregating import pseudobulk
from ssgl_omics.pp.checking import check_samples
from ssgl_omics.pp.filtering import filter_probes
from ssgl_omics.pp.scale import transform
from ssgl_omics.pp.subsetting import subset

__all__ = ["check_samples", "filter_probes", "pseudobulk", "subset", "transform"]
