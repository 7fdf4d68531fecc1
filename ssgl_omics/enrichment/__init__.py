"""The parts of `tl.enrich`: which genes to test, with which enricher, against which universe."""
