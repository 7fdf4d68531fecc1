"""Where a plot goes: into the user's axes or a new figure, onto the screen, and into a file."""

import io
import sys
from collections.abc import Sequence
from functools import partial
from os import PathLike
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox, BboxTransformFrom

from ssgl_omics.errors import InputError

Where = Axes | Sequence[Axes] | np.ndarray | None

# The plot that is being drawn: the axes that the user has `given`, and its `figure`.
drawing = SimpleNamespace()


class Plot(Figure):
    """A figure that a notebook can show even before pyplot has set up its inline backend."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=110)
        return image.getvalue()


def placed(panels: list[Axes]) -> list[Axes]:
    """Return the empty `panels` of a new figure, or the user's axes that stand in for them."""
    if len(given := drawing.given) == 1 < len(panels):
        given[0].set_axis_off()
        shares = BboxTransformFrom(Bbox.union([axes.get_position() for axes in panels]))
        return [given[0].inset_axes(p.get_position().transformed(shares).bounds) for p in panels]
    if 0 < len(given) < len(panels):
        raise InputError(
            f"This plot has {len(panels)} panels, but ax holds {len(given)} axes. "
            f"Pass {len(panels)} axes, or a single one for the panels to share."
        )
    del given[len(panels) :]
    return given or panels


def save_as(figure: Figure, path: Any) -> None:
    kinds = figure.canvas.get_supported_filetypes()
    if not isinstance(path, str | PathLike) or Path(path).suffix[1:].lower() not in kinds:
        raise InputError(
            f"save must be a file name that ends in its format, such as 'plot.pdf', 'plot.png' or "
            f"'plot.svg', not {path!r}."
        )
    try:
        (target := Path(path).expanduser()).parent.mkdir(parents=True, exist_ok=True)
        figure.savefig(target, dpi=300, bbox_inches="tight")
    except (OSError, RuntimeError) as error:
        raise InputError(f"The plot cannot be saved as {path}: {error}. Change save.") from error


def present(figure: Any, show: object) -> None:
    """Show the figure if asked to. A notebook also shows a new one unasked, and each only once."""
    if (cell := _notebook_cell()) is not None:
        from IPython.display import display

        figure._ipython_display_ = partial(_unless_shown, figure)
        if show or (show is None and not drawing.given):
            display(figure)
            figure.stale, figure._shown_in = False, cell
    elif show:
        from matplotlib import pyplot

        # pyplot shows only its own figures, and takes over whatever it is given as a new one.
        pyplot.figure(figure if figure.canvas.manager else None, FigureClass=lambda **_: figure)  # type: ignore[arg-type]
        pyplot.show()


def _notebook_cell() -> int | None:
    """Return the number of the running cell, if this is a notebook that shows plots inline."""
    shell: Any = "ipykernel" in sys.modules and sys.modules["IPython"].get_ipython()
    return shell.execution_count if shell and "inline" in matplotlib.get_backend() else None


def _unless_shown(figure: Figure) -> None:
    """Keep a cell's last value from showing a figure that the cell has shown as it is now."""
    from matplotlib import pyplot

    pyplot.close(figure)  # pyplot would show one of its own again when the cell ends.
    if vars(figure).pop("_shown_in", None) != _notebook_cell() or figure.stale:
        raise NotImplementedError  # This tells IPython to show the figure in its usual way.
