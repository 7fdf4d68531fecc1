"""The solver for the posterior mode, which works on arrays. Only the decorators are public."""

from ssgl_omics.solver.compile import kernel, subkernel

__all__ = ["kernel", "subkernel"]
