"""The SIR model with demography: what several tasks of the assignment share."""

from collections.abc import Callable
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.integrate import odeint
from scipy.optimize import minimize, minimize_scalar


def reproduction_number(rates: tuple) -> float:
    """R0, rounded so that noise in the last digit cannot move it across 1."""
    beta, gamma, mu = rates
    return round(beta / (gamma + mu), 14)


def equilibria(rates: tuple, N: float) -> pd.DataFrame:
    """The disease-free point and the endemic point."""
    beta, gamma, mu = rates
    r0 = reproduction_number(rates)
    endemic = [np.nan] * 3  # there is none without births or without infections
    if mu > 0 and r0 > 0:
        endemic = [N / r0, N * mu * (r0 - 1) / beta, N * gamma * (r0 - 1) / beta]
    return pd.DataFrame([[N, 0, 0], endemic], ["disease-free", "endemic"], ["S", "I", "R"])


def eigenvalues(point: pd.Series, rates: tuple, N: float) -> np.ndarray:
    """The eigenvalues of the Jacobian matrix at a point, the largest real part first."""
    beta, gamma, mu = rates
    s, i = point.S / N, point.I / N
    growth = (gamma + mu) * (reproduction_number(rates) * s - 1)
    jacobian = [[-beta * i - mu, -beta * s], [beta * i, growth]]
    return np.sort_complex(np.linalg.eigvals(jacobian))[::-1]


def kind_of(point: pd.Series, rates: tuple, N: float) -> str:
    """The type of an equilibrium."""
    if not point.I >= 0:
        return "infeasible" if point.I < 0 else "absent"
    first = eigenvalues(point, rates, N)[0]
    if first.real >= 0:
        return "unstable" if first.real > 0 else "undecided"
    return "focus" if first.imag else "node"


def mickens_step(
    S: float, I: float, R: float, N: float, beta: float, gamma: float, mu: float, h: float
) -> tuple:
    """One step of the Mickens scheme. Each line uses the new values above it."""
    S = (S + h * mu * N) / (1 + h * mu + h * beta * I / N)
    I = (I + h * beta * S * I / N) / (1 + h * gamma + h * mu)
    R = (R + h * gamma * I) / (1 + h * mu)
    return S, I, R


def mickens(
    N: float, I: float, beta: float, gamma: float, mu: float, h: float, n: int
) -> np.ndarray:
    """The rows (S, I, R) of n steps, from I infected people and nobody immune."""
    S, R = N - I, 0.0
    rows = np.empty((n + 1, 3))
    rows[0] = S, I, R
    for k in range(1, n + 1):
        S, I, R = mickens_step(S, I, R, N, beta, gamma, mu, h)
        rows[k] = S, I, R
    return rows


def solve(rates: tuple, N: float, infected: float, h: float, T: float) -> pd.DataFrame:
    """The solution on [0, T] as a table, indexed by the time t."""
    beta, gamma, mu = rates
    n = int(np.ceil(T / h - 1e-9))
    days = np.round(h * np.arange(n + 1), 10)
    return pd.DataFrame(mickens(N, infected, beta, gamma, mu, h, n), days, ["S", "I", "R"])


def exact_infected(rates: tuple, N: float, infected: float, days: np.ndarray) -> pd.Series:
    """I(t) by an adaptive solver, for reference. It follows ln I, so that I stays positive."""
    beta, gamma, mu = rates

    def slopes(y: np.ndarray, t: float) -> tuple:
        s, i = y[0], np.exp(min(y[1], 0))
        return mu * (1 - s) - beta * s * i, beta * s - gamma - mu

    start = (1 - infected / N, np.log(infected / N))
    rows = odeint(slopes, start, days, rtol=1e-11, atol=1e-12, mxstep=100_000)
    return pd.Series(N * np.exp(rows[:, 1]), days)


def limit_of(rates: tuple, N: float) -> tuple:
    """The equilibrium that attracts, and the period of the small waves around it (or NaN)."""
    points = equilibria(rates, N)
    point = points.loc["endemic" if points.I["endemic"] > 0 else "disease-free"]
    frequency = eigenvalues(point, rates, N)[0].imag
    return point, 2 * np.pi / frequency if frequency else np.nan


def long_enough(rates: tuple, N: float, at_least: float) -> float:
    """A round T in which one case becomes an epidemic, and its waves shrink 10,000 times."""
    _, gamma, mu = rates
    growth = (gamma + mu) * (reproduction_number(rates) - 1)
    decay = -eigenvalues(limit_of(rates, N)[0], rates, N)[0].real
    if mu == 0:
        needed = 4 * np.log(N) / abs(growth) if growth else 0
    else:
        needed = (np.log(N) / growth if growth > 0 else 0) + (np.log(1e4) / decay if decay else 0)
    return max(at_least, min(100_000, 500 * int(np.ceil(needed / 500))))


def settling_day(run: pd.DataFrame, limit: pd.Series, period: float) -> float:
    """The day from which the run stays within 0.1% of the limit; NaN if it cannot show that."""
    scale = np.where(limit > 0, limit, limit.sum())
    distance = pd.Series(np.abs((run.to_numpy() - limit.to_numpy()) / scale).max(axis=1), run.index)
    T = run.index[-1]
    # The last whole wave must be close, and no further away than the one before it.
    wave = np.fmax(period, T / 10)
    last, before = distance.loc[T - wave :].max(), distance.loc[T - 2 * wave : T - wave].max()
    has_arrived = distance.iloc[-1] < 1e-7  # then no later wave can reach 0.1%
    if not has_arrived and (last > 0.001 or not last <= before + 1e-9):
        return np.nan
    outside = np.flatnonzero(distance > 0.001)
    return run.index[outside[-1] + 1 if len(outside) else 0]


