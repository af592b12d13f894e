"""Figures of finished results. Each function returns a matplotlib figure; none simulates."""

from epilab.plots._canvas import canvas, colours, legend, log_scale

__all__ = [
    "canvas",
    "colours",
    "legend",
    "log_scale",
]
