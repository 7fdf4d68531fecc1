"""Records as the plain dicts and arrays that `write_h5ad` takes under every pandas and anndata."""

from dataclasses import fields, is_dataclass
from functools import cache
from types import UnionType
from typing import Any, get_args, get_origin, get_type_hints

import numpy as np
import pandas as pd

from ssgl_omics.findings import Findings


def storable(table: pd.DataFrame) -> pd.DataFrame:
    """Text columns as objects: anndata refuses pandas' own string type unless told otherwise."""
    text = [name for name in table if pd.api.types.is_string_dtype(table[name])]
    return table.astype(dict.fromkeys(text, object)).reset_index(drop=True)


def to_plain(value: Any) -> Any:
    if isinstance(value, Findings):
        return value.to_json()
    if is_dataclass(value):
        value = {name: getattr(value, name) for name in stored_fields(type(value))}  # type: ignore[arg-type]
    if isinstance(value, dict):
        return {name: to_plain(one) for name, one in value.items() if one is not None}
    if isinstance(value, list):
        return np.array(value, dtype=object)
    return storable(value) if isinstance(value, pd.DataFrame) else value


def from_plain(kind: Any, stored: Any) -> Any:
    """`stored` as the type `kind`. A field that is absent takes its default."""
    container, inner = get_origin(kind), get_args(kind)
    if kind is Findings:
        return Findings.from_json(stored)
    if container is UnionType:  # X | None
        return from_plain(inner[0], stored)
    if container is dict:
        return {name: from_plain(inner[1], one) for name, one in stored.items()}
    if container is list and inner[0] is str:
        return list(map(str, stored))
    if container is list:
        return [from_plain(inner[0], one) for one in stored]
    if kind in (str, int, float, bool):
        return kind(stored)
    if isinstance(kind, type) and is_dataclass(kind):
        known = stored_fields(kind).items()
        # `anndata.concat` drops empty dicts.
        stored = {name: {} for name, own in known if get_origin(own) is dict} | dict(stored)
        return kind(**{n: from_plain(own, stored[n]) for n, own in known if n in stored})
    return stored


@cache
def stored_fields(record: type) -> dict[str, Any]:
    kinds = get_type_hints(record)
    return {f.name: kinds[f.name] for f in fields(record) if f.metadata.get("stored", True)}
