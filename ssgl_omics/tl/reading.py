"""Reads an AnnData, once, into the study that the settings describe."""

import logging
import warnings
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from ssgl_omics.design.additive import Additive
from ssgl_omics.design.grouping import Grouping
from ssgl_omics.design.pairs import both_names
from ssgl_omics.errors import InputError
from ssgl_omics.inference.task import Task
from ssgl_omics.io.annotations.genes import gene_names
from ssgl_omics.io.expression.values import check_not_infinite, probe_values
from ssgl_omics.pp.checking import sample_findings
from ssgl_omics.pp.filtering import MAX_MISSING, gappy_note
from ssgl_omics.results import GeneSets, Result, Summary
from ssgl_omics.settings import Settings
from ssgl_omics.study.gene_sets import as_groups, sets_among
from ssgl_omics.support.guesses import guess, guessing
from ssgl_omics.support.words import counted
from ssgl_omics.tl.columns import find_column
from ssgl_omics.tl.dropped import note_dropped
from ssgl_omics.tl.gene_checks import check_genes
from ssgl_omics.tl.samples import Samples
from ssgl_omics.tl.scale_checks import check_scale
from ssgl_omics.tl.study import Study

_FEWEST_DONORS = 3
_READ_OTHERWISE = (
    "The fit %r keeps the classes, events, gaps and probes that an earlier release read. They "
    "would now be read otherwise, so check them, or run so.tl.ssgl again."
)
logger = logging.getLogger("ssgl_omics")


def read_study(
    adata: AnnData,
    settings: Settings,
    sets: GeneSets | None = None,
    released: Summary | None = None,
) -> Study:
    """For a new fit: with its guesses, and the checks of its samples, genes and scale."""
    with guessing() as guesses:
        study = _read(adata, settings, sets, released)
        values = study.task.X[study.probes]
        for one in sample_findings(adata, study.used, values.to_numpy(), study.task.donors):
            guess(one.question, one.choice, one.evidence, one.remedy, one.is_warning)
        check_genes(adata, study.response, values, study.used)
        study = check_scale(adata, study)
        return replace(study, guesses=guesses)


def _read(
    adata: AnnData, settings: Settings, sets: GeneSets | None, released: Summary | None = None
) -> Study:
    samples = Samples.of(adata, settings, released)
    notes = list(samples.notes)
    interactions = _probe_pairs(adata, settings, samples.own_probes)
    probes = _candidates(adata, interactions).difference(samples.own_probes, sort=False)
    if sets is not None:
        if settings.interactions not in (False, None):
            raise InputError("Gene sets and interactions cannot be combined. Choose one.")
        sets = sets_among(sets, probes)
        probes = probes[probes.isin(sets.table["probe"])]
    X = _values(adata, probes, settings.layer, notes)
    if X.shape[1] == 0:
        name = samples.response.name
        raise InputError(f"No probe is left to explain {name!r}. Keep more probes.")
    used = _usable(samples, np.isnan(X.to_numpy()), settings.impute, notes)
    if covariates := list(samples.covariates):
        X = pd.concat([X, samples.covariates], axis=1)
    outcome = samples.outcome(used)
    donors = None if samples.donors is None else pd.factorize(samples.donors[used])[0]
    groups = as_groups(sets) if sets else _curves(settings, interactions)
    folds = _folds(settings, int(used.sum()), donors, notes)
    return Study(
        task=Task(X[used], outcome, covariates, groups, donors, folds, settings),
        response=samples.response,
        used=used,
        genes=gene_names(adata),
        covariate_probes=list(samples.covariate_probes.values()),
        sets=sets,
        left_out=samples.own_probes,
        notes=notes,
    )


