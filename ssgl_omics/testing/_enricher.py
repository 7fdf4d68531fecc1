"""The conformance check for enrichers."""

from collections.abc import Mapping, Set
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import zscore

from ssgl_omics.hooks.enricher import CheckedEnricher, Expression
from ssgl_omics.hooks.specs import Factory
from ssgl_omics.results.storable import storable
from ssgl_omics.testing._trial import N_SAMPLES, Trial, trial_of

_MOST_GENES = 2000  # This keeps the check quick on a whole genome's annotations.
_KEEP_NOTHING = "Change nothing on self in a test, and seed random numbers anew in each call."
_PLAIN_TEXT = "Keep control characters out of its text."


def check_enricher(enricher: str | Factory, *, options: Mapping[str, Any] | None = None) -> None:
    """Raise a `PluginError` unless the enricher's tables are consistent and can be saved.

    Its ``test`` is tried on studies and universes drawn from its own `known_genes`. Counts must
    agree with each other and respect the universe. Its ``associate`` is tried on noise, and must
    give the right direction to a term that is then made to rise, or to fall. No table may depend on
    an earlier test. Whether the p-values suit your method is for your own tests.

    Parameters
    ----------
    enricher
        Its name, or the class or function that builds it.
    options
        Passed to the enricher, with its files: ``{"annotations": "sets.gmt"}``.

    Returns
    -------
    None
        The check returns only if the plugin conforms.

    Examples
    --------
    >>> from ssgl_omics.testing import check_enricher
    >>> sets = genes.columns[:100].to_frame(name="gene").assign(term=list("ABCDE") * 20)
    >>> sets.to_csv("sets.csv", index=False)
    >>> check_enricher("gmt", options={"annotations": "sets.csv"})
    """
    with trial_of("enricher", enricher) as trial:
        plugin = CheckedEnricher(trial.name, options or {})
        genes = sorted(set(plugin.known_genes.values()))
        trial.require(
            len(genes) >= 4,
            f"it knows {len(genes)} genes, too few to try it on",
            "Return every annotated gene from known_genes, and pass its files in `options`.",
        )
        fresh = CheckedEnricher(trial.name, options or {})
        if "lists" in plugin.tests:
            _check_lists(trial, plugin, fresh, genes)
        if "themes" in plugin.tests:
            _check_themes(trial, plugin, fresh, genes)


def _check_themes(
    trial: Trial, plugin: CheckedEnricher, fresh: CheckedEnricher, genes: list[str]
) -> None:
    drawn = sorted(_cases(genes)["an ordinary study"][1])
    table = trial.run("with noise", "", plugin.associate, _expression(drawn, [], 0))
    trial.require(
        len(table),
        "associate finds no term to test",
        "Return every term, significant or not, and try it on larger gene sets.",
    )
    term, members = table.loc[table["genes"].map(len).idxmin(), ["term", "genes"]]
    for slope, moves in ((3, "rise"), (-3, "fall")):
        planted = _expression(drawn, list(members), slope)
        found = trial.run(f"with genes that {moves}", "", plugin.associate, planted)
        trial.require(
            (found.loc[found["term"] == term, "effect"] * slope > 0).any(),
            f"the genes of {term!r} {moves} with the response, but its 'effect' does not say so",
            "Make the effect positive for genes that rise, and negative for genes that fall.",
        )
    again = fresh.associate(_expression(drawn, list(members), slope))
    trial.require_same(
        found.sort_values("term").select_dtypes("number").to_numpy(),
        again.sort_values("term").select_dtypes("number").to_numpy(),
        "what associate returns depends on the earlier tests, or on chance",
        _KEEP_NOTHING,
    )
    trial.saved_and_read(
        "the table of associate",
        _PLAIN_TEXT,
        lambda: storable(table.drop(columns=["genes", "leading"])),
    )


def _expression(genes: list[str], moving: list[str], slope: float) -> Expression:
    """Return noise in which the genes `moving` follow the response, and one is not annotated."""
    names, rng = pd.Index([*genes, "not annotated"]), np.random.default_rng(0)
    response = zscore(rng.normal(size=N_SAMPLES))
    signal = slope * np.outer(response, names.isin(moving))
    values = pd.DataFrame(zscore(signal + rng.normal(size=signal.shape)), columns=names)
    return Expression(values, response, np.arange(N_SAMPLES), N_SAMPLES - 1)


def _check_lists(
    trial: Trial, plugin: CheckedEnricher, fresh: CheckedEnricher, genes: list[str]
) -> None:
    cases, tables = _cases(genes), {}
    for case, (study, universe) in cases.items():
        tables[case] = trial.run(f"with {case}", "", plugin.test, study, universe)
        _check_table(trial, case, tables[case], study, universe)
    trial.require(
        any(len(table) for table in tables.values()),
        "it finds no term, even when the study is the whole universe",
        "Return every term with a hit, significant or not, and try it on larger gene sets.",
    )
    for case in reversed(cases):
        both = [
            table.set_index(["namespace", "term"])
            for table in (tables[case], fresh.test(*cases[case]))
        ]
        # A term that only one table has gets NaN in the other, which equals nothing.
        one, other = both[0].select_dtypes("number").align(both[1].select_dtypes("number"))
        trial.require_same(
            one.to_numpy(float),
            other.to_numpy(float),
            f"its table for {case} depends on the earlier tests, or on chance",
            _KEEP_NOTHING,
        )
    table = max(tables.values(), key=len)
    trial.saved_and_read(
        "its table",
        _PLAIN_TEXT,
        lambda: storable(table.assign(genes=table["genes"].map(", ".join))),
    )


def _cases(genes: list[str]) -> dict[str, tuple[set[str], set[str]]]:
    """Return pairs of a study and a universe, by their description."""
    drawn = [genes[at] for at in np.random.default_rng(0).permutation(len(genes))[:_MOST_GENES]]
    half, few = len(drawn) // 2, max(2, len(drawn) // 10)
    return {
        "an ordinary study": (set(drawn[:few]), set(drawn)),
        "a universe of half its genes": (set(drawn[:few]), set(drawn[:half])),
        "a study of one gene": ({drawn[-1]}, set(drawn)),
        "a study that is the whole universe": (set(drawn), set(drawn)),
    }


def _check_table(
    trial: Trial, case: str, table: pd.DataFrame, study: Set[str], universe: Set[str]
) -> None:
    for column in ("term", "name", "namespace"):
        trial.require(
            all(isinstance(text, str) for text in table[column]),
            f"{column!r} holds values that are not text",
            "Return strings, with '' for a missing one.",
        )
    trial.require(
        not table.duplicated(["namespace", "term"]).any(),
        f"with {case}, it lists a term twice",
        "Return one row per term.",
    )
    trial.require(
        all(row.study_hits == len(set(row.genes)) == len(row.genes) for row in table.itertuples()),
        f"with {case}, 'study_hits' is not the number of 'genes'",
        "List and count each study gene of the term once.",
    )
    trial.require(
        (table["universe_size"] <= len(universe)).all(),
        f"with {case}, 'universe_size' exceeds the {len(universe)} genes of the universe",
        "Count only genes in `universe`: a larger background makes terms look enriched.",
    )
    misses = table["study_size"] - table["study_hits"]
    trial.require(
        (
            (table["study_size"] <= len(study))
            & (table["study_hits"] <= table["universe_hits"])
            & misses.between(0, table["universe_size"] - table["universe_hits"])
        ).all(),
        f"with {case}, its counts are not those of a study within a universe",
        "Cut each term down to `universe` before you count its hits there and in `study`.",
    )
