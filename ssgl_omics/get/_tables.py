"""What a result holds, as tables."""

import json
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from ssgl_omics import results
from ssgl_omics.errors import InputError, one_of
from ssgl_omics.inference.methods import LEAD, METHODS, PANEL, Gives
from ssgl_omics.results import Inference, MethodFit, Result
from ssgl_omics.results.classes import HeldOutClasses, by_class, validated_accuracy


@by_class
def selected(adata: AnnData, *, method: str | None = "ssgl", key: str = "ssgl") -> pd.DataFrame:
    """The selected probes, the core and the strongest first. ``method=None`` lists every method.

    `norm` is the standard deviation of the probe's contribution, in the response's units or
    those of the linear predictor. `kind` is probe, pair (``a:b``) or pathway (its id and name).
    SSGL's rows also have the `tier` (core or supporting), `stability` and `stand_ins` and, with
    `test_all`, `p_value` and `fdr`. Where there is a posterior, all rows have its `probability`.
    The panel's genes stand in the order in which they were chosen, with their `stand_ins`.
    If one or two samples alone make a core or probable probe's effect, `rests_on` names them.
    """
    result, tables = results.load(adata, key), []
    for name in [one.name for one in result.giving(Gives.LIST)] if method is None else [method]:
        table = _table(result.fit(name).selected)
        table.insert(0, "method", name)
        if (few := result.fit(name).rests_on) is not None:
            samples = dict(zip(few["probe"], few["rests_on"], strict=True))
            table["rests_on"] = [samples.get(probe, "") for probe in table["probe"]]
        if name == PANEL.name:
            table["stand_ins"] = _stand_ins_of(table["probe"], _stand_ins(result, name))
        tables.append(_assessed(table, result) if name == LEAD.name else table)
    columns = list(dict.fromkeys(column for table in tables for column in table))
    columns.sort(key=lambda column: column == "tier")  # after those that scripts may count on
    filled = [table for table in tables if len(table)] or tables[:1]
    table = pd.concat(filled, ignore_index=True).reindex(columns=columns)
    if result.posterior:
        known = result.posterior.probabilities.set_index("probe")["probability"]
        table["probability"] = known.reindex(table["probe"].astype(object)).to_numpy()
    return table


@by_class
def probabilities(adata: AnnData, *, key: str = "ssgl") -> pd.DataFrame:
    """Every group's posterior `probability` of an effect of its own, highest first.

    `curve_probability` is that of an effect that bends, and `gene_probability` that any probe of
    the gene acts. ``attrs`` has the shares of the variance after covariates that are
    `background_share` and `gene_share`, and whether it `converged`.
    """
    posterior = results.load(adata, key).sampled
    table = _table(posterior.probabilities)
    table.attrs = {
        n: getattr(posterior, n) for n in ("background_share", "gene_share", "converged")
    }
    return table


@by_class
def credible_sets(adata: AnnData, *, key: str = "ssgl") -> pd.DataFrame:
    """A row for each member of each `set` of correlated groups, the most probable first.

    At least one member acts, with `set_probability`. A sure gene is a set of one.
    """
    return _table(results.load(adata, key).sampled.credible_sets)


@by_class
def stability(adata: AnnData, *, key: str = "ssgl") -> pd.DataFrame:
    """Every group that SSGL selected in some subsample, with its frequency, highest first."""
    return _table(results.load(adata, key).resampled.table)


@by_class
def stand_ins(adata: AnnData, *, method: str = "ssgl", key: str = "ssgl") -> pd.DataFrame:
    """For each `probe` of SSGL or of the panel, the correlated probes that could take its place."""
    return _table(_stand_ins(results.load(adata, key), method))


def tests(adata: AnnData, *, key: str = "ssgl") -> pd.DataFrame:
    """The de-biased test of every group, with the `fdr` over all of them, best first."""
    return _table(_of_all_groups(adata, key, "tests").sort_values("p_value", kind="stable"))


def coefficients(adata: AnnData, *, key: str = "ssgl") -> pd.DataFrame:
    """The de-biased estimate, interval and p-value of every basis term and covariate."""
    return _table(_of_all_groups(adata, key, "coefficients"))


@by_class
def covariates(adata: AnnData, *, method: str = "ssgl", key: str = "ssgl") -> pd.DataFrame:
    """Each covariate's `coefficient`: per unit, or of a `level` against its `reference`."""
    return _table(results.load(adata, key).fit(method).covariates)


@by_class
def leading_genes(adata: AnnData, *, method: str = "ssgl", key: str = "ssgl") -> pd.DataFrame:
    """The genes of each selected pathway, with their `share` of its effect's variance.

    Those marked `leading` are the fewest that reach half.
    """
    fit = results.load(adata, key).fit(method)
    if fit.leading_genes is None:
        raise InputError(f"The fit {key!r} has no gene sets. Pass pathways= to so.tl.ssgl.")
    return _table(fit.leading_genes)


