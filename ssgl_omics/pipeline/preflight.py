"""Checks the data sets before the first job.

If the check were a rule that the fits wait for, they would run again whenever it did, and a dry
run would skip it.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from ssgl_omics.errors import InputError
from ssgl_omics.pipeline.config import LOGS, SCRATCH, Config
from ssgl_omics.pipeline.outputs import read_json


def check_datasets(
    config: Config, jobs: dict[str, dict[str, Any]], checked: dict[str, Any], dry_run: bool
) -> None:
    """Name the responses that cannot be fitted, and raise an `InputError` if none can.

    `jobs` has the params of the check by data set, and `checked` its last record, which is renewed
    if it is out of date. A dry run leaves the outdir as it is.
    """
    for name, params in jobs.items():
        wanted = {"responses": params["responses"], "recipes": {"check": params["recipe"]}}
        if any(checked[name].get(key) != value for key, value in wanted.items()):
            with tempfile.TemporaryDirectory() as spare:
                checked[name] = _run_check(name, params, Path(spare) if dry_run else config.outdir)
    unusable = [(name, *pair) for name in jobs for pair in checked[name]["unusable"].items()]
    none_left = len(unusable) == sum(len(one.responses) for one in config.datasets.values())
    if none_left or (unusable and dry_run and config.strict):
        messages = (f"{message} (Data set: {name}.)" for name, _, message in unusable)
        raise InputError("\n".join(dict.fromkeys(messages)))
    for name, response, message in unusable:
        print(f"Going on without {response} in {name}. {message}", file=sys.stderr)


def _run_check(name: str, params: dict[str, Any], outdir: Path) -> dict[str, Any]:
    """Check in a process of its own, so that Snakemake keeps neither matrix nor plugins."""
    print(f"Checking the data set {name}.", file=sys.stderr)
    log, record = (
        outdir / LOGS / "check" / f"{name}.log",
        outdir / SCRATCH / name / "manifest/check.json",
    )
    log.parent.mkdir(parents=True, exist_ok=True)
    command = [sys.executable, "-P", "-m", "ssgl_omics.pipeline.check", name, str(log), str(record)]
    status = subprocess.run(command, input=json.dumps(params), text=True).returncode
    if status in (1, 130):  # It has said why, or was interrupted.
        sys.exit(status)
    if status:
        raise InputError(f"The check of {name} ended with status {status}. Is memory short?")
    return read_json(record)
