"""Draws the conclusions from the stored results. No other module sets a result against a margin."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, cast

import pandas as pd
from anndata import AnnData
from scipy.special import ndtr, stdtrit

from ssgl_omics import results
from ssgl_omics.findings import Finding
from ssgl_omics.inference.methods import (
    CORE,
    CORE_LIST,
    GIVEN_LIST,
    LEAD,
    METHODS,
    NO_RULE,
    PANEL,
    Gives,
    method_named,
)
from ssgl_omics.inference.validation import ENDS, mean_and_se
from ssgl_omics.pp.history import filter_of
from ssgl_omics.results import Enrichment, MethodFit, Result
from ssgl_omics.results.classes import HeldOutClasses, validated_accuracy
from ssgl_omics.verdict.record import (
    CLEAR_MARGIN,
    NEGLIGIBLE,
    STABLE,
    AccuracyVerdict,
    CohortVerdict,
    NamedEffect,
    PanelVerdict,
    PosteriorVerdict,
    PredictionVerdict,
    Row,
    SelectionVerdict,
    StabilityVerdict,
    TermVerdict,
    ThemeVerdict,
    Verdict,
    WhyEmpty,
)
from ssgl_omics.verdict.vocabulary import Vocabulary, group_names, panel_rows

_LEAST_SHARE = 0.1  # From this probability on, a further probe counts toward its gene.
_NOTABLE_GAP = 0.05  # A predicted chance that is off by less is good enough.


def decide(adata: AnnData, key: str = "ssgl") -> Verdict:
    """Return the verdict on the analysis under `key`, from whichever of its steps have run."""
    if not (classes := results.load_classes(adata, key)):
        return _of_one_model(adata, key)
    parts = {n: replace(_of_one_model(adata, own), class_name=n) for n, own in classes.items()}
    first, scores, accuracy, best, winners = parts[classes.names[0]], {}, None, None, []
    panel = first.panel and PanelVerdict(first.panel.genes, bool(first.panel.genes))
    if all(part.prediction for part in parts.values()):
        held_out = HeldOutClasses(adata, key)
        scores = _by_method(table := held_out.comparison().eval("score = accuracy"))
        # A class that a fold is rich in is rare in its training set, so the fitted baseline may do
        # worse than naming the largest class.
        largest = max(part.n_positive for part in parts.values()) / first.n_samples
        fitted = scores["covariates"]["accuracy"] if first.words.covariates else 0
        accuracy = AccuracyVerdict(max(fitted, largest), by_covariates=fitted > largest)
        ahead = table[(table["accuracy_lower"] > accuracy.baseline) & (table["rule"] != NO_RULE)]
        best, winners = best_row(ahead if len(ahead) else table), list(ahead["method"])
        if panel and PANEL.name in scores:
            right = {n: p.argmax(1) == held_out.observed for n, p in held_out.probabilities.items()}
            loss, se = mean_and_se(1.0 * right[best["method"]] - right[PANEL.name], held_out.units)
            panel = _judged(panel, scores, best, loss > CLEAR_MARGIN * se, PANEL.name in winners)
        panel = panel and replace(panel, offered=panel.offered and bool(winners))
    assert first.selection
    stored = [results.load(adata, own) for own in classes.keys]
    validated = validated_accuracy(stored)
    return Verdict(
        words=first.words,
        settings=classes.settings,
        n_samples=first.n_samples,
        n_donors=first.n_donors,
        n_averaged=first.n_averaged,
        findings=results.findings_of(adata, key),
        scores=scores,
        best=best,
        predicts=bool(winners),
        panel=panel,
        hand_picked=first.hand_picked,
        beats_baseline=first.selection.method.name in winners,
        classes=parts,
        accuracy=accuracy,
        second_cohort_accuracy=validated,
        second_cohort=_cohort_of_classes(stored, first, validated, best) if validated else None,
    )


def _cohort_of_classes(
    stored: list[Result], part: Verdict, accuracies: list[Row], best: Row | None
) -> CohortVerdict:
    """Judge the accuracy over all classes. `part` is the verdict on any one of the `stored`."""
    result = stored[0]
    rows = {r["method"]: r | {f"score{e}": r[f"accuracy{e}"] for e in ENDS} for r in accuracies}
    own = rows.get(best["method"] if best else result.validated.featured) or next(
        iter(rows.values())
    )
    # In another mix of classes, even a random guess can beat naming the training's largest one.
    sizes = [one.validated.predictions["observed"].sum() for one in stored]
    largest = rows["mean"] | {"score": max(sizes) / sum(sizes)}
    baseline = max(largest, rows[part.words.baseline], key=lambda row: row["score"])
    low, high = (own[f"score{end}"] - baseline["score"] for end in ENDS[1:])
    assert part.second_cohort
    return replace(
        part.second_cohort,
        own=own,
        baseline=baseline,
        panels={way: rows[row] for row, way in panel_rows(result).items() if row in rows},
        standing=_standing(low, high, 0),
        miscalibrated=[],
    )


def _standing(low: float, high: float, margin: float) -> str:
    """Judge a gain over the baseline by the limits of its interval."""
    return "better" if low > margin else "worse" if high < -margin else "unclear"


def _of_one_model(adata: AnnData, key: str) -> Verdict:
    result, findings = results.load(adata, key), results.findings_of(adata, key)
    words, selection, data = Vocabulary.of(result), _selection(result), result.data
    scores = _by_method(scored(result)) if result.comparison else {}
    fit = result.fit(selection.method.name)
    named, posterior = _from_posterior(result, fit) if result.posterior else ([], None)
    named = named if posterior else _effects(featured(fit), fit)
    prediction = _prediction(result, words.baseline) if scores else None
    stored = result.enrichment
    left_out = result.comparison.left_out if result.comparison else {}
    samplers = [method.name for method in METHODS if Gives.PROBABILITIES in method.gives]
    outlier_driven: dict[str, str] = {}
    for table in (one.rests_on for one in result.fits.values() if one.rests_on is not None):
        for gene, samples in zip(table["gene"], table["rests_on"], strict=True):
            outlier_driven.setdefault(gene, samples)
    return Verdict(
        words=words,
        settings=result.settings,
        n_samples=data.n_samples,
        n_donors=len(set(data.donors or [])),
        n_averaged=data.n_averaged,
        n_positive=int((data.values if data.event is None else data.event).sum()),
        findings=findings,
        scores=scores,
        best=prediction.best if prediction else None,
        predicts=bool(prediction and prediction.winners),
        panel=_panel(result, scores, prediction) if PANEL.name in result.fits else None,
        hand_picked=bool(filter_used(adata, result).get("by_hand")),
        beats_baseline=bool(scores) and _beats(scores[selection.method.name], words.baseline),
        named=named,
        outlier_driven=outlier_driven,
        selection=selection,
        posterior=posterior,
        no_posterior=next((left_out[name] for name in samplers if name in left_out), ""),
        prediction=prediction,
        second_cohort=_second_cohort(result, words, findings) if result.validation else None,
        themes=themes_of(stored) if stored else None,
        terms=terms_of(stored, pathways=words.pathways) if stored else None,
        not_enriched=str(adata.uns.get("ssgl_workflow", {}).get("enrichment_skipped") or ""),
    )


def scored(result: Result) -> pd.DataFrame:
    """Return the comparison with each row's `score`, the figure that `Vocabulary.measure` names."""
    table, words = result.compared.table, Vocabulary.of(result)
    n_donors = len(set(result.data.donors or []))
    # With few donors a standard error is itself uncertain, which the t distribution allows for.
    margin = stdtrit(n_donors - 1, ndtr(CLEAR_MARGIN)) if n_donors else CLEAR_MARGIN
    table = table.assign(clear_margin=margin)
    if ranking := words.ranking.lower():  # The first release has only the pooled one.
        return table.assign(
            score=table.get(f"{ranking}_within_folds", table[ranking]).fillna(table[ranking])
        )
    baseline = _by_method(table)[words.baseline]["cv_error"]
    return table.assign(score=1 - table["cv_error"] / baseline)