def comparison(adata: AnnData, *, key: str = "ssgl") -> pd.DataFrame:
    """Nested errors by method and rule, and last the error of predicting the mean.

    `cv_error` is the held-out loss, and `n_selected` counts the groups on all samples. An `_se`
    is a standard error. `difference_from_mean` and `_from_covariates` are against the baselines.
    `difference` is the row's error minus SSGL's under the same rule, paired by sample; for SSGL,
    minus the group lasso's. `n_shared` counts the probes that those two select.
    `difference_from_best` is against the method and rule of lowest error. `tuning_error` is
    optimistic. Covariates add a baseline of their own. Classes add `auc` and survival
    `concordance`, pooled over the folds, and the same `_within_folds`. Of three classes or more,
    the first rows have no `class`: they are of all together, with each method's `accuracy`.
    """
    if not results.load_classes(adata, key):
        return _table(results.load(adata, key).compared.table)
    overall = HeldOutClasses(adata, key).comparison()
    return pd.concat([overall, by_class(comparison)(adata, key=key)], ignore_index=True)


def confusion(adata: AnnData, *, key: str = "ssgl") -> pd.DataFrame:
    """By `method`, the `n` held-out samples of each `observed` and `predicted` class."""
    return HeldOutClasses(adata, key).confusion()


@by_class
def classes(adata: AnnData, *, key: str = "ssgl") -> pd.DataFrame:
    """Of three classes or more: each `class`, its `n_samples`, and the `key` of its own result."""
    if not (data := results.load(adata, key).data).classes or data.event is not None:
        raise InputError(f"The fit {key!r} has no classes.")
    return pd.DataFrame(
        {"class": data.classes[1:], "n_samples": int(data.values.sum()), "key": key}
    )


def held_out(adata: AnnData, *, key: str = "ssgl") -> pd.DataFrame:
    """Per sample: `observed`, its `fold`, and the nested predictions of each method.

    For classes, `observed` is 1 for the positive one and the predictions are probabilities. For
    survival, it is the time, beside `event`, and they are log relative hazards. Of three classes
    or more, `observed` and the predictions are labels.
    """
    if results.load_classes(adata, key):
        return HeldOutClasses(adata, key).samples()
    result = results.load(adata, key)
    data, known = result.data, {"event": result.data.event, **result.compared.held_out}
    names = ("event", "fold", *(method.name for method in METHODS), "covariates", "mean")
    columns = {name: known[name] for name in names if known.get(name) is not None}
    return pd.DataFrame({"observed": data.values, **columns}, index=data.samples)


def validation(adata: AnnData, part: str = "scores", *, key: str = "ssgl") -> pd.DataFrame:
    """Return how the models of `adata` did in the second cohort of `tl.validate`.

    Parameters
    ----------
    adata
        The data, after serving as the reference of `tl.validate`.
    part
        ``"scores"`` has each method's `error` and any `auc` or `concordance`, and their
        `_difference` from the covariates alone (or else the mean). `ratio` is the adjusted odds,
        hazard or rate ratio per standard deviation of the genes' score. `rescaled` says whether
        the genes were; the panel has a row for either way.

        ``"auc"``, for survival, has the `auc` at each `time`. ``"calibration"`` has the mean
        `predicted` chance of no event by each `time`, or of the positive class, and the `observed`
        one, for all samples and each risk `group`.

        ``"predictions"`` is like `held_out`. ``"features"`` has each method's probes, their
        `match`, how it was found (`by` id or gene, or missing), and their `weight` in the score.
    key
        The `key_added` of the fit.

    Returns
    -------
    The table, with 95% limits as `_lower` and `_upper`. ``attrs`` says why a method is `left_out`,
    which row is the panel as `exported`, how many samples change their risk group by rescaling
    (`n_regrouped`), and what the ratios are `adjusted_for`.
    """
    one_of("part", part, ("scores", "predictions", "features", "auc", "calibration"))
    if results.load_classes(adata, key):
        parts = [results.load(adata, own) for own in results.keys_of(adata, key)]
        done = [one.key for one in parts if one.validation]
        table = by_class(validation, done)(adata, part, key=key)
        overall = validated_accuracy(parts) if part == "scores" else []
        whole = pd.concat([pd.DataFrame(overall), table], ignore_index=True) if overall else table
        whole.attrs = table.attrs
        return whole
    found = results.load(adata, key).validated
    if part == "predictions":
        return found.predictions.set_index("sample")
    if (stored := getattr(found, part)) is None:
        raise InputError(
            f"This validation has no part {part!r}. Only survival has 'auc', and only survival and "
            "classes have 'calibration'. If an earlier release made it, run so.tl.validate again."
        )
    table, facts = _table(stored), ("left_out", "exported", "n_regrouped", "adjusted_for")
    table.attrs = {name: getattr(found, name) for name in facts}
    return table


