"""The verdict on one analysis as plain values, for the index, its tables and the terminal."""

from typing import Any

from anndata import AnnData

from ssgl_omics.findings import NOTE, finding
from ssgl_omics.pipeline.steps.edges import edges
from ssgl_omics.verdict.deciding import decide
from ssgl_omics.verdict.wording import opening, say


def summarize(adata: AnnData) -> dict[str, Any]:
    """Return the analysis's row of ``responses.tsv``, with its answer, warnings and edges.

    A screen has no comparison, so all that would rest on one is None.
    """
    verdict = decide(adata)
    selections = [part.selection for part in verdict.parts if part.selection]
    posteriors = [part.posterior for part in verdict.parts if part.posterior]
    shown, term = verdict.scores.get(selections[0].method.name, {}), verdict.top_term
    best, panel = (
        verdict.best or {},
        verdict.panel if verdict.panel and verdict.panel.offered else None,
    )
    heard = [one for one in verdict.findings if one.code not in finding.silenced]
    return {
        "answer": "\n".join(opening(verdict)[:-1]) if best else say("terminal.screened", verdict),
        "named": list(dict.fromkeys(one.name for part in verdict.parts for one in part.named)),
        "warnings": [f"{one} [{one.code}]" for one in heard if one.is_warning],
        "notes": [f"{one} [{one.code}]" for one in heard if one.severity == NOTE],
        "family": "multinomial" if verdict.classes else verdict.words.family.family,
        "n_samples": verdict.n_samples,
        "n_selected": sum(one.n_core + one.n_supporting for one in selections),
        "n_core": sum(one.n_core for one in selections),
        "cv_error": shown.get("cv_error"),
        "cv_se": shown.get("cv_se"),
        "accuracy": shown.get("accuracy"),
        **{f"{name}_error": row["cv_error"] for name, row in verdict.scores.items()},
        "baseline_error": verdict.scores.get(verdict.words.baseline, {}).get("cv_error"),
        "beats_baseline": verdict.beats_baseline if best else None,
        "predicts": verdict.predicts if best else None,
        "measure": verdict.measure if best else None,
        "best_method": best.get("method"),
        "best_score": best.get("score"),
        "second_cohort_score": verdict.second_cohort and verdict.second_cohort.own["score"],
        "second_cohort_standing": verdict.second_cohort and verdict.second_cohort.standing,
        "hand_picked": verdict.hand_picked,
        "panel_size": panel and len(panel.genes),
        "panel_genes": panel and ", ".join(panel.genes),
        "panel_score": panel and panel.row and panel.row["score"],
        "panel_standing": panel and panel.standing,
        "background_share": verdict.posterior and verdict.posterior.background_share,
        "posterior_converged": all(one.converged for one in posteriors) if posteriors else None,
        "top_term": term and (term["name"] or term["term"]),
        "top_term_fdr": term and term["fdr"],
        "edges": edges(adata),
    }
