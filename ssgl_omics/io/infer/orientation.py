"""Decides whether the rows of a plain table are probes or samples."""

import re

from ssgl_omics.errors import InputError, did_you_mean
from ssgl_omics.io.expression.gene_columns import most
from ssgl_omics.io.infer.columns import Columns
from ssgl_omics.io.infer.genes import are_symbols_with_ids
from ssgl_omics.io.infer.hints import PROBES_IN_ROWS, SAMPLES_IN_ROWS, Hints
from ssgl_omics.io.infer.matching import overlaps
from ssgl_omics.io.tables.names import is_named
from ssgl_omics.support.gene_ids import SEVERAL_GENES, symbol_and_id

_ADVICE = f"Set orientation to {PROBES_IN_ROWS!r} or {SAMPLES_IN_ROWS!r}."
_PROBE_ID = re.compile(r"ENS[A-Z]*[GT]\d{6}.*|.+_at|ILMN_\d+|A_\d+_P\d+|cg\d{8}|[NX][MR]_\d+.*")
# Hardly any set of genes lacks these, and no cell line or patient is called so.
_COMMON_GENES = frozenset(
    "actb b2m bcl2 brca1 ccnd1 cd4 cd8a cdkn2a egfr erbb2 esr1 gapdh hprt1 ifng il6 kras mki67 myc "
    "pten stat1 tnf tp53 vegfa".split()
)
_SAMPLE_ID = re.compile(r"GSM\d+|ACH-\d{6}|[SED]RR\d+|TCGA[-.].+|GTEX[-.].+|[ACGT]{12,}(-\d+)?")


def find_orientation(columns: Columns, hints: Hints) -> str:
    """Return the orientation: as it was set, else as the hints or the table's looks suggest."""
    orientation, sign = hints.orientation, "setting"
    if orientation is None:
        orientation, sign = _by_hints(columns, hints) or _by_appearance(columns, hints)
    columns.source.report(
        "orientation",
        orientation=orientation,
        sign=sign,
        column=columns.names[columns.first],
        doubtful=sign == "none",
    )
    return orientation


def _by_hints(columns: Columns, hints: Hints) -> tuple[str, str] | None:
    """Return the orientation that the tables and the response fit, with the first that fits."""
    # Each pair says whether the hint fits samples in rows, and whether it fits probes in rows.
    fits = {
        "sample table": _find_ids(columns, hints.known_ids("sample")),
        "probe table": _find_ids(columns, hints.known_ids("probe"))[::-1],
        "response": _find_response(columns, hints)[::-1],
    }
    for_samples, for_probes, for_both = (
        [hint for hint in fits if fits[hint] == pair]
        for pair in ((True, False), (False, True), (True, True))
    )
    if for_samples and for_probes:
        raise InputError(
            f"The rows of {columns.source} are samples according to the {for_samples[0]}, but "
            f"probes according to the {for_probes[0]}. {_ADVICE}"
        )
    if deciding := for_samples or for_probes:
        return SAMPLES_IN_ROWS if for_samples else PROBES_IN_ROWS, deciding[0].replace(" ", "_")
    if for_both:
        raise InputError(
            f"The {for_both[0]} matches both the rows and the columns of {columns.source}. "
            + _ADVICE
        )
    return None


def _find_ids(columns: Columns, known: list[list[str]]) -> tuple[bool, bool]:
    """Whether known ids name the rows, and the columns. Twice the overlap outvotes the other."""
    names = [columns.header, *(columns.labels[j] for j in columns.candidates)]
    in_header, *in_labels = overlaps(names, known)
    in_rows = max(in_labels, default=0)
    return 0 < in_rows >= in_header / 2, 0 < in_header >= in_rows / 2


def _find_response(columns: Columns, hints: Hints) -> tuple[bool, bool]:
    """Whether a response is among the rows, and among the columns, by any part of their names."""
    wanted = {name.strip().casefold() for name in hints.responses}
    of_rows = (
        part
        for cells in (columns.word_rows, *(columns.labels[j] for j in columns.candidates))
        for cell in cells
        for part in (
            *cell.split(SEVERAL_GENES),
            cell.partition(".")[0],
            *(symbol_and_id(cell) or ()),
        )
    )
    of_columns = (part for name in columns.names for part in (name, *(symbol_and_id(name) or ())))
    in_rows, in_columns = (
        bool(wanted) and any(part.strip().casefold() in wanted for part in parts)
        for parts in (of_rows, of_columns)
    )
    return in_rows, in_columns


def _by_appearance(columns: Columns, hints: Hints) -> tuple[str, str]:
    """Return the orientation that the first of several signs points to, with that sign."""
    ids, header = columns.labels[columns.first], columns.header
    under_sample = is_named(columns.names[columns.first], "sample")
    labels = (columns.names[j] for j in (columns.first, *columns.text))
    distinct = (j for j in columns.text if not columns.is_grouping(j))
    of_rows = (form_of_ids(columns.labels[j]) for j in (columns.first, *distinct))
    form = next(filter(None, of_rows), 0) - form_of_ids(header)
    signs = [
        (PROBES_IN_ROWS if form > 0 else SAMPLES_IN_ROWS, "id_form", form != 0),
        (PROBES_IN_ROWS, "probe_column", any(is_named(name, "probe") for name in labels)),
        (
            PROBES_IN_ROWS,
            "class_row",
            any(1 < len({*row[1:]}) <= len(row) / 2 for row in columns.word_rows.values()),
        ),
        # Some portals write "sample" above the gene names, so that word alone proves nothing.
        (SAMPLES_IN_ROWS, "sample_column", under_sample and len(ids) <= len(header)),
        (PROBES_IN_ROWS, "none", bool(columns.candidates) and not under_sample),
    ]
    if found := [(orientation, sign) for orientation, sign, holds in signs if holds]:
        return found[0]
    unknown = "".join(
        f" The response {name!r} is in neither.{did_you_mean(name, [*columns.names, *ids])}"
        for name in hints.responses[:1]
    )
    raise InputError(
        f"It is unclear whether the rows of {columns.source} are probes or samples. {_ADVICE} "
        f"A response or a sample table that matches it also decides.{unknown}"
    )


def form_of_ids(names: list[str]) -> int:
    """Return 1 if the names look like probe ids, -1 if like sample ids, and otherwise 0."""
    are_genes = (
        len(_COMMON_GENES.intersection(name.partition("|")[0].casefold() for name in names)) > 2
    )
    some = names[:: len(names) // 200 + 1]
    are_probes = are_genes or most(map(_PROBE_ID.fullmatch, some)) or are_symbols_with_ids(names)
    return are_probes - most(map(_SAMPLE_ID.fullmatch, some))
