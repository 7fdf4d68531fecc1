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
    """Return the selected probes, the core and the strongest first.

    Parameters
    ----------
    adata
        The data, after `tl.ssgl`.
    method
        The method whose model to read, as `get.comparison` names it. None lists every method.
    key
        The `key_added` of the analysis.

    Returns
    -------
    pandas.DataFrame
        A row for each selected group. Its `kind` is probe, pair (``a:b``) or pathway (its id and
        name). `norm` is the standard deviation of its contribution, in the units of the response or
        of the linear predictor.

        SSGL's rows also have the `tier` (core or supporting), `stability` and `stand_ins`. With
        `test_all`, they have a `p_value` and an `fdr`. Where there is a posterior, all rows have
        its `probability`. The panel's genes stand in the order in which they were chosen, with
        their `stand_ins`. If one or two samples alone make the effect of a core or probable probe,
        `rests_on` names them.

    Examples
    --------
    >>> core = so.get.selected(adata).query("tier == 'core'")
    >>> "NUSAP1" in core["gene"].tolist()
    True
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
    """Return the probability that each probe, pair or pathway has an effect of its own.

    Parameters
    ----------
    adata
        The data, after `tl.posterior` or `tl.compare`.
    key
        The `key_added` of the analysis.

    Returns
    -------
    pandas.DataFrame
        A row for each group, the highest `probability` first. `curve_probability` is that of an
        effect that bends, and `gene_probability` is the probability that any probe of the gene
        acts.

        In ``attrs``, `gene_share` and `background_share` are shares of the variance that the
        covariates leave, and `converged` says whether the chains agree.

    Examples
    --------
    >>> so.get.probabilities(adata).query("probability > 0.9")["gene"].tolist()
    ['NUSAP1']
    """
    posterior = results.load(adata, key).sampled
    table = _table(posterior.probabilities)
    table.attrs = {
        n: getattr(posterior, n) for n in ("background_share", "gene_share", "converged")
    }
    return table


@by_class
def credible_sets(adata: AnnData, *, key: str = "ssgl") -> pd.DataFrame:
    """Return the sets of correlated genes of which at least one probably acts.

    The data cannot tell the members of a set apart. A sure gene is a set of one.

    Parameters
    ----------
    adata
        The data, after `tl.posterior` or `tl.compare`.
    key
        The `key_added` of the analysis.

    Returns
    -------
    pandas.DataFrame
        A row for each member of each `set`, the most probable first. `set_probability` is the
        probability that at least one member acts.

    Examples
    --------
    >>> members = so.get.credible_sets(adata).groupby("set")["gene"].agg(list)
    >>> ["NUSAP1"] in members.tolist()
    True
    """
    return _table(results.load(adata, key).sampled.credible_sets)


@by_class
def stability(adata: AnnData, *, key: str = "ssgl") -> pd.DataFrame:
    """Return how often SSGL selected each group when it was refitted on subsamples.

    Parameters
    ----------
    adata
        The data, after `tl.ssgl` or `tl.stability`.
    key
        The `key_added` of the analysis.

    Returns
    -------
    pandas.DataFrame
        A row for each group that was ever selected. `stability` is its share of the subsamples, and
        the highest comes first.

    Examples
    --------
    >>> stable = so.get.stability(adata).query("stability >= 0.6")
    """
    return _table(results.load(adata, key).resampled.table)


@by_class
def stand_ins(adata: AnnData, *, method: str = "ssgl", key: str = "ssgl") -> pd.DataFrame:
    """Return the correlated probes that could take the place of each selected one.

    Parameters
    ----------
    adata
        The data, after `tl.ssgl` or `tl.panel`.
    method
        ``"ssgl"`` or ``"panel"``.
    key
        The `key_added` of the analysis.

    Returns
    -------
    pandas.DataFrame
        A row for each selected `probe` and each of its stand-ins, with their `correlation`.

    Examples
    --------
    >>> close = so.get.stand_ins(adata, method="panel").query("correlation > 0.7")
    """
    return _table(_stand_ins(results.load(adata, key), method))


def tests(adata: AnnData, *, key: str = "ssgl") -> pd.DataFrame:
    """Return the de-biased test of every group.

    Parameters
    ----------
    adata
        The data, after `tl.debias`, or `tl.ssgl` with ``test_all=True``.
    key
        The `key_added` of the analysis.

    Returns
    -------
    pandas.DataFrame
        A row for each group, the most significant first, with its `p_value` and the `fdr` over all
        groups.

    Examples
    --------
    >>> significant = so.get.tests(adata).query("fdr < 0.05")[["gene", "p_value", "fdr"]]
    """
    return _table(_of_all_groups(adata, key, "tests").sort_values("p_value", kind="stable"))


def coefficients(adata: AnnData, *, key: str = "ssgl") -> pd.DataFrame:
    """Return the de-biased coefficient of every basis term and covariate.

    Parameters
    ----------
    adata
        The data, after `tl.debias`, or `tl.ssgl` with ``test_all=True``.
    key
        The `key_added` of the analysis.

    Returns
    -------
    pandas.DataFrame
        A row for each coefficient, with its estimate, interval and p-value.

    Examples
    --------
    >>> significant = so.get.coefficients(adata).query("p_value < 0.001")
    """
    return _table(_of_all_groups(adata, key, "coefficients"))


@by_class
def covariates(adata: AnnData, *, method: str = "ssgl", key: str = "ssgl") -> pd.DataFrame:
    """Return the effect of each covariate.

    Parameters
    ----------
    adata
        The data, after `tl.ssgl` with `covariates`.
    method
        The method whose model to read, as `get.comparison` names it.
    key
        The `key_added` of the analysis.

    Returns
    -------
    pandas.DataFrame
        Each covariate's `coefficient`. It is the effect of one unit of a number, or that of a
        category's `level` against its `reference`.

    Examples
    --------
    >>> so.tl.ssgl(cells, "CDK1", covariates=["Media"], folds=3, stability=0)
    >>> effects = so.get.covariates(cells)[["level", "reference", "coefficient"]]
    """
    return _table(results.load(adata, key).fit(method).covariates)


@by_class
def leading_genes(adata: AnnData, *, method: str = "ssgl", key: str = "ssgl") -> pd.DataFrame:
    """Return the genes that carry the effect of each selected pathway.

    Parameters
    ----------
    adata
        The data, after `tl.ssgl` with `pathways`.
    method
        The method whose model to read, as `get.comparison` names it.
    key
        The `key_added` of the analysis.

    Returns
    -------
    pandas.DataFrame
        A row for each gene of each selected pathway, with its `share` of the variance of that
        pathway's effect. The genes marked `leading` are the fewest that reach half.

    Examples
    --------
    >>> sets = {"division": ["NUSAP1", "TOP2A", "RRM2"], "muscle": ["MYH3", "MYOG"]}
    >>> cells.var["ssgl_keep"] = True
    >>> so.tl.ssgl(cells, "CDK1", pathways=sets, folds=3, stability=0)
    >>> leading = so.get.leading_genes(cells).query("leading")
    """
    fit = results.load(adata, key).fit(method)
    if fit.leading_genes is None:
        raise InputError(f"The fit {key!r} has no gene sets. Pass pathways= to so.tl.ssgl.")
    return _table(fit.leading_genes)


def comparison(adata: AnnData, *, key: str = "ssgl") -> pd.DataFrame:
    """Return how well each method predicts samples that it has never seen.

    The errors come from nested cross-validation, so tuning does not flatter them.

    Parameters
    ----------
    adata
        The data, after `tl.compare`.
    key
        The `key_added` of the analysis.

    Returns
    -------
    pandas.DataFrame
        A row for each method and rule. The last row is the baseline that predicts the mean, and
        covariates add a baseline of their own. `cv_error` is the held-out error, and `n_selected`
        counts the groups of the fit to all samples. A column that ends in `_se` is a standard
        error. `tuning_error` is optimistic, because it chose the model.

        `difference_from_mean` and `difference_from_covariates` compare a row with the baselines,
        and `difference_from_best` with the method and rule of lowest error. `difference` is the
        row's error minus SSGL's under the same rule, paired by sample. In SSGL's row, it is SSGL's
        minus the group lasso's. `n_shared` counts the probes that those two both select.

        Classes add the `auc` and survival the `concordance`, both pooled over the folds and
        `_within_folds`. With three classes or more, the first rows have no `class`. They describe
        all classes together, and give each method's `accuracy`.

    Examples
    --------
    >>> errors = so.get.comparison(adata).groupby("method")["cv_error"].first()
    >>> print(errors["ssgl"] < errors["mean"])
    True
    """
    if not results.load_classes(adata, key):
        return _table(results.load(adata, key).compared.table)
    overall = HeldOutClasses(adata, key).comparison()
    return pd.concat([overall, by_class(comparison)(adata, key=key)], ignore_index=True)


def confusion(adata: AnnData, *, key: str = "ssgl") -> pd.DataFrame:
    """Return how often each class was mistaken for each other one.

    Parameters
    ----------
    adata
        The data, after `tl.compare` on three classes or more.
    key
        The `key_added` of the analysis.

    Returns
    -------
    pandas.DataFrame
        For each `method`, the number `n` of held-out samples of each `observed` and `predicted`
        class.

    Examples
    --------
    >>> print(so.get.confusion(states).query("method == 'ssgl'")["n"].sum())
    271
    """
    return HeldOutClasses(adata, key).confusion()


@by_class
def classes(adata: AnnData, *, key: str = "ssgl") -> pd.DataFrame:
    """Return the classes of an analysis of three classes or more.

    Parameters
    ----------
    adata
        The data, after `tl.ssgl` on three classes or more.
    key
        The `key_added` of the analysis.

    Returns
    -------
    pandas.DataFrame
        A row for each `class`, with its `n_samples` and the `key` of its own result. Functions that
        draw one class take that key.

    Examples
    --------
    >>> so.get.classes(states)["n_samples"].tolist()
    [99, 129, 43]
    """
    if not (data := results.load(adata, key).data).classes or data.event is not None:
        raise InputError(f"The fit {key!r} has no classes.")
    return pd.DataFrame(
        {"class": data.classes[1:], "n_samples": int(data.values.sum()), "key": key}
    )


def held_out(adata: AnnData, *, key: str = "ssgl") -> pd.DataFrame:
    """Return each sample's predictions by the models that were fitted without it.

    Parameters
    ----------
    adata
        The data, after `tl.compare`.
    key
        The `key_added` of the analysis.

    Returns
    -------
    pandas.DataFrame
        A row for each sample, with the `observed` response, its `fold`, and a column for each
        method.

        For two classes, `observed` is 1 for the positive one, and the predictions are
        probabilities. For survival, it is the time, beside `event`, and the predictions are log
        relative hazards. For three classes or more, both are labels.

    Examples
    --------
    >>> table = so.get.held_out(adata)
    >>> print(table["observed"].corr(table["ssgl"]) > 0.5)
    True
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
    pandas.DataFrame
        The table, with 95% limits as `_lower` and `_upper`. ``attrs`` says why a method is
        `left_out`, which row is the panel as `exported`, how many samples change their risk group
        by rescaling (`n_regrouped`), and what the ratios are `adjusted_for`.

    Examples
    --------
    Here, half of the cells stand in for a second cohort.

    >>> first, second = cells[::2].copy(), cells[1::2].copy()
    >>> so.tl.ssgl(first, "CDK1", folds=3, stability=0)
    >>> scores = so.tl.validate(second, reference=first)
    >>> predicted = so.get.validation(first, "predictions")
    >>> len(predicted)
    135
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
    """Return every model that the search tried.

    Parameters
    ----------
    adata
        The data, after `tl.ssgl`.
    method
        A method that is tuned by cross-validation: ``"ssgl"``, ``"group_lasso"`` or ``"lasso"``.
    key
        The `key_added` of the analysis.

    Returns
    -------
    pandas.DataFrame
        A row for each candidate, with its settings, size and error. `chosen` marks the fitted
        model.

    Examples
    --------
    >>> chosen = so.get.cv_results(adata).query("chosen")[["n_selected", "cv_error"]]
    """
    fit = _tuned(adata, key, method)
    table = _table(fit.cv_results)
    return table.assign(chosen=table.index == fit.best_index)


