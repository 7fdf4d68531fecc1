"""Checks that what was read as samples looks like samples, whatever the format."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
from anndata import AnnData
from threadpoolctl import threadpool_limits

from ssgl_omics.errors import InputError, did_you_mean, examples
from ssgl_omics.findings.wording import worded
from ssgl_omics.io.expression import likeness
from ssgl_omics.io.expression.likeness import FRACTIONS, PROFILE, SIGN, SIZE, WHOLE, Trait
from ssgl_omics.io.expression.measures import Measure, repeated_measures, unlike
from ssgl_omics.io.expression.orientation import Hints
from ssgl_omics.io.tables.columns import storable_names
from ssgl_omics.io.tables.matching import fits, match_ids
from ssgl_omics.io.tables.names import names_probe_fact, names_unit, unit_in
from ssgl_omics.io.tables.source import Source
from ssgl_omics.io.tables.strings import text_index

IN_FILE = "ssgl_in_file"  # in `uns`, between a reader and `read`: all names, and those dropped
_QUESTION = "Which are samples"
_FEWEST_PROBES = 20  # to judge one column by its values
_FEWEST_VARIABLES = 100  # fewer may be age, weight and dose, in which patients do differ
_MOST_SAMPLES = 5000  # more are cells, which no spreadsheet holds
_NO_SAMPLES = "Give a table with a column for each sample, or name the samples in use_samples."


def only_samples(adata: AnnData, hints: Hints, source: Source, *, declared: bool) -> AnnData:
    """Leave out what is surely no sample. Samples that the format has `declared` all stay."""
    if 0 in adata.shape:
        raise InputError(
            f"{source} holds {adata.n_obs:,} samples and {adata.n_vars:,} probes. Check that it "
            "is the file with the expression values."
        )
    names = list(adata.obs_names)
    if hints.use_samples:
        kept = _chosen(names, hints.use_samples, source)
        source.report("samples_chosen", n_kept=len(kept), n=len(names))
        stems = _stems(names, hints.use_samples)
    elif declared and adata.n_vars < _FEWEST_VARIABLES:
        return adata
    elif isinstance(adata.X, np.ndarray) and adata.n_obs <= _MOST_SAMPLES:
        screen = _Screen(adata, hints, source, declared)
        with threadpool_limits(1):
            kept, stems = screen.run(), screen.stems
        for j in sorted(screen.facts - set(kept)):
            name = storable_names([names[j]], source)[0]
            if names.count(names[j]) == 1 and name not in adata.var:
                adata.var[name] = adata.X[j]
    else:
        return adata
    if len(kept) < len(names):
        adata, chosen = adata[kept].copy(), set(kept)
        adata.uns[IN_FILE] = names, {n for j, n in enumerate(names) if j not in chosen}
        reason = "not in use_samples" if hints.use_samples else "columns that look like no samples"
        source.report_left_out(
            "reading", reason, [n for j, n in enumerate(names) if j not in chosen]
        )
    short = [stems.get(j, names[j]) for j in kept]
    if len(_in_table(short, hints)) > len(_in_table([names[j] for j in kept], hints)):
        source.report("sample_names_shortened", short=short[0], name=names[kept[0]])
        adata.obs_names = text_index(short)
    return adata


class _Screen:
    def __init__(self, adata: AnnData, hints: Hints, source: Source, declared: bool) -> None:
        self.names, self.source, self.declared = list(adata.obs_names), source, declared
        step = -(-adata.n_vars // min(2000, 2_000_000 // adata.n_obs))
        self.values = np.array(np.asarray(adata.X)[:, ::step], dtype=float)
        self.empty = np.flatnonzero(np.isnan(np.asarray(adata.X)).all(axis=1)).tolist()
        self.kept = list(range(adata.n_obs))
        self.hints = hints
        self.known = _in_table(self.names, hints)
        self.has_facts = any(names_probe_fact(str(name)) for name in adata.var)
        self.stems: dict[int, str] = {}
        self.facts: set[int] = set()
        self.said = self.doubted = False

    def run(self) -> list[int]:
        empty = [j for j in self.empty if self._may_go(j, self.kept)]
        if 0 < len(empty) < len(self.kept):
            self._drop(empty, "empty")
        traits = likeness.traits_of(self.values)
        if self.values.shape[1] < _FEWEST_PROBES:
            traits = {FRACTIONS: traits[FRACTIONS]} if self.values.shape[1] >= 8 else {}
        if measures := repeated_measures(self.names, self.values, traits):
            self._choose_measure(measures, traits)
        elif not self.declared and not self.known:
            self._check_several_samples()
        if self.values.shape[1] >= _FEWEST_PROBES and not self.doubted:
            self._leave_out_unlike(traits)
        if not self.said:
            self.source.report(
                "all_columns_are_samples", n=len(self.kept), n_listed=len(self.known)
            )
        return self.kept

    def _choose_measure(self, measures: list[Measure], traits: dict[str, Trait]) -> None:
        patterns = examples((one.pattern for one in measures), 8)
        evidence = f"each sample has several columns, of different measures ({patterns})"
        listed_ = [one for one in measures if self.known & set(one.columns)]
        amounts = [one for one in measures if not _are_fractions(traits, one.columns)]
        named = [one for one in amounts if one.unit or one.pattern == "*"]
        best = next((found[0] for found in (listed_, amounts, named) if len(found) == 1), None)
        setting = f"set use_samples to one pattern, such as {[*named, *measures][0].pattern!r}"
        kinds = unlike(measures, traits)
        is_sure = bool(kinds & {FRACTIONS, WHOLE, SIGN}) or any(one.unit for one in measures)
        is_sure |= not self.known and bool(_in_table(list(measures[0].stems), self.hints))
        if self.declared or len(listed_) > 1 or not (is_sure or len(listed_) == 1):
            self._doubt(
                "possible_measures",
                n=len(self.kept),
                patterns=patterns,
                example=[*named, *measures][0].pattern,
            )
        elif best is None:
            raise InputError(f"In {self.source}, {evidence}. To choose the values, {setting}.")
        else:
            self.stems = {j: stem for stem, j in best.stems.items()}
            inside = {j for one in measures for j in one.columns}
            self.facts |= set(self.kept) - inside
            others = inside if best.pattern == "*" else set(self.kept) - self.known
            self._drop(
                sorted(others - set(best.columns)), "measures", [one.pattern for one in measures]
            )

    def _check_several_samples(self) -> None:
        units = {unit_in(name) for name in self.names} - {""}
        if len(self.names) == 1:
            self._doubt("single_sample", name=self.names[0])
        elif len(self.names) <= 8 and (len(units) > 1 or any(map(names_unit, self.names))):
            raise InputError(
                f"{self.source} seems to hold one sample: {examples(self.names, 8)} are measures "
                f"of it. {_NO_SAMPLES}"
            )

    def _leave_out_unlike(self, traits: dict[str, Trait]) -> None:
        filled = [j for j in self.kept if np.isfinite(self.values[j]).sum() >= _FEWEST_PROBES / 2]
        if len(filled) < 2:
            return
        if len(filled) < len(self.names):
            traits = likeness.traits_of(self.values[filled])
        groups = likeness.alike_groups(traits, list(range(len(filled))))

        def merit(group: list[int]) -> tuple[int, float]:
            known = sum(filled[i] in self.known for i in group)
            return known, len(group) * (0.45 if _are_fractions(traits, group) else 1)

        main = max(groups, key=merit)
        if len(main) == 1 and self.has_facts and not self.known and not self.declared:
            raise InputError(
                f"{self.source} seems to hold statistics and no samples: of "
                f"{examples(self.names, 8)}, no two hold like values. {_NO_SAMPLES}"
            )
        samples = [filled[i] for i in main]
        odd: dict[tuple[str, tuple[str, ...], bool], list[int]] = {}
        for group in (group for group in groups if group is not main):
            how = likeness.differences(traits, group, main)
            is_fractions = _are_fractions(traits, group) and FRACTIONS in how
            is_few = len(main) >= max(3, 3 * len(group)) or (self.has_facts and len(group) == 1)
            is_far = is_few and self._is_far(traits, how, group, main)
            why = [FRACTIONS] if is_fractions else [h for h in how if h != FRACTIONS] or [SIZE]
            for j in (filled[i] for i in group if how):
                is_outside = not samples[0] < j < samples[-1]
                sure = (is_fractions or (is_far and is_outside)) and self._may_go(j, samples)
                odd.setdefault(("values", tuple(why), sure), []).append(j)
        # Where the samples are numbered, a column with a name of its own needs less to be doubted.
        shapes = Counter(_shape(self.names[j]) for j in samples)
        numbered = [i for i in main if shapes[_shape(self.names[filled[i]])] > 1]
        if len(numbered) >= max(6, len(main) / 2):
            for i in (i for i in main if i not in numbered and filled[i] not in self.known):
                if how := likeness.beyond(traits, i, numbered):
                    odd.setdefault(("name", tuple(how), False), []).append(filled[i])
        gone = {j for (*_, sure), columns in odd.items() if sure for j in columns}
        left = [j for j in filled if j not in gone]
        for i, (sign, operation) in likeness.derived(self.values[left]).items():
            odd = {key: [j for j in columns if j != left[i]] for key, columns in odd.items()}
            sure = self._may_go(left[i], samples)
            odd.setdefault((sign, (operation,), sure), []).append(left[i])
        for (sign, details, sure), columns in odd.items():
            if sure and columns:
                self.facts |= set(columns)
                self._drop(columns, sign, details)
            elif columns:
                self._doubt(
                    "doubtful_samples",
                    names=examples(self.names[j] for j in columns),
                    first=self.names[columns[0]],
                    sign=sign,
                    details=details,
                )

    def _is_far(
        self, traits: dict[str, Trait], how: list[str], group: list[int], main: list[int]
    ) -> bool:
        """Too far for a shallow library or a sample on another scale."""
        size, whole = traits[SIZE].values, traits[WHOLE].values
        if whole[group].all() and whole[main].all() and size[group].max() < size[main].min():
            return False
        has_profile = traits[PROFILE].values.any()
        return self.has_facts or (
            len(how) > 1 and (PROFILE in how or WHOLE in how or not has_profile)
        )

    def _may_go(self, j: int, samples: list[int]) -> bool:
        """Not what is listed or numbered as a sample: that may be a failed array."""
        shapes = {_shape(self.names[i]) for i in samples if i != j}
        is_named_alike = _shape(self.names[j]) in shapes
        return not (self.declared or j in self.known or is_named_alike)

    def _drop(self, columns: list[int], sign: str, details: Sequence[str] = ()) -> None:
        self.kept, self.said = sorted(set(self.kept) - set(columns)), True
        names = examples(self.names[j] for j in columns)
        facts = {"n": len(columns), "names": names, "sign": sign, "details": details}
        self.source.report("columns_are_no_samples", **facts)
        evidence = worded("columns_are_no_samples", facts)["evidence"]
        self.source.report("columns_left_out", **facts, evidence=evidence)

    def _doubt(self, code: str, **facts: object) -> None:
        self.said = self.doubted = True
        self.source.report(code, **facts)


def _shape(name: str) -> str:
    return re.sub(r"\d+", "0", name)


def _are_fractions(traits: dict[str, Trait], columns: list[int]) -> bool:
    return FRACTIONS in traits and traits[FRACTIONS].values[columns].mean() > 0.5


def _in_table(names: list[str], hints: Hints) -> set[int]:
    matches = (match_ids(names, ids) for ids in hints.samples)
    found: dict[str, str] = max(matches, key=len, default={})
    return {j for j, name in enumerate(names) if name in found}


def _chosen(names: list[str], patterns: Sequence[str], source: Source) -> list[int]:
    for pattern in (one for one in patterns if not one.startswith("!")):
        if not any(fits(name, [pattern]) for name in names):
            raise InputError(
                f"use_samples names {pattern!r}, which fits no sample of {source} "
                f"({examples(names)}).{did_you_mean(pattern, names)}"
            )
    if not (kept := [j for j, name in enumerate(names) if fits(name, patterns)]):
        raise InputError(f"use_samples leaves out every sample of {source}. Name those to keep.")
    return kept


def _stems(names: list[str], patterns: Sequence[str]) -> dict[int, str]:
    starred = [one for one in patterns if one.count("*") == 1 and not one.startswith("!")]
    before, _, after = starred[0].partition("*") if len(starred) == 1 else ("", "", "")
    return {j: name.removeprefix(before).removesuffix(after) for j, name in enumerate(names)}
