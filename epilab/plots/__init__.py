"""Figures of finished results. Each function returns a matplotlib figure; none simulates."""

from epilab._aliases import moved_from
from epilab.plots._canvas import canvas, colours, legend, log_scale
from epilab.plots._diagram import flow_diagram
from epilab.plots._dynamics import curves, portrait_3d, portraits
from epilab.plots._ensembles import ensembles
from epilab.plots._fits import fitted

__all__ = [
    "canvas",
    "colours",
    "curves",
    "ensembles",
    "fitted",
    "flow_diagram",
    "legend",
    "log_scale",
    "portrait_3d",
    "portraits",
]
__getattr__ = moved_from(__name__)
