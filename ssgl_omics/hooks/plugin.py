"""A plugin's factory and origin, and how whatever goes wrong in it is reported under its name."""

import functools
import inspect
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ssgl_omics.errors import InputError, PluginError
from ssgl_omics.hooks.specs import Factory

_METHODS = {
    "basis": ("fit", "transform"),
    "filter": ("score",),
    "orthonormalizer": ("__call__",),
    "enricher": ("known_genes",),
}
_HOW_TO_GET = {
    "package": "Install the package {origin}; the fit used version {version}.",
    "file": "Load its file with so.load_plugin({origin!r}), or from where it is now; "
    "`ssgl-omics plugins FILE` gives the version {version} for the one used.",
    "call": "It came from a call of so.register: run that code again, as it was for the fit.",
}


@dataclass(frozen=True)
class Provider:
    """Where a plugin came from.

    That is a package and its version, a file and its checksum, or a call of `register`.
    """

    source: Literal["package", "file", "call"]
    origin: str
    version: str = ""

    def how_to_get(self) -> str:
        """Return advice for a user whose stored model needs a plugin that is missing."""
        return _HOW_TO_GET[self.source].format(**vars(self))


class Checked:
    """The base of all that calls a plugin. Its checks raise a `PluginError` with the name."""

    kind: str
    name: str

    def fault(self, problem: str, fix: str = "") -> PluginError:
        return PluginError(f"The {self.kind} {self.name!r} is faulty: {problem}. {fix}".strip())

    def require(self, holds: object, problem: str, fix: str = "") -> None:
        if not holds:
            raise self.fault(problem, fix)

    @contextmanager
    def calling(self, step: str, *also: type[BaseException]) -> Iterator[None]:
        """Report an exception as a fault, unless it is about the user's input or the machine."""
        caught: tuple[type[BaseException], ...] = (Exception, *also)
        try:
            yield
        except (InputError, MemoryError):
            raise
        except caught as error:
            raise self.fault(f"{step} raised {type(error).__name__}: {error}") from error

    def numbers(
        self, what: str, value: Any, shape: tuple[int, ...], ndim: int | None, form: str
    ) -> np.ndarray:
        """Return `value` as a numeric array of `ndim` dimensions, whose shape starts with `shape`.

        `what` introduces the value in a message, and `form` says in words what it must be.
        """
        try:
            array = np.asarray(value)
        except (TypeError, ValueError):
            raise self.fault(f"{what} no array; pad its rows to one length") from None
        self.require(
            array.shape[: len(shape)] == shape
            and ndim in (None, array.ndim)
            and array.dtype.kind in "biuf",
            f"{what} {array.dtype} of shape {array.shape}; it must be {form}",
        )
        return array


@dataclass(frozen=True)
class Plugin(Checked):
    """A factory under the name by which users choose it."""

    kind: str
    name: str
    factory: Factory
    provider: Provider

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name:
            raise PluginError(f"The name of a {self.kind} must be text, not {self.name!r}.")
        if not callable(self.factory):
            raise PluginError(
                f"The {self.kind} {self.name!r} must be a class or function, not an instance."
            )

    @property
    def summary(self) -> str:
        """The first line of the factory's docstring."""
        factory = self.factory.func if isinstance(self.factory, functools.partial) else self.factory
        return (inspect.getdoc(factory) or "").partition("\n")[0]

    def create(self, /, **options: Any) -> Any:
        """Call the factory, and check that what it builds has the methods of its kind."""
        signature = inspect.signature(self.factory)
        try:
            signature.bind(**options)
        except TypeError as error:
            accepted = ", ".join(signature.parameters) or "no options"
            lacks_df = self.kind == "basis" and "df" not in signature.parameters
            hint = " Every basis must accept df, even if it ignores it." if lacks_df else ""
            raise PluginError(
                f"The {self.kind} {self.name!r}: {error}. It takes {accepted}.{hint}"
            ) from None
        with self.calling("loading", SystemExit):
            built = self.factory(**options)
        for method in _METHODS[self.kind]:
            self.require(
                callable(getattr(built, method, None)),
                f"its factory returned {type(built).__name__}, which has no method {method}",
            )
        return built


def read_only(values: np.ndarray) -> np.ndarray:
    """Return a view that a plugin cannot write to, since folds share the values."""
    view = values.view()
    view.flags.writeable = False
    return view
