"""Passes the data from rule to rule. The matrix is stored once, and a *state* holds all the rest.

A batch's file has a state for each response, or the message with which it failed.
"""

import json
import time
from base64 import b64decode, b64encode
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import anndata
import h5py
import numpy as np
import pandas as pd
from anndata import AnnData
from anndata.io import read_elem, write_elem
from threadpoolctl import threadpool_limits

from ssgl_omics.findings import record
from ssgl_omics.io.tables.strings import writable
from ssgl_omics.pipeline.job import Job, logger
from ssgl_omics.pipeline.outputs import writing
from ssgl_omics.results import keys_of

KEY, NOTES, WORKFLOW = "ssgl", "ssgl_notes", "ssgl_workflow"
_TABLE, _ARRAY = "(table)", "(array)"
_SHARED = "shared"  # Every response starts from the state of this name.


def write_h5ad(job: Job, adata: AnnData, target: str | Path) -> None:
    """Write all of `adata`, with its matrix."""
    _make_writable(job, adata)
    with writing(target) as path:
        adata.write_h5ad(path)


def write_shared(job: Job, adata: AnnData) -> None:
    """Write the state that every response starts from."""
    with writing(job.outputs["states"]) as path, h5py.File(path, "w") as file:
        _write(job, file, _SHARED, adata)


def read_each(job: Job) -> Iterator[tuple[str, AnnData | str]]:
    """Yield each response with its data, or its failure. The next one reuses the same AnnData."""
    data = anndata.read_h5ad(job.inputs["data"])
    with h5py.File(job.inputs["states"]) as file:
        for response in job.responses:
            job.heard.clear()
            slots = read_elem(file[_SHARED if _SHARED in file else _name(response)])
            if isinstance(slots, dict):
                data.obs, data.var, data.uns = slots["obs"], slots["var"], slots["uns"]
                data.uns.update(json.loads(slots["results"].tobytes(), object_hook=_decoded))
            yield response, data if isinstance(slots, dict) else str(slots)


def advance(job: Job, work: Callable[[AnnData, str], None]) -> None:
    """Do `work` for each response of the batch that has not failed yet."""
    # The job's threads go to the folds. BLAS would start as many again in each.
    with writing(job.outputs["states"]) as path, h5py.File(path, "w") as file, threadpool_limits(1):
        for response, state in read_each(job):
            outcome = state if isinstance(state, str) else attempt(job, work, state, response)
            if isinstance(outcome, str):
                write_elem(file, _name(response), outcome)
            else:
                _write(job, file, _name(response), outcome)


def attempt(
    job: Job, work: Callable[[AnnData, str], None], adata: AnnData, response: str
) -> AnnData | str:
    """Return the data after `work`, or the message with which it failed."""
    started = time.perf_counter()
    logger.info("Starting on %s.", response)
    try:
        work(adata, response)
    except (MemoryError, OSError):  # The machine is at fault, so the job is worth another try.
        raise
    except Exception as error:
        message = job.explain(error)
        logger.error("%s failed. %s", response, message)
        return message
    logger.info("%s took %.2f seconds.", response, time.perf_counter() - started)
    return adata


def _name(response: str) -> str:
    return f"response_{response.encode().hex()}"


def _write(job: Job, file: h5py.File, name: str, adata: AnnData) -> None:
    _make_writable(job, adata)
    # A result has hundreds of small arrays. As one text, it is written a hundred times as fast.
    uns = dict(adata.uns)
    results = {key: uns.pop(key) for key in {KEY, *keys_of(adata, KEY)} if key in uns}
    text = np.frombuffer(json.dumps(results, default=_encoded).encode(), np.uint8)
    write_elem(file, name, {"obs": adata.obs, "var": adata.var, "uns": uns, "results": text})


def _encoded(value: Any) -> Any:
    """Spell a table, an array or one of numpy's numbers in JSON."""
    if isinstance(value, pd.DataFrame):
        return {_TABLE: {name: column.to_numpy() for name, column in value.items()}}
    if isinstance(value, np.generic):
        return value.item()
    cells = value.tolist() if value.dtype == object else b64encode(value.tobytes()).decode()
    return {_ARRAY: [cells, value.dtype.str, value.shape]}


def _decoded(entry: dict[str, Any]) -> Any:
    if _TABLE in entry:
        return pd.DataFrame({k: pd.Series(v, dtype=v.dtype) for k, v in entry[_TABLE].items()})
    if _ARRAY not in entry:
        return entry
    cells, dtype, shape = entry[_ARRAY]
    flat = np.frombuffer(b64decode(cells), dtype) if isinstance(cells, str) else cells
    return np.array(flat, dtype).reshape(shape)


def _make_writable(job: Job, adata: AnnData) -> None:
    """Store the warnings of other packages, and convert the columns that h5ad cannot hold."""
    record(adata, f"rule {job.step}", job.heard.with_code("other_warning"))
    adata.obs, adata.var = writable(adata.obs), writable(adata.var)
    # pandas 3 reads text back as its own strings. The user's tables stay as they are.
    anndata.settings.allow_write_nullable_strings = True
