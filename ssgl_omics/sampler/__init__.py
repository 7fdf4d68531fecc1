"""The Gibbs sampler of the spike-and-slab posterior, which works on arrays."""
