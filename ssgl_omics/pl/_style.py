"""The look and the layouts that all plots share."""

import textwrap
from collections.abc import Callable, Iterable, Sequence
from functools import wraps
from math import ceil
from threading import RLock
from typing import Any, ParamSpec, cast

import matplotlib.style
import numpy as np
from matplotlib.artist import setp
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import ScalarFormatter

from ssgl_omics.errors import InputError
from ssgl_omics.inference.methods import method_named
from ssgl_omics.inference.validation import AS_EXPORTED, RESCALED
from ssgl_omics.pl._output import Plot, drawing, placed, present, save_as

INK, MUTED, FAINT = "#1F2933", "#66707A", "#C3C9D0"
PANEL = (4.6, 3.9)
# These rows are no methods: the baselines, and the panel on its other scale in a second cohort.
_OTHER_ROWS = {"covariates": INK, "mean": MUTED, AS_EXPORTED: "#8A5A00", RESCALED: "#8A5A00"}

_STYLE = {
    "text.parse_math": False,  # Names are the user's, and may hold dollar signs.
    "font.size": 9,
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": MUTED,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,  # Placing a title automatically would measure every tick label.
    "axes.titlesize": 10,
    "axes.titleweight": "bold",
    "legend.frameon": False,
    "legend.fontsize": 8,
}
TICKS: dict[str, Any] = {"labelsize": 8, "color": MUTED, "labelcolor": INK, "length": 3}
_ONE_AT_A_TIME = RLock()  # All threads share matplotlib's settings, and `drawing`.
_MOST_VECTOR_POINTS = 2000
P = ParamSpec("P")
_LEFT, _BOTTOM = 0.7, 0.55


def styled(plot: Callable[P, None]) -> Callable[P, Figure]:
    """Make a public plot of a function that draws, by acting on its `ax`, `show` and `save`.

    It draws in the shared style, leaves the user's matplotlib settings alone, and returns the
    figure. The function only declares those three, so that `help` and editors show them.
    """
    plot.__annotations__["return"] = Figure

    @wraps(plot)
    def draw(*args: P.args, **kwargs: P.kwargs) -> Figure:
        with _ONE_AT_A_TIME:
            drawing.given = (
                [] if (ax := cast(Any, kwargs).get("ax")) is None else list(np.ravel(ax))
            )
            if ax is not None and {isinstance(axes, Axes) for axes in drawing.given} != {True}:
                raise InputError(
                    f"ax must be matplotlib axes or a sequence of them, not {ax!r}. "
                    "Make them with figure, ax = plt.subplots()."
                )
            with matplotlib.style.context(_STYLE, after_reset=True):
                plot(*args, **kwargs)
            if kwargs.get("save") not in (None, False):
                save_as(drawing.figure, kwargs["save"])
            present(figure := drawing.figure, kwargs.get("show"))
        return figure

    return draw


def colour_of(method: str) -> str:
    return _OTHER_ROWS.get(method) or method_named(method).colour


def titled(method: str, title: str) -> str:
    return f"{method_named(method).label}: {title}"


def prepared(panels: Iterable[Axes]) -> list[Axes]:
    """Return the axes to draw in, given the panels of a new figure."""
    for axes in (chosen := placed(list(panels))):
        # Ticks are made on saving, and the user's axes were made before, both outside the style.
        axes.tick_params(**TICKS)
        setp(axes.findobj(Text) if drawing.given else [], parse_math=False)  # type: ignore[arg-type]
    drawing.figure = chosen[0].figure.figure  # The axes may lie in a subfigure.
    return chosen


def panel(title: str, size: tuple[float, float] = PANEL) -> Axes:
    (axes,) = prepared([Plot(figsize=size, layout="constrained").add_subplot()])
    axes.set_title(title)
    return axes


def message(title: str, text: str) -> None:
    """Draw only `text`, which says why there is nothing to draw."""
    lines = textwrap.wrap(text, 62)
    axes = panel(title, (PANEL[0], 0.7 + 0.2 * len(lines)))
    axes.set_axis_off()
    axes.text(0, 0.95, "\n".join(lines), va="top", linespacing=1.4, transform=axes.transAxes)


