"""Figures of finished results. Each function returns a matplotlib figure; none simulates."""

from epilab.plots._assignment import (
    by_step,
    counts,
    landscape,
    rescaled,
    sizes,
    start_portraits,
    starts,
)
from epilab.plots._canvas import canvas, colours, legend, log_scale
from epilab.plots._control import (
    contact_laws,
    controls,
    epidemic,
    frontier,
    plans,
    populations,
    scenarios,
)
from epilab.plots._declared import momentary, sweep, waves
from epilab.plots._diagram import flow_diagram
from epilab.plots._dynamics import curves, portrait_3d, portraits
from epilab.plots._ensembles import ensembles, levels
from epilab.plots._fits import fitted, forecast, profiles, residuals, rivals, series, trend
from epilab.plots._methods import against_exact, close_up, errors, limits, phase_curves
from epilab.plots._networks import network

__all__ = [
    "against_exact",
    "by_step",
    "canvas",
    "close_up",
    "colours",
    "contact_laws",
    "controls",
    "counts",
    "curves",
    "ensembles",
    "epidemic",
    "errors",
    "fitted",
    "flow_diagram",
    "forecast",
    "frontier",
    "landscape",
    "legend",
    "levels",
    "limits",
    "log_scale",
    "momentary",
    "network",
    "phase_curves",
    "plans",
    "populations",
    "portrait_3d",
    "portraits",
    "profiles",
    "rescaled",
    "residuals",
    "rivals",
    "scenarios",
    "series",
    "sizes",
    "start_portraits",
    "starts",
    "sweep",
    "trend",
    "waves",
]
