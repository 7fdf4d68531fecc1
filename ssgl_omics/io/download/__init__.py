"""Downloads from GEO and the Gene Ontology, into a cache that jobs can share."""
