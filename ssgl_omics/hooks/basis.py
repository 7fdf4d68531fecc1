"""What a basis plugin is, and the checks on what it returns."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field, fields
from functools import cached_property
from typing import Any, Protocol, Self

import numpy as np

from ssgl_omics.hooks.plugin import Checked, Provider, read_only
from ssgl_omics.hooks.registry import registry

State = dict[str, np.ndarray]


class Basis(Protocol):
    """Expands each probe into a few columns. The core centres and orthonormalizes them.

    Examples
    --------
    >>> class Parabola:
    ...     def fit(self, x):
    ...         return {"mean": x.mean(axis=0)}
    ...
    ...     def transform(self, x, state):
    ...         return np.stack([x, (x - state["mean"]) ** 2], axis=2)
    >>> so.register("basis", "parabola", lambda df: Parabola())
    >>> model = so.SSGL(so.Additive("parabola", df=2)).fit(X, y)
    """

    def fit(self, x: np.ndarray) -> State:
        """Learn what `transform` needs, such as knots.

        Parameters
        ----------
        x
            The training values, read-only and of shape (samples, probes).

        Returns
        -------
        State
            The state, which is a dict of numeric arrays with one row for each probe.
        """

    def transform(self, x: np.ndarray, state: State) -> np.ndarray:
        """Expand any samples of some of the fitted probes.

        Parameters
        ----------
        x, state
            Values of shape (samples, probes), and the rows of the state for those probes.

        Returns
        -------
        numpy.ndarray
            An array of shape (samples, probes, terms). A term that a probe lacks is all zero.
        """


@dataclass
class _PerProbe:
    expand: Callable[..., np.ndarray]
    learn: Callable[[np.ndarray], Mapping[str, Any]] | None

    def fit(self, x: np.ndarray) -> State:
        if self.learn is None:
            return {}
        learned = [self.learn(column) for column in x.T]
        if not all(isinstance(one, Mapping) for one in learned):
            raise TypeError("learn must return a dict of numbers or arrays")
        if len({frozenset((k, np.shape(v)) for k, v in one.items()) for one in learned}) > 1:
            raise ValueError("learn must return the same keys and shapes for every probe")
        return {key: np.array([one[key] for one in learned]) for key in learned[0]}

    def transform(self, x: np.ndarray, state: State) -> np.ndarray:
        blocks = [
            self.expand(column, **{key: value[j] for key, value in state.items()})
            for j, column in enumerate(x.T)
        ]
        shapes = sorted({np.shape(block) for block in blocks})
        if len(shapes) > 1 or any(len(shape) != 2 or shape[0] != len(x) for shape in shapes):
            raise ValueError(
                f"expand returned the shape {' and '.join(map(str, shapes))}; it must be "
                f"(samples, terms) = ({len(x)}, terms), with as many terms for every probe"
            )
        return np.stack(blocks, axis=1)


def per_probe(
    expand: Callable[..., np.ndarray],
    learn: Callable[[np.ndarray], Mapping[str, Any]] | None = None,
) -> Basis:
    """Make a basis from functions of one probe's values.

    Parameters
    ----------
    expand
        ``expand(x, **learned)`` returns an array of shape (samples, terms).
    learn
        ``learn(x)`` gets the training values, and returns a dict of numbers or arrays.

    Returns
    -------
    Basis
        A `Basis` that calls them for each probe.

    Examples
    --------
    >>> def squares(df=2):
    ...     return so.per_probe(lambda x: np.column_stack([x, x**2]))
    >>> so.register("basis", "squares", squares)
    >>> model = so.SSGL(so.Additive("squares", df=2)).fit(X, y)
    """
    return _PerProbe(expand, learn)


@dataclass
class CheckedBasis(Checked):
    """A basis by name, built on first use so that a stored model opens without its plugin.

    `provider` says where the plugin came from when it was first used, and is stored with it.
    """

    kind = "basis"

    name: str
    df: int
    options: dict[str, Any] = field(default_factory=dict)
    provider: Provider | None = field(default=None, compare=False, repr=False)

    @cached_property
    def _plugin(self) -> Basis:
        if_missing = self.provider and (
            f"The model needs the basis {self.name!r} to predict or draw curves, and it is "
            f"missing here. {self.provider.how_to_get()}"
        )
        plugin = registry.find("basis", self.name, if_missing or "")
        self.provider = self.provider or plugin.provider
        return plugin.create(df=self.df, **self.options)

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def to_plain(self) -> dict[str, Any]:
        return {**self.__getstate__(), "provider": self.provider and asdict(self.provider)}

    @classmethod
    def from_plain(cls, stored: Mapping[str, Any]) -> Self:
        provider = Provider(**stored["provider"]) if stored.get("provider") else None
        return cls(stored["name"], stored["df"], stored["options"], provider)

    def fit(self, x: np.ndarray) -> State:
        with self.calling("fit"):
            state = self._plugin.fit(read_only(x))
        self.require(
            isinstance(state, Mapping), f"fit returned {type(state).__name__}, not a dict of arrays"
        )
        for key in state:
            self.require(isinstance(key, str), f"the keys of its state must be text, not {key!r}")
        form = f"numeric with one row for each of the {x.shape[1]} probes"
        return {
            key: self.numbers(f"its state {key!r} is", value, x.shape[1:], None, form)
            for key, value in state.items()
        }

    def transform(self, x: np.ndarray, state: State) -> np.ndarray:
        with self.calling("transform"):
            returned = self._plugin.transform(read_only(x), state)
        form = f"numeric, (samples, probes, terms) = ({x.shape[0]}, {x.shape[1]}, terms)"
        terms = self.numbers("transform returned", returned, x.shape, 3, form)
        self.require(terms.shape[2], "transform returned no terms")
        # The sum of squares is much quicker to test than each value.
        self.require(
            np.isfinite(np.vdot(terms.ravel("K"), terms.ravel("K"))) or np.isfinite(terms).all(),
            "transform returned NaN or infinite values for finite input",
        )
        return terms
