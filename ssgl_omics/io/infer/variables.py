"""Finds the variables among the probes that describe the samples, such as age or survival time."""

import re
import warnings
from collections import Counter

import numpy as np
from anndata import AnnData

from ssgl_omics.errors import InputError, examples
from ssgl_omics.io.expression.values import probe_values
from ssgl_omics.io.infer.hints import Hints
from ssgl_omics.io.infer.matching import best_match
from ssgl_omics.io.infer.orientation import form_of_ids
from ssgl_omics.io.tables.source import Source
from ssgl_omics.support.lookup import any_case, look_up

_MOST_CLINICAL = 200  # A table with no more variables may have no genes at all.
_CLINICAL = re.compile(
    r"(?i)(?<![a-z\d])(age|sex|gender|bmi|weight|height|stage|grade|batch|dose|class|label|group"
    r"|status|event|time|days?|months?|years?|dead|death|os|[pdr]fs|dss|dmfs|response|outcome"
    r"|treatment|diagnosis|size|purity|rin|pmi|futime|fustat|ecog|kps|tnm|tmb|race|smok(er|ing))"
    r"(?![a-z\d])|survival|recurrence|relapse|follow.?up"
    # A receptor may be a measured protein too. Its match is empty, so that it never counts twice.
    r"|^(?=(er|pr|her2)$)"
)


def move_variables(adata: AnnData, hints: Hints, source: Source, is_table: bool) -> AnnData:
    """Move `sample_columns` to ``obs``, and from a plain table also what is unlike the genes."""
    asked = _asked(adata, hints.sample_columns)
    found = _unlike(adata, hints, source) if is_table else []
    unlike = [name for name in found if name not in asked]
    source.report_on("variables_moved", unlike, 12)
    if not (moved := [*asked, *unlike]):
        return adata
    if len(moved) == adata.n_vars:
        raise InputError("sample_columns names every variable. Leave the probes out of it.")
    rest = adata[:, ~adata.var_names.isin(moved)].copy()
    for name, values in probe_values(adata, moved, None).items():
        ending = "_in_file" * (name in unlike and name in adata.obs)
        rest.obs[str(name).replace("/", "_") + ending] = values.to_numpy()
    return rest


def _asked(adata: AnnData, names: list[str]) -> list[str]:
    """Return the probes that `names` mean. Those that are sample columns already need no move."""
    probes = set(map(any_case, adata.var_names))
    known = [
        *adata.var_names,
        *(name for name in map(str, adata.obs) if any_case(name) not in probes),
    ]
    found = dict.fromkeys(look_up(name, known, "sample_columns", "variable") for name in names)
    return [name for name in found if name in adata.var_names]


def _unlike(adata: AnnData, hints: Hints, source: Source) -> list[str]:
    """Return the variables that are surely no genes, and warn of those that may be none.

    Three signs count: a clinical word in the name, a name in another style than the genes', and
    values unlike theirs. Such variables stand before or after the genes, where two signs are
    enough, and one is for a variable that lies before another with two. Elsewhere it takes three
    with odd values, and two with a clinical word raise a doubt. A bare clinical word counts twice.
    """
    names, n = list(adata.var_names), adata.n_vars
    # Nearly all genes are the reference, since a table may be sorted by their level.
    middle = slice(min(n // 4, 60), n - min(n // 4, 60), n // 2000 + 1)
    are_genes = n > _MOST_CLINICAL or form_of_ids(names) > 0
    if n < (20 if are_genes else 50):
        return []
    styles = Counter(map(name_style, names[middle]))
    is_clinical = np.array([bool(_CLINICAL.search(name)) for name in names])
    # Spike-ins and control probes are named unlike the genes too, but they are numbered.
    is_styled_apart = np.array(
        [not style[-1] and styles[style] < styles.total() / 100 for style in map(name_style, names)]
    )
    has_odd_values = _have_odd_values(np.asarray(adata.X), middle)
    signs = np.sum([is_clinical, is_styled_apart, has_odd_values], axis=0)
    listed = best_match(adata.var_names[signs > 0], hints.known_ids("probe"))
    signs[adata.var_names.isin(list(listed))] = 0
    is_bare = np.array([bool(_CLINICAL.fullmatch(name)) for name in names]) & (signs > 0)
    # Amid the genes, only capitals make such a name doubtful, since the fly has rin and Pmi.
    is_doubted = (is_clinical & (signs > 1)) | (is_bare & np.char.isupper(names))
    signs += is_bare
    is_sure = (signs >= 3) & has_odd_values
    for inward in np.arange(n // 2), np.arange(n - 1, n // 2, -1):
        # The block ends where the variables with two signs most outweigh those with none.
        end = np.cumsum([0, *np.select([signs[inward] > 1, signs[inward] == 0], [2, -1])]).argmax()
        is_sure[inward[:end]] |= signs[inward[:end]] > 0
        has_one_sign = signs > 0 if end else (is_clinical | has_odd_values) & (signs > 0)
        is_doubted[inward[: end + np.argmin([*has_one_sign[inward[end:]], False])]] = True
    if not are_genes:  # Age may be a predictor like the others, so nothing is moved.
        is_doubted, is_sure = is_sure & (is_sure & is_clinical).any(), np.zeros(n, dtype=bool)
    settled = {name.casefold() for name in (*hints.response, *hints.sample_columns, *listed)}
    if left := [x for x in adata.var_names[is_doubted & ~is_sure] if x.casefold() not in settled]:
        source.report("doubtful_variables", names=examples(left, 12))
    return list(adata.var_names[is_sure])


def name_style(name: str) -> tuple[bool, bool, bool, bool]:
    """Whether a name is in lower case, is in upper case, has several words, and has a digit."""
    has_words, has_digit = (bool(re.search(marks, name)) for marks in (r"[ _.]", r"\d"))
    return name.islower(), name.isupper(), has_words, has_digit


def _have_odd_values(values: np.ndarray, genes: slice) -> np.ndarray:
    """Mark the variables that are whole or codes where the `genes` are not, or lie far off."""
    values = values[:: len(values) // 200 + 1]
    with warnings.catch_warnings(action="ignore"):  # A probe may have no value at all.
        centre, spread = np.nanmean(values, axis=0), np.nanstd(values, axis=0)
        is_whole = ~(values % 1 > 0).any(axis=0) & (spread > 0)
        # A count varies at least as much as its mean, which a grade or a yes or no does not.
        is_code = is_whole & (spread**2 < 0.75 * centre) & (np.fmax.reduce(values) < 10)
        is_odd = is_whole & (is_whole[genes].mean() < 0.02)
        is_odd |= is_code & (is_code[genes].mean() < 0.02) & (len(values) >= 30)
        # Without a logarithm, a gene may be any number of times larger than the rest.
        for trait in (centre, spread) if np.nanquantile(centre[genes], 0.98) < 25 else ():
            low, high = np.nanquantile(trait[genes], [0.02, 0.98])
            margin = max(high - low, np.nanmedian(spread[genes]))
            is_odd |= (trait < low - margin) | (trait > high + margin)
    return is_odd & (len(values) >= 6)
