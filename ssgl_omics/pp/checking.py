"""`pp.check_samples`, which looks for outliers and repeats, and what a fit says of them."""

from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy import sparse

from ssgl_omics.findings import Findings, announce, record, recorded
from ssgl_omics.io.expression.values import values_of
from ssgl_omics.io.infer.barcodes import TISSUE, tissues
from ssgl_omics.pp.likeness import compare_samples, first_of, joined, patients, standardized
from ssgl_omics.pp.survey import dense

REMOTENESS, OUTLIER, COPY_OF = "ssgl_remoteness", "ssgl_outlier", "ssgl_copy_of"
PATIENT, GROUP, AXES = "ssgl_patient", "ssgl_group", ["ssgl_pc1", "ssgl_pc2"]
_MOST_PROBES = 2000
_MANY_REPEATED = 0.05  # From this share of repeated samples on, held-out errors are too optimistic.


def check_samples(adata: AnnData, *, layer: str | None = None) -> pd.DataFrame:
    """Look for outliers, exact and near copies, and repeated patients. Nothing is dropped.

    It reads the 2,000 most variable probes, so run it after `transform`. Patients are told by TCGA
    barcodes, by a column named for them, or by one whose few samples of a value are alike.

    Parameters
    ----------
    adata
        Samples by probes.
    layer
        The layer to read instead of ``X``.

    Returns
    -------
    pandas.DataFrame
        A row for each finding, with the `sample`, the `finding` and a `detail`. One that may change
        a result is also a warning.

    Notes
    -----
    Writes to ``obs``: ``ssgl_remoteness`` (the distance to the fifth nearest sample, over its
    median), ``ssgl_outlier``, ``ssgl_copy_of``, ``ssgl_patient``, ``ssgl_pc1`` and ``ssgl_pc2``;
    and ``ssgl_group``, which as `fold_by` keeps copies and a patient's samples together.

    Examples
    --------
    >>> found = so.pp.check_samples(cells)
    >>> without_outliers = cells[~cells.obs["ssgl_outlier"]].copy()
    """
    table = mark_samples(adata, layer)
    # These are not stored: a fit judges its own samples, which may be fewer or be folded by donor.
    announce(_findings_from_marks(adata, adata.obs, adata.obs, None, checked=True))
    return table


def mark_samples(adata: AnnData, layer: str | None = None) -> pd.DataFrame:
    """Do all that `check_samples` does, except to warn."""
    values = most_variable(values_of(adata, layer))
    marks = _compute_marks(values, adata.obs)
    scores, explained = principal_components(values)
    marks[AXES] = scores[:, :2]
    for name, column in marks.items():
        adata.obs[name] = column.to_numpy()
    table, findings = flagged_samples(marks), Findings()
    findings.add(
        "samples_checked",
        n=len(marks),
        explained=explained[:2],
        n_outliers=marks[OUTLIER].sum(),
        n_copies=(marks[COPY_OF] != "").sum(),
        n_repeated=(table["finding"] == "repeated patient").sum(),
    )
    record(adata, "check_samples", findings)
    return table


def sample_findings(
    adata: AnnData, used: np.ndarray, values: np.ndarray, donors: np.ndarray | None
) -> Findings:
    """Return what is amiss with the samples of a fit, which the mask `used` picks from `adata`.

    `values` are their expression values, which are examined only if `check_samples` has not run.
    `donors` labels the samples that the folds keep together.
    """
    obs: Any = adata.obs[used]
    checked = {REMOTENESS, OUTLIER, COPY_OF, PATIENT} <= set(obs)
    marks = obs if checked else _compute_marks(most_variable(values), obs)
    return _findings_from_marks(adata, obs, marks, donors, checked)


def _compute_marks(values: np.ndarray, obs: pd.DataFrame) -> pd.DataFrame:
    """Return the columns that `check_samples` writes, other than the principal components."""
    remoteness, nearest, copies = compare_samples(values)
    names = obs.index.to_numpy(dtype=object)
    patient, every = patients(obs, nearest), np.arange(len(obs))
    groups = joined(len(obs), [(every, copies), (every, first_of(patient))])
    columns = {
        REMOTENESS: remoteness,
        OUTLIER: _is_outlying(remoteness, 1.5, 6),
        COPY_OF: np.where(copies == every, "", names[copies]),
        PATIENT: np.where(patient.isna(), "", patient.astype(str).to_numpy(dtype=object)),
        GROUP: names[groups],
    }
    return pd.DataFrame(columns, index=obs.index)


