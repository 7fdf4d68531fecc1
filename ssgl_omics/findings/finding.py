"""A finding, and the list in which a step gathers them."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any, Self

from ssgl_omics.findings.wording import worded
from ssgl_omics.support.plain import as_plain

if TYPE_CHECKING:
    import pandas as pd

INFO = "info"  # It says what was done, and is logged at the level INFO.
NOTE = "note"  # Data were dropped or changed. It is logged at the level WARNING.
WARNING = "warning"  # The user should act. It is a Python warning, and opens the report.
EARLIER_RELEASE = "earlier_release"  # the code of what was stored before findings had codes

silenced: list[str] = []


@dataclass(frozen=True)
class Finding:
    """One thing that a step found or decided.

    Code reads the `code`, the `severity` and the `fields`, and never the words. The words are kept
    beside them, so that a stored finding still shows after the catalogue has changed. `step` names
    the step that made a stored finding, so that running it again replaces its findings.
    """

    code: str
    severity: str = INFO
    text: str = ""
    question: str = ""
    choice: str = ""
    evidence: str = ""
    remedy: str = ""
    fields: Mapping[str, Any] = field(default_factory=dict, compare=False)
    step: str = field(default="", compare=False)

    @property
    def is_warning(self) -> bool:
        """Whether the user should act on it, and has not silenced it."""
        return self.severity == WARNING and self.code not in silenced

    def __str__(self) -> str:
        if self.question:
            fix = f" To change that: {self.remedy}." if self.remedy else ""
            return f"{self.question}: {self.choice}, because {self.evidence}.{fix}"
        fix = f" {self.remedy[0].upper()}{self.remedy[1:]}." if self.remedy else ""
        return self.text + fix


class Findings(list[Finding]):
    """Findings in the order in which they were made. None stands twice."""

    def __init__(self, findings: Iterable[Finding] = ()) -> None:
        super().__init__(dict.fromkeys(findings))

    def add(self, code: str, /, **fields: Any) -> None:
        """Add the catalogue's finding `code`. The field ``doubtful=True`` makes it a warning.

        The fields must be numbers, text, or lists or dicts of those, since they are stored as JSON.
        """
        fields = json.loads(json.dumps(fields, default=as_plain))
        parts = worded(code, fields)
        if fields.get("doubtful"):
            parts["severity"] = WARNING
        if code in silenced:
            parts["severity"] = INFO
        self.extend([Finding(code, **parts, fields=fields)])

    def extend(self, findings: Iterable[Finding]) -> None:
        self[:] = dict.fromkeys([*self, *findings])

    def with_code(self, *codes: str) -> Self:
        return type(self)(one for one in self if one.code in codes)

    def replace_step(self, step: str, findings: Iterable[Finding]) -> None:
        """Put `findings` in place of those that `step` made before."""
        self[:] = [one for one in self if one.step != step]
        self.extend(replace(one, step=step) for one in findings)

    def table(self) -> "pd.DataFrame":
        """Return a row for each finding, as `get.findings` describes it."""
        import pandas as pd

        rows = [(one.code, one.severity, one.step, str(one), dict(one.fields)) for one in self]
        return pd.DataFrame(rows, columns=["code", "severity", "step", "message", "fields"])

    def to_json(self) -> str:
        return json.dumps([asdict(one) for one in self])

    @classmethod
    def from_json(cls, text: str) -> Self:
        return cls(Finding(**one) for one in json.loads(str(text)))

    @classmethod
    def of_earlier_release(
        cls,
        step: str,
        choices: "pd.DataFrame | None" = None,
        notes: Iterable[str] = (),
        warnings: Iterable[str] = (),
    ) -> Self:
        """Return what formats 1 and 2 stored as a table of choices and as plain sentences."""
        rows = [] if choices is None else choices.itertuples(index=False)
        earlier = partial(Finding, EARLIER_RELEASE, step=step)
        return cls(
            [earlier(WARNING if doubtful else INFO, "", *words) for *words, doubtful in rows]
            + [earlier(NOTE, str(text)) for text in notes]
            + [earlier(WARNING, str(text)) for text in warnings]
        )