@by_class
def cv_results(adata: AnnData, *, method: str = "ssgl", key: str = "ssgl") -> pd.DataFrame:
    """One row per candidate of the search; `chosen` marks the fitted model."""
    fit = _tuned(adata, key, method)
    table = _table(fit.cv_results)
    return table.assign(chosen=table.index == fit.best_index)


@by_class
def path(adata: AnnData, *, method: str = "ssgl", key: str = "ssgl") -> pd.DataFrame:
    """Each probe's `norm` on each rung of the path through the fitted model, as a long table."""
    fit = _tuned(adata, key, method)
    rungs, labels = _table(fit.path), np.array(fit.path_labels, dtype=object)
    long = rungs.loc[rungs.index.repeat(len(labels))].reset_index(names="rung")
    genes = np.array(fit.path_genes, dtype=object)
    return long.assign(
        probe=np.tile(labels, len(rungs)),
        gene=np.tile(genes, len(rungs)),
        norm=np.ravel(np.asarray(fit.path_norms)),
    )


def settings(adata: AnnData, *, key: str = "ssgl") -> dict[str, Any]:
    """The arguments that `tl.ssgl` ran with."""
    return json.loads((results.load_classes(adata, key) or results.load(adata, key)).params)


def guesses(adata: AnnData, *, key: str = "ssgl") -> pd.DataFrame:
    """What was decided for you, in reading, preparing and, if there is one, the fit under `key`.

    Each `question` has its `choice`, the `evidence`, the `setting` that overrides it, and whether
    it is `doubtful`.
    """
    rows = [
        (one.question, one.choice, one.evidence, one.remedy, one.is_warning)
        for one in results.findings_of(adata, results.keys_of(adata, key)[0])
        if one.question
    ]
    columns = ["question", "choice", "evidence", "setting", "doubtful"]
    return pd.DataFrame(rows, columns=columns, dtype=object).astype({"doubtful": bool})


def findings(adata: AnnData, *, key: str = "ssgl") -> pd.DataFrame:
    """All that reading, preparing and, if there is one, the fit under `key` had to tell you.

    Each row has a `code`, which `so.silence` takes; a `severity` of info, note or warning; the
    `step` that made it; its `message`; and in `fields` a dict of the facts behind the message.
    """
    return results.findings_of(adata, key).table()


def _table(stored: pd.DataFrame) -> pd.DataFrame:
    return stored.reset_index(drop=True).copy()


def _tuned(adata: AnnData, key: str, method: str) -> MethodFit:
    if (fit := results.load(adata, key).fit(method)).cv_results is None:
        raise InputError(f"The method {method} is not tuned, so it has no search and no path.")
    return fit


def _assessed(table: pd.DataFrame, result: Result) -> pd.DataFrame:
    probes = table["probe"].astype(object)
    if result.stability:
        shares, others = result.stability.table, result.stability.stand_ins
        table["stability"] = shares.set_index("probe")["stability"].reindex(probes).to_numpy()
        table["stand_ins"] = _stand_ins_of(probes, others)
    if result.inference and result.inference.tests is not None:
        tested = result.inference.tests.set_index("probe").reindex(probes)
        table = table.assign(p_value=tested["p_value"].to_numpy(), fdr=tested["fdr"].to_numpy())
    return table


def _stand_ins(result: Result, method: str) -> pd.DataFrame:
    one_of("method", method, (LEAD.name, PANEL.name))
    result.fit(method)  # Its error says how to get that fit.
    return (result.panel if result.panel and method == PANEL.name else result.resampled).stand_ins


def _stand_ins_of(probes: pd.Series, others: pd.DataFrame) -> list[str]:
    return [_in_words(others[others["probe"] == probe]) for probe in probes]


def _in_words(others: pd.DataFrame) -> str:
    rows = zip(others["stand_in"], others["gene"], others["correlation"], strict=True)
    return "; ".join(
        f"{gene} (r = {r:.2f})" if gene == probe else f"{gene} ({probe}, r = {r:.2f})"
        for probe, gene, r in rows
    )


def _of_all_groups(adata: AnnData, key: str, name: str) -> pd.DataFrame:
    inference = results.load(adata, key).inference or Inference()
    if (table := getattr(inference, name)) is None:
        advice = inference.left_out or "Run so.tl.debias first, or set test_all."
        raise InputError(f"The result {key!r} has no test of all groups. {advice}")
    return table