def flagged_samples(found: pd.DataFrame) -> pd.DataFrame:
    """Return the table of `check_samples` from the columns that it wrote."""
    copy_of, patient = (found[name].astype(str) for name in (COPY_OF, PATIENT))
    far = found.loc[found[OUTLIER], REMOTENESS].sort_values(ascending=False)
    kinds = {
        "outlier": far.map("{:.1f} times as far from its neighbours as is usual".format),
        "copy": "of " + copy_of[copy_of != ""],
        "repeated patient": patient[(patient != "") & patient.duplicated(keep=False)].sort_values(),
    }
    rows = [(name, kind, text) for kind, own in kinds.items() for name, text in own.items()]
    return pd.DataFrame(rows, columns=["sample", "finding", "detail"], dtype=object)


def _findings_from_marks(
    adata: AnnData, obs: Any, marks: Any, donors: np.ndarray | None, checked: bool
) -> Findings:
    """Return the findings on normal tissue, outliers and repeats among the samples in `obs`.

    `marks` has their columns from `_compute_marks`. `checked` says whether `adata` has those too.
    """
    found, names, tissue = Findings(), obs.index, tissues(obs)
    if (normal := tissue == "normal").any() and (tissue == "tumour").any():
        subsets = recorded(adata).with_code("subset")
        is_meant = any(TISSUE in one.fields["wanted"] for one in subsets)
        found.add("normal_tissue", names=names[normal], n=len(names), doubtful=not is_meant)
    if (far := marks[OUTLIER].to_numpy()).any():
        remoteness = marks[REMOTENESS].to_numpy()
        gross = _is_outlying(remoteness, 2, 9).any()
        found.add("outlying_samples", names=names[far], remoteness=remoteness.max(), doubtful=gross)
    copy_of, patient = (marks[name].astype(str) for name in (COPY_OF, PATIENT))
    kinds = {"copy": copy_of.where(copy_of != "", names), "patient": patient.where(patient != "")}
    for kind, labels in kinds.items():
        first = first_of(labels)
        if (repeats := first != np.arange(len(first))).any():
            together = donors is not None and (donors == donors[first]).all()
            found.add(
                "repeated_samples",
                kind=kind,
                column=patients(obs, np.arange(len(obs))).name if kind == "patient" else None,
                pairs=zip(names[first[repeats]], names[repeats], strict=True),
                n=len(names),
                together=together,
                checked=checked,
                doubtful=not together and repeats.mean() >= _MANY_REPEATED,
            )
    return found


def _is_outlying(remoteness: np.ndarray, least: float, spreads: float) -> np.ndarray:
    """Return which samples lie above `least`, and `spreads` robust deviations above 1."""
    spread = 1.48 * np.median(np.abs(remoteness - 1))
    return remoteness > max(least, 1 + spreads * spread)


def most_variable(matrix: Any) -> np.ndarray:
    """Return the most variable probes. Sparse data are made dense only after the choice."""
    if sparse.issparse(matrix):
        matrix = sparse.csc_array(matrix, dtype=np.float32)
        variance = matrix.power(2).mean(axis=0) - matrix.mean(axis=0) ** 2
    else:
        variance = pd.DataFrame(matrix := np.asarray(matrix)).var().to_numpy()
    return dense(matrix[:, np.sort(np.argsort(-variance, kind="stable")[:_MOST_PROBES])])


def principal_components(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the scores on five principal components, and their shares of the variance.

    The probes are standardized. The scores are only drawn and compared with sample columns, so a
    few power iterations are exact enough.
    """
    z = standardized(values)
    scores = np.random.default_rng(0).normal(size=(len(z), 8)).astype(np.float32)
    for _ in range(8):
        scores = np.linalg.qr(z @ (z.T @ scores))[0]
    turn, sizes, _ = np.linalg.svd(scores.T @ z, full_matrices=False)
    leading = (scores @ turn * sizes)[:, :5]
    leading = np.pad(leading, [(0, 0), (0, 5 - leading.shape[1])])
    return leading, np.sum(leading**2, axis=0) / (np.sum(z**2) or 1)
