"""What an analysis concludes: decided once, as data, and worded by templates.

`deciding.decide` reads the stored results and returns a `record.Verdict`. The report, the terminal,
``responses.tsv`` and the index page all render that one record. Nothing is imported here, because
the workflow's index uses `wording` and must start without numpy.
"""
