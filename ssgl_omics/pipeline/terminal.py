"""Thins out what Snakemake prints to a line for each step of a run."""

import logging
import os
import sys
from collections.abc import Collection
from typing import Any

BRIEF = "SSGL_OMICS_BRIEF"  # `ssgl-omics run` sets it, unless --verbose is given.


def be_brief(workflow: Any, logger: logging.Logger, unlisted: Collection[str]) -> None:
    """Thin out what Snakemake prints while jobs run. Its log file keeps everything.

    `--quiet` cannot do this: it leaves two lines a job, or hides the errors too.
    """
    started = total = 0

    def shown(record: Any) -> bool:
        nonlocal started, total
        if record.levelno >= logging.WARNING or not workflow.executor_plugin or workflow.dryrun:
            return True
        event = getattr(record, "event", None)
        if stats := getattr(record, "stats", None):
            total = sum(n for rule, n in stats.items() if rule not in (*unlisted, "total"))
        elif event == "job_info" and record.rule_name not in unlisted:
            total = max(total, started := started + 1)
            words = " ".join([record.rule_name, *record.wildcards.values()])
            print(f"[{started}/{total}] {words}", file=sys.stderr)
        return event == "shellcmd" or str(record.msg).startswith("Nothing to be done")

    if os.environ.get(BRIEF) and workflow.is_main_process:
        for handler in logger.handlers:
            if not isinstance(handler, logging.FileHandler):
                handler.addFilter(shown)
