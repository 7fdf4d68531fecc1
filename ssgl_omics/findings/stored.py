"""The findings of the steps before a fit, which stay with the AnnData. A fit keeps its own."""

import json
from collections.abc import Iterable
from typing import TYPE_CHECKING

from ssgl_omics.findings.finding import Finding, Findings

if TYPE_CHECKING:
    from anndata import AnnData

SLOT = "ssgl_findings"  # in `uns`, as JSON
_EARLIER_CHOICES, _EARLIER_LEFT_OUT = "ssgl_guesses", "ssgl_left_out"


def record(adata: "AnnData", step: str, findings: Iterable[Finding]) -> None:
    """Store `findings` in `adata`, in place of those that `step` made before."""
    stored = _stored(adata)
    stored.replace_step(step, findings)
    adata.uns[SLOT] = stored.to_json()
    for slot in (_EARLIER_CHOICES, _EARLIER_LEFT_OUT):
        adata.uns.pop(slot, None)


def recorded(adata: "AnnData") -> Findings:
    """Return the findings of all steps before a fit, also those that earlier releases stored."""
    findings = _stored(adata)
    said = set(map(str, findings))
    for step, slot in (("read", "read_notes"), ("workflow", "ssgl_notes")):
        stored = adata.uns.get(slot, [])
        sentences = [stored] if isinstance(stored, str) else stored
        unsaid = [text for text in sentences if text not in said]
        findings.extend(Findings.of_earlier_release(step, notes=unsaid))
        said.update(unsaid)
    return findings


def _stored(adata: "AnnData") -> Findings:
    findings = Findings()
    for step, choices in adata.uns.get(_EARLIER_CHOICES, {}).items():
        findings.extend(Findings.of_earlier_release(step, choices))
    for stage, reason, n, names in json.loads(str(adata.uns.get(_EARLIER_LEFT_OUT, "[]"))):
        findings.add("samples_left_out", stage=stage, reason=reason, n=n, names=names)
    findings.extend(Findings.from_json(adata.uns.get(SLOT, "[]")))
    # Reading came first, whatever order an h5ad file or a second reading has left.
    return Findings(sorted(findings, key=lambda one: one.step != "read"))
