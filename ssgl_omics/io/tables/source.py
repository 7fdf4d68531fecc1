"""An input file or table, together with the list that its reader adds findings to."""

import os
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

from ssgl_omics.errors import examples
from ssgl_omics.findings import Findings


@dataclass(frozen=True)
class Source:
    """What is being read. It serves as a path, and prints as the user wrote its `name`.

    The files of one study share one list of `findings`.
    """

    name: str | os.PathLike[str]
    findings: Findings = field(default_factory=Findings, compare=False)

    def __str__(self) -> str:
        return str(self.name)

    def __fspath__(self) -> str:
        return os.path.expanduser(self.name)

    def report(self, code: str, /, **fields: Any) -> None:
        """Add the catalogue's finding `code`, with this source as its field ``file``."""
        self.findings.add(code, file=str(self), **fields)

    def report_left_out(self, stage: str, reason: str, samples: Collection[str]) -> None:
        """Add a row to the report's table of the samples that were left out, if there are any."""
        if samples:
            names = examples(samples, 3)
            self.report("samples_left_out", stage=stage, reason=reason, n=len(samples), names=names)