@by_class
def path(adata: AnnData, *, method: str = "ssgl", key: str = "ssgl") -> pd.DataFrame:
    """Return how each probe's effect changes as the penalty grows.

    Parameters
    ----------
    adata
        The data, after `tl.ssgl`.
    method
        A method that is tuned by cross-validation: ``"ssgl"``, ``"group_lasso"`` or ``"lasso"``.
    key
        The `key_added` of the analysis.

    Returns
    -------
    pandas.DataFrame
        A long table with each probe's `norm` on each `rung` of the path through the fitted model.

    Examples
    --------
    >>> norms = so.get.path(adata).pivot(index="rung", columns="probe", values="norm")
    """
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
    """Return the arguments that `tl.ssgl` ran with.

    Parameters
    ----------
    adata
        The data, after `tl.ssgl`.
    key
        The `key_added` of the analysis.

    Returns
    -------
    dict
        The value of each argument, by its name.

    Examples
    --------
    >>> print(so.get.settings(adata)["folds"])
    3
    """
    return json.loads((results.load_classes(adata, key) or results.load(adata, key)).params)


def guesses(adata: AnnData, *, key: str = "ssgl") -> pd.DataFrame:
    """Return what was decided for you in reading, preparing and any fit.

    Parameters
    ----------
    adata
        The data, at any step after `so.read`.
    key
        The `key_added` of the analysis.

    Returns
    -------
    pandas.DataFrame
        A row for each `question`, with the `choice`, its `evidence`, the `setting` that overrides
        it, and whether it is `doubtful`.

    Examples
    --------
    >>> to_settle = so.get.guesses(adata).query("doubtful")[["question", "choice", "setting"]]
    """
    rows = [
        (one.question, one.choice, one.evidence, one.remedy, one.is_warning)
        for one in results.findings_of(adata, results.keys_of(adata, key)[0])
        if one.question
    ]
    columns = ["question", "choice", "evidence", "setting", "doubtful"]
    return pd.DataFrame(rows, columns=columns, dtype=object).astype({"doubtful": bool})


def findings(adata: AnnData, *, key: str = "ssgl") -> pd.DataFrame:
    """Return all that reading, preparing and any fit had to tell you.

    Parameters
    ----------
    adata
        The data, at any step after `so.read`.
    key
        The `key_added` of the analysis.

    Returns
    -------
    pandas.DataFrame
        A row for each finding. It has a `code`, which `so.silence` takes, and a `severity` of info,
        note or warning. `step` says where it arose, `message` says it in words, and `fields` is a
        dict of the facts behind the message.

    Examples
    --------
    >>> warnings = so.get.findings(adata).query("severity == 'warning'")["message"]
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
