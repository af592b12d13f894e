"""Sliders for a model's rates, with the curves, the portrait, R0 and the equilibria following."""

import io
import math
import warnings
from collections.abc import Mapping
from contextlib import AbstractContextManager
from html import escape
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd
from matplotlib import rc_context
from matplotlib.ticker import MaxNLocator

from epilab import plots
from epilab.analysis import equilibria, r0
from epilab.errors import EpilabError, suggest
from epilab.language import number, plain
from epilab.models import Model
from epilab.models._model import Values
from epilab.plots._canvas import INK, PALETTE
from epilab.plots._dynamics import thinned
from epilab.solvers import solve

_GREEK = {"alpha": "α", "beta": "β", "gamma": "γ", "delta": "δ", "lambda": "λ", "mu": "μ"}
_GREEK |= {"nu": "ν", "rho": "ρ", "sigma": "σ", "omega": "ω"}


def explore(
    model: Model,
    rates: Values,
    start: Values,
    until: float | None = None,
    *,
    ranges: Mapping[str, tuple[float, float]] | None = None,
    step: float | None = None,
    method: Any = "adaptive",
) -> "Explorer":
    """A widget with a slider for each rate. Make it the last line of a notebook's cell.

    A slider runs from 0 to about four times its rate, or over its entry in `ranges`. Without
    `until`, the time shown is that in which the solution settles.
    """
    solve(model, rates, start, until or 0, step, method)  # bad input is an error, not a picture
    ranges = dict(ranges or {})
    for name, ends in ranges.items():
        if name not in model.rates:
            raise EpilabError(
                f"`ranges` names {name!r}, which is no rate. {suggest(name, model.rates)}"
            )
        if (
            np.shape(ends) != (2,)
            or not 0 <= ends[0] <= rates[name] <= ends[1]
            or ends[0] == ends[1]
        ):
            raise EpilabError(
                f"The range of {name} is {ends}. Give (low, high), from 0 up, around {rates[name]}."
            )
    if until is not None and until <= 0:
        raise EpilabError(f"`until` is {until}. It must be positive.")
    until = until or _horizon(model, rates, start)
    return Explorer(model, rates, start, until, ranges, {"step": step, "method": method})


def _horizon(model: Model, rates: Values, start: Values) -> float:
    """A round time by which every compartment has all but stopped moving."""
    try:
        run = solve(model, rates, start, 2000, 0.5)
    except EpilabError:
        return 100
    moving = run.index[((run - run.iloc[-1]).abs() > 0.01 * (run.max() - run.min())).any(axis=1)]
    return _round_up(min(1.2 * moving[-1] + 1, 1000)) if len(moving) else 100


def _round_up(value: float) -> float:
    power = 10.0 ** math.floor(math.log10(value))
    return next(n * power for n in (1, 2, 3, 5, 10) if n * power >= value * (1 - 1e-9))


def _slider(name: str, value: float, low: float, high: float) -> widgets.FloatSlider:
    step = 10.0 ** math.floor(math.log10((high - low) / 100))
    form = ".0f" if step >= 1 else ".3g"
    if value > low:  # the browser would move a value that lies between two steps
        step = (value - low) / max(1, round((value - low) / step))
    return widgets.FloatSlider(
        value, min=low, max=high, step=step, description=name, readout_format=form
    )


