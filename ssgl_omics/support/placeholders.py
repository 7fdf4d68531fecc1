"""What people write in a sample table where they have no value, such as [Not Evaluated]."""

import re
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

# "Not detected", "not treated" and "not amplified" are results, so they are not listed.
_DENIED = re.compile(
    r"(?:data)?(?:not(?:yet)?|un|non|cannotbe)(known|available|applicable|evalu(?:ated|able)"
    r"|reported|assess(?:ed|able)|determined|done|performed|specified|tested|collected|recorded"
    r"|provided|stated|given|measured|documented|disclosed|defined|allowedtocollect)"
)
_ABSENT = re.compile(r"missing(data|value)?|unk|no(data|info|information|value)|pending|tbd")
_NA = re.compile(r"\W*(NA|na|[Nn][/.][Aa]|NaN|nan)\W*")  # Na is sodium.
_MARKS = re.compile(r"'?([-_.?*\N{EN DASH}\N{EM DASH}]*)")
_BRACKETED = re.compile(r"\[[^\d\[\]]{4,}\]")
_NUMBER = re.compile(r"[+-]?(\d[\d.,]*|[.,]\d+)([eE][+-]?\d+)?")
# Among words these are classes: no treatment, a negative stain, a null allele.
_NO_NUMBER = frozenset({"none", "null", "-", "\N{EN DASH}"})
# Beside one of these, "null" is a genotype.
GENOTYPE = re.compile(
    r"(?i)wt|wild.?type|het(ero\w*)?|homo?(zyg\w*)?|ko|knock.?out|mut(ant)?|fl(ox\w*)?|non.?null"
    r"|present|(\+|-|fl|wt)/(\+|-|fl|wt)"
)


def placeholders_in(column: "pd.Series") -> dict[str, bool]:
    """Return the values that stand for a gap, each with whether that is sure.

    A few other words among measurements, such as "refused" among ages, are gaps but not surely.
    """
    if column.dtype.kind != "O":
        return {}
    counts = {value: int(n) for value, n in column.value_counts(sort=False).items() if n}
    words = {
        value: value.strip()
        for value in counts
        if isinstance(value, str) and not _NUMBER.fullmatch(value.strip())
    }
    numbers = [n for value, n in counts.items() if value not in words]
    spelled = {folded(word) for word in words.values()}
    has_plus = any("+" in word for word in words.values())
    has_plain = bool(numbers) or not all(map(_BRACKETED.fullmatch, words.values()))

    def is_sure(word: str) -> bool:
        if denied := _DENIED.fullmatch(folded(word)):
            return denied[1] not in spelled  # "tested" and "not tested" are two classes.
        if _MARKS.fullmatch(word):
            return word not in _NO_NUMBER and not (has_plus and set(word) == {"-"})
        return is_placeholder(word) or (has_plain and bool(_BRACKETED.fullmatch(word)))

    found = {value: True for value, word in words.items() if is_sure(word)}
    rest = {value: word for value, word in words.items() if value not in found}
    # Doses or grades repeat a few numbers, and a word among them may be the control.
    measured = len(numbers) >= 20 or len(numbers) >= max(5, sum(numbers) / 2)
    is_few = len(rest) <= 3 and sum(counts[value] for value in rest) < sum(numbers)
    if measured and is_few and not any(re.search(r"\d", word) for word in rest.values()):
        found |= {value: word.casefold() in _NO_NUMBER for value, word in rest.items()}
    return found


def is_placeholder(cell: str) -> bool:
    """Whether a cell says that it has no value, judged without the rest of its column."""
    return bool(_NA.fullmatch(cell) or _MARKS.fullmatch(cell)) or any(
        pattern.fullmatch(folded(cell)) for pattern in (_DENIED, _ABSENT)
    )


def folded(word: object) -> str:
    """Return a name or a cell in lower case, with only its letters and digits."""
    return re.sub(r"[\W_]", "", str(word).casefold())
