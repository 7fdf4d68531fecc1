"""The look and the layouts that all plots share."""

import io
import textwrap
from collections.abc import Callable, Sequence
from functools import wraps
from math import ceil
from typing import Any, ParamSpec

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, ScalarFormatter

from ssgl_omics.inference.methods import method_named
from ssgl_omics.inference.validation import AS_EXPORTED, RESCALED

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
_MOST_VECTOR_POINTS = 2000
P = ParamSpec("P")
_LEFT, _BOTTOM = 0.7, 0.55


class Plot(Figure):
    """A figure that a notebook can show even before pyplot has set up its inline backend."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=110)
        return image.getvalue()


def styled(plot: Callable[P, Figure]) -> Callable[P, Figure]:
    """Draw in the shared style, and leave the user's matplotlib settings alone."""

    @wraps(plot)
    def draw(*args: P.args, **kwargs: P.kwargs) -> Figure:
        with matplotlib.style.context(_STYLE, after_reset=True):
            figure = plot(*args, **kwargs)
            # Ticks are made on saving, outside this context.
            for axes in figure.axes:
                axes.tick_params(labelsize=8, color=MUTED, labelcolor=INK, length=3)
        return figure

    return draw


def colour_of(method: str) -> str:
    return _OTHER_ROWS.get(method) or method_named(method).colour


def titled(method: str, title: str) -> str:
    return f"{method_named(method).label}: {title}"


def panel(title: str, size: tuple[float, float] = PANEL) -> tuple[Figure, Axes]:
    figure = Plot(figsize=size, layout="constrained")
    axes = figure.add_subplot()
    axes.set_title(title)
    return figure, axes


def message(title: str, text: str) -> Figure:
    """Return a figure that holds only `text`, which says why there is nothing to draw."""
    lines = textwrap.wrap(text, 62)
    figure, axes = panel(title, (PANEL[0], 0.7 + 0.2 * len(lines)))
    axes.set_axis_off()
    axes.text(0, 0.95, "\n".join(lines), va="top", linespacing=1.4, transform=axes.transAxes)
    return figure


def subtitle(axes: Axes, *sentences: str) -> None:
    """Write small print between the title and the plot."""
    lines = [line for sentence in sentences for line in textwrap.wrap(sentence, 64)]
    axes.set_title(axes.get_title("left"), pad=8 + 10 * len(lines))
    if isinstance(axes.yaxis.get_major_formatter(), ScalarFormatter):  # Named rows stay named.
        axes.yaxis.set_major_formatter(_without_offset)
    text = "\n".join(lines)
    axes.text(0, 1.02, text, fontsize=8, va="bottom", color=MUTED, transform=axes.transAxes)


def legend(figure: Figure, entries: Sequence[tuple[Any, str]], **options: Any) -> None:
    """Add a legend below the plot, from pairs of an artist and its name."""
    handles, names = zip(*entries, strict=True)
    # The names are set afterwards, since matplotlib drops those that start with an underscore.
    box = figure.legend(handles, ["-"] * len(names), **{"loc": "outside lower center", **options})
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
) -> tuple[Figure, list[Axes]]:
    """Return a figure and its `n` small panels. All lengths are in inches.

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
    panels = [figure.add_subplot(cells[divmod(index, columns)]) for index in range(n)]
    for axes in panels:
        axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    return figure, panels
