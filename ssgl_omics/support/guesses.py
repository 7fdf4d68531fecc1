"""Every choice that is made for the user, with its evidence and the setting that overrides it."""

import warnings
from collections.abc import Iterable
from dataclasses import astuple, dataclass, fields
from typing import TYPE_CHECKING

from ssgl_omics.support.collecting import Collector

if TYPE_CHECKING:
    import pandas as pd
    from anndata import AnnData

SLOT = "ssgl_guesses"  # in `uns`: a table for each step that comes before a fit


@dataclass(frozen=True)
class Guess:
    """`question` and `choice` are a few words, and `evidence` is a clause.

    `setting` is how to choose otherwise. A `doubtful` guess may change what the result means.
    """

    question: str
    choice: str
    evidence: str
    setting: str
    doubtful: bool = False

    def __str__(self) -> str:
        fix = f" To change that: {self.setting}." if self.setting else ""
        return f"{self.question}: {self.choice}, because {self.evidence}.{fix}"


_collected = Collector[Guess]("guesses")
guessing = _collected.block


def guess(question: str, choice: str, evidence: str, setting: str, doubtful: bool = False) -> None:
    """Record a choice for whoever is `guessing`. A doubtful one is also a warning."""
    made, collected = Guess(question, choice, evidence, setting, bool(doubtful)), _collected.get()
    if collected is not None:
        if made in collected:
            return
        collected.append(made)
    if doubtful:
        warnings.warn(str(made), stacklevel=2)


def as_table(guesses: Iterable[Guess]) -> "pd.DataFrame":
    import pandas as pd

    columns = [field.name for field in fields(Guess)]
    table = pd.DataFrame(list(map(astuple, guesses)), columns=columns, dtype=object)
    return table.astype({"doubtful": bool})


def keep(adata: "AnnData", step: str, guesses: list[Guess]) -> None:
    """Replace what `step` guessed before. The name must hold no slash."""
    others = {name: table for name, table in adata.uns.get(SLOT, {}).items() if name != step}
    adata.uns[SLOT] = others | ({step: as_table(guesses)} if guesses else {})


def kept(adata: "AnnData") -> list[Guess]:
    """Those of the steps before a fit, with reading first: h5ad keeps no order."""
    from ssgl_omics.findings import recorded

    choices = (one for one in recorded(adata) if one.question)
    return [Guess(f.question, f.choice, f.evidence, f.remedy, f.is_warning) for f in choices]


def from_table(table: "pd.DataFrame | None") -> list[Guess]:
    return [] if table is None else [Guess(*row) for row in table.itertuples(index=False)]
