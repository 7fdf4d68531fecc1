"""What a step has to tell the user, as data.

A step adds a code and its facts to a `Findings` list, and returns the list. The files in
``catalogue/`` turn those into sentences. Only a public function calls `announce`.
"""

from ssgl_omics.findings.announcing import FindingWarning, announce, silence
from ssgl_omics.findings.finding import INFO, NOTE, WARNING, Finding, Findings
from ssgl_omics.findings.stored import record, recorded

__all__ = [
    "INFO",
    "NOTE",
    "WARNING",
    "Finding",
    "FindingWarning",
    "Findings",
    "announce",
    "record",
    "recorded",
    "silence",
]
