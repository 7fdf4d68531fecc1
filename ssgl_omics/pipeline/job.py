"""Runs one Snakemake job, with its log, its lock, its plugins and its record in the manifest."""

import gc
import logging
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ssgl_omics.errors import InputError
from ssgl_omics.findings import Findings, silence
from ssgl_omics.pipeline import announcement
from ssgl_omics.pipeline.outputs import lock, read_json, write_json

logger = logging.getLogger("ssgl_omics")


@dataclass(frozen=True)
class Job:
    """What a script knows of its job. `params` come from `Plan.params`.

    `heard` has the findings that the job's work has announced.
    """

    step: str
    dataset: str
    params: dict[str, Any]
    log: Path
    inputs: Mapping[str, str] = field(default_factory=dict)
    outputs: Mapping[str, str] = field(default_factory=dict)
    threads: int = 1
    heard: Findings = field(default_factory=Findings)

    @property
    def responses(self) -> list[str]:
        """The responses of the job's batch. A job for a whole data set has all of them."""
        return self.params["responses"]

    @property
    def settings(self) -> dict[str, Any]:
        """The job's settings, with any input files that an importing workflow has replaced."""
        own = self.params["settings"]
        return own | {key: file for key, file in self.inputs.items() if type(own.get(key)) is str}

    def explain(self, error: Exception) -> str:
        """Return the message for the user. The traceback of an unforeseen error goes to the log."""
        if isinstance(error, InputError):
            return str(error)
        logger.info("The step %s raised an error.", self.step, exc_info=error)
        return (
            f"The step {self.step} failed with {type(error).__name__}: {error}. "
            f"The details are in {self.log}."
        )


Step = Callable[[Job], Mapping[str, Any] | None]


def run(step: Step, snakemake: Any) -> None:
    """Call `step` with the job that a script's `snakemake` object describes."""
    job = Job(
        step=step.__name__,
        dataset=snakemake.wildcards.get("dataset", ""),
        params=snakemake.params.job,
        log=Path(snakemake.log[0]),
        inputs=dict(snakemake.input.items()),
        outputs=dict(snakemake.output.items()),
        threads=snakemake.threads,
    )
    execute(step, job)


def execute(step: Step, job: Job) -> None:
    """Do the job, or end the process with a message. What `step` returns joins the job's record."""
    # Collecting garbage takes a fifth of a short job, so scripts pause it while they import. The
    # objects that exist by now belong to the libraries, and need not be searched.
    gc.freeze()
    gc.enable()
    to_file = logging.FileHandler(job.log, "w", "utf-8")
    to_file.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
    logger.setLevel(logging.INFO)
    logger.addHandler(to_file)
    try:
        with listening(job.heard), silence(*job.settings.get("silence", [])):
            _work_and_record(step, job)
    except KeyboardInterrupt:
        logger.info("Interrupted.")
        sys.exit(130)
    except Exception as error:
        message = job.explain(error) + (f" (Data set: {job.dataset}.)" if job.dataset else "")
        logger.error("The job stopped: %s", message)
        sys.exit(announcement(message))
    logger.info("Done.")
    gc.freeze()  # Python would search for garbage once more on exit.


def _work_and_record(step: Step, job: Job) -> None:
    params, file = job.params, job.outputs["record"]
    if not job.dataset:  # The index sums up the run, and its record is that of the whole run.
        step(job)
        return write_json(file, params["record"])
    held = lock(Path(file).with_suffix(".lock"), params["outdir"])
    # The earlier recipes are read, not assumed, so the record says what really went into the job.
    earlier = read_json(params["earlier_record"]) if params["earlier_record"] else {}
    recipes = earlier.get("recipes", {}) | {params["rule"]: params["recipe"]}
    load_plugins(job.settings["plugins"])
    write_json(file, {"responses": job.responses, "recipes": recipes, **(step(job) or {})})
    held.release()


def load_plugins(files: Iterable[str]) -> None:
    """Register the plugins in `files`. A broken file is an error only once its plugin is named."""
    for file in files:
        from ssgl_omics.hooks.registry import registry  # It loads numpy, so only when needed.

        registry.load_file(file)
        if why := registry.failures.get(str(Path(file).resolve())):
            logger.info("The plugin %s failed to load (%s).", file, why)


@contextmanager
def listening(heard: Findings) -> Iterator[None]:
    """Log warnings instead of printing them, and add each finding that is announced to `heard`.

    A warning that carries no finding, such as a plugin's, becomes the finding ``other_warning``.
    """

    def log(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
        # With other categories, libraries speak to programmers.
        for_user = category is UserWarning or category.__name__ == "ConvergenceWarning"
        finding = getattr(message, "finding", None)
        level = logging.WARNING if finding or for_user else logging.INFO
        logger.log(level, "%s", message, extra={"finding": finding})

    def hear(entry: logging.LogRecord) -> bool:
        if finding := getattr(entry, "finding", None):
            heard.extend([finding])
        elif entry.levelno == logging.WARNING:
            heard.add("other_warning", message=entry.getMessage())
        return True

    # Python would show each warning once, but each response needs its own.
    with warnings.catch_warnings(action="always", category=UserWarning), ExitStack() as ending:
        warnings.showwarning = log
        logger.addFilter(hear)
        ending.callback(logger.removeFilter, hear)
        yield
