"""Turns a figure into an image that lies inside the page."""

import base64
import io

import matplotlib
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure

_NO_LAYOUT = {"figure.autolayout": False, "figure.constrained_layout.use": False}


def embedded(figure: Figure) -> str:
    """Return the figure as SVG, in a ``data:`` address."""
    svg = io.BytesIO()
    if layout := figure.get_layout_engine():
        # Left to savefig, the layout costs a second drawing of everything.
        FigureCanvasSVG(figure)
        figure.set_dpi(72)
        layout.execute(figure)
        with matplotlib.rc_context(_NO_LAYOUT):  # type: ignore[arg-type]
            figure.set_layout_engine(None)
    # The salt and the absent date make the same analysis give the same page.
    with matplotlib.rc_context({"svg.hashsalt": "ssgl", "svg.image_inline": True}):
        figure.savefig(svg, format="svg", dpi=150, metadata={"Date": None})
    return f"data:image/svg+xml;base64,{base64.b64encode(svg.getvalue()).decode()}"
