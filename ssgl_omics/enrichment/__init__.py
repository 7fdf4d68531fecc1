"""The parts of `tl.enrich`: the enricher, the lists of genes and their universe, and the themes."""
