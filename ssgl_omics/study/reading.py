"""Reads an AnnData, once, into the study that the settings describe."""

import re
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from ssgl_omics.design.additive import Additive
from ssgl_omics.design.grouping import Grouping
from ssgl_omics.design.memory import STUDY_COPIES, require_memory
from ssgl_omics.design.pairs import both_names
from ssgl_omics.design.prebuilt import PrebuiltCurves
from ssgl_omics.errors import InputError, examples
from ssgl_omics.findings import Findings
from ssgl_omics.inference.task import Task
from ssgl_omics.io.annotations.genes import gene_names, probes_of_genes
from ssgl_omics.io.expression.values import check_not_infinite, probe_values
from ssgl_omics.io.tables.name_lists import is_list_file, read_names
from ssgl_omics.pp.checking import sample_findings
from ssgl_omics.pp.filtering import MAX_MISSING
from ssgl_omics.pp.history import filter_of
from ssgl_omics.results import Classes, GeneSets, Result, Summary
from ssgl_omics.settings import Settings
from ssgl_omics.study.columns import find_column
from ssgl_omics.study.confounding import check_scale
from ssgl_omics.study.donors import is_clustered, with_donors_as_units
from ssgl_omics.study.gene_sets import as_groups, sets_among
from ssgl_omics.study.missingness import drop_samples
from ssgl_omics.study.near_copies import check_genes
from ssgl_omics.study.samples import Samples, separate_classes
from ssgl_omics.study.study import Study
from ssgl_omics.support.lookup import as_list

_FEWEST_DONORS = 3


def read_studies(
    adata: AnnData,
    settings: Settings,
    sets: GeneSets | None,
    key: str = "ssgl",
    curves: PrebuiltCurves | None = None,
    checks: bool = True,
) -> tuple[Classes | None, dict[str, Study]]:
    """Return what is to be fitted, by the key of its result.

    That is one study or, for three classes or more, a study of each class against the rest.
    """
    if settings.candidates is not None:
        settings = replace(settings, candidates=_as_names(settings.candidates))
    names, findings = separate_classes(adata, settings)
    if not names:
        return None, {key: read_study(adata, settings, sets, curves, checks)}
    each = [replace(settings, family="multinomial", contrast=[name]) for name in names]
    studies = [read_study(adata, one, sets, curves, checks) for one in each]
    for study in studies:
        findings.extend(f for f in study.findings if f.code not in ("family", "positive_class"))
    keys = [f"{key}_class_{ending}" for ending in class_endings(names)]
    studies = [replace(study, findings=findings) for study in studies]
    return Classes(settings.to_json(), names, keys), dict(zip(keys, studies, strict=True))


def _as_names(candidates: Any) -> list[str]:
    """A result stores the names themselves, so that it depends on neither a file nor an order."""
    if is_list_file(candidates):
        candidates = read_names(candidates, "candidate")
    return sorted({str(name).strip() for name in as_list(candidates)})


def class_endings(names: list[str]) -> list[str]:
    """Spell the classes as h5ad keys allow. Without underscores, no ending starts another."""
    plain = [re.sub(r"[^\w+.-]|_", "-", name) for name in names]
    return plain if len(set(plain)) == len(plain) else [f"{i}-{n}" for i, n in enumerate(plain, 1)]


def read_study(
    adata: AnnData,
    settings: Settings,
    sets: GeneSets | None = None,
    curves: PrebuiltCurves | None = None,
    checks: bool = True,
) -> Study:
    """Read the study for a new fit. With `checks`, also check its samples, genes and scale."""
    study = _read(adata, settings, sets)
    task, values, transform = study.task, study.task.X[study.probes], dict[str, Any]()
    if checks:
        transform, of_scale = check_scale(adata, study)
        of_samples = sample_findings(adata, study.used, values.to_numpy(), task.donors)
        of_genes = check_genes(adata, study.response, values, study.used)
        study.findings.extend(of_samples + of_genes + of_scale)
    chosen = {"by_hand": True} if settings.candidates else filter_of(adata)
    study = with_donors_as_units(replace(study, transform=transform, filter=chosen))
    # The stored curves were built on all samples, for the probes that the filter kept.
    whole = len(study.task.X) == adata.n_obs and not sets
    if curves and whole and adata.var["ssgl_keep"][study.probes].all():
        groups = curves.serving(task.groups, settings.orthonormalizer, len(task.X))
        return replace(study, task=replace(study.task, groups=groups))
    return study


def study_of(adata: AnnData, result: Result) -> Study:
    """Read the study that gave a stored result, without the findings that it has already."""
    arguments, findings = (adata, result.settings, result.gene_sets), Findings()
    for released in (None, result.data):
        with suppress(InputError):
            study = _read(*arguments, released)
            if result.data.donors:
                study = with_donors_as_units(study)
            elif study.task.donors is not None and is_clustered(study.task.donors):
                findings.add("donors_ignored", name=result.settings.fold_by)
            if study.gave(result):
                return replace(study, findings=findings)
        findings.add("read_as_released", key=result.key)
    _read(*arguments)  # If this raises an error, it says more than the one below.
    raise InputError(f"The data have changed since the fit {result.key!r}. Run so.tl.ssgl again.")


