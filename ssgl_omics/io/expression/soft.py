"""GEO's SOFT files: series, curated data sets and platforms."""

import re
from collections import deque
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from ssgl_omics.errors import InputError, examples
from ssgl_omics.io.expression import geo
from ssgl_omics.io.expression.matrix import Matrix
from ssgl_omics.io.expression.platform import gene_table
from ssgl_omics.io.samples.metadata import Metadata
from ssgl_omics.io.tables import limits
from ssgl_omics.io.tables.delimited import parse
from ssgl_omics.io.tables.names import genes_among, is_named
from ssgl_omics.io.tables.rows import Line
from ssgl_omics.io.tables.source import Source
from ssgl_omics.io.tables.strings import text_frame
from ssgl_omics.io.tables.text_file import TextFile


@dataclass
class _Entity:
    """A ^PLATFORM, ^SAMPLE or the like: its !field = value lines and its table, if read."""

    kind: str
    name: str
    fields: list[tuple[str, str]] = field(default_factory=list)
    table: Any = None

    def all(self, key: str) -> list[str]:
        return [value for name, value in self.fields if name == f"{self.kind}_{key}"]

    def get(self, key: str) -> str:
        return next(iter(self.all(key)), "")


def read(file: TextFile) -> Matrix:
    """Read the values of a curated data set, or else of a series."""
    source, entities = file.path, _entities(file, {"platform", "sample", "dataset"})
    if datasets := [e for e in entities if e.kind == "dataset"]:
        return _dataset(datasets[0], entities, source)
    if any(e.kind == "sample" for e in entities):
        return _series(entities, source)
    if any(e.kind == "series" for e in entities) and not any(e.table is not None for e in entities):
        raise geo.empty_table(source)
    raise InputError(
        f"{source} is a GEO platform file: it annotates probes and holds no expression values. "
        "Give it as probes, and a series matrix or another table as the expression data."
    )


def read_platforms(file: TextFile) -> list[Metadata]:
    """Read each platform's probe ids and gene columns."""
    entities = _entities(file, {"platform", "annotation"})
    platforms = {e.name or e.get("platform"): e.table for e in entities if e.table is not None}
    if not platforms:
        raise InputError(
            f"{file.path} holds no platform table. Give the platform's annot file or its full "
            "family SOFT file; sequencing platforms have none."
        )
    return [Metadata(file.path, table, platform=name) for name, table in platforms.items()]


def read_samples(file: TextFile) -> Metadata:
    """Read only the samples' descriptions."""
    source = file.path
    samples = {e.name: e.fields for e in _entities(file, set()) if e.kind == "sample"}
    if not samples:
        raise InputError(f"{source} describes no samples. Give a series' family SOFT file.")
    return geo.sample_table(geo.sample_frame(samples, source), source)


def _entities(file: TextFile, with_tables: set[str]) -> list[_Entity]:
    """Parse the file's entities. The tables of other kinds than `with_tables` are skipped."""
    entities: dict[tuple[str, str], _Entity] = {}
    source, entity, probes, count = file.path, _Entity("", ""), pd.Index([]), 0
    for _, text in file.lines:
        key, _, value = (part.strip() for part in text[1:].partition("="))
        if text.startswith("^"):
            entity = entities.setdefault((key.lower(), value), _Entity(key.lower(), value))
        elif text.startswith("!") and key.lower().endswith("_table_begin"):
            body = geo.table_lines(file.lines, source)
            if entity.kind not in with_tables:
                deque(body, maxlen=0)
            elif entity.kind == "sample":
                place = replace(source, name=f"{entity.name} in {source}")
                if (values := _sample_values(list(body), place)) is not None:
                    limits.check("values", count := count + len(values), source)
                    # Samples mostly list the same probes, so one copy of the ids is enough.
                    probes = probes if values.index.equals(probes) else values.index
                    entity.table = values.set_axis(probes)
            else:
                entity.table = list(body) if entity.kind == "dataset" else gene_table(body, source)
        elif text.startswith(("!", "#")):
            entity.fields.append((key.lower(), value))
    return list(entities.values())


