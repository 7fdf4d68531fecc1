"""Reads ontologies, annotations and gene sets, and finds the gene that each probe measures."""
