"""Figures of finished results. Each function returns a matplotlib figure; none simulates."""

from epilab.plots._canvas import canvas, colours, legend, log_scale
from epilab.plots._dynamics import curves, overlay, portrait_3d, portraits
from epilab.plots._ensembles import ensembles

__all__ = [
    "canvas",
    "colours",
    "curves",
    "ensembles",
    "legend",
    "log_scale",
    "overlay",
    "portrait_3d",
    "portraits",
]
