"""Reads a table in long form, which has a row for each pair of a sample and a probe."""

from itertools import combinations

import numpy as np
import pandas as pd

from ssgl_omics.errors import InputError, did_you_mean, examples
from ssgl_omics.io.expression.matrix import Matrix
from ssgl_omics.io.infer.columns import Columns
from ssgl_omics.io.infer.hints import Hints
from ssgl_omics.io.infer.matching import best_match
from ssgl_omics.io.infer.orientation import form_of_ids
from ssgl_omics.io.tables import limits
from ssgl_omics.io.tables.delimited import Cells
from ssgl_omics.io.tables.names import is_named, unit_in


def key_columns(columns: Columns, hints: Hints) -> tuple[int, int] | None:
    """Return two columns of repeated labels that together name the rows.

    They must name nearly every row once, unless the table has a single column of values or they
    are named as samples and probes. Then `read` reports the replicates, so that wells and plates
    are not taken in their place.
    """
    if len(columns.header) > 8 and hints.value_column is None:
        return None
    repeating = [(j, cells) for j, cells in columns.labels.items() if not columns.is_unique(j)]
    scores = {}
    for (i, one), (j, other) in combinations(repeating[:20], 2):
        sizes, n_pairs = (len(set(one)), len(set(other))), len(set(zip(one, other, strict=True)))
        is_grid = min(sizes) > 1 and n_pairs >= max(0.5 * sizes[0] * sizes[1], 1.35 * max(sizes))
        is_obeyed = hints.id_column in (None, columns.names[i], columns.names[j])
        n_named, is_once = _n_named(columns, (i, j)), n_pairs >= 0.9 * len(one)
        if is_grid and is_obeyed and (is_once or n_named == 2 or len(columns.header) == 1):
            n_places = sum(is_named(columns.names[k], "place") for k in (i, j))
            scores[i, j] = -n_places, n_pairs, n_named
    return max(scores, key=scores.__getitem__, default=None)


def is_surely_long(columns: Columns, keys: tuple[int, int], hints: Hints) -> bool:
    """Whether the `keys` are more than two factors of a crossed design in a wide table."""
    return (
        len(columns.header) == 1
        or bool(hints.value_column)
        or (_n_named(columns, keys) == 2 and not any(map(columns.is_unique, columns.text)))
    )


def _n_named(columns: Columns, keys: tuple[int, int]) -> int:
    """Count how many of the two axes, samples and probes, the names of the `keys` tell."""
    return sum(any(is_named(columns.names[j], axis) for j in keys) for axis in ("sample", "probe"))


def read(columns: Columns, keys: tuple[int, int], hints: Hints) -> Matrix:
    """Pivot the table. Columns with one value for each sample, or each probe, describe those."""
    table, names, source = columns.table, columns.names, columns.source
    sample_key, probe_key = _order_keys(columns, keys, hints)
    (sample_of, samples), (probe_of, probes) = (
        pd.factorize(np.array(columns.labels[j], dtype=object)) for j in (sample_key, probe_key)
    )
    repeated = pd.Index(sample_of * len(probes) + probe_of).duplicated()
    if repeated.any() or "" in samples or "" in probes:
        at = int(repeated.argmax())
        fault = f"{probes[probe_of[at]]!r} has several rows for {samples[sample_of[at]]!r}"
        raise InputError(
            f"{source} is in long form, but {fault if repeated.any() else 'a row lacks an id'}. "
            f"Give one row for each pair of {names[sample_key]!r} and {names[probe_key]!r}, with "
            "the mean of any replicates."
        )
    rest = [j for j, name in enumerate(names) if name and j not in keys]
    obs = _constant_within(table, rest, columns.labels[sample_key], hints)
    var = _constant_within(
        table, [j for j in rest if names[j] not in obs], columns.labels[probe_key], hints
    )
    varying = {
        names[j]: j
        for j in rest
        if names[j] not in (*obs, *var)
        if names[j] == hints.value_column
        or not (j in (*columns.text, *columns.named) or is_named(names[j], "place"))
    }
    limits.check("values", len(samples) * len(probes), source)
    values = np.full((len(samples), len(probes)), np.nan)
    chosen = _value_column(table, varying, hints.value_column)
    values[sample_of, probe_of] = table.numbers([chosen], columns.labels[probe_key])[0]
    if n_absent := values.size - len(sample_of):
        # A table without a single zero may have left out the rows that are zero.
        has_zeros = (values == 0).any()
        source.report("absent_pairs", n_absent=n_absent, n=values.size, doubtful=not has_zeros)
    return Matrix(values, obs, var, "declared", delimiter=table.delimiter)


def _order_keys(columns: Columns, keys: tuple[int, int], hints: Hints) -> tuple[int, int]:
    """Return the samples' column and the probes', by the first sign in which the two differ."""

    def probe_signs(j: int) -> dict[str, int]:
        name, ids = columns.names[j], list(dict.fromkeys(columns.labels[j]))
        are_samples, are_probes = (
            2 * len(best_match(ids, hints.known_ids(axis))) > len(ids)
            for axis in ("sample", "probe")
        )
        return {
            "setting": name == hints.id_column,
            "tables": are_probes - are_samples,
            "names": is_named(name, "probe") - is_named(name, "sample"),
            "id_form": form_of_ids(ids),
            "response": any(map(hints.is_response, ids)),
            "count": len(ids),
        }

    one, other = map(probe_signs, keys)
    sign = next((sign for sign in one if one[sign] != other[sign]), "count")
    sample_key, probe_key = keys[::-1] if one[sign] > other[sign] else keys
    columns.source.report(
        "long_form",
        samples=columns.names[sample_key],
        probes=columns.names[probe_key],
        sign=sign,
        doubtful=sign == "count",
    )
    return sample_key, probe_key


def _constant_within(
    table: Cells, offered: list[int], ids: list[str], hints: Hints
) -> pd.DataFrame:
    """Return a row for each distinct id, with the columns that have one value for each."""
    groups = table.body.groupby(np.array(ids, dtype=object), sort=False)
    constant = [
        j
        for j in offered
        if table.names[j] != hints.value_column and groups[j].nunique(dropna=False).max() == 1
    ]
    frame = table.frame(ids, constant)
    return frame.loc[~frame.index.duplicated()]


def _value_column(table: Cells, offered: dict[str, int], asked: str | None) -> int:
    """Return the column that was asked for, the only one, or the only amount of expression."""
    fitting = [asked] if asked else [name for name in offered if len(offered) == 1 or unit_in(name)]
    if len(fitting) != 1 or fitting[0] not in offered:
        raise InputError(
            f"{table.source} is in long form. Set value_column to the column with its values: "
            f"{examples(offered) or 'none varies by sample and probe'}."
            + (did_you_mean(asked, offered) if asked else "")
        )
    sign = "setting" if asked else "only_amount"
    table.source.report("value_column", column=fitting[0], sign=sign)
    return offered[fitting[0]]
