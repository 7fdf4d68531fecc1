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

    def report_on(self, code: str, names: Collection[str], most: int = 5, /, **fields: Any) -> None:
        """If there are any `names`, report them as their number ``n`` and the first ``names``."""
        if len(names):
            self.report(code, n=len(names), names=examples(names, most), **fields)