def solve_to_limit(rates: tuple, N: float, h: float, at_least: float) -> pd.DataFrame:
    """The solution from one case, with T doubled if the estimate proves too short."""
    T = long_enough(rates, N, at_least)
    run = solve(rates, N, 1, h, T)
    if rates[2] > 0 and T < 100_000 and np.isnan(settling_day(run, *limit_of(rates, N))):
        run = solve(rates, N, 1, h, 2 * T)
    return run


def shape_of(curve: pd.Series) -> str:
    """Whether a curve stays below its start, has a distinct peak, or rises without one."""
    if curve.max() <= curve.iloc[0] * (1 + 1e-9):
        return "falls"
    return "peaks" if curve.max() > 1.001 * curve.loc[curve.idxmax() :].min() else "rises"


def wave_days(curve: pd.Series, level: float) -> np.ndarray:
    """The days of the maxima that are more than 0.1% above a level."""
    is_top = (curve > curve.shift(1)) & (curve >= curve.shift(-1)) & (curve > 1.001 * level)
    return curve.index[is_top].to_numpy()


def legend_below(ax: Axes, columns: int = 5) -> None:
    """Put the legend of one panel below the whole figure, where it hides no curve."""
    ax.figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=columns)


def plot_portraits(runs: dict, limit: pd.Series, pairs: list) -> Figure:
    """Phase portraits of named runs, one for each pair (vertical axis, horizontal axis)."""
    figure, axes = plt.subplots(1, len(pairs), figsize=(6.3, 2.4))
    starts = pd.DataFrame([run.iloc[0] for run in runs.values()])
    for ax, (y, x) in zip(axes, pairs, strict=True):
        for name, run in runs.items():
            ax.plot(run[x], run[y], linewidth=0.9, label=name)
        ax.plot(starts[x], starts[y], "ko", markerfacecolor="white", label="start")
        ax.plot(limit[x], limit[y], "k*", markersize=8, label="equilibrium")
        ax.set(xlabel=f"{x} [people]", ylabel=f"{y} [people]")
    legend_below(axes[0], 4)
    return figure


def first_wave(curves: list) -> float:
    """A day well after the last of these curves has come halfway down from its peak."""
    days = []
    for curve in curves:
        after = curve.loc[curve.idxmax() :]
        days.append((after <= (after.max() + after.min()) / 2).idxmax())
    return min(max(2 * max(days), curve.index[1]), curve.index[-1])


def read_districts(file: Path) -> pd.DataFrame:
    """The counts of each district, indexed by the number of the week."""
    return pd.read_csv(file, index_col="absweek").filter(like="cases_")


def cases_by_day(weekly: pd.Series) -> pd.Series:
    """Weekly counts, indexed by the day t = 0, 7, 14, ..."""
    return weekly.set_axis(7 * (weekly.index - weekly.index[0]))


def read_cases(file: Path) -> pd.Series:
    """The sum of the districts, by day."""
    return cases_by_day(read_districts(file).sum(axis=1))


def bnk_function(cases: pd.Series, mu: float, N: float, h: float) -> Callable:
    """BNK as a function of x = (beta, gamma), for the Mickens scheme with the step h."""
    days, counts = cases.index.to_numpy(), cases.to_numpy()
    n = int(np.ceil(days[-1] / h))
    times, first = h * np.arange(n + 1), float(counts[0])

    def bnk(x: tuple) -> float:
        infected = mickens(N, first, float(x[0]), float(x[1]), mu, h, n)[:, 1]
        return float(np.sum((counts - np.interp(days, times, infected)) ** 2))

    return bnk


def plot_against_data(cases: pd.Series, curves: dict) -> Figure:
    """Named curves I(t) and the counts."""
    figure, ax = plt.subplots(figsize=(6.3, 2.5))
    for k, (name, curve) in enumerate(curves.items()):
        ax.plot(curve, ["-", "--", ":"][k % 3], linewidth=1.6, label=name)
    ax.plot(cases, "ko", markersize=3, label="data")
    ax.set(xlabel="time t [days]", ylabel="cases per week")
    if len(curves) > 1 and ax.get_ylim()[1] > 20 * cases.max() > 0:  # a failed fit runs off the top
        ax.set_ylim(0, 2 * cases.max())
    legend_below(ax)
    return figure


def recorded(bnk: Callable, path: list) -> Callable:
    """The same function, which also notes each (beta, gamma, BNK) in a list."""

    def objective(x: tuple, gradient: object = None) -> float:
        path.append((x[0], x[1], bnk(x)))
        return path[-1][2]

    return objective


def best_fit(bnk: Callable, guess: tuple) -> tuple:
    """L-BFGS-B from the best point of a coarse grid, restarted while it still gains."""
    gaps = np.geomspace(0.005, 1, 30)
    grid = [(beta, beta - gap) for beta in (0.1, 0.3, 0.6, 1) for gap in gaps if gap <= beta]
    x = min([guess, *grid], key=bnk)
    for _ in range(10):
        before = bnk(x)
        x = minimize(bnk, x, method="L-BFGS-B", bounds=[(0, 1), (0, 1)]).x
        if bnk(x) >= before * (1 - 1e-8):
            break
    # An almost flat valley stops L-BFGS-B before its lower end, on the edge beta = 1.
    gap = min(gaps, key=lambda gap: bnk((1, 1 - gap)))
    edge = minimize_scalar(lambda g: bnk((1, g)), bounds=(max(0, 1 - 1.2 * gap), 1 - gap / 1.2))
    x = min([x, (1, edge.x)], key=bnk)
    return float(x[0]), float(x[1])
