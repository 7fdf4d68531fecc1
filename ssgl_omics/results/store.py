"""The one place that writes a result into an AnnData, and reads it back in any released format."""

import json
from collections.abc import Sequence
from typing import Any, TypeGuard

from anndata import AnnData

from ssgl_omics.errors import InputError, examples
from ssgl_omics.findings import Findings, recorded
from ssgl_omics.pp.history import writable
from ssgl_omics.results.migrations import MIGRATIONS
from ssgl_omics.results.records import Classes, Enrichment, Result
from ssgl_omics.results.storable import from_plain, stored_fields, to_plain

FORMAT_VERSION = len(MIGRATIONS) + 1


def load(adata: AnnData, key: str) -> Result:
    if not _is_result(adata.uns.get(key)):
        others = [name for name, value in adata.uns.items() if _is_result(value)]
        hint = f"Pass key= one of {examples(others)}." if others else "Run so.tl.ssgl first."
        raise InputError(f"There is no fit under the key {key!r}. {hint}")
    if classes := load_classes(adata, key):
        raise InputError(
            f"The fit {key!r} has a model for each of {len(classes.names)} classes, and this takes "
            f"one. Pass key= one of {examples(classes.keys, 12)}."
        )
    stored = adata.uns[key]
    for migrate in MIGRATIONS[_version(stored) - 1 :]:
        stored = migrate(stored)
    result = from_plain(Result, stored)
    result.key = key
    return result


def load_classes(adata: AnnData, key: str) -> Classes | None:
    """None unless `key` holds an analysis of three classes or more."""
    if not _is_result(stored := adata.uns.get(key, {})) or "classes" not in stored:
        return None
    _version(stored)
    return from_plain(Classes, stored["classes"])


def findings_of(adata: AnnData, key: str) -> Findings:
    """Return all that was found in reading and preparing `adata`, and by any fit under `key`."""
    findings = recorded(adata)
    classes = load_classes(adata, key)
    for own in classes.keys if classes else [key] * (key in adata.uns):
        findings.extend(load(adata, own).findings)
    # The workflow of earlier releases kept its log's sentences too, which repeat the others.
    said = {str(one) for one in findings if one.step != "workflow"}
    return Findings(one for one in findings if one.step != "workflow" or str(one) not in said)


def store_all(
    adata: AnnData, key: str, classes: Classes | None, parts: dict[str, Result], copy: bool = False
) -> AnnData | None:
    """Write an analysis: `parts` has its one result or, by their keys, those of its `classes`.

    With `copy`, they go to a copy of `adata`, which is returned.
    """
    for own in (key, *parts):
        _check_free(adata, own)
    adata = writable(adata, copy)
    if classes:
        _remove(adata, key, spared=classes.keys)
        adata.uns[key] = {
            "classes": to_plain(classes),
            "format_version": FORMAT_VERSION,
            "slots": "[]",
        }
    for own, result in parts.items():
        _store(adata, own, result)
    return adata if copy else None


def _store(adata: AnnData, key: str, result: Result) -> None:
    """Write ``uns[key]``, and the result's columns as ``f"{key}_{name}"``."""
    if result.is_new:
        _remove(adata, key)
    earlier = {"slots": "[]", **adata.uns.get(key, {})}
    owned = {(slot, name) for slot, name in json.loads(earlier["slots"])}
    for slot in ("var", "obs"):
        table = getattr(adata, slot)
        for ending, values in getattr(result, slot).items():
            name = f"{key}_{ending}"
            if values is not None:
                table[name] = values
                owned.add((slot, name))
            elif name in table:
                del table[name]
                owned.discard((slot, name))
    adata.uns[key] = {
        **{name: part for name, part in earlier.items() if name not in stored_fields(Result)},
        **to_plain(result),
        "format_version": FORMAT_VERSION,
        "slots": json.dumps(sorted(owned)),
    }


def store_enrichment(adata: AnnData, key: str, enrichment: Enrichment) -> None:
    """Enrichment needs only the columns of a fit, so it leaves the rest as it finds it."""
    writable(adata, copy=False)
    adata.uns[key] = {**adata.uns.get(key, {}), "enrichment": to_plain(enrichment)}


def load_enrichment(adata: AnnData, key: str) -> Enrichment:
    """Return the enrichment of a fit, or of a user's list that was tested without one."""
    if _is_list_alone(stored := adata.uns.get(key)):
        return from_plain(Enrichment, stored["enrichment"])
    return load(adata, key).enriched


def _is_list_alone(value: Any) -> TypeGuard[dict[str, Any]]:
    return isinstance(value, dict) and set(value) == {"enrichment"}


def _version(stored: dict[str, Any]) -> int:
    if (version := int(stored["format_version"])) > FORMAT_VERSION:
        raise InputError(
            f"This result has format {version}, but this ssgl-omics reads up to "
            f"{FORMAT_VERSION}. Upgrade ssgl-omics."
        )
    return version


def _check_free(adata: AnnData, key: str) -> None:
    if key in adata.uns and not (_is_result(adata.uns[key]) or _is_list_alone(adata.uns[key])):
        raise InputError(f"adata.uns[{key!r}] holds something else. Choose another key_added.")


def _remove(adata: AnnData, key: str, spared: Sequence[str] = ()) -> None:
    """A result with its columns and, but for the `spared` keys, its classes' results."""
    if not _is_result(adata.uns.get(key)):
        return
    if classes := load_classes(adata, key):
        for own in (own for own in classes.keys if own not in spared):
            _remove(adata, own)
    for slot, name in json.loads(adata.uns.pop(key)["slots"]):
        if name in getattr(adata, slot):
            del getattr(adata, slot)[name]


def _is_result(value: Any) -> bool:
    return isinstance(value, dict) and "format_version" in value and "slots" in value
