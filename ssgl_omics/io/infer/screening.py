"""Decides which columns are samples, so that no statistic or annotation passes for one."""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np
import pandas as pd
from anndata import AnnData
from threadpoolctl import threadpool_limits

from ssgl_omics.errors import InputError, examples
from ssgl_omics.findings.wording import worded
from ssgl_omics.io.expression.matrix import Origin
from ssgl_omics.io.infer import likeness
from ssgl_omics.io.infer.column_types import storable_names
from ssgl_omics.io.infer.hints import Hints
from ssgl_omics.io.infer.likeness import FEWEST_PROBES, are_fractions
from ssgl_omics.io.infer.matching import best_match
from ssgl_omics.io.infer.measures import (
    Measures,
    columns_of,
    differing_traits,
    find_measures,
)
from ssgl_omics.io.tables.names import is_named, unit_in, without_numbers
from ssgl_omics.io.tables.source import Source
from ssgl_omics.io.tables.strings import text_index

_FEWEST_VARIABLES = 100  # Fewer may be age, weight and dose, in which patients do differ.
_MOST_SAMPLES = 5000  # More are single cells, which no spreadsheet holds.
_MOST_STATISTICS = 50  # More columns than that are another cohort.
_ADVICE = "Give a table with a column for each sample, or name the samples in use_samples."


def select_samples(
    adata: AnnData, origin: Origin, hints: Hints, source: Source
) -> tuple[AnnData, pd.Series]:
    """Keep the samples that `use_samples` names, or else all that may be samples.

    Also return, for each name in the file, whether it was kept.
    """
    names, known = list(adata.obs_names), hints.known_ids("sample")
    stems = dict(enumerate(names))
    can_judge = (
        (
            origin == "columns"
            or (origin in ("rows", "declared") and adata.n_vars >= _FEWEST_VARIABLES)
        )
        and isinstance(adata.X, np.ndarray)
        and adata.n_obs <= _MOST_SAMPLES
    )
    if hints.use_samples:
        stems = hints.chosen_samples(names, source)
    elif can_judge:
        with threadpool_limits(1):
            stems = _Screen(adata, known, source, declared=origin != "columns").run()
    is_sample = pd.Series([j in stems for j in range(len(names))], index=names)
    if not is_sample.all():
        adata = adata[is_sample.to_numpy()].copy()
        reason = "not in use_samples" if hints.use_samples else "columns that look like no samples"
        source.report_on(
            "samples_left_out", is_sample.index[~is_sample], 3, stage="reading", reason=reason
        )
    full, short = list(adata.obs_names), list(stems.values())
    if short != full and len(best_match(short, known)) > len(best_match(full, known)):
        source.report("sample_names_shortened", short=short[0], name=full[0])
        adata.obs_names = text_index(short)
    return adata, is_sample


def _marks(name: str) -> set[str]:
    """Return what a name shares with those of its kind: its start, or its words and numbers."""
    return {name[:3].casefold(), re.sub(r"[^\W\d_]+", "a", without_numbers(name))}


class _Evidence(NamedTuple):
    """Why a column seems to be no sample. The catalogue words the `sign` and its `details`."""

    sign: str
    details: tuple[str, ...]
    is_sure: bool


