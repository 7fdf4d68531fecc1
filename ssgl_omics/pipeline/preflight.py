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
from ssgl_omics.pipeline.manifest import is_current
from ssgl_omics.pipeline.outputs import read_json

CHECKED = "manifest/check.json"  # The check's record also holds what it found.


def check_datasets(config: Config, jobs: dict[str, dict[str, Any]], dry_run: bool) -> None:
    """Name the responses that cannot be fitted, and raise an `InputError` if none can.

    `jobs` has the params of the check, by data set. A dry run leaves the outdir as it is.
    """
    unusable = []
    for name, params in jobs.items():
        found = read_json(config.outdir / SCRATCH / name / CHECKED)
        if not is_current(found, {"check": params["recipe"]}, params["responses"]):
            with tempfile.TemporaryDirectory() as elsewhere:
                found = _run_check(name, params, Path(elsewhere) if dry_run else config.outdir)
        unusable += [(name, *p) for p in found["unusable"].items() if p[0] in params["responses"]]
    none_left = len(unusable) == sum(len(one.responses) for one in config.datasets.values())
    if none_left or (unusable and dry_run and config.strict):
        messages = (f"{message} (Data set: {name}.)" for name, _, message in unusable)
        raise InputError("\n".join(dict.fromkeys(messages)))
    for name, response, message in unusable:
        print(f"Going on without {response} in {name}. {message}", file=sys.stderr)


def _run_check(name: str, params: dict[str, Any], outdir: Path) -> dict[str, Any]:
    """Check in a process of its own, so that Snakemake keeps neither matrix nor plugins."""
    print(f"Checking the data set {name}.", file=sys.stderr)
    log, record = outdir / LOGS / "check" / f"{name}.log", outdir / SCRATCH / name / CHECKED
    log.parent.mkdir(parents=True, exist_ok=True)
    command = [sys.executable, "-P", "-m", "ssgl_omics.pipeline.check", name, str(log), str(record)]
    status = subprocess.run(command, input=json.dumps(params), text=True).returncode
    if status in (1, 130):  # It has said why, or was interrupted.
        sys.exit(status)
    if status:
        raise InputError(f"The check of {name} ended with status {status}. Is memory short?")
    return read_json(record)
