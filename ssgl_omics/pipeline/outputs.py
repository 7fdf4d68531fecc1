"""Writes to the outdir: whole files or none, one run at a time, and tables safe to open."""

import csv
import json
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from ssgl_omics.errors import InputError

RESULT_FILES = {
    "selected": "selected.tsv",
    "probabilities": "probabilities.tsv",
    "credible_sets": "credible_sets.tsv",
    "confusion": "confusion.tsv",
    "comparison": "comparison.tsv",
    "themes": "themes.tsv",
    "enrichment": "enrichment.tsv",
    "validation": "validation.tsv",
    "validation_auc": "validation_auc.tsv",
    "validation_calibration": "validation_calibration.tsv",
    "panel": "panel.tsv",
    "panel_sizes": "panel_sizes.tsv",
    "formula": "formula.tsv",
    "calculator": "calculator.xlsx",
    "result": "result.h5ad",
    "report": "report.html",
}
SCREEN_FILES = {kind: RESULT_FILES[kind] for kind in ("selected", "probabilities", "credible_sets")}
FAILED, SUMMARY = "failed.txt", "summary.json"
LONGEST_FOLDER = 60
_FORMULA = re.compile(r"\s*[-=+@]")
_NUMBER = re.compile(r"[-+]?[0-9]*\.?[0-9]+")


def folder_name(name: str) -> str:
    """Return `name` without separators, a leading dot, or characters that a shell would read."""
    return re.sub(r"[^\w.-]|^[.-]|\.$", "_", name[:LONGEST_FOLDER])


@contextmanager
def writing(target: str | Path) -> Iterator[Path]:
    """Yield a path to write to, which becomes `target` if all goes well."""
    path = Path(target)
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".partial.{path.name}")
    try:
        yield partial
        os.replace(partial, path)
    finally:
        partial.unlink(missing_ok=True)


@contextmanager
def explaining_refusal(place: str | Path, remedy: str = "") -> Iterator[None]:
    """Turn the system's refusal to write to `place` into a message for the user."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{place} cannot be written: {error.strerror}. {remedy}".strip()) from None


def lock(file: Path, outdir: str | Path) -> FileLock:
    """Take the lock `file`. Unlike Snakemake's, it ends with its process, even a killed one."""
    held = FileLock(file)
    # Some file systems have no locks.
    with explaining_refusal(outdir, "Set outdir."), suppress(NotImplementedError):
        try:
            held.acquire(timeout=0)
        except Timeout:
            raise InputError(f"Another run is writing to {outdir}. Wait, or set outdir.") from None
    return held


def read_json(file: str | Path) -> dict[str, Any]:
    """Return the content of `file`. One that is missing or damaged counts as empty."""
    try:
        return dict(json.loads(Path(file).read_text("utf-8")))
    except (OSError, ValueError, TypeError):
        return {}


def write_json(target: str | Path, content: Any) -> None:
    with writing(target) as path:
        path.write_text(json.dumps(content, indent=1), "utf-8")


def write_table(target: str | Path, columns: Iterable[str], rows: Iterable[Sequence[Any]]) -> None:
    with writing(target) as path, path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, delimiter="\t", lineterminator="\n")
        writer.writerow(columns)
        writer.writerows(map(_cell, row) for row in rows)


def _cell(value: Any) -> str:
    """Return `value` on one line. Text that a spreadsheet would run gets a quote in front."""
    if value is None or value != value:
        return "NA"
    if not isinstance(value, str):
        return str(value)
    text = re.sub(r"[\t\r\n]", " ", value)
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text
