"""Whether a table's rows are probes or samples, and which column names them."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

from ssgl_omics.errors import InputError, did_you_mean, examples
from ssgl_omics.io.annotations.genes import SEVERAL_GENES
from ssgl_omics.io.tables.delimited import Cells
from ssgl_omics.io.tables.matching import fits, match_ids
from ssgl_omics.io.tables.names import genes_among, names_ids, names_probes, names_samples
from ssgl_omics.io.tables.numerals import is_gap, is_number
from ssgl_omics.support.gene_ids import symbol_and_id

PROBES_IN_ROWS = "probes_in_rows"
SAMPLES_IN_ROWS = "samples_in_rows"

_SETTING = f"Set orientation to {PROBES_IN_ROWS!r} or {SAMPLES_IN_ROWS!r}."
_PROBE_ID = re.compile(r"ENS[A-Z]*[GT]\d{6}.*|.+_at|ILMN_\d+|A_\d+_P\d+|cg\d{8}|[NX][MR]_\d+.*")
_SAMPLE_ID = re.compile(r"GSM\d+|ACH-\d{6}|[SED]RR\d+|TCGA[-.].+|GTEX[-.].+|[ACGT]{12,}(-\d+)?")


@dataclass(frozen=True)
class Hints:
    """What is known before a file is read.

    `samples` and `probes` are the columns of those tables that may hold their ids.
    """

    orientation: str
    samples: list[Collection[str]]
    probes: list[Collection[str]]
    responses: list[str]
    use_samples: Sequence[str] = ()
    id_column: str | None = None
    value_column: str | None = None
    tables: Collection[Path] = ()  # the files of the sample and probe tables

    def is_named_as_sample(self, name: str) -> bool:
        """In the sample table or in `use_samples`, where a lone star names nothing."""
        named = [one for one in self.use_samples if one != "*" and not one.startswith("!")]
        return self.is_sample(name) or (bool(named) and fits(name, named))

    def is_sample(self, name: str) -> bool:
        return bool(name) and any(name in ids for ids in self.samples)

    def is_response(self, name: str) -> bool:
        return name.casefold() in {response.strip().casefold() for response in self.responses}


class Labels:
    """The columns of a table that could name its rows."""

    def __init__(self, table: Cells, columns: Sequence[int], id_column: str | None) -> None:
        self.names, self.source = table.names, table.source
        self.first = columns[0]
        unparsed = set(table.unparsed)
        self.text = [j for j in columns if j in unparsed and table.is_text(j)]
        self.named = [j for j in columns if j in unparsed and names_ids(table.names[j])]
        self.named += [j for j in columns if table.names[j] == id_column]
        self.cells = {j: table.text(j) for j in sorted({self.first, *self.text, *self.named})}
        self.header = [table.names[j] for j in columns[1:] if j not in self.cells]
        self.sample_ids = [j for j in self.named if not self._is_measurement(j)]

    def _is_measurement(self, j: int) -> bool:
        """Fractions under a vague name, such as "index"."""
        name, cells = self.names[j], self.cells[j]
        if names_samples(name) or name.casefold().endswith("id") or self.is_whole(j):
            return False
        return all(is_number(cell) or is_gap(cell) for cell in cells)

    def is_whole(self, j: int) -> bool:
        return all(cell.removesuffix(".0").isdecimal() or is_gap(cell) for cell in self.cells[j])

    def is_unique(self, j: int) -> bool:
        return len(set(self.cells[j])) == len(self.cells[j])

    def is_counter(self, j: int) -> bool:
        """Whether the column numbers the rows, as R and pandas do when they have no names."""
        name, cells = self.names[j], self.cells[j]
        counts = [[str(i + start) for i in range(len(cells))] for start in (0, 1)]
        return name.casefold() in ("", "unnamed: 0", "index", "x", "#") and cells in counts

    def is_declared(self, j: int) -> bool:
        """Whether the column's name or its leading zeros say that it holds ids."""
        return j in self.named or not self.names[j] or self.has_zeros(j)

    def has_zeros(self, j: int) -> bool:
        return any(cell[:1] == "0" and cell[1:].isdecimal() for cell in self.cells[j])

    def possible(self) -> list[int]:
        return [j for j in self.cells if j in self.text or self.is_declared(j) or self.is_whole(j)]


