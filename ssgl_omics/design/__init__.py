"""Turns the input columns into orthonormal groups, and coefficients back into effects."""

from ssgl_omics.design.additive import Additive

__all__ = ["Additive"]