def _panel(
    result: Result, scores: dict[str, Row], prediction: PredictionVerdict | None
) -> PanelVerdict:
    genes = _names(result.fit(PANEL.name).selected)
    panel = PanelVerdict(genes, bool(genes and (not prediction or prediction.winners)))
    if not prediction or PANEL.name not in scores:
        return panel
    is_behind = any(row["method"] == PANEL.name for row in prediction.behind)
    return _judged(panel, scores, prediction.best, is_behind, PANEL.name in prediction.winners)


def _judged(
    panel: PanelVerdict, scores: dict[str, Row], best: Row, is_behind: bool, beats_baseline: bool
) -> PanelVerdict:
    standing = "best" if best["method"] == PANEL.name else "behind" if is_behind else "tie"
    return replace(panel, row=scores[PANEL.name], standing=standing, beats_baseline=beats_baseline)


def filter_used(adata: AnnData, result: Result) -> Mapping[str, Any]:
    """Return the record of the filter that preceded the fit.

    Format 1 kept none with the fit. The AnnData's then stands in, unless the filter ran again and
    now keeps other probes.
    """
    data, candidates = result.data, cast(Any, adata.var.get(f"{result.key}_candidate"))
    if data.filter is not None or "ssgl_keep" not in adata.var or candidates is None:
        return data.filter or {}
    excluded = adata.var_names.isin([*data.left_out, *result.lead.constant_probes])
    kept = adata.var["ssgl_keep"] & ~excluded
    missed, added = (kept & ~candidates).any(), int((candidates & ~kept).sum())
    # A listed pair brings its probes along, and probes in no pathway stay out.
    pairs = result.settings.interactions
    n_listed = len(pairs) if isinstance(pairs, list) else int(isinstance(pairs, str))
    agrees = added <= 2 * n_listed and (result.gene_sets is not None or not missed)
    return filter_of(adata) if agrees else {}