class Explorer(widgets.VBox):
    """What `explore` shows. `rates` and `run` hold the sliders' values and their solution."""

    def __init__(
        self,
        model: Model,
        rates: Values,
        start: Values,
        until: float,
        ranges: Mapping[str, tuple[float, float]],
        scheme: dict[str, Any],
    ) -> None:
        self.rates, self.run = dict(rates), pd.DataFrame()
        self._model, self._start, self._scheme = model, dict(start), scheme
        self.sliders = {
            name: _slider(
                _GREEK.get(name, name),
                rates[name],
                *ranges.get(name, (0, _round_up(4 * rates[name] or 1))),
            )
            for name in rates
            if name != "N"
        }
        self._until = _slider(plain("days"), until, until / 10, 5 * until)
        names = model.compartments
        infected = "I" if "I" in names else (model.infected or names)[-1]
        other = next((name for name in names if name != infected), infected)
        self._pair = [
            widgets.Dropdown(options=names, value=name, description=axis, layout={"width": "148px"})
            for name, axis in ((other, "x"), (infected, "y"))
        ]
        self._picture = _Picture(names)
        self.image = widgets.Image(format="png", layout={"width": "100%", "max_width": "860px"})
        self.summary = widgets.HTML()
        sliders = [*self.sliders.values(), self._until]
        for control in [*sliders, *self._pair]:
            control.observe(self._follow, "value")
        row = widgets.Box([*sliders, widgets.HBox(self._pair)], layout={"flex_flow": "row wrap"})
        super().__init__([row, self.image, self.summary])
        self._follow()

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        """A still picture too, for a report or a viewer that has no widgets."""
        return {**super()._repr_mimebundle_(**options), "image/png": bytes(self.image.value)}

    def _follow(self, _change: object = None) -> None:
        self.rates |= {name: slider.value for name, slider in self.sliders.items()}
        until = self._until.value
        scheme = self._scheme | {"step": self._scheme["step"] or until / 2000}
        try:
            with warnings.catch_warnings(action="ignore"):  # they are shown below the picture
                self.run = solve(self._model, self.rates, self._start, until, **scheme)
        except EpilabError as error:
            self.run = pd.DataFrame(columns=list(self._model.compartments), dtype=float)
            text, points = _paragraph(str(error)), self.run
        else:
            text, points = self._threshold()
            text += "".join(map(_paragraph, self.run.attrs["warnings"]))
        self.image.value = self._picture.draw(self.run, points, *(x.value for x in self._pair))
        self.summary.value = text

    def _threshold(self) -> tuple[str, pd.DataFrame]:
        """R0 and the equilibria as HTML, or why there are none; and the stable equilibria."""
        names, text = list(self._model.compartments), ""
        try:
            value = r0(self._model, self.rates, start=self._start)
            text = f"<p><b>R₀ = {number(value)}</b></p>"
            points = equilibria(self._model, self.rates, start=self._start).query("feasible")
        except EpilabError as error:
            return text + _paragraph(str(error)), pd.DataFrame(columns=names)
        rows = [[plain("equilibrium"), *names, ""]]
        for name, point in points.iterrows():
            kind = plain("disease-free") if name == "disease-free" else plain("endemic")
            verdict = plain("stable") if point["stable"] else plain("unstable")
            rows.append([kind, *(number(point[c]) for c in names), verdict])
        cell = '<{0} style="padding: 0 0.8em; text-align: right">{1}</{0}>'.format
        lines = (
            "".join(cell("td" if i else "th", escape(x)) for x in r) for i, r in enumerate(rows)
        )
        table = "".join(f"<tr>{line}</tr>" for line in lines)
        return f"{text}<table>{table}</table>", points[points["stable"]]


def _paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>"


def _no_layout() -> AbstractContextManager[None]:
    """Keeps the panels still while a slider moves: a notebook's style would lay them out again."""
    return rc_context({"figure.constrained_layout.use": False, "figure.autolayout": False})


class _Picture:
    """One figure whose lines are moved: making a new one would take several times as long."""

    def __init__(self, names: tuple[str, ...]) -> None:
        self.figure, (self.time, self.phase) = plots.canvas(1, 2, height=2.6, width_ratios=(3, 2))
        colours = plots.colours(names)
        self.curves = {n: self.time.plot([], [], color=colours[n], label=n)[0] for n in names}
        self.time.set(xlabel=plain("time t [days]"), ylabel=plain("people"))
        (self.path,) = self.phase.plot([], [], color=INK, lw=0.9)
        (self.first,) = self.phase.plot([], [], "o", color=INK, mfc="white", label=plain("start"))
        (self.last,) = self.phase.plot(
            [], [], "*", color=PALETTE[4], mec=INK, mew=0.5, ms=8, label=plain("stable equilibrium")
        )
        self.phase.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]))
        with _no_layout():
            self.figure.set_layout_engine(None)
        self.figure.subplots_adjust(left=0.125, right=0.96, bottom=0.25, top=0.97, wspace=0.4)
        self.figure.legend(loc="lower center", ncols=8)

    def draw(self, run: pd.DataFrame, stable: pd.DataFrame, x: str, y: str) -> bytes:
        run = thinned(run)
        for name, curve in self.curves.items():
            curve.set_data(run.index, run[name])
        for line, rows in ((self.path, run), (self.first, run.iloc[:1]), (self.last, stable)):
            line.set_data(rows[x], rows[y])
        people = plain("people")
        self.phase.set(xlabel=f"{x} [{people}]", ylabel=f"{y} [{people}]")
        for panel in (self.time, self.phase):
            panel.relim()
            panel.autoscale_view()
        png = io.BytesIO()
        with _no_layout():  # saving sets the engine anew
            self.figure.savefig(png, format="png", dpi=150, pil_kwargs={"compress_level": 1})
        return png.getvalue()
