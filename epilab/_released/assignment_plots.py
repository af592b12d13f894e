"""Figures of the SIR assignment: rescaled runs, counts beside curves, and the search for rates."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure

from epilab.language import number, plain
from epilab.plots._canvas import DASHES, GREY, INK, PALETTE, canvas, colours, legend, log_scale
from epilab.plots._dynamics import _LEVEL, _amount, _line_style, portraits, thinned
from epilab.studies.control.figures import Rates, Runs, _draw, _finish, _setting

FEWEST = 0.01  # people: where a log scale ends, or the troughs would flatten the waves


def rescaled(
    shares: Mapping[str, pd.DataFrame], people: Mapping[str, pd.DataFrame], population: float
) -> Figure:
    """For each named run: lines for N = 1, and dots for the run in people divided by N."""
    drawing, axes = canvas(len(shares), 2, height=0.55 + 1.05 * len(shares), squeeze=False)
    for (left, right), (name, run) in zip(axes, shares.items(), strict=True):
        dots, line = thinned(people[name] / population, 24), thinned(run, 600)
        for panel, names in ((left, list(run)), (right, ["I"])):
            for column, colour in colours(names).items():
                panel.plot(line[column], color=colour, lw=1, label=f"{column}, N = 1")
                label = plain("N = {{n}}, divided by N", n=population)
                panel.plot(dots[column], ".", color=INK, ms=2.5, label=label * (panel is right))
        left.set_ylabel(plain("set {{name}}", name=name) + "\n" + plain("share of N"))
        right.set_ylabel("I/N")
    for panel in axes[-1]:
        panel.set_xlabel(plain("time t [days]"))
    legend(drawing)
    return drawing


def counts(
    cases: pd.Series,
    models: Mapping[str, pd.Series] | None = None,
    *,
    parts: pd.DataFrame | None = None,
) -> Figure:
    """Weekly counts, with the parts that they sum or with named model curves."""
    drawing, panel = canvas(height=2.5)
    for index, (_name, part) in enumerate([] if parts is None else parts.items(), 1):
        panel.plot(part, ".-", lw=0.8, label=plain("district {{k}}", k=index))
    for index, (name, curve) in enumerate((models or {}).items()):
        style = {"color": (PALETTE[1], PALETTE[0], PALETTE[2])[index % 3], "ls": DASHES[index % 4]}
        panel.plot(thinned(curve.to_frame()), lw=1.6, label=name, **style)
    label = plain("data") if parts is None else plain("total")
    panel.plot(cases, "o" if models else "o-", color=INK, ms=3.2, lw=0.9, label=label)
    panel.set(xlabel=plain("time t [days]"), ylabel=plain("cases per week"))
    legend(drawing)
    return drawing


def landscape(
    loss: Callable[..., float], paths: Mapping[str, pd.DataFrame], cells: int = 61
) -> Figure:
    """BNK over the unit square of beta and gamma, and over its valley, with optimisers' paths."""
    drawing, (whole, valley) = canvas(1, 2, height=3.0)
    steps = pd.concat(list(paths.values()))
    gaps = steps["beta"] - steps["gamma"]
    # The valley runs along the diagonal, so both grids are laid along it.
    margin = 0.25 * np.ptp(gaps) + 0.005
    near = np.linspace(gaps.min() - margin, gaps.max() + margin, cells)
    wide = np.unique([*np.linspace(-1, 1, cells // 2), *near[::3]])
    reach = 0.25 * np.ptp(steps["beta"]) + 0.01
    window = np.linspace(
        max(0, steps["beta"].min() - reach), min(1, steps["beta"].max() + reach), 25
    )

    def surface(betas: np.ndarray, across: np.ndarray) -> tuple[np.ndarray, ...]:
        beta, gap = np.meshgrid(betas, across)
        gamma = (beta - gap).clip(0, 1)
        values = np.vectorize(lambda b, g: loss(beta=b, gamma=g))(beta, gamma)
        return beta, gamma, gap, np.log10(values.clip(1))

    beta, gamma, _gap, heights = surface(np.linspace(0, 1, 25), wide)
    *_square, gap, depths = zoom = surface(window, near)
    levels = np.linspace(
        min(heights.min(), depths.min()), max(heights.max(), depths.max()) + 1e-9, 22
    )
    # Most of the shades go to the low ground, where the valley is.
    shades = PowerNorm(0.5, levels[0], levels[-1] + np.ptp(levels))
    style = {"levels": levels, "cmap": "Greys", "norm": shades}
    filled = whole.contourf(beta, gamma, heights, **style)
    valley.contourf(zoom[0], gap, depths, **style)
    valley.contour(zoom[0], gap, depths, levels=levels, colors=GREY, linewidths=0.3)
    for panel, height in ((whole, "gamma"), (valley, "gap")):
        ends = []
        for (name, path), colour, dash in zip(paths.items(), PALETTE[1::-1], DASHES, strict=False):
            y = path.assign(gap=path["beta"] - path["gamma"])[height]
            panel.plot(path["beta"], y, color=colour, ls=dash, marker=".", ms=3, lw=1, label=name)
            ends.append((path["beta"].iloc[[0, -1]], y.iloc[[0, -1]]))
        for x, y in ends:
            panel.plot(x.iloc[0], y.iloc[0], "o", mfc="w", color=INK, label=plain("start"))
            star = {"color": PALETTE[4], "mec": INK, "mew": 0.5, "ms": 9, "clip_on": False}
            panel.plot(x.iloc[1], y.iloc[1], "*", **star, zorder=5, label=plain("estimate"))
        panel.set_xlabel(plain("β [per day]"))
        panel.grid(False)
    whole.set(ylabel=plain("γ [per day]"), title=plain("the whole square"))
    valley.set(ylabel=plain("β − γ [per day]"), title=plain("the valley, stretched"))
    decades = np.arange(np.ceil(levels[0]), levels[-1])
    bar = drawing.colorbar(filled, ax=valley, label="BNK", ticks=decades)
    bar.set_ticklabels([number(10.0**k, ".0e") for k in decades])
    legend(drawing)
    return drawing


def by_step(table: pd.DataFrame, exact: pd.Series) -> Figure:
    """BNK at the start and at the optimum, and the estimates, against the step."""
    drawing, axes = canvas(1, 3, height=2.3)
    lines = [
        (axes[0], "start", "BNK", PALETTE[3]),
        (axes[1], "optimum", "BNK", PALETTE[3]),
        (axes[2], "beta", "β", PALETTE[0]),
        (axes[2], "gamma", "γ", PALETTE[1]),
    ]
    for panel, column, label, colour in lines:
        panel.plot(table[column].sort_index(), "o-", ms=3, color=colour, label=label)
        panel.axhline(exact[column], **_LEVEL, label=plain("exact solution"))
    labels = [plain("BNK at the start"), plain("BNK at the optimum"), plain("estimate [per day]")]
    for panel, ylabel, scales in zip(axes, labels, ["xy", "xy", "x"], strict=True):
        log_scale(panel, scales)
        panel.set(xlabel=plain("step h [days]"), ylabel=ylabel)
    legend(drawing)
    return drawing


def starts(runs: Mapping[float, pd.DataFrame], equilibrium: pd.Series | None) -> Figure:
    """I(t) from several I(0): the first wave, and the whole run on a log scale."""
    lines = {name: run["I"] for name, run in _by_start(runs).items()}
    peaks = [line.max() for line in lines.values()]
    waves = [line.max() for line in lines.values() if line.idxmax() > 0]
    flattened = min(waves, default=np.inf) < 0.03 * max(peaks)
    drawing, (early, whole) = canvas(1, 2, height=2.4)
    _overlay(early, _first_wave(lines), floor=min(runs) / 2 if flattened else None)
    endemic = equilibrium is not None and equilibrium["I"] > FEWEST
    _overlay(whole, lines, floor=FEWEST if endemic else 1e-30 * max(peaks))
    for panel in (early, whole):
        if equilibrium is not None and equilibrium["I"] > 0:
            panel.axhline(equilibrium["I"], **_LEVEL, label=plain("equilibrium"))
        panel.set_ylabel(f"I [{plain('people')}]")
    early.set_title(plain("the beginning, log scale") if flattened else plain("the beginning"))
    whole.set_title(plain("the whole run, log scale"))
    legend(drawing)
    return drawing


def start_portraits(runs: Mapping[float, pd.DataFrame], equilibrium: pd.Series | None) -> Figure:
    """I against S and R from several I(0); on a log scale if the spiral is too flat to see."""
    highest = max(run["I"].max() for run in runs.values())
    flattened = equilibrium is not None and FEWEST < equilibrium["I"] < 0.03 * highest
    pairs = [("I", "S"), ("I", "R")]
    return portraits(_by_start(runs), equilibrium, pairs, floor=FEWEST if flattened else None)


def _by_start(runs: Mapping[float, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    return {f"I(0) = {number(infected)}": run for infected, run in runs.items()}


def sizes(same_share: Mapping[float, pd.Series], one_case: Mapping[float, pd.Series]) -> Figure:
    """The first wave of I/N for several N, from equal shares and from one case."""
    drawing, axes = canvas(1, 2, height=2.4)
    titles = [plain("equal initial shares"), plain("one initial case")]
    for panel, title, lines in zip(axes, titles, [same_share, one_case], strict=True):
        _overlay(panel, _first_wave({f"N = {number(n, '.6g')}": x for n, x in lines.items()}))
        panel.set(title=title, ylabel="I/N")
    legend(drawing)
    return drawing


def _overlay(panel: Axes, lines: Mapping[str, pd.Series], floor: float | None = None) -> None:
    """Curves over time, on a log scale if there is a floor."""
    for index, (name, line) in enumerate(lines.items()):
        shown = line.clip(floor / 10) if floor else line
        kept = thinned((np.log(shown) if floor else shown).to_frame(), 700).index
        panel.plot(kept, shown[kept], label=name, **_line_style(index))
    if floor:
        log_scale(panel)
        lowest = min(line.min() for line in lines.values())
        panel.set_ylim(max(floor, lowest / 2), 2 * max(line.max() for line in lines.values()))
    panel.set_xlabel(plain("time t [days]"))


def _first_wave(lines: Mapping[str, pd.Series]) -> dict[str, pd.Series]:
    """The curves until well after the last of them has come halfway down from its peak."""
    ends = []
    for line in lines.values():
        after = line.loc[line.idxmax() :]
        ends.append(after.index[np.argmax(after <= (after.iloc[0] + after.min()) / 2)])
    # Where all only fall, the slowest is a small start that no linear axis would show.
    rising = any(line.idxmax() > 0 for line in lines.values())
    end = 1.8 * max(ends) if rising else 8 * min(ends)
    return {name: line.iloc[: max(3, (line.index <= end).sum())] for name, line in lines.items()}


def populations(runs: Runs, rates: Rates) -> Figure:
    """I as a share and as a count, for runs named by their populations."""
    drawing, axes = canvas(1, 2, height=2.8)
    shares = {_setting("N", size): run["I"] / size for size, run in runs.items()}
    counts = {_setting("N", size): run["I"][run["I"] > 0] for size, run in runs.items()}
    _draw(axes[0], shares, "I / N", plain("the share infected"))
    _draw(axes[1], counts, _amount("I"), plain("the number infected"))
    axes[1].axhline(1, color=INK, lw=0.6, label="I = 1")
    log_scale(axes[1])
    return _finish(drawing, plain("The effect of {{name}}", name="N"), rates)
