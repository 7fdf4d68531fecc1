"""A table in long form, with a row for each pair of a sample and a probe."""

from itertools import combinations

import anndata
import numpy as np
import pandas as pd

from ssgl_omics.errors import InputError, did_you_mean, examples
from ssgl_omics.io.expression.assembly import assemble, probe_frame
from ssgl_omics.io.expression.orientation import Hints, Labels, form_of_ids
from ssgl_omics.io.tables import limits
from ssgl_omics.io.tables.columns import blank_placeholders, typed_frame
from ssgl_omics.io.tables.delimited import Cells
from ssgl_omics.io.tables.matching import match_ids
from ssgl_omics.io.tables.names import names_probes, names_samples, unit_in


def key_columns(labels: Labels) -> tuple[int, int] | None:
    """Two columns of repeated labels that together name each row once."""
    repeating = {j: cells for j, cells in labels.cells.items() if not labels.is_unique(j)}
    pairs = []
    for (i, one), (j, other) in combinations(list(repeating.items())[:20], 2):
        sizes = len(set(one)), len(set(other))
        is_grid = min(sizes) > 1 and len(one) >= max(0.5 * sizes[0] * sizes[1], 1.5 * max(sizes))
        if is_grid and (named := len(set(zip(one, other, strict=True)))) >= 0.9 * len(one):
            pairs.append((named, are_named(labels, (i, j)), -i, -j))
    return (-max(pairs)[2], -max(pairs)[3]) if pairs else None


def are_named(labels: Labels, keys: tuple[int, int]) -> bool:
    names = [labels.names[j] for j in keys]
    return any(map(names_samples, names)) and any(map(names_probes, names))


def read(table: Cells, labels: Labels, keys: tuple[int, int], hints: Hints) -> anndata.AnnData:
    names, source = table.names, table.source
    by_sample, by_probe = _roles(labels, keys, hints)
    (rows, samples), (columns, probes) = (
        pd.factorize(np.array(labels.cells[j], dtype=object)) for j in (by_sample, by_probe)
    )
    repeated = pd.Index(rows * len(probes) + columns).duplicated()
    if repeated.any() or "" in samples or "" in probes:
        at = int(repeated.argmax())
        fault = f"{probes[columns[at]]!r} has several rows for {samples[rows[at]]!r}"
        raise InputError(
            f"{source} is in long form, but {fault if repeated.any() else 'a row lacks an id'}. "
            f"Give one row for each pair of {names[by_sample]!r} and {names[by_probe]!r}."
        )
    of_samples, of_probes, measures = {}, {}, []
    for j in (j for j, name in enumerate(names) if name and j not in keys):
        if names[j] == hints.value_column:
            measures.append(j)
        elif (cells := _one_for_each(table, j, rows)) is not None:
            of_samples[names[j]] = cells
        elif (cells := _one_for_each(table, j, columns)) is not None:
            of_probes[names[j]] = cells
        elif j not in (*labels.text, *labels.named):
            measures.append(j)
    limits.check_values(len(samples) * len(probes), source)
    values = np.full((len(samples), len(probes)), np.nan)
    measure = _measure(table, measures, hints.value_column)
    values[rows, columns] = table.numbers([measure], labels.cells[by_probe])[0]
    if absent := values.size - len(rows):
        source.report(
            "absent_pairs", n_absent=absent, n=values.size, doubtful=not (values == 0).any()
        )
    obs = typed_frame(
        blank_placeholders(of_samples, source), samples, source, delimiter=table.delimiter
    )
    return assemble(values, obs, probe_frame(of_probes, list(probes), source), source)


def _roles(labels: Labels, keys: tuple[int, int], hints: Hints) -> tuple[int, int]:
    """The samples' column and the probes'."""

    def signs(j: int) -> dict[str, int]:
        name, ids = labels.names[j], list(dict.fromkeys(labels.cells[j]))
        samples, probes = (
            any(2 * len(match_ids(ids, column)) > len(ids) for column in known)
            for known in (hints.samples, hints.probes)
        )
        return {
            "setting": name == hints.id_column,
            "tables": probes - samples,
            "names": names_probes(name) - names_samples(name),
            "id_form": form_of_ids(ids),
            "response": any(map(hints.is_response, ids)),
            "count": len(ids),
        }

    one, other = map(signs, keys)
    reason = next((text for text in one if one[text] != other[text]), "count")
    by_sample, by_probe = keys[::-1] if one[reason] > other[reason] else keys
    labels.source.report(
        "long_form",
        samples=labels.names[by_sample],
        probes=labels.names[by_probe],
        sign=reason,
        doubtful=reason == "count",
    )
    return by_sample, by_probe


def _one_for_each(table: Cells, j: int, codes: np.ndarray) -> list[str] | None:
    """The column's cell for each code, if it has only one."""
    cells, first = pd.factorize(table.body[j])[0], np.unique(codes, return_index=True)[1]
    if (cells != cells[first][codes]).any():
        return None
    text = table.text(j)
    return [text[i] for i in first]


def _measure(table: Cells, measures: list[int], asked: str | None) -> int:
    names = {table.names[j]: j for j in measures}
    amounts = [name for name in names if unit_in(name)]
    fitting = [asked] if asked else list(names) if len(names) == 1 else amounts
    if len(fitting) != 1 or fitting[0] not in names:
        raise InputError(
            f"{table.source} is in long form. Set value_column to the column with its values: "
            f"{examples(names) or 'none varies by sample and probe'}."
            + (did_you_mean(asked, names) if asked else "")
        )
    table.source.report(
        "value_column", column=fitting[0], sign="setting" if asked else "only_amount"
    )
    return names[fitting[0]]