def featured(fit: MethodFit) -> pd.DataFrame:
    """Return the groups in the core or, if the slab was switched off, all selected ones."""
    return fit.selected if fit.chosen["theta"] == 0 else fit.selected.query(f"tier == '{CORE}'")


def _selection(result: Result) -> SelectionVerdict:
    method = result.giving(Gives.CORE)[0]
    fit = result.fit(method.name)
    in_core = fit.selected["tier"] == CORE
    return SelectionVerdict(
        method=method,
        core=_names(fit.selected[in_core]),
        supporting=_names(fit.selected[~in_core]),
        n_core=int(in_core.sum()),
        n_supporting=int((~in_core).sum()),
        slab_off=bool(fit.chosen["theta"] == 0),
        converged=fit.converged,
        why_empty=why_empty(fit),
        stability=_stability(result, fit) if result.stability else None,
    )


def why_empty(fit: MethodFit) -> WhyEmpty | None:
    """Return why the search chose no gene, or None if it chose some or there was no search."""
    if (table := fit.cv_results) is None or len(fit.selected):
        return None
    with_genes = table[table["converged"] & (table["n_selected"] > 0)].dropna(subset="cv_error")
    if with_genes.empty:
        return WhyEmpty("unconverged")
    best = with_genes.sort_values("cv_error", kind="stable").iloc[0]
    if best["cv_error"] >= fit.chosen["cv_error"]:
        return WhyEmpty("no_better")
    reason = "no_signal" if fit.safeguard == "no_signal" else "simpler"
    return WhyEmpty(reason, int(best["n_selected"]))


def _stability(result: Result, fit: MethodFit) -> StabilityVerdict:
    groups, stored = featured(fit), result.resampled
    shares = stored.table.set_index("probe")["stability"].reindex(groups["probe"]).to_numpy()
    # One sample is in most subsamples, so an effect that rests on it only seems to be stable.
    on_few = [] if fit.rests_on is None else fit.rests_on["probe"]
    return StabilityVerdict(
        n_subsamples=stored.n_subsamples,
        shares=shares.tolist(),
        n_stable=int((shares >= STABLE).sum()),
        stable=_names(groups[shares >= STABLE]),
        outlier_driven=_names(groups[groups["probe"].isin(on_few)]),
        n_replaceable=int(groups["probe"].isin(stored.stand_ins["probe"]).sum()),
    )


