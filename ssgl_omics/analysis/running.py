"""What the functions in `tl` share: going through the classes, storing, and telling the user."""

import logging
from collections.abc import Callable, Iterable

from anndata import AnnData

from ssgl_omics import results
from ssgl_omics.analysis.fitting import Parts, with_options
from ssgl_omics.findings import Findings, announce
from ssgl_omics.inference.methods import PANEL_SIZE
from ssgl_omics.results import Classes, Result
from ssgl_omics.study import Study, study_of

logger = logging.getLogger("ssgl_omics")


def extend(adata: AnnData, key: str, step: Callable[[Parts], object], copy: bool) -> AnnData | None:
    """Let `step` add to the result under `key` or, of three classes or more, to the classes'."""
    stored = {own: results.load(adata, own) for own in results.keys_of(adata, key)}
    parts = [(result, study_of(adata, result)) for result in stored.values()]
    for result, study in parts:
        result.keep("reading again", study.findings)
    step(with_options(parts, panel_size=stored_panel_size(stored.values())))
    return finish(adata, key, results.load_classes(adata, key), stored, copy)


def extend_each(
    adata: AnnData, key: str, step: Callable[[Result, Study], object], copy: bool
) -> AnnData | None:
    """Do as `extend`, with a step that takes the classes one at a time."""
    return extend(adata, key, lambda parts: [step(*part) for part in parts], copy)


def stored_panel_size(stored: Iterable[Result]) -> int:
    return next((result.panel.size for result in stored if result.panel), PANEL_SIZE)


def finish(
    adata: AnnData, key: str, classes: Classes | None, parts: dict[str, Result], copy: bool
) -> AnnData | None:
    """Store an analysis, and announce its new findings. What the classes share comes once."""
    stored = results.store_all(adata, key, classes, parts, copy)
    announce(finding for result in parts.values() for finding in result.unannounced)
    return stored


def announce_studies(studies: Iterable[Study], key: str) -> None:
    """Announce the findings of reading now, so that the user need not wait for the fits."""
    findings = check_key(key)
    for study in studies:
        findings.extend(study.findings)
        sizes = len(study.probes), len(study.task.X)
        logger.info("Explaining %s with %d probes in %d samples.", study.response.name, *sizes)
    announce(findings)


def check_key(key: str) -> Findings:
    """Look for a slash, which files cannot hold. It is not refused, being harmless in memory."""
    findings = Findings()
    if "/" in key:
        findings.add("key_with_slash", key=key)
    return findings