class _Screen:
    """Judges a table's columns, which go by position, from their names and values.

    A column that a sample table has `listed` is a sample. Another is left out only on sure
    evidence, and never if the format has `declared` it a sample. On other evidence it stays, with
    a warning.
    """

    def __init__(
        self, adata: AnnData, known: list[list[str]], source: Source, declared: bool
    ) -> None:
        self.adata, self.known, self.source, self.declared = adata, known, source, declared
        self.names = list(adata.obs_names)
        # Up to 2,000 evenly spaced probes are enough to judge by.
        step = -(-adata.n_vars // min(2000, 2_000_000 // adata.n_obs))
        self.values = np.array(np.asarray(adata.X)[:, ::step], dtype=float)
        self.kept = dict(enumerate(self.names))
        matches = best_match(self.names, known)
        self.listed = {j for j, name in self.kept.items() if name in matches}
        self.has_statistics = any(is_named(str(name), "annotation") for name in adata.var)

    def run(self) -> dict[int, str]:
        """Return the positions of the samples, each with the stem of its name.

        Statistics that are left out are added to ``var``.
        """
        n_findings, every = len(self.source.findings), list(self.kept)
        is_empty = np.isnan(np.asarray(self.adata.X)).all(axis=1)
        empty = [j for j in every if is_empty[j] and self._may_leave_out(j, every)]
        if 0 < len(empty) < len(every):
            self._act(empty, _Evidence("empty", (), is_sure=True))
        traits = likeness.column_traits(self.values, every)
        are_all_listed = len(self.listed) == len(every)
        if measures := {} if are_all_listed else find_measures(self.names, self.values, traits):
            self._choose_measure(measures, traits)
        elif not self.declared and not self.listed:
            self._check_several_samples()
        if not measures and not self.declared and len(self.listed) > 1:
            self._leave_out_unlisted()
        filled = [j for j in self.kept if np.isfinite(self.values[j]).sum() >= FEWEST_PROBES / 2]
        can_compare = (
            len(filled) > 1
            and not self.listed.issuperset(filled)
            and self.values.shape[1] >= FEWEST_PROBES
        )
        if can_compare and not self.source.findings.with_code("possible_measures"):
            evidence = self._unlike_columns(
                filled, traits if filled == every else likeness.column_traits(self.values, filled)
            )
            for one in dict.fromkeys(evidence.values()):
                self._act([j for j in evidence if evidence[j] == one and j not in self.listed], one)
        if len(self.source.findings) == n_findings:
            self.source.report("all_columns_are_samples", n=len(every), n_listed=len(self.listed))
        # What is left out describes the probes, unless it is empty or a measure of one sample.
        for j in sorted(set(every) - {*self.kept, *empty, *columns_of(measures)}):
            name = storable_names([self.names[j]], self.source)[0]
            if self.names.count(self.names[j]) == 1 and name not in self.adata.var:
                self.adata.var[name] = np.asarray(self.adata.X)[j]
        return self.kept

    def _leave_out_unlisted(self) -> None:
        """Leave out the columns that the sample table lacks, unless named like its samples."""
        listed = sorted(self.listed)
        marks = {mark for j in listed for mark in _marks(self.names[j])}
        unlike = [
            j
            for j, name in self.kept.items()
            if self._may_leave_out(j, listed) and (self.has_statistics or not marks & _marks(name))
        ]
        if len(unlike) <= _MOST_STATISTICS:
            self._act(unlike, _Evidence("unlisted", (), is_sure=True))

    def _check_several_samples(self) -> None:
        units = {unit_in(name) for name in self.names} - {""}
        if len(self.names) == 1:
            self.source.report("single_sample", name=self.names[0])
        elif len(self.names) <= 8 and (
            len(units) > 1 or any(is_named(name, "unit") for name in self.names)
        ):
            raise InputError(
                f"{self.source} seems to hold one sample: {examples(self.names, 8)} are measures "
                f"of it. {_ADVICE}"
            )

    def _choose_measure(self, measures: Measures, traits: pd.DataFrame) -> None:
        """Keep the one measure that the sample table lists, or that is an amount of expression."""
        listed = [one for one in measures if self.listed.intersection(columns_of(measures, one))]
        amounts = [one for one in measures if not are_fractions(traits, columns_of(measures, one))]
        named = [one for one in amounts if unit_in(one) or one == "*"]
        best = next((found[0] for found in (listed, amounts, named) if len(found) == 1), None)
        patterns, example = examples(measures, 8), [*named, *measures][0]
        is_sure = (
            len(listed) == 1
            or differing_traits(measures, traits) & {"fractions", "whole", "sign"}
            or any(map(unit_in, measures))
            or (not self.listed and best_match(next(iter(measures.values())), self.known))
        )
        if self.declared or len(listed) > 1 or not is_sure:
            n = len(self.kept)
            self.source.report("possible_measures", n=n, patterns=patterns, example=example)
        elif best is None:
            raise InputError(
                f"In {self.source}, each sample has several columns, of different measures "
                f"({patterns}). To choose the values, set use_samples to one pattern, such as "
                f"{example!r}."
            )
        else:
            stems = {j: stem for stem, j in measures[best].items()}
            self.kept = {j: stems.get(j, name) for j, name in self.kept.items()}
            others = set(columns_of(measures)) if best == "*" else set(self.kept) - self.listed
            self._act(sorted(others - set(stems)), _Evidence("measures", tuple(measures), True))

    def _unlike_columns(self, columns: list[int], traits: pd.DataFrame) -> dict[int, _Evidence]:
        """Return the evidence against each column that stands out from the main cluster."""
        groups = likeness.clusters(traits, columns)
        # P-values may be as many as the samples, so columns of fractions count for less.
        samples = max(
            groups,
            key=lambda group: (
                len(self.listed.intersection(group)),
                len(group) * (0.45 if are_fractions(traits, group) else 1),
            ),
        )
        if len(samples) == 1 and self.has_statistics and not self.listed and not self.declared:
            raise InputError(
                f"{self.source} seems to hold statistics and no samples: of "
                f"{examples(self.names, 8)}, no two hold like values. {_ADVICE}"
            )
        evidence: dict[int, _Evidence] = {}
        for group in groups:
            evidence |= self._unlike_in_values(group, samples, traits)
        # Where the samples are numbered, a column with a name of its own needs less to be doubted.
        patterns = Counter(without_numbers(self.names[j]) for j in samples)
        numbered = [j for j in samples if patterns[without_numbers(self.names[j])] > 1]
        if len(numbered) >= max(6, len(samples) / 2):
            for j in sorted(set(samples) - set(numbered) - self.listed):
                if outlying := likeness.outlying_traits(traits, j, numbered):
                    evidence[j] = _Evidence("name", tuple(outlying), is_sure=False)
        left = [j for j in columns if j not in evidence or not evidence[j].is_sure]
        for i, (sign, operation) in likeness.computed_columns(self.values[left]).items():
            evidence[left[i]] = _Evidence(sign, (operation,), self._may_leave_out(left[i], samples))
        return evidence

    def _unlike_in_values(
        self, group: list[int], samples: list[int], traits: pd.DataFrame
    ) -> dict[int, _Evidence]:
        """Return the evidence against a cluster of columns, if it differs from the `samples`."""
        differing = likeness.differences(traits, group, samples)
        are_p_values = are_fractions(traits, group) and "fractions" in differing
        are_few = len(samples) >= 3 * len(group) or (self.has_statistics and len(group) == 1)
        # Small counts may be a shallow library, and a single difference another scale.
        is_shallow = (traits.loc[group + samples, "whole"] > 1.8).all() and traits.loc[
            group, "size"
        ].max() < traits.loc[samples, "size"].min()
        is_far = self.has_statistics or (
            len(differing) > 1 and ({"profile", "whole"} & {*differing} or not traits.profile.any())
        )
        details = ["fractions"] if are_p_values else [t for t in differing if t != "fractions"]
        is_odd = bool(are_few and is_far and not is_shallow)
        return {
            j: _Evidence(
                "values",
                tuple(details or ["size"]),
                # Annotations stand before or after the samples, and hardly ever between them.
                is_sure=(are_p_values or (is_odd and not samples[0] < j < samples[-1]))
                and self._may_leave_out(j, samples),
            )
            for j in group
            if differing
        }

    def _may_leave_out(self, j: int, samples: list[int]) -> bool:
        """Whether a column is neither listed nor numbered as a sample, as a failed array is."""
        patterns = {without_numbers(self.names[i]) for i in samples if i != j}
        return not (self.declared or j in self.listed or without_numbers(self.names[j]) in patterns)

    def _act(self, columns: list[int], evidence: _Evidence) -> None:
        """Leave out the columns if the evidence is sure, and otherwise warn of them."""
        if not (names := [self.names[j] for j in columns]):
            return
        facts = {"n": len(names), "names": examples(names), **evidence._asdict()}
        if not evidence.is_sure:
            self.source.report("doubtful_samples", first=names[0], **facts)
            return
        self.kept = {j: stem for j, stem in self.kept.items() if j not in columns}
        self.source.report("columns_are_no_samples", **facts)
        # Nothing is left to check if each row of the sample table has its column.
        is_settled = evidence.sign in ("empty", "measures") or any(
            len(best_match(ids, [self.names])) == len(set(ids)) > 1 for ids in self.known
        )
        clause = worded("columns_are_no_samples", facts)["evidence"]
        self.source.report("columns_left_out", evidence=clause, doubtful=not is_settled, **facts)
