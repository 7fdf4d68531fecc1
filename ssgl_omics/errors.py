"""Errors whose message is meant for the user, and help in wording them."""

import difflib
from collections.abc import Iterable, Sequence
from numbers import Integral


class InputError(ValueError):
    """The data or a setting cannot be used. The message names the cause and the fix.

    Examples
    --------
    >>> try:
    ...     so.tl.ssgl(cells, response="CDK11")
    ... except so.InputError as error:
    ...     print("Did you mean" in str(error))
    True
    """


class PluginError(InputError):
    """A plugin is missing, fails to load or breaks its protocol.

    Examples
    --------
    >>> try:
    ...     so.pp.filter_probes(cells, filter="varience")
    ... except so.PluginError as error:
    ...     print("variance" in str(error))
    True
    """


def did_you_mean(name: object, known: Iterable[object]) -> str:
    """Return `` Did you mean 'a' or 'b'?``, or nothing when no known name is near."""
    by_folded = {str(candidate).casefold(): str(candidate) for candidate in known}
    near = difflib.get_close_matches(str(name).casefold(), by_folded, n=3)
    return f" Did you mean {' or '.join(repr(by_folded[n]) for n in near)}?" if near else ""


def examples(names: Iterable[object], most: int = 5) -> str:
    """Quote the first few names and count the rest."""
    quoted = [repr(str(name)) for name in names]
    rest = f" and {len(quoted) - most:,} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + rest


def one_of(name: str, value: object, choices: Sequence[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(
            f"{name} must be one of {', '.join(choices)}, not {value!r}."
            + did_you_mean(value, choices)
        )


def check_count(name: str, value: object, advice: str = "") -> int:
    """Return `value` if it is a whole number from 1. The error ends with `advice`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < 1:
        raise InputError(f"{name} must be a whole number from 1, not {value!r}. {advice}".strip())
    return int(value)
