"""What names and labels say of themselves. A word that is not known here settles nothing."""

import re

import numpy as np
import pandas as pd

NEGATIONS = frozenset("no non not never without free neg negative minus absent false".split())
_GROUPINGS = frozenset(
    "cluster leiden louvain kmean class subtype type group label batch site plate lane center "
    "centre donor patient subject id".split()
)
_MOST_CODES = 20
_CONTROLS = frozenset(
    "control ctrl ctl ctr hc nc normal healthy wt wild wildtype untreated placebo vehicle veh dmso "
    "mock sham scramble scrambled baseline benign none alive".split()
)
_CASES = frozenset("case yes true pos positive plus present".split())
_OPPOSITES = "low/high pre/post before/after n/y f/t n/t n/p".split()
_SEXES = ({"f", "m"}, {"female", "male"}, {"man", "woman"}, {"men", "women"})


def words_of(text: str) -> list[str]:
    """Split into singular words in lower case: 'siControls_2' gives si, control, 2."""
    text = re.sub(r"(?<![/+-])[-\u2212](?=\)?$)", " minus", text.strip())
    text = re.sub(r"(?<![/+-])\+(?=\)?$)", " plus", text)
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold()
    words = re.findall(r"[^\W\d_]+|\d+", text)
    return [re.sub(r"(?<=\w\w[^sui])s$", "", word) if word[4:] else word for word in words]


def names_groups(name: str) -> bool:
    """Whether a column's name is that of a grouping, like 'batch' but unlike 'cluster_size'."""
    words = [word for word in words_of(name) if not word.isdigit()]
    return bool(words) and words[-1] in _GROUPINGS


def are_codes(values: np.ndarray) -> bool:
    """Whether these are a few repeated whole numbers that count up from 0 or 1."""
    known = values[~np.isnan(values)]
    levels = pd.unique(known)
    if not 2 < len(levels) <= min(_MOST_CODES, len(known) / 3) or (levels % 1).any():
        return False
    return bool(-1 <= levels.min() <= 1 and len(levels) >= 0.75 * (np.ptp(levels) + 1))


def order_classes(levels: list[str], ordered: bool) -> tuple[list[str], str]:
    """Return the positive and the negative class, and the finding `positive_class`'s reason.

    `levels` are in the column's own order, which the user chose if it is `ordered`.
    """
    if pd.to_numeric(pd.Series(levels), errors="coerce").notna().all():
        return sorted(levels, key=float, reverse=True), "larger"
    words = [set(words_of(level)) for level in levels]
    words = [_prefixes_apart(words[0], words[1]), _prefixes_apart(words[1], words[0])]
    own = [words[0] - words[1], words[1] - words[0]]
    sides, orders = [(0, 1), (1, 0)], [levels, levels[::-1]]
    for no, yes in sides:
        if own[no] & _CONTROLS and not own[yes] & _CONTROLS:
            return orders[yes], "control"
    for no, yes in sides:
        if own[no] and own[no] <= NEGATIONS and not own[yes] & NEGATIONS:
            if not own[yes] and words[yes] <= _CONTROLS | {"type"}:
                return orders[no], "no_control"
            return orders[yes], "negation"
        if f"{' '.join(own[no])}/{' '.join(own[yes])}" in _OPPOSITES:
            return orders[yes], "reference"
    for no, yes in sides:
        if own[yes] and own[yes] <= _CASES and not own[no] & _CASES:
            return orders[yes], "cases"
    if ordered:
        return orders[1], "ordered"
    if own[0] | own[1] in _SEXES or _are_numbered(*map(" ".join, own)):
        return orders[1], "later"
    return orders[1], "unknown"


def _prefixes_apart(words: set[str], others: set[str]) -> set[str]:
    """Split a negating prefix off: beside 'responder', 'nonresponder' counts as two words."""
    for word in words - others:
        for stem in others - words:
            prefixes = ("non", "no", "n", *(("not", "un", "in", "im", "ir", "a") * (len(stem) > 3)))
            if word in [prefix + stem for prefix in prefixes]:
                return words - {word} | {"non", stem}
    return words


def _are_numbered(first: str, second: str) -> bool:
    """Whether the labels only count up, as A and B do, or 'day 0' and 'day 7'."""
    if first.isdigit() and second.isdigit():
        return int(first) < int(second)
    return (first, second) == ("a", "b")