def study_of(adata: AnnData, result: Result) -> Study:
    """The study that gave a stored result, which an earlier release may have read otherwise."""
    arguments = adata, result.settings, result.gene_sets
    with warnings.catch_warnings(), guessing():
        warnings.simplefilter("ignore", UserWarning)  # the fit has voiced its doubts
        with suppress(InputError):
            if (study := _read(*arguments)).gave(result):
                return study
        with suppress(InputError):
            if (study := _read(*arguments, result.data)).gave(result):
                logger.warning(_READ_OTHERWISE, result.key)
                return study
        _read(*arguments)  # its error, if it has one, says more
    raise InputError(f"The data have changed since the fit {result.key!r}. Run so.tl.ssgl again.")


def _curves(settings: Settings, interactions: Any) -> Grouping:
    return Additive(
        settings.basis,
        settings.df,
        interactions,
        settings.hierarchy,
        interaction_df=settings.interaction_df,
        options=settings.basis_options,
    )


def _values(adata: AnnData, probes: pd.Index, layer: str | None, notes: list[str]) -> pd.DataFrame:
    X = probe_values(adata, list(probes), layer)
    if "ssgl_keep" not in adata.var and (gappy := X.isna().mean() > MAX_MISSING).any():
        notes.append(gappy_note(gappy.sum(), MAX_MISSING))
        X = X.loc[:, ~gappy]
    check_not_infinite(X)
    return X


def _folds(settings: Settings, n: int, donors: np.ndarray | None, notes: list[str]) -> int:
    folds, by = settings.folds, settings.fold_by
    if not isinstance(folds, int | np.integer) or not 2 <= folds <= n:
        raise InputError(f"folds must be from 2 to the {n} samples, not {folds!r}.")
    if donors is None:
        return folds
    if (n_donors := int(donors.max()) + 1) < _FEWEST_DONORS:
        raise InputError(
            f"fold_by needs at least {_FEWEST_DONORS} groups of samples, but {by!r} has "
            f"{n_donors}. To adjust for it, make it a covariate instead."
        )
    if n_donors < folds:
        notes.append(f"Used {n_donors} folds, one for each value of {by}.")
    return min(folds, n_donors)


def _candidates(adata: AnnData, interactions: Any) -> pd.Index:
    """The probes that `pp.filter_probes` kept, or all of them, and those of a listed pair."""
    if "ssgl_keep" not in adata.var:
        return adata.var_names
    paired: Any = np.ravel(interactions) if isinstance(interactions, list) else []
    return adata.var_names[
        adata.var["ssgl_keep"].to_numpy(dtype=bool) | adata.var_names.isin(paired)
    ]


def _probe_pairs(adata: AnnData, settings: Settings, taken: list[str]) -> Any:
    """A list of pairs of genes as pairs of probes."""
    given = settings.interactions
    if not isinstance(given, str | list | tuple | np.ndarray):
        return given
    known, pairs = [*adata.var_names, *gene_names(adata)], []
    for pair in [given] if isinstance(given, str) else given:
        both = [find_column(adata, n, settings.layer, "gene") for n in both_names(pair, known)]
        for column in both:
            if not column.probe or column.probe in taken:
                raise InputError(
                    f"{column.name!r} is a sample column, a covariate or the response, so it "
                    "cannot be in an interaction. Pair two other probes or genes."
                )
        pairs.append([column.probe for column in both])
    return pairs


def _usable(samples: Samples, missing: np.ndarray, impute: bool, notes: list[str]) -> np.ndarray:
    reasons, used = samples.gaps(), np.ones(len(missing), bool)
    if impute:
        reasons["with most expression values missing"] = missing.mean(axis=1) > 0.5
    else:
        reasons["with a missing expression value"] = missing.sum(axis=1) > 0
    dropped = []
    for reason, unusable in reasons.items():
        if count := int(np.sum(used & unusable)):
            notes.append(f"Dropped {counted(count, 'sample')} {reason}.")
            dropped.append(f"{count:,} {reason}")
        used &= ~unusable
    note_dropped(samples.response, used, dropped)
    if gaps := int(missing[used].sum()):
        notes.append(
            f"Filled {counted(gaps, 'missing value')} in "
            f"{counted(int(missing[used].any(axis=0).sum()), 'probe')} with the probe's mean over "
            "the training samples."
        )
    return used
