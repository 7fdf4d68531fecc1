"""Tells the user of findings, as Python warnings and in the log, unless they are silenced."""

import logging
import os
import sys
import warnings
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path

from ssgl_omics.errors import InputError, did_you_mean
from ssgl_omics.findings.finding import EARLIER_RELEASE, NOTE, Finding, Findings, silenced
from ssgl_omics.findings.wording import catalogue

logger = logging.getLogger("ssgl_omics")
_PACKAGE = f"{Path(__file__).parents[1]}{os.sep}"
# These libraries call our code on the user's behalf, so a warning does not point at them either.
_CALLERS = {"sklearn", "joblib", "contextlib", "functools", "ssgl_builtin"}


class FindingWarning(UserWarning):
    """A warning whose `finding` has the code and the facts behind its message."""

    finding: Finding


def announce(findings: Iterable[Finding], category: type[FindingWarning] = FindingWarning) -> None:
    """Issue a warning for each finding that needs action, and log the others. Each comes once."""
    for finding in Findings(findings):
        if finding.is_warning:
            warning = category(f"{finding} [{finding.code}]")
            warning.finding = finding
            warnings.warn(warning, stacklevel=_user_stacklevel())
        else:
            loud = finding.severity == NOTE and finding.code not in silenced
            level = logging.WARNING if loud else logging.INFO
            logger.log(level, "%s", finding, extra={"finding": finding})


def _user_stacklevel() -> int:
    """Return the `stacklevel` at which the caller's warning points at the user's own line."""
    frame, level = sys._getframe(1), 1
    while frame.f_back and (
        frame.f_code.co_filename.startswith(_PACKAGE)
        or frame.f_globals.get("__name__", "").partition(".")[0] in _CALLERS
    ):
        frame, level = frame.f_back, level + 1
    return level


def silence(*codes: str) -> ExitStack:
    """Stop warning of the findings with these codes, which warnings show in square brackets.

    A silenced finding is still recorded, as information: it stays in `get.findings` and in the
    report's methods, but no longer opens the report.

    Parameters
    ----------
    codes
        Codes from the column ``code`` of `get.findings`.

    Returns
    -------
    context manager
        A context manager. In a ``with`` statement the silence ends with the block, and otherwise it
        lasts as long as Python runs.

    Examples
    --------
    >>> with so.silence("technical_confounder"):
    ...     so.tl.ssgl(cells, "CDK1", folds=3, stability=0)
    """
    for code in codes:
        if code not in (*catalogue(), EARLIER_RELEASE):
            raise InputError(
                f"No finding has the code {code!r}.{did_you_mean(code, catalogue())} A warning "
                "ends with its code in square brackets, and so.get.findings lists them."
            )
    ending = ExitStack()
    for code in codes:
        silenced.append(code)
        ending.callback(silenced.remove, code)
    return ending
