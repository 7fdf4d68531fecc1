"""Counts, numbers and lists as they stand in a sentence."""

import math
from collections.abc import Sequence


def counted(n: int, noun: str) -> str:
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def number(value: float) -> str:
    """Three significant digits, with a true minus sign."""
    text = f"{value:,.0f}" if 100 <= abs(value) < 1e7 else f"{value:#.3g}".rstrip(".")
    return "0" if value == 0 else text.replace("-", "\N{MINUS SIGN}")


def percent(share: float) -> str:
    """Rounded down, so that no share seems to reach a threshold, or 100%, that it misses."""
    return f"{math.floor(100 * share + 1e-6)}%"


def estimate(value: float, standard_error: float) -> tuple[str, str]:
    """Both numbers to the second significant digit of the standard error."""
    if not 1e-6 < standard_error < 1e6:
        return number(value), number(standard_error)
    decimals = max(0, 1 - math.floor(math.log10(standard_error)))
    text = f"{value:z,.{decimals}f}".replace("-", "\N{MINUS SIGN}")
    return text, f"{standard_error:,.{decimals}f}"


def capital(text: str) -> str:
    """Unlike `str.capitalize`, this leaves the names in the text as they are."""
    return text[:1].upper() + text[1:]


def listed(names: Sequence[str]) -> str:
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]}"
