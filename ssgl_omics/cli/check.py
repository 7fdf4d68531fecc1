"""`ssgl-omics check`: shows how the inputs are understood, without fitting."""

import argparse
import io
import logging
import os
import shutil
import sys
from pathlib import Path
from typing import Any

from ssgl_omics.pipeline import workflow_folder


def check_inputs(arguments: list[str]) -> int:
    """Return the exit status. Imports come late, so that the other commands start quickly."""
    from ssgl_omics.pipeline.config import read_config
    from ssgl_omics.pipeline.config_files import merged

    if isinstance(sys.stdout, io.TextIOWrapper):  # Windows gives a redirected output a code page.
        sys.stdout.reconfigure(errors="backslashreplace")
    options = _parser().parse_known_args(arguments)[0]
    given = merged(options.configfiles, options.config)
    if options.directory:
        os.chdir(options.directory)
    datasets = read_config(given, workflow_folder()).datasets
    fine = [
        _show(name, one.settings, list(one.responses.values())) for name, one in datasets.items()
    ]
    return 0 if all(fine) else 1


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="ssgl-omics check",
        description="Show how the inputs are understood, without fitting. It takes the arguments "
        "of `ssgl-omics run`, and ignores those that only concern Snakemake.",
        allow_abbrev=False,
    )
    many: dict[str, Any] = {"nargs": "+", "action": "extend", "default": []}
    parser.add_argument("--configfile", "--configfiles", dest="configfiles", metavar="FILE", **many)
    parser.add_argument("--config", "-C", metavar="KEY=VALUE", **many)
    parser.add_argument("--directory", "-d", help="the folder that paths start from")
    return parser


def _show(name: str, settings: dict[str, Any], responses: list[str]) -> bool:
    """Print each part of a data set, and return whether every response can be fitted."""
    from ssgl_omics.findings import Findings, silence
    from ssgl_omics.findings.wording import environment
    from ssgl_omics.pipeline.check import examine
    from ssgl_omics.pipeline.job import listening, load_plugins, logger

    logger.addHandler(logging.NullHandler())  # Python would print the notes a second time.
    load_plugins(settings["plugins"])
    width = min(shutil.get_terminal_size((100, 0)).columns, 100)
    source = Path(__file__).with_suffix(".txt").read_text("utf-8")
    template = environment(trim_blocks=True, lstrip_blocks=True).from_string(
        source, {"width": width}
    )
    heard, shown, fine = Findings(), set[Any](), True
    with listening(heard), silence(*settings["silence"]):
        for part in examine(settings, responses):
            # What holds for all responses is said once. The second cohort is another matter.
            known = set() if "name" in part else shown
            new = [one for one in Findings([*part.get("findings", []), *heard]) if one not in known]
            print(template.render({"name": name, **part, "findings": new}))
            shown.update(new)
            heard.clear()
            fine &= "error" not in part
    return fine