def find_orientation(labels: Labels, hints: Hints) -> str:
    if hints.orientation != "auto":
        return _decided(labels, hints.orientation, "setting")
    votes = {
        "sample_table": _lean(labels, hints.samples),
        "probe_table": _negated(_lean(labels, hints.probes)),
        "response": _response_lean(labels, hints.responses),
    }
    # Positive where the rows are samples, zero where both sides fit.
    for_samples = [who for who, vote in votes.items() if vote and vote > 0]
    for_probes = [who for who, vote in votes.items() if vote and vote < 0]
    if for_samples and for_probes:
        raise InputError(
            f"The rows of {labels.source} are samples according to the "
            f"{for_samples[0].replace('_', ' ')}, but probes according to the "
            f"{for_probes[0].replace('_', ' ')}. {_SETTING}"
        )
    if for_samples:
        return _decided(labels, SAMPLES_IN_ROWS, for_samples[0])
    if for_probes:
        return _decided(labels, PROBES_IN_ROWS, for_probes[0])
    if both := [who for who, vote in votes.items() if vote == 0]:
        raise InputError(
            f"The {both[0].replace('_', ' ')} matches both the rows and the columns of "
            f"{labels.source}. {_SETTING}"
        )
    return _by_appearance(labels, hints)


def _decided(labels: Labels, orientation: str, sign: str) -> str:
    labels.source.report(
        "orientation",
        orientation=orientation,
        sign=sign,
        column=labels.names[labels.first],
        doubtful=sign == "none",
    )
    return orientation


def id_column(labels: Labels, hints: Hints, orientation: str) -> int | None:
    """The column that names the rows, if any."""
    if hints.id_column is not None:
        if hints.id_column not in labels.names:
            raise InputError(
                f"id_column is {hints.id_column!r}, but the columns of {labels.source} are "
                f"{examples(labels.names)}.{did_you_mean(hints.id_column, labels.names)}"
            )
        return labels.names.index(hints.id_column)
    first, possible = labels.first, labels.possible()
    known = hints.probes if orientation == PROBES_IN_ROWS else hints.samples
    if labels.is_counter(first):
        possible = [*possible[1:], first]
    overlaps = _overlaps([labels.cells[j] for j in possible], known)
    if max(overlaps, default=0) > 0.5:
        return possible[overlaps.index(max(overlaps))]
    if orientation == PROBES_IN_ROWS:
        named = [j for j in labels.named if j in labels.text]
        if first not in labels.text and hints.is_sample(labels.names[first]):
            return next(iter([*named, *labels.text]), None)
        if first in labels.text or (labels.is_declared(first) and not labels.is_counter(first)):
            return first
        if labels.is_whole(first) and not labels.is_counter(first):
            is_gene_id = bool(genes_among([labels.names[first]]))
            return first if is_gene_id or not named else named[0]
        return next(iter([*named, *labels.text, *possible]), None)
    possible = [j for j in possible if not hints.is_response(labels.names[j])]
    for j in possible:
        if (j in labels.sample_ids or not labels.names[j] or labels.has_zeros(j)) and (
            labels.is_unique(j) or j == first
        ):
            return j
        # A first column with a few levels is a grouping; with a few repeats, faulty ids.
        if j == first and j in labels.text and len(set(labels.cells[j])) > len(labels.cells[j]) / 2:
            return j
    return next((j for j in possible if j in labels.text and labels.is_unique(j)), None)