def _read(
    adata: AnnData, settings: Settings, sets: GeneSets | None, released: Summary | None = None
) -> Study:
    samples = Samples.of(adata, settings, released)
    findings = samples.findings
    interactions = _probe_pairs(adata, settings, samples.own_probes)
    probes = _candidates(adata, settings.candidates, interactions, findings)
    probes = probes.difference(samples.own_probes, sort=False)
    if sets is not None:
        if settings.interactions not in (False, None):
            raise InputError("Gene sets and interactions cannot be combined. Choose one.")
        sets = sets_among(sets, probes)
        probes = probes[probes.isin(sets.table["probe"])]
        findings.extend(sets.findings)
    require_memory(adata.n_obs, len(probes), sets or _curves(settings, interactions), STUDY_COPIES)
    X = _values(adata, probes, settings, findings)
    if X.shape[1] == 0:
        name = samples.response.name
        raise InputError(f"No probe is left to explain {name!r}. Keep more probes.")
    used = _usable(samples, np.isnan(X.to_numpy()), settings.impute, findings)
    if covariates := list(samples.covariates):
        X = pd.concat([X, samples.covariates], axis=1)
    outcome = samples.outcome(used)
    donor_names = None if samples.donors is None else samples.donors[used]
    donors = None if donor_names is None else pd.factorize(donor_names)[0]
    groups = as_groups(sets) if sets else _curves(settings, interactions)
    folds = _folds(settings, int(used.sum()), donors, findings)
    genes = gene_names(adata)
    task = Task(X[used], outcome, covariates, groups, donors, folds, settings)
    return Study(
        task=replace(task, genes=genes.reindex(X.columns).to_numpy()),
        response=samples.response,
        used=used,
        genes=genes,
        covariate_probes=list(samples.covariate_probes.values()),
        sets=sets,
        left_out=samples.own_probes,
        findings=findings,
        donor_names=donor_names,
    )


def _curves(settings: Settings, interactions: Any) -> Grouping:
    return Additive(
        settings.basis,
        settings.df,
        interactions,
        settings.hierarchy,
        interaction_df=settings.interaction_df,
        options=settings.basis_options,
    )


def _values(
    adata: AnnData, probes: pd.Index, settings: Settings, findings: Findings
) -> pd.DataFrame:
    X = probe_values(adata, list(probes), settings.layer)
    unfiltered = settings.candidates or "ssgl_keep" not in adata.var
    most = filter_of(adata).get("max_missing", MAX_MISSING)
    if unfiltered and (gappy := X.isna().mean() > most).any():
        findings.add("gappy_probes", n=gappy.sum(), max_missing=most)
        X = X.loc[:, ~gappy]
    check_not_infinite(X)
    return X


def _folds(settings: Settings, n: int, donors: np.ndarray | None, findings: Findings) -> int:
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
        findings.add("fewer_folds", n=n_donors, name=by)
    return min(folds, n_donors)


def _candidates(
    adata: AnnData, listed: list[str] | None, interactions: Any, findings: Findings
) -> pd.Index:
    """Return the probes that are `listed`, or that the filter kept, or all; and those of a pair."""
    kept = np.asarray(adata.var.get("ssgl_keep", True), dtype=bool)
    if listed is not None:
        if not (found := probes_of_genes(adata, listed)):
            raise InputError(
                f"No candidate ({examples(listed, 3) or 'the list is empty'}) is among the data's "
                f"probes or genes ({examples(gene_names(adata), 3)}). List names of that kind, or "
                "give a probe table with yours. A file of names must end in .txt, .tsv or .csv."
            )
        if absent := [name for name in listed if name not in found]:
            findings.add("candidates_absent", names=absent, n_listed=len(listed))
        kept = adata.var_names.isin(set().union(*found.values()))
    paired: Any = np.ravel(interactions) if isinstance(interactions, list) else []
    return adata.var_names[kept | adata.var_names.isin(paired)]


def _probe_pairs(adata: AnnData, settings: Settings, taken: list[str]) -> Any:
    """Translate the listed pairs of genes into pairs of probes."""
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


def _usable(samples: Samples, missing: np.ndarray, impute: bool, findings: Findings) -> np.ndarray:
    reasons = samples.gaps()
    if impute:
        reasons["with most expression values missing"] = missing.mean(axis=1) > 0.5
    else:
        reasons["with a missing expression value"] = missing.sum(axis=1) > 0
    used, of_gaps = drop_samples(samples.response, reasons)
    findings.extend(of_gaps)
    if (gaps := missing[used]).any():
        findings.add("values_imputed", n=gaps.sum(), n_probes=gaps.any(axis=0).sum())
    return used