def _sample_values(lines: list[Line], source: Source) -> pd.Series | None:
    if len(lines) < 2:
        return None
    table = parse(geo.literal_table(lines, source), [0])
    names = [name.upper() for name in table.names]
    if "VALUE" not in names:
        return None
    ids = table.text(0)
    return pd.Series(table.numbers([names.index("VALUE")], ids)[0], pd.Index(ids, dtype=object))


def _series(entities: list[_Entity], source: Source) -> Matrix:
    described = [e for e in entities if e.kind == "sample"]
    listed = {name for e in entities if e.kind == "series" for name in e.all("sample_id")}
    if listed - {e.name for e in described}:
        raise geo.cut_short(source)
    samples = [e for e in described if e.table is not None]
    if not samples:
        raise geo.empty_table(source)
    without = [e for e in described if e.table is None]
    if any(e.get("data_row_count") not in ("", "0") for e in without[-1:]):
        raise geo.cut_short(source)
    source.report_on("geo_samples_without_values", [e.name for e in without])
    platform, *others = dict.fromkeys(e.get("platform_id") for e in samples)
    if others:
        raise InputError(
            f"The samples of {source} lie on several platforms ({examples([platform, *others])}). "
            "Give the series matrix of one of them, with this file as probes."
        )
    values, ids = _aligned([e.table for e in samples])
    table = next((e.table for e in entities if (e.kind, e.name) == ("platform", platform)), None)
    var = text_frame(ids)
    if table is not None:
        table = table.drop_duplicates(table.columns[0]).set_index(table.columns[0])
        var = table.reindex(ids, fill_value="")
    obs = geo.sample_frame({e.name: e.fields for e in samples}, source)
    return Matrix(
        values, obs, var, "declared", geo.FREE_TEXT, platform=platform, from_platform=True
    )


def _aligned(samples: list[pd.Series]) -> tuple[np.ndarray, list[str]]:
    """Align the samples' values by probe id. Repeats of an id are paired in their order."""
    if all(sample.index.equals(samples[0].index) for sample in samples):
        return np.array([sample.to_numpy() for sample in samples]), list(samples[0].index)
    keyed = [s.set_axis([s.index, s.groupby(level=0).cumcount().to_numpy()]) for s in samples]
    table = pd.concat(keyed, axis=1, sort=False)
    return np.array(table.to_numpy().T, order="C"), list(table.index.get_level_values(0))


def _dataset(dataset: _Entity, entities: list[_Entity], source: Source) -> Matrix:
    if dataset.table is None:
        raise geo.cut_short(source)
    if len(dataset.table) < 2:
        raise geo.empty_table(source)
    unparsed = geo.literal_table(dataset.table, source)
    names = unparsed.names
    samples = [j for j, name in enumerate(names) if re.fullmatch(r"GSM\d+", name)]
    table = parse(unparsed, set(range(len(names))) - set(samples))
    ids = table.text(0)
    useful = [j for j, n in enumerate(names) if genes_among([n]) or is_named(n, "description")]
    titles = dict(dataset.fields)
    fields = {names[j]: [("sample_title", _title(titles, names[j]))] for j in samples}
    for subset in (e for e in entities if e.kind == "subset"):
        pair = f"{subset.get('type')}: {subset.get('description')}"
        for name in ",".join(subset.all("sample_id")).split(","):
            fields.get(name.strip(), []).append(("sample_characteristics", pair))
    obs = geo.sample_frame(fields, source).loc[[names[j] for j in samples]]
    return Matrix(
        table.numbers(samples, ids),
        obs,
        table.frame(ids, useful),
        "declared",
        geo.FREE_TEXT,
        platform=dataset.get("platform"),
    )


def _title(column_notes: dict[str, str], sample: str) -> str:
    """Return the title in a line like '#GSM1 = Value for GSM1: title; src: tissue'."""
    text = column_notes.get(sample.lower(), "").removeprefix(f"Value for {sample}:")
    return text.partition("; src:")[0].strip()