def _from_posterior(
    result: Result, selector: MethodFit
) -> tuple[list[NamedEffect], PosteriorVerdict]:
    """Return the probable effects, and what else the posterior says, also of `selector`'s core."""
    method, stored = result.giving(Gives.PROBABILITIES)[0], result.sampled
    fit, table = result.fit(method.name), stored.probabilities
    # The probes of one gene share its probability, so a gene may be probable though no probe is.
    genes = table[(table["probability"] > _LEAST_SHARE) | ~table["gene"].duplicated()]
    genes = genes.sort_values("gene_probability", ascending=False, kind="stable")
    probable = genes[genes["gene_probability"] > 0.5]
    core = selector.selected[selector.selected["tier"] == CORE]
    unnamed = core[~core["gene"].isin(probable["gene"])]
    in_a_set = unnamed["gene"].isin(stored.credible_sets["gene"])
    sets = [_names(members) for _, members in stored.credible_sets.groupby("set")]
    return _effects(probable, fit), PosteriorVerdict(
        method=method,
        likeliest=_effects(genes.head(1), fit)[0],
        ambiguous_sets=[own for own in sets if own[1:] and not set(own) <= set(_names(probable))],
        correlated=_names(unnamed[in_a_set]),
        unconfirmed=_names(unnamed[~in_a_set]),
        at_most=table["probability"][table["probe"].isin(unnamed["probe"][~in_a_set])].max(),
        missed=_names(probable[~probable["gene"].isin(core["gene"])]),
        background_share=stored.background_share,
        gene_share=stored.gene_share,
        converged=stored.converged,
        chain_gap=stored.chain_gap,
        n_sweeps=stored.n_sweeps,
    )


def _effects(groups: pd.DataFrame, fit: MethodFit) -> list[NamedEffect]:
    return [
        NamedEffect(
            name=name,
            kind=row["kind"],
            n_groups=int((groups["gene"] == row["gene"]).sum()),
            probability=row.get("gene_probability"),
            leading_genes=leading_genes(fit, row["probe"]),
        )
        for name, row in zip(_names(groups), _rows(groups.drop_duplicates("gene")), strict=True)
    ]


def leading_genes(fit: MethodFit, pathway: str) -> list[str]:
    """Return the fewest genes that carry half of a pathway's effect. Other groups have none."""
    if (table := fit.leading_genes) is None:
        return []
    return list(dict.fromkeys(table["gene"][(table["pathway"] == pathway) & table["leading"]]))


def best_row(comparison: pd.DataFrame) -> Row:
    """Return the row of the method and tuning rule that have the lowest nested error."""
    return min(_rows(comparison[comparison["rule"] != NO_RULE]), key=lambda row: row["cv_error"])


def _margin(row: Row, column: str) -> float:
    """Return what the paired difference in `column` must exceed to be called clear."""
    # Two fits of one model differ by the solver's tolerance, and their standard error is as small.
    return max(row["clear_margin"] * row[f"{column}_se"], NEGLIGIBLE * row["cv_error"])


def _beats(row: Row, baseline: str) -> bool:
    column = f"difference_from_{baseline}"
    return bool(row[column] < -_margin(row, column))


def _prediction(result: Result, baseline: str) -> PredictionVerdict:
    table, gap = scored(result), "difference_from_best"
    best, ranked = best_row(table), table[table["rule"] != NO_RULE].sort_values("cv_error")
    # Each rival counts by its better rule, so that no lead is owed to a rival's cautious rule.
    rivals = _by_method(ranked[ranked["method"] != best["method"]].dropna(subset=gap)).values()
    behind = [row for row in rivals if row[gap] > _margin(row, gap)]
    return PredictionVerdict(
        best=best,
        best_beats_baseline=_beats(best, baseline),
        winners=list(dict.fromkeys(row["method"] for row in _rows(table) if _beats(row, baseline))),
        behind=behind,
        level=[row for row in rivals if row not in behind],
        at_limit=[row["method"] for row in behind if _at_limit(result.fit(row["method"]))],
        lowest_errors={name: row["cv_error"] for name, row in _by_method(ranked).items()},
        duels=[
            row | {"is_clear": abs(row["difference"]) > _margin(row, "difference")}
            for row in _rows(table[table["method"] == LEAD.name])
        ],
    )


def _at_limit(fit: MethodFit) -> bool:
    """Return whether the weakest penalty was the best, as it is when the classes separate."""
    if (table := fit.cv_results) is None or "alpha" not in table:
        return False
    return bool(table["alpha"][table["cv_error"].idxmin()] == table["alpha"].min())


