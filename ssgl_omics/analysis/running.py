"""What the functions in `tl` share: going through the classes, storing, and telling the user."""

import logging
from collections.abc import Callable, Iterable

from anndata import AnnData

from ssgl_omics import results
from ssgl_omics.findings import Findings, announce
from ssgl_omics.results import Classes, Result
from ssgl_omics.study import Study, study_of

logger = logging.getLogger("ssgl_omics")


def extend_each(
    adata: AnnData, key: str, step: Callable[[Result, Study], object], copy: bool
) -> AnnData | None:
    """Let `step` add to the result under `key` or, of three classes or more, to each class's."""
    parts = {own: results.load(adata, own) for own in results.keys_of(adata, key)}
    for result in parts.values():
        study = study_of(adata, result)
        result.keep("reading again", study.findings)
        step(result, study)
    return finish(adata, key, results.load_classes(adata, key), parts, copy)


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
