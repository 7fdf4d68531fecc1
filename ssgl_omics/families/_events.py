"""Which value of a column marks an event, and which column would mark a time's events."""

import re

import pandas as pd

from ssgl_omics.errors import InputError, examples
from ssgl_omics.families._columns import Column
from ssgl_omics.families._labels import NEGATIONS, words_of

# What these mean depends on the column's name.
_ANSWERS = dict.fromkeys("1 true t yes y".split(), True) | dict.fromkeys(
    "0 false f no n".split(), False
)
_EVENTS = frozenset(
    "event dead died death deceased relapse relapsed recurred recurrence progressed progression "
    "uncensored".split()
)
_NO_EVENTS = (
    "censored|censor|alive|living|no event|no relapse|no recurrence|no progression|diseasefree|"
    "disease free|disease-free"
).split("|")
_STATES = dict.fromkeys(_EVENTS, True) | dict.fromkeys(_NO_EVENTS, False)
_ENDPOINTS = frozenset("os dfs pfs rfs efs dss mfs dmfs drfs pfi dfi bcr".split())
_EVENT_NAMES = _EVENTS | {"metastasis", "mortality", "failure", "failed", "observed"}
_STATUS_NAMES = frozenset("status stat fustat delta e".split())
_SPARED = frozenset("alive living survived survivor surviving".split())
_OF_SURVIVAL = frozenset("vital survival surv overall".split())
_FREE_OF = re.compile(r"(is )?(\w+ free|free (of|from) \w+|(no|not|without) (?!alive|liv|surv)\w+)")
_TIME = re.compile(r"time|surv|follow|day|week|month|year|duration|\b(t|fu|yrs|mos)\b")


def event_levels(column: Column) -> tuple[list[str], str]:
    """Guess which values are events. Also return the reason for the finding `event_coding`."""
    levels, name = sorted(set(column.labels.dropna())), column.name
    if "censor" in name.casefold() and all(len(v) < 4 or v.casefold() in _ANSWERS for v in levels):
        raise InputError(
            f"In a column named {name!r}, 1 may mean censored or an event. Name the value "
            f"that marks an event ({examples(levels)}) as contrast."
        )
    if levels == ["1", "2"]:
        return ["2"], "r_survival"
    if not all(level.casefold() in _ANSWERS for level in levels):
        return _by_value(name, levels), "values"
    reason = _by_name(name, set(levels) <= {"0", "1"})
    return [one for one in levels if _ANSWERS[one.casefold()] != (reason == "event_free")], reason


def _by_value(name: str, levels: list[str]) -> list[str]:
    meanings = {level: _meaning(level) for level in levels}
    unknown = [level for level in levels if meanings[level] is None]
    codes = {level.partition(":")[0] for level in levels if ":" in level}
    if unknown or (codes == {"0", "1"} and len(set(meanings.values())) == 1):
        raise InputError(
            f"The event column {name!r} holds {examples(unknown or levels)}. Use 1 for an event "
            "and 0 for a censored time, or list the values that are events as contrast."
        )
    return [level for level in levels if meanings[level]]


def _meaning(level: str) -> bool | None:
    """In '1:LIVING', the word counts for more than the number."""
    code, _, word = level.casefold().partition(":")
    return _STATES.get(word.strip(), (_ANSWERS | _STATES).get(code))


def _by_name(name: str, numeric: bool) -> str:
    """Return what a column's name says of its yes. Only with "event_free" is a yes no event."""
    text = re.sub(r"(?<=\w)free\b", " free", " ".join(words_of(name)))
    text = re.sub(r"\w+ free (survival|interval)", "survival", re.sub(r"\bis(?=alive)", "", text))
    words = set(text.split())
    negated, spared, event = words & NEGATIONS, words & _SPARED, words & _EVENT_NAMES
    status = words & (_STATUS_NAMES | _ENDPOINTS)
    if negated or spared:
        # 'dead_or_alive', 'disease_free_status' and 'relapse (0=no)' may have 1 for an event.
        plain = bool(_FREE_OF.fullmatch(text) or not (negated or event or {"0"} & words))
        plain &= not (words & _STATUS_NAMES and numeric)
        return "event_free" if plain else "maybe_event_free"
    if event or (numeric and status and (words & _ENDPOINTS or words - status <= _OF_SURVIVAL)):
        return "name"
    return "usual"


def status_beside(time: str, table: pd.DataFrame) -> str | None:
    """The column of `table` that seems to tell which values of `time` are censored."""
    words = set(words_of(time))
    if words & {"age", "birth"}:
        return None
    stem = {word for word in words if not _TIME.search(word)} - {"to", "in", "of"}
    timed = bool(_TIME.search(" ".join(words)) or words & _ENDPOINTS)
    found = {}
    for name in table.columns.drop(time, errors="ignore"):
        own = set(words_of(str(name)))
        marks = {w for w in own if w in _EVENT_NAMES | _SPARED or w.startswith("cens")}
        status = own & (_STATUS_NAMES | _ENDPOINTS)
        paired = bool(stem and stem <= own and (marks or status))
        if not (timed or (paired and marks)):
            continue
        if table[name].nunique() > 4:  # leaves room for placeholders
            continue
        levels = set(Column(str(name), table[name], "", []).labels.dropna())
        told = any(word.strip() in _STATES for v in levels for word in v.casefold().split(":"))
        generic = status and own - status <= _OF_SURVIVAL
        if len(levels) > 1 and (paired or told or marks or generic):
            found[str(name)] = (paired, told)
    return max(found, key=lambda name: found[name], default=None)
