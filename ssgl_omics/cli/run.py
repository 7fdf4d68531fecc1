"""`ssgl-omics run`: starts Snakemake on the packaged workflow."""

import os
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

from ssgl_omics.pipeline import workflow_folder
from ssgl_omics.pipeline.terminal import BRIEF

_CONFIG = ("--configfile", "--configfiles")
_RUN_HELP = """\
usage: ssgl-omics run [SNAKEMAKE ARGUMENTS]

Runs the workflow in the current folder. With no config, it runs the example.

  ssgl-omics run --cores 8
  ssgl-omics run --cores 8 --config expression=my.tsv response=TRIM32
  ssgl-omics run --cores 8 --configfile my.yaml --dry-run
  ssgl-omics run --workflow-profile slurm --configfile my.yaml

It shows progress, warnings and the answer; --verbose shows all that Snakemake says.
Every argument goes to Snakemake; `snakemake --help` lists them.
"""


def run_workflow(arguments: list[str]) -> int:
    if arguments in (["-h"], ["--help"]):
        print(_RUN_HELP, end="")
        return 0
    snakefile, arguments = workflow_folder() / "Snakefile", _with_plain_configs(arguments)
    # -P keeps a user's file, such as random.py, from hiding the module of that name.
    command = [sys.executable, "-P", "-m", "snakemake"]
    environment = _environment()
    if "--verbose" not in arguments:
        command, environment = [*command, "--quiet=host"], environment | {BRIEF: "1"}
    command += [f"--snakefile={snakefile}", *arguments]
    with subprocess.Popen(command, env=environment) as snakemake:
        # Ctrl-C reaches Snakemake by itself, and it needs time to clean up.
        on_interrupt = signal.signal(signal.SIGINT, signal.SIG_IGN)
        on_terminate = signal.signal(signal.SIGTERM, lambda *_: snakemake.terminate())
        status = snakemake.wait()
    signal.signal(signal.SIGINT, on_interrupt)
    signal.signal(signal.SIGTERM, on_terminate)
    return status if status >= 0 else 128 - status


def _with_plain_configs(arguments: list[str]) -> list[str]:
    """Snakemake reads config files before the workflow can, and only those in plain UTF-8."""
    from ssgl_omics.pipeline.config_files import checked_pair, plain_copy

    readers = dict.fromkeys(_CONFIG, plain_copy) | dict.fromkeys(("--config", "-C"), checked_pair)
    changed, option = [], ""
    for argument in arguments:
        if argument.startswith("-"):
            option, _, value = argument.partition("=")
            changed += (
                [option, readers[option](value)] if option in readers and value else [argument]
            )
        else:
            changed.append(readers.get(option, str)(argument))
    return changed


def _environment() -> dict[str, str]:
    """Snakemake stops if it cannot write to the user's cache folder."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    try:
        cache.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=cache).close()
    except OSError:
        return {**os.environ, "XDG_CACHE_HOME": str(Path(".snakemake", "cache").absolute())}
    return dict(os.environ)