def _overlaps(candidates: list[list[str]], known: list[Collection[str]]) -> list[float]:
    """The share of each candidate's names in the best of the `known` columns."""
    sets = [set(names) - {""} for names in candidates]
    for match in (set.intersection, match_ids):
        found = [max((len(match(names, ids)) for ids in known), default=0) for names in sets]
        shares = [count / max(len(names), 1) for count, names in zip(found, sets, strict=True)]
        if max(shares, default=0) > 0.5:
            break
    return shares


def _lean(labels: Labels, known: list[Collection[str]]) -> int | None:
    """1 if the ids are those of the rows, -1 of the columns, 0 of both, None of neither."""
    columns, *others = _overlaps(
        [labels.header, *(labels.cells[j] for j in labels.possible())], known
    )
    rows = max(others, default=0)
    if rows == columns == 0:
        return None
    return 1 if rows > 2 * columns else -1 if columns > 2 * rows else 0


def _negated(vote: int | None) -> int | None:
    return None if vote is None else -vote


def _response_lean(labels: Labels, responses: list[str]) -> int | None:
    if not responses:
        return None
    wanted = {name.strip().casefold() for name in responses}
    in_columns = any(
        part.casefold() in wanted
        for name in labels.names
        for part in (name, *(symbol_and_id(name) or ()))
    )
    in_rows = any(
        part.strip().casefold() in wanted
        for j in labels.possible()
        for cell in labels.cells[j]
        for part in (
            *cell.split(SEVERAL_GENES),
            cell.partition(".")[0],
            *(symbol_and_id(cell) or ()),
        )
    )
    return in_columns - in_rows if in_columns or in_rows else None


def _by_appearance(labels: Labels, hints: Hints) -> str:
    corner, ids = labels.names[labels.first], labels.cells[labels.first]
    if _mostly(_PROBE_ID, ids) or _mostly(_SAMPLE_ID, labels.header):
        return _decided(labels, PROBES_IN_ROWS, "id_form")
    if _mostly(_PROBE_ID, labels.header) or _mostly(_SAMPLE_ID, ids):
        return _decided(labels, SAMPLES_IN_ROWS, "id_form")
    if are_symbols_with_ids(ids) != (in_header := are_symbols_with_ids(labels.header)):
        return _decided(labels, SAMPLES_IN_ROWS if in_header else PROBES_IN_ROWS, "id_form")
    if any(
        names_probes(labels.names[j]) for j in labels.named if j in (labels.first, *labels.text)
    ):
        return _decided(labels, PROBES_IN_ROWS, "probe_column")
    if names_samples(corner) and len(ids) <= len(labels.header):
        return _decided(labels, SAMPLES_IN_ROWS, "sample_column")
    # Some portals write "sample" above the gene names, so that word alone proves nothing.
    if names_samples(corner) or not labels.possible():
        name = next(iter(hints.responses), "")
        near = did_you_mean(name, [*labels.names, *ids])
        unknown = f" The response {name!r} is in neither.{near}" if name else ""
        raise InputError(
            f"It is unclear whether the rows of {labels.source} are probes or samples. {_SETTING} "
            f"A response or a sample table that matches it also decides.{unknown}"
        )
    return _decided(labels, PROBES_IN_ROWS, "none")


def form_of_ids(names: Sequence[str]) -> int:
    """1 if they look like probes, -1 if like samples, else 0."""
    return (_mostly(_PROBE_ID, names) or are_symbols_with_ids(names)) - _mostly(_SAMPLE_ID, names)


def are_symbols_with_ids(names: Sequence[str]) -> bool:
    """As in ``TP53 (7157)``. Replicates such as ``liver (2)`` repeat a half."""
    some = names[:: len(names) // 200 + 1]
    halves = [found for name in some if "(" in name and (found := symbol_and_id(name))]
    return bool(halves) and all(
        len(set(half)) > 0.8 * len(some) for half in zip(*halves, strict=True)
    )


def _mostly(pattern: re.Pattern[str], names: Sequence[str]) -> bool:
    some = names[:: len(names) // 200 + 1]
    return 2 * sum(bool(pattern.fullmatch(name)) for name in some) > len(some)
