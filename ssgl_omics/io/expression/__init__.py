"""Parsers of the expression formats, which say for themselves where samples and probes are."""
