"""Answers what the Snakefile asks about each job: its inputs, its params and its resources."""

import json
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from ssgl_omics.errors import InputError, examples
from ssgl_omics.pipeline import announcement, forks, manifest, preflight, workflow_folder
from ssgl_omics.pipeline.batches import FEWEST, assign_batches
from ssgl_omics.pipeline.config import LOGS, MANIFEST, SCRATCH, files_in, read_config
from ssgl_omics.pipeline.config_files import as_written, check_extent
from ssgl_omics.pipeline.manifest import RULES, SCREEN_RULES
from ssgl_omics.pipeline.outputs import folder_name, lock, read_json, write_json
from ssgl_omics.pipeline.resources import Size

Wildcards = Any
_ONCE_PER_DATASET = ("check", "load", "filter_probes", "spline_groups")


class Plan:
    """The jobs that `config` asks for. `workflow` is Snakemake's object of that name.

    `batches` has the responses of this run, by data set and by the name of their batch.
    """

    def __init__(self, config: Mapping[str, Any], workflow: Any) -> None:
        self._workflow, self._is_module = workflow, workflow.modifier.base_snakefile is not None
        with _exit_on_mistakes():
            if workflow.modifier.path_modifier.prefix:
                raise InputError("A module's prefix would move the inputs too. Set outdir instead.")
            check_extent(config, "The config")
            # An importing workflow may pass Path objects, or the outputs of its rules.
            given = _plain(config) if self._is_module else as_written(config, workflow.configfiles)
            self.config = read_config(given, workflow_folder(), all_exist=not self._is_module)
        self.outdir, self.datasets = self.config.outdir, self.config.datasets
        self._rules = SCREEN_RULES if self.config.screen else RULES
        self.logs, self.scratch = self.outdir / LOGS, self.outdir / SCRATCH
        self.listed = [
            [name, *pair] for name, one in self.datasets.items() for pair in one.responses.items()
        ]
        self.is_single = len(self.listed) == 1
        # The record of a data set's check also holds what it found.
        self._checked = {
            name: read_json(self.record("check").format(dataset=name)) for name in self.datasets
        }
        # A cluster job reads the Snakefile again, and must arrive at the same batches.
        self._schedule: dict[str, Any] = {
            "members": {},
            "cores": None,
            **read_json(self.scratch / "batches.json"),
        }
        if workflow.is_main_process:
            self._schedule["cores"] = workflow.resource_settings.cores
        self.batches = {name: self._batches_of(name) for name in self.datasets}

    def _batches_of(self, name: str) -> dict[str, list[str]]:
        members, wanted = self._schedule["members"], self.datasets[name].responses.values()
        limits = self._schedule["cores"], self.config.batch_size
        members[name] = assign_batches(members.get(name, {}), wanted, *limits)
        return {batch: held for batch, held in members[name].items() if held[0] in wanted}

    @cache  # noqa: B019 (There is one plan for the life of the process.)
    def start(self) -> None:
        """Lock the outdir, check the data, and tell Snakemake which jobs are out of date.

        This happens once, while Snakemake builds its graph of jobs. The hook `onstart` would miss
        modules, dry runs and --no-hooks. While the Snakefile is read, it is not yet known what is
        asked for, nor which files the rules of an importing workflow make.
        """
        workflow = self._workflow
        if workflow.executor_plugin:  # Options such as --summary and --dag run no job.
            if not workflow.dryrun:
                self._lock = lock(self.scratch / "lock", self.outdir)
                # The jobs of a Snakemake that was killed may live on, and each holds its own lock.
                for file in self.scratch.glob("*/manifest/**/*.lock"):
                    lock(file, self.outdir).release()
                # An importing workflow may run its jobs in other environments or containers.
                is_local = workflow.executor_plugin.name == "local" and not self._is_module
                self._server = is_local and sys.platform == "linux" and forks.start_server()
            ready = [name for name in self.datasets if name not in self.awaited]
            checks = {name: self._params("check", {"dataset": name}) for name in ready}
            preflight.check_datasets(self.config, checks, self._checked, workflow.dryrun)
            if not workflow.dryrun:
                write_json(self.scratch / "batches.json", self._schedule)
        workflow.dag.forcefiles.update(self._outdated_records())

    def _outdated_records(self) -> Iterator[str]:
        """Yield the record of each job whose outputs are not known to follow from the config."""
        for name in self.datasets:
            recipes, changed = self._recipes(name), set()
            for rule in ("check", *self._rules, "report_batch"):
                wanted = self._recipes(name, rule)
                for wildcards, responses in self._jobs(rule, name):
                    record = read_json(file := self.record(rule).format(**wildcards))
                    if not manifest.is_current(record, wanted, responses):
                        changed.update(manifest.changes(record, recipes))
                        yield file
            if changed:
                what = examples(sorted(changed))
                print(f"Changed in {name} since its last run: {what}.", file=sys.stderr)
        if read_json(self.outdir / MANIFEST) != self.run_record():
            yield from (f"{self.outdir}/{MANIFEST}", f"{self.scratch}/responses.json")

    def _jobs(self, rule: str, name: str) -> list[tuple[dict[str, str], list[str]]]:
        """Return the wildcards of each job of `rule`, with the responses that it must cover."""
        if rule in _ONCE_PER_DATASET:
            return [({"dataset": name}, self._responses(name) if rule == "check" else [])]
        if rule == "report":
            named = self._responses(name)
            return [({"dataset": name, "response": folder_name(one)}, [one]) for one in named]
        return [({"dataset": name, "batch": b}, held) for b, held in self.batches[name].items()]

    def record(self, rule: str) -> str:
        """Return the path of the records of `rule`, with its wildcards in braces."""
        job = "" if rule in _ONCE_PER_DATASET else "/{response}" if rule == "report" else "/{batch}"
        return f"{self.scratch}/{{dataset}}/manifest/{rule}{job}.json"

    def run_record(self) -> dict[str, Any]:
        """Return the content of manifest.json, which is the record of the rule `index`."""
        return {
            name: {"responses": self._responses(name), "recipes": self._recipes(name)}
            for name in self.datasets
        }

    def _recipes(self, name: str, last: str = "report") -> dict[str, Any]:
        """Return the recipes of the rule `last` and of the rules before it."""
        return {rule: self._recipe(rule, name) for rule in self._rules_up_to(last)}

    @cache  # noqa: B019
    def _recipe(self, rule: str, name: str) -> dict[str, Any]:
        made = self.awaited.get(name, ())
        recipe = _plain(manifest.recipe(rule, self.datasets[name].settings, made))
        # The responses help to tell samples from probes, so another may change what is loaded.
        if rule == "load" and not made:
            recipe["layout"] = {"samples and probes read": self._checked[name].get("layout")}
        return recipe

    @cached_property
    def awaited(self) -> dict[str, set[str]]:
        """By data set, the files that an importing workflow makes. They may be absent or stale."""

        def is_made(file: str) -> bool:
            made = any(rule.is_producer(file) for rule in self._workflow.rules)
            return made or not Path(file).exists()

        found = {
            name: set(filter(is_made, files_in(one.settings).values()))
            for name, one in (self.datasets.items() if self._is_module else ())
        }
        return {name: files for name, files in found.items() if files}

    def files(self, rule: str) -> Callable[[Wildcards], dict[str, str]]:
        """Return the input function for the user's files that `rule` reads."""

        def inputs(wildcards: Wildcards) -> dict[str, str]:
            if self._workflow.is_main_process:
                with _exit_on_mistakes():
                    self.start()
            return files_in(manifest.settings_of(rule, self.datasets[wildcards.dataset].settings))

        return inputs

    def params(self, rule: str) -> Callable[[Wildcards, Any], dict[str, Any]]:
        """Return the function that gives a job of `rule` its params, for `job.Job`.

        Snakemake does not compare the params of a function that takes `input` with those that it
        remembers. That is wanted, because the manifest alone knows what made the outputs.
        """
        return lambda wildcards, input: self._params(rule, dict(wildcards.items()))

    def _params(self, rule: str, wildcards: dict[str, str]) -> dict[str, Any]:
        name, (*before, own) = wildcards["dataset"], self._rules_up_to(rule)
        earlier = before and self.record(before[-1]).format(**self._with_batch(wildcards))
        return {
            "outdir": str(self.outdir),
            "settings": _plain(manifest.settings_of(own, self.datasets[name].settings)),
            "responses": self._responses(**wildcards),
            "rule": own,
            "to_compile": self._checked[name].get("to_compile", []),
            "recipe": self._recipe(own, name),
            "earlier_record": earlier,
        }

    def _responses(self, dataset: str, batch: str = "", response: str = "") -> list[str]:
        """Return the responses of the job that has these wildcards."""
        named = self.datasets[dataset].responses
        if batch:
            return self.batches[dataset][batch]
        return [named[response]] if response else list(named.values())

    def _with_batch(self, wildcards: Mapping[str, str]) -> dict[str, str]:
        """Add the batch to the wildcards of a job for one response."""
        name = wildcards["dataset"]
        response = self.datasets[name].responses.get(wildcards.get("response", ""))
        own = (batch for batch, held in self.batches[name].items() if response in held)
        return {"batch": next(own, ""), **wildcards}

    def batch_file(self, pattern: str) -> Callable[[Wildcards], str]:
        """Return the input function that fills `pattern` with the batch of the job's response."""
        return lambda wildcards: pattern.format(**self._with_batch(dict(wildcards.items())))

    def threads(self, wildcards: Wildcards) -> int:
        """Return at most one thread for each fold, and one for the fit to all samples."""
        name, cores = wildcards.dataset, self._schedule["cores"]
        most = self.datasets[name].settings["folds"] + 1
        if cores is None or len(self.batches[name][wildcards.batch]) < FEWEST:
            return most
        # Whole jobs side by side use the cores better than the folds of one job do.
        return max(1, min(most, cores // sum(map(len, self.batches.values()))))

    def resource(self, estimate: Callable[..., int], rule: str) -> Callable[..., int]:
        """Return the function for a resource of `rule`, which doubles `estimate` on each retry."""

        def amount(wildcards: Wildcards, threads: int, attempt: int) -> int:
            name = wildcards.dataset
            size = Size(**self._checked[name].get("size", {}))
            n = len(self.batches[name].get(wildcards.get("batch"), [None]))
            first = estimate(rule, size, self.datasets[name].settings, threads, n)
            return first * 2 ** (attempt - 1)

        return amount

    def _rules_up_to(self, last: str) -> tuple[str, ...]:
        """The check stands alone, and `report_batch` does the work of `report` for a batch."""
        last = last.removesuffix("_batch")
        return self._rules[: self._rules.index(last) + 1] if last in self._rules else (last,)


def _plain(value: Any) -> Any:
    """Return `value` as it would come back from a JSON file."""
    return json.loads(json.dumps(value, default=str))


@contextmanager
def _exit_on_mistakes() -> Iterator[None]:
    """End with the message of an `InputError`, which Snakemake would wrap in a traceback."""
    try:
        yield
    except InputError as error:
        sys.exit(announcement(str(error)))