def subtitle(axes: Axes, *sentences: str) -> None:
    """Write small print between the title and the plot."""
    lines = [line for sentence in sentences for line in textwrap.wrap(sentence, 64)]
    axes.set_title(axes.get_title("left"), pad=8 + 10 * len(lines))
    if isinstance(axes.yaxis.get_major_formatter(), ScalarFormatter):  # Named rows stay named.
        axes.yaxis.set_major_formatter(_without_offset)
    text = "\n".join(lines)
    axes.text(0, 1.02, text, fontsize=8, va="bottom", color=MUTED, transform=axes.transAxes)


def legend(entries: Iterable[tuple[Any, str]], **options: Any) -> None:
    """Add a legend below the plot, from pairs of an artist and its name."""
    handles, names = zip(*entries, strict=True)
    owner, options = drawing.figure, {"loc": "outside lower center", **options}
    if drawing.given:  # The user's figure may hold other plots, so the legend hangs from the axes.
        owner = drawing.given[-1]
        points = (owner.bbox.y0 - owner.get_tightbbox().y0) * 72 / drawing.figure.dpi
        options |= {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": points / 8}
    # The names are set afterwards, since matplotlib drops those that start with an underscore.
    box = owner.legend(handles, ["-"] * len(names), **options)
    for text, name in zip(box.get_texts(), names, strict=True):
        text.set_text(name)


def name_rows(axes: Axes, labels: Sequence[str]) -> None:
    """Label the rows 0, 1 and so on, from the top down."""
    axes.set_yticks(range(len(labels)), labels, parse_math=False, linespacing=1.1)
    axes.set_ylim(len(labels) - 0.4, -0.6)


def _without_offset(value: float, _position: float) -> str:
    """Print a tick in full, since a common factor such as 1e-6 would cover the subtitle."""
    return f"{value:g}".replace("-", "\N{MINUS SIGN}")


def dots(colour: str, n_points: int) -> dict[str, Any]:
    """Return how `Axes.plot` draws samples. Many are rasterized, to keep vector files small."""
    return {
        "linestyle": "none",
        "marker": "o",
        "markeredgewidth": 0,
        "color": colour,
        "rasterized": n_points > _MOST_VECTOR_POINTS,
    }


def shorten(name: str, width: int = 24) -> str:
    """Cut the middle, because long ids tend to differ at the end."""
    # A control character would make an SVG file unreadable.
    name = "".join(letter if letter.isprintable() else " " for letter in name)
    half = (width - 1) // 2
    return name if len(name) <= width else f"{name[:half]}…{name[-half:]}"


def grid(
    n: int,
    *,
    size: tuple[float, float] = (1.95, 1.3),
    gaps: tuple[float, float] = (0.2, 0.55),
    top: float = 0.3,
    right: float = 0.1,
) -> list[Axes]:
    """Return `n` small panels. All lengths are in inches.

    The margins are fixed, because an automatic layout of a hundred panels takes many seconds.
    """
    columns = min(n, 4 if n <= 32 else 8)
    rows = ceil(n / columns)
    across, down = (1.36 * size[0], 1.48 * size[1]) if n < 4 else size
    width = _LEFT + columns * across + (columns - 1) * gaps[0] + right
    height = top + rows * down + (rows - 1) * gaps[1] + _BOTTOM
    figure = Plot(figsize=(width, height))
    cells = figure.add_gridspec(
        rows,
        columns,
        left=_LEFT / width,
        right=1 - right / width,
        top=1 - top / height,
        bottom=_BOTTOM / height,
        wspace=gaps[0] / across,
        hspace=gaps[1] / down,
    )
    panels = prepared(figure.add_subplot(cells[divmod(index, columns)]) for index in range(n))
    for axes in panels:
        axes.locator_params(nbins=5, steps=[1, 2, 5, 10])
    return panels
