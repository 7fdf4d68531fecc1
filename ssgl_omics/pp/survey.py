"""What kind of numbers a matrix holds, judged by their whole distribution."""

from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ssgl_omics.findings.wording import worded

SMALL_PANEL = 100  # With fewer genes, a sample's total depends on single ones.
_HIGHEST_LOG = 100  # No logarithm of a measurement comes near this.
_USUAL_LOG = 25  # Few logarithms of measurements exceed this.
_HIGHEST_ROUNDED_LOG = 20
# A table with negative values and fewer probes than this is likely of mixed variables.
_WHOLE_ARRAY = 1000
_MOST_VARIABLES, _FEWEST_GENES = 200, 15
# These are limits on `depth_fold`, which reaches 1.6 in real FPKM and arrays.
_UNEVEN_DEPTH, _PLAINLY_UNEVEN = 1.5, 1.8
_ROWS, _COLUMNS = 300, 1000  # A random block of this size stands for a large matrix.


class Kind(StrEnum):
    COUNTS = "counts"
    UNLOGGED = "unlogged"
    LOGGED = "logged"
    Z_SCORES = "z-scores"
    OTHER = "other"  # These are proportions, genotypes, and variables in their own units.


@dataclass(frozen=True)
class Scale:
    """The kind of numbers in a matrix, and what shows it.

    `trait` names the trait that decided. `doubt` names what leaves room for another reading, and is
    empty if nothing does. The catalogue words both, with the figures in `facts`.
    """

    kind: Kind
    trait: str
    doubt: str = ""
    facts: dict[str, float] = field(default_factory=dict)

    @property
    def evidence(self) -> str:
        """The clause in which findings and errors say why the values seem to be of this kind."""
        return worded("scale_evidence", {"sign": self.trait, **self.facts})["text"]

    @property
    def needs_log(self) -> bool:
        return self.kind in (Kind.COUNTS, Kind.UNLOGGED)


def some_of(count: int, most: int) -> np.ndarray:
    """Return at most `most` random positions below `count`, sorted and the same on every call."""
    return np.sort(np.random.default_rng(0).permutation(count)[:most])


def dense(values: Any) -> np.ndarray:
    """Return a dense copy as floats, with NaN for what is not finite."""
    block = np.array(values.toarray() if sparse.issparse(values) else values, dtype=float)
    block[np.isinf(block)] = np.nan
    return block


def row_sums(values: Any) -> np.ndarray:
    """Return each row's sum, leaving missing values out."""
    if not sparse.issparse(values):
        return np.nansum(np.asarray(values), axis=1, dtype=float)
    values = values.tocsr()
    rows = np.repeat(np.arange(values.shape[0]), np.diff(values.indptr))
    return np.bincount(rows, np.nan_to_num(values.data), values.shape[0])