def _second_cohort(result: Result, words: Vocabulary, findings: list[Finding]) -> CohortVerdict:
    stored, measure = result.validated, words.ranking.lower() or "error"
    table = stored.table
    # A gene as the response has two scales, so each row is set against the baseline on its own.
    share = {"score": 1 - table["error"] / (table["error"] - table["error_difference"])}
    ranks = {f"score{end}": table[measure + end] for end in ("", "_lower", "_upper")}
    rows = _by_method(table.assign(**ranks if words.ranking else share))
    own, baseline = rows[stored.featured], rows[words.baseline]
    sign = 1 if words.ranking else -1  # A higher AUC or concordance is a gain, as is a lower error.
    low, high = sorted(sign * own[f"{measure}_difference_{end}"] for end in ("lower", "upper"))
    margin, samples = NEGLIGIBLE * baseline[measure], stored.predictions
    return CohortVerdict(
        own=own,
        baseline=baseline,
        panels={way: rows[row] for row, way in panel_rows(result).items()},
        standing=_standing(low, high, margin),
        n_samples=len(samples),
        n_donors=0 if stored.units is None else len(set(stored.units)),
        miscalibrated=_miscalibrated(stored.calibration, stored.exported),
        n_events=int(samples["event"].sum()) if "event" in samples else None,
        n_shared=len(stored.shared),
        has_warnings=any(one.is_warning and one.step == "validation" for one in findings),
    )


def _miscalibrated(calibration: pd.DataFrame | None, method: str) -> list[Row]:
    """Return the rows in which the mean predicted chance is clearly and notably off."""
    if calibration is None:
        return []
    own = calibration[(calibration["method"] == method) & (calibration["group"] == "all")]
    clear = "(predicted < observed_lower or predicted > observed_upper)"
    return _rows(own.query(f"{clear} and abs(predicted - observed) > {_NOTABLE_GAP}"))


def themes_of(stored: Enrichment) -> ThemeVerdict:
    """Return the themes. An earlier release stored none."""
    if (table := stored.themes) is None:
        note = stored.no_themes or "An earlier release made this result. Run so.tl.enrich again."
        return ThemeVerdict(_noun(stored), [], 0, note)
    themes = _rows(table[table["theme"] == table["term"]])
    return ThemeVerdict(_noun(stored), themes, len(table), "")


def terms_of(stored: Enrichment, name: str = LEAD.name, pathways: bool = False) -> TermVerdict:
    """Return the enrichment of one gene list. A list that was not tested has no counts.

    A user's own list takes the place of SSGL's. `pathways` says whether the fit selected gene sets.
    """
    name = GIVEN_LIST if name == LEAD.name and stored.settings["genes"] == GIVEN_LIST else name
    method = None if name == GIVEN_LIST else LEAD if name == CORE_LIST else method_named(name)
    if method is None:
        tested = GIVEN_LIST
    elif name == LEAD.name and stored.settings["genes"] == "stable":
        tested = "stable"
    elif pathways and method.grouped:
        tested = "leading"
    else:
        ranked = Gives.PROBABILITIES in method.gives
        tested = CORE if name == CORE_LIST else "most probable" if ranked else "selected"
    counts, table = {row["name"]: row for row in _rows(stored.coverage)}, stored.terms_of_lists
    return TermVerdict(
        name=name,
        method=method,
        noun=_noun(stored),
        tested=tested,
        own=counts.get(name, {}),
        universe=counts["universe"],
        terms=_rows(table[table["method"] == name].sort_values(["fdr", "p_value"])),
        note=stored.notes.get(name, ""),
    )


def _noun(stored: Enrichment) -> str:
    return "gene set" if stored.settings["enricher"] == "gmt" else "term"


def _names(groups: pd.DataFrame) -> list[str]:
    return group_names(groups.drop_duplicates("gene"))


def _rows(table: pd.DataFrame) -> list[Row]:
    return cast(list[Row], table.to_dict("records"))


def _by_method(table: pd.DataFrame) -> dict[str, Row]:
    """Return each method's first row. In a stored comparison, that is of the chosen rule."""
    return {row["method"]: row for row in _rows(table.drop_duplicates("method"))}
