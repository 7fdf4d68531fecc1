"""The second stage of reading: working out what a file does not say about itself.

`columns` and `orientation` decide what a plain table's columns and rows are, `screening` which
columns are samples, and `joining` how the sample and probe tables match them. `hints` holds what
the user said, which outranks them all. Every decision is a finding.
"""