class Survey:
    """A summary of a matrix of samples by probes, from which its scale is judged.

    `low` and `high` are the extremes of all finite values, and `whole` says whether all are whole
    numbers. The rest comes from a random block of the matrix.
    """

    def __init__(self, values: Any) -> None:
        values = values.tocsr() if sparse.issparse(values) else np.asarray(values)
        n_samples, self.n_probes = values.shape
        stored = np.ravel(values.data if sparse.issparse(values) else values, order="K")
        self.low = 0.0 if len(stored) < n_samples * self.n_probes else np.inf
        self.high, self.whole = -np.inf, True
        for piece in np.array_split(stored, len(stored) // 1_000_000 + 1):
            piece = piece.astype(float)
            piece = piece[np.isfinite(piece)]
            self.low = float(min(self.low, piece.min(initial=np.inf)))
            self.high = float(max(self.high, piece.max(initial=-np.inf)))
            self.whole = self.whole and bool(np.all(piece == np.rint(piece)))
        self._values = values
        self._rows = values if n_samples <= _ROWS else values[some_of(n_samples, _ROWS)]
        self._block = dense(self._rows[:, some_of(self.n_probes, _COLUMNS)])
        self._nonzero = self._block[np.isfinite(self._block) & (self._block != 0)]

    @cached_property
    def scale(self) -> Scale:
        """The kind of numbers. The first test that holds decides."""
        if not len(self._nonzero):
            return self._scale_of(Kind.OTHER, "empty")
        if self._standardized():
            return self._scale_of(Kind.Z_SCORES, "standardized", self._extremes())
        if self._centred():
            return self._scale_of(
                Kind.LOGGED, "centred", self._extremes(), share=self.share_below(0)
            )
        if self.low >= 0 and self.high <= (2 if self.whole else 1):
            return self._scale_of(Kind.OTHER, "bounded")
        mostly_zero = len(self._nonzero) < self._block.size / 2
        whole_counts = self.whole and self.low >= 0
        whole_counts &= mostly_zero or self.high > _HIGHEST_ROUNDED_LOG
        if not whole_counts and self._log_shaped():
            return self._scale_of(Kind.LOGGED, "short_tail", self._extremes())
        if self._mixed():
            doubt = "common_depth" if self.depth_fold >= _UNEVEN_DEPTH else ""
            return self._scale_of(Kind.OTHER, "mixed", doubt)
        if whole_counts:
            if self.n_probes < _FEWEST_GENES and self.depth_fold < _UNEVEN_DEPTH:
                return self._scale_of(Kind.OTHER, "whole", "few_columns")
            return self._scale_of(Kind.COUNTS, "whole")
        if self.low < 0 and self.n_probes < _WHOLE_ARRAY:
            return self._scale_of(Kind.OTHER, "negative", "negative")
        return self._fractional()

    def _scale_of(self, kind: Kind, trait: str, doubt: str = "", **facts: float) -> Scale:
        span = {"low": self.low, "high": self.high, "extreme": max(self.low, self.high, key=abs)}
        return Scale(kind, trait, doubt, span | facts)

    def _fractional(self) -> Scale:
        """Tell estimated counts from other unlogged values that are not all whole numbers.

        Salmon, RSEM and kallisto share out only the reads that fit several genes, so many of their
        smaller counts stay whole.
        """
        positive = self._nonzero[self._nonzero > 0]
        # The smallest value is left aside, since it may be a floor, and floors are often whole.
        above = positive[positive > positive.min(initial=np.inf)]
        small = above[above <= np.median(above)] if len(above) else np.array([0.5])
        if self.low >= 0 and (whole := float(np.mean(small == np.rint(small)))) >= 0.25:
            return self._scale_of(Kind.COUNTS, "partly_whole", share=whole)
        fold, few_below_1 = self.depth_fold, self.low == 0 and np.mean(positive < 1) < 0.1
        if fold >= _UNEVEN_DEPTH and few_below_1:  # FPKM and TPM have many values below 1.
            return self._scale_of(Kind.COUNTS, "long_tail", "depth_of_counts", depth_fold=fold)
        doubt = "uneven_depth" if fold >= _PLAINLY_UNEVEN else ""
        return self._scale_of(Kind.UNLOGGED, "long_tail", doubt, depth_fold=fold)

    def share_below(self, limit: float) -> float:
        return float(np.sum(self._block < limit) / max(np.isfinite(self._block).sum(), 1))

    @cached_property
    def depth_fold(self) -> float:
        """The ratio of the 90th to the 10th percentile of the samples' totals.

        It is 1 unless two halves of the probes agree on the totals, as they do if the samples
        differ in sequencing depth.
        """
        halves = np.array([row_sums(self._rows[:, start::2]) for start in (0, 1)])
        halves = halves[:, (np.isfinite(halves) & (halves > 0)).all(axis=0)]
        if self.low < 0 or halves.shape[1] < 4 or np.ptp(halves, axis=1).min() == 0:
            return 1.0
        if np.corrcoef(np.log(halves))[0, 1] < 0.8:
            return 1.0
        shallow, deep = np.quantile(halves.sum(axis=0), [0.1, 0.9])
        return float(deep / shallow)

    def _standardized(self) -> bool:
        """Return whether probes have mean 0 and standard deviation 1.

        A quarter of them is enough, since scanpy clips the sparse ones after scaling.
        """
        if self.low >= 0:
            return False
        columns = np.ma.masked_invalid(dense(self._values[:, some_of(self.n_probes, 100)]))
        off = np.minimum(*(abs(columns.std(axis=0, ddof=ddof) - 1) for ddof in (0, 1)))
        standard = np.maximum(off, abs(columns.mean(axis=0))) < 0.005
        return bool(np.ma.filled(standard, False).mean() > 0.25)

    def _centred(self) -> bool:
        """Return whether the values lie on both sides of 0, as log ratios do.

        Intensities less their background are negative too, but reach much further up.
        """
        low, high = np.quantile(self._nonzero, [0.05, 0.9])
        return np.mean(self._nonzero < 0) >= 0.25 and (high <= _USUAL_LOG or -low > high / 2)

    def _log_shaped(self) -> bool:
        """Return whether the values lack the long right tail of unlogged expression."""
        values = self._nonzero
        middle, upper, top = np.quantile(values, [0.5, 0.9, 0.99])
        if self.high <= _HIGHEST_LOG:
            long_tail = self.low >= 0 and upper > 3 * middle and top > 2 * upper
            return not (long_tail and self.high > 2 * _USUAL_LOG)
        if upper > _USUAL_LOG:
            return False
        # The tail of unlogged values thins out steadily. Stray values lie beyond a gap.
        between = np.sum((values > _USUAL_LOG) & (values <= 60))
        narrow = middle > 3 and upper < 2 * middle  # unlogged ratios are narrow too, but near 1
        return bool(narrow or 3 * between <= np.sum(values > _HIGHEST_LOG))

    def _extremes(self) -> str:
        """Return the doubt ``extreme_values`` if a few values cannot be logs, though most are."""
        too_far = max(abs(self.low), abs(self.high)) > _HIGHEST_LOG
        few = too_far and np.quantile(abs(self._nonzero), 0.9) <= _USUAL_LOG
        return "extreme_values" if few else ""

    def _mixed(self) -> bool:
        """Whether many columns are what no gene is, such as a yes or no, or a height in cm."""
        if self.n_probes > _MOST_VARIABLES or len(self._block) < 20:
            return False
        columns = [column[np.isfinite(column)] for column in self._block.T]
        columns = [column for column in columns if len(column) and np.ptp(column)]
        if not columns:
            return False
        rounded = np.array([np.mean(column == np.rint(column)) for column in columns])
        whole = [column for column, share in zip(columns, rounded, strict=True) if share == 1]
        coded = sum(map(_is_no_count, whole)) >= 0.1 * len(columns)
        both = min(len(whole), int(np.sum(rounded < 0.25))) >= 0.15 * len(columns)
        return bool(coded or (both and self.depth_fold < _UNEVEN_DEPTH))


def _is_no_count(column: np.ndarray) -> bool:
    """Return whether whole numbers vary too little to be counts.

    A count varies at least as much as its mean. One that is often 1 is sometimes 2.
    """
    return bool(column.var() < column.mean() * (0.75 if np.ptp(column) == 1 else 0.4))
