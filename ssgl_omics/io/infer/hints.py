"""What the user has said about an expression file, which reading either obeys or refuses."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from ssgl_omics.errors import InputError, did_you_mean, examples
from ssgl_omics.io.samples.metadata import Metadata
from ssgl_omics.io.tables.source import Source

PROBES_IN_ROWS = "probes_in_rows"
SAMPLES_IN_ROWS = "samples_in_rows"

_WHY_REFUSED = {
    "sheet": "is not an Excel workbook, so it has no sheets",
    "layer": "is not an h5ad file, so it has no layers",
    "value_column": "is neither in long form nor a file of one sample",
    "orientation": "is in long form, where id_column says which column has the probes",
    "id_column": "is in a format that has its own ids",
}


@dataclass(frozen=True)
class Hints:
    """The arguments of `so.read`, with the sample and probe tables already parsed."""

    orientation: str | None
    sample_tables: list[Metadata]
    probe_tables: list[Metadata]
    response: list[str]
    use_samples: list[str]
    sample_columns: list[str]
    sheet: str | int | None
    layer: str | None
    id_column: str | None
    value_column: str | None

    def known_ids(self, axis: str) -> list[list[str]]:
        """Return each column of the "sample" or "probe" tables that may hold their ids."""
        tables = self.sample_tables if axis == "sample" else self.probe_tables
        return [ids for table in tables for ids in table.id_columns.values()]

    @cached_property
    def responses(self) -> list[str]:
        """The responses to look for. One in a sample table says nothing about the matrix."""
        elsewhere = {name.casefold() for table in self.sample_tables for name in table.cells}
        return [name for name in self.response if name.casefold() not in elsewhere]

    def is_response(self, name: str) -> bool:
        return name.casefold() in {response.strip().casefold() for response in self.responses}

    def is_in_sample_table(self, name: str) -> bool:
        return bool(name) and any(name in ids for ids in self.known_ids("sample"))

    def is_sample(self, name: str) -> bool:
        """Whether a sample table or `use_samples` names it. A lone star names nothing."""
        named = [one for one in self.use_samples if one != "*" and not one.startswith("!")]
        return self.is_in_sample_table(name) or _fits_any(name, named)

    def refuse(self, source: Source, setting: str) -> None:
        """Raise an error if `setting` is set, since it cannot apply to `source`."""
        if getattr(self, setting) is not None:
            raise InputError(f"{source} {_WHY_REFUSED[setting]}. Unset {setting}.")

    def accept_layout(self, source: Source, format: str, orientation: str) -> None:
        """Record the orientation that a format fixes, and refuse settings that contradict it."""
        if self.orientation not in (None, orientation):
            raise InputError(
                f"{source} is in {format} format, with {orientation.replace('_', ' ')}. Unset "
                "orientation."
            )
        self.refuse(source, "id_column")
        source.report("orientation", orientation=orientation, sign="format", format=format)

    def chosen_samples(self, names: Sequence[str], source: Source) -> dict[int, str]:
        """Return the positions that `use_samples` chooses, each with the stem of its name.

        The stem is what the star stands for, if just one pattern has a star.
        """
        wanted = [one for one in self.use_samples if not one.startswith("!")]
        unwanted = [one[1:] for one in self.use_samples if one.startswith("!")]
        if absent := [one for one in wanted if not any(_fits_any(name, [one]) for name in names)]:
            raise InputError(
                f"use_samples names {absent[0]!r}, which fits no sample of {source} "
                f"({examples(names)}).{did_you_mean(absent[0], names)}"
            )
        starred = [one for one in wanted if one.count("*") == 1]
        prefix, suffix = starred[0].split("*") if len(starred) == 1 else ("", "")
        stems = {
            j: name.removeprefix(prefix).removesuffix(suffix)
            for j, name in enumerate(names)
            if _fits_any(name, wanted or ["*"]) and not _fits_any(name, unwanted)
        }
        if not stems:
            raise InputError(
                f"use_samples leaves out every sample of {source}. Name those to keep."
            )
        source.report("samples_chosen", n_kept=len(stems), n=len(names))
        return stems


def _fits_any(name: str, patterns: Iterable[str]) -> bool:
    """Whether the name fits one of the patterns, in which a star stands for any text."""
    return any(
        re.fullmatch(".*".join(map(re.escape, pattern.split("*"))), name, re.DOTALL)
        for pattern in patterns
    )
