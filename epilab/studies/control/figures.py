"""S, I, R and D in each sweep."""

from matplotlib.figure import Figure

from epilab.language import plain
from epilab.plots._canvas import INK, canvas, log_scale
from epilab.plots._control import _SYMBOLS, Rates, Runs, _draw, _finish, _setting, _wave
from epilab.plots._dynamics import _amount


def sweep(runs: Runs, rates: Rates, varied: str) -> Figure:
    """A panel for each compartment, and a curve for each value of a rate or of N.

    Populations are drawn as shares, with a fifth panel for the number infected.
    """
    of_sizes = varied == "N"
    drawing, axes = canvas(2, 3 if of_sizes else 2, height=3.9 + 0.13 * (len(runs) // 5))
    titles = {
        "S": plain("the susceptible"),
        "I": plain("the infected"),
        "R": plain("the immune"),
        "D": plain("the dead"),
    }
    for panel, (name, title) in zip(axes[:, :2].flat, titles.items(), strict=True):
        until = _wave(runs) if name in "SI" else None
        lines = {
            _setting(varied, value): run[name].loc[:until] / (value if of_sizes else 1)
            for value, run in runs.items()
        }
        _draw(panel, lines, f"{name} / N" if of_sizes else _amount(name), title)
    if of_sizes:
        tall = drawing.add_subplot(axes[0, 2].get_gridspec()[:, 2])
        tall.xaxis.set_major_formatter(type(axes[0, 2].xaxis.get_major_formatter())())
        for panel in axes[:, 2]:
            panel.remove()
        counts = {_setting("N", size): run["I"][run["I"] > 1e-9] for size, run in runs.items()}
        _draw(tall, counts, _amount("I"), plain("the number infected"))
        tall.axhline(1, color=INK, lw=0.6, label="I = 1")
        log_scale(tall)
    title = plain("The effect of {{name}}", name=_SYMBOLS.get(varied, varied))
    return _finish(drawing, title, rates, varied)
