# Findings that only the workflow makes.

enrichment_skipped:
  text: The config names no annotations and no organism.
