"""An SIR model with births and deaths, Runge-Kutta methods for it, and their errors."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.integrate import odeint, solve_ivp
from scipy.optimize import brentq


def sir(beta: float, gamma: float, mu: float, nu: float, N: float) -> Callable:
    """The right-hand side f(t, y) for these rates, where y = (S, I, R)."""

    def f(t: float, y: np.ndarray) -> np.ndarray:
        S, I, R = y
        dS = mu * N - beta * S * I / N - nu * S
        dI = beta * S * I / N - gamma * I - nu * I
        dR = gamma * I - nu * R
        return np.array([dS, dI, dR])

    return f


def ralston(f: Callable, t: float, y: np.ndarray, h: float) -> np.ndarray:
    """One step of Ralston's second-order method."""
    k1 = f(t, y)
    k2 = f(t + 3 * h / 4, y + 3 * h / 4 * k1)
    return y + h * (k1 + 2 * k2) / 3


def kutta(f: Callable, t: float, y: np.ndarray, h: float) -> np.ndarray:
    """One step of Kutta's third-order method."""
    k1 = f(t, y)
    k2 = f(t + h / 2, y + h / 2 * k1)
    k3 = f(t + h, y - h * k1 + 2 * h * k2)
    return y + h * (k1 + 4 * k2 + k3) / 6


def solve(step: Callable, f: Callable, y0: tuple, ends: tuple, M: int) -> pd.DataFrame:
    """M steps from the value y0 at the time ends[0] to the time ends[1]."""
    t, h = np.linspace(ends[0], ends[1], M + 1, retstep=True)
    y = np.zeros((M + 1, 3))
    y[0] = y0
    with np.errstate(all="ignore"):  # too long a step overflows, which leaves NaN
        for n in range(M):
            y[n + 1] = step(f, t[n], y[n], h)
    y[~np.isfinite(y).all(axis=1)] = np.nan
    return pd.DataFrame(y, pd.Index(t, name="t"), ["S", "I", "R"])


def solve_exactly(f: Callable, y0: tuple, ends: tuple, M: int) -> pd.DataFrame:
    """The solution at the same times as in solve, by an adaptive method."""
    t = np.linspace(ends[0], ends[1], M + 1)
    atol = [1e-18, 1e-200, 1e-18]  # however low I falls, its value decides the next wave
    y = odeint(f, y0, t, tfirst=True, rtol=1e-12, atol=atol, mxstep=200_000)
    return pd.DataFrame(y, pd.Index(t, name="t"), ["S", "I", "R"])


def largest_error(run: pd.DataFrame | pd.Series, exact: pd.DataFrame | pd.Series) -> float:
    """The largest difference between two solutions; NaN after an overflow."""
    return np.abs(run.to_numpy() - exact.to_numpy()).max()


def failures(runs: dict) -> pd.DataFrame:
    """The runs that fail, with the times when they first go negative and when they overflow."""
    times = {}
    for name, run in runs.items():
        negative = (run < -1e-11 * run.iloc[0].sum()).any(axis=1)
        times[name] = [
            run.index[x.argmax()] if x.any() else np.nan for x in (negative, run.I.isna())
        ]
    table = pd.DataFrame(times.values(), list(times), ["negative", "overflow"])
    return table.dropna(how="all")


def astray(runs: dict, exact: pd.DataFrame) -> list:
    """The runs that go negative in a compartment in which the exact solution does not."""
    noise = 1e-11 * exact.abs().sum(axis=1).max()
    stays = exact.min() >= -noise
    return [name for name, run in runs.items() if (run.min() < -noise)[stays].any()]


def in_doubt(f: Callable, y0: tuple, ends: tuple) -> bool:
    """Whether a change in the twelfth digit of y0 reaches the sixth digit of the solution."""
    nudged = solve_exactly(f, tuple(x * (1 + 1e-12) for x in y0), ends, 100)
    return largest_error(nudged, solve_exactly(f, y0, ends, 100)) > 1e-6 * sum(y0)


def euler(f: Callable, t: float, y: np.ndarray, h: float) -> np.ndarray:
    """One step of Euler's method."""
    return y + h * f(t, y)


def rk4(f: Callable, t: float, y: np.ndarray, h: float) -> np.ndarray:
    """One step of the classical fourth-order method."""
    k1 = f(t, y)
    k2 = f(t + h / 2, y + h / 2 * k1)
    k3 = f(t + h / 2, y + h / 2 * k2)
    k4 = f(t + h, y + h * k3)
    return y + h * (k1 + 2 * k2 + 2 * k3 + k4) / 6


def mickens(beta: float, gamma: float, mu: float, nu: float, N: float) -> Callable:
    """The step of Mickens's scheme for these rates. It does not call f."""

    def step(f: Callable, t: float, y: np.ndarray, h: float) -> np.ndarray:
        S, I, R = y
        S = (S + h * mu * N) / (1 + h * (beta * I / N + nu))
        I = (I + h * beta * S * I / N) / (1 + h * (gamma + nu))
        R = (R + h * gamma * I) / (1 + h * nu)
        return np.array([S, I, R])

    return step


def convergence(methods: dict, f: Callable, y0: tuple, ends: tuple, numbers: list) -> pd.DataFrame:
    """The largest error of each method (a column) for each number of steps (a row)."""
    errors = pd.DataFrame(np.nan, pd.Index(numbers, name="M"), list(methods))
    for M in numbers:
        exact = solve_exactly(f, y0, ends, M)
        for name, step in methods.items():
            errors.loc[M, name] = largest_error(solve(step, f, y0, ends, M), exact)
    return errors


def orders_from(errors: pd.DataFrame, size: float) -> pd.DataFrame:
    """The order that each halving of the step shows, for a solution of this size."""
    # A smaller error is lost in that of the exact solution, and a larger one says nothing.
    telling = errors.where((errors > 1e-10 * size) & (errors < size))
    return np.log2(telling.shift() / telling)


def shows_order(measured: pd.Series, theory: pd.Series) -> pd.Series:
    """For each method, whether the order measured is within 0.2 of that of the theory."""
    return (measured - theory).abs() < 0.2


def higher_order_pays(errors: pd.Series, orders: pd.Series, size: float) -> bool | None:
    """Whether the errors fall as the order rises; None if they are too small or large to tell."""
    if not errors.between(1e-10 * size, size).all():
        return None
    return orders[errors.sort_values().index].is_monotonic_decreasing


def find_peak(f: Callable, y0: tuple, ends: tuple) -> tuple[float, float]:
    """The largest I of the exact solution, and its time."""
    run = solve_ivp(f, ends, y0, "LSODA", dense_output=True, rtol=1e-12, atol=[1e-9, 1e-200, 1e-9])
    top = run.y[1].argmax()
    around = run.t[max(top - 1, 0) : top + 2]  # the peak lies between the solver's steps
    t = np.linspace(around[0], around[-1], 100_001)
    I = run.sol(t)[1]
    return I.max(), round(t[I.argmax()], 5)


def has_peak(exact: pd.DataFrame, peak: float) -> bool:
    """Whether the largest I is inside the interval, and not just the value at one of its ends."""
    return peak > (1 + 1e-8) * max(exact.I.iloc[0], exact.I.iloc[-1])


def revives(I: pd.Series) -> bool:
    """Whether I grows again from less than one person."""
    lowest = I.sort_index().cummin()
    return ((lowest > 0) & (lowest < 1) & (I.sort_index() > 1.01 * lowest)).any()


def more_accurate(errors: pd.DataFrame, peak: float) -> str | None:
    """The method whose error is the smaller for every M, if the errors can tell."""
    pair = errors[["Kutta", "Ralston"]].fillna(np.inf)
    if (pair.max(axis=1) <= 1e-8 * peak).any() or (pair.min(axis=1) >= peak).any():
        return None
    better = pair.idxmin(axis=1)
    return better.iloc[0] if better.nunique() == 1 else None


def end_misleads(errors: pd.DataFrame, end_errors: pd.DataFrame, peak: float) -> bool:
    """Whether the errors are below 1% of the peak at the end, yet over 5% of it on the way."""
    on_the_way = errors[["Kutta", "Ralston"]] > 0.05 * peak
    return (end_errors < 0.01 * peak).all(axis=None) and on_the_way.all(axis=None)


def lags(growth: pd.Series) -> bool:
    """Whether I grows in the first step, but by both methods over 1% less than it should."""
    return growth[["Kutta", "Ralston"]].between(1, 0.99 * growth["exact"], "neither").all()


def reproduction_number(beta: float, gamma: float, mu: float, nu: float) -> float:
    """R0, rounded so that the last binary digit cannot move it across 1."""
    return round(beta * mu / (nu * (gamma + nu)), 13)


def equilibria(beta: float, gamma: float, mu: float, nu: float, N: float) -> pd.DataFrame:
    """The points where S' = I' = R' = 0. The endemic one is listed only if it has I > 0."""
    r0 = reproduction_number(beta, gamma, mu, nu)
    points = {"disease-free": [N * mu / nu, 0.0, 0.0]}
    if r0 > 1:
        I = N * nu * (r0 - 1) / beta
        points["endemic"] = [N * (gamma + nu) / beta, I, gamma * I / nu]
    return pd.DataFrame.from_dict(points, "index", columns=["S", "I", "R"])


def limit_from(y0: tuple, points: pd.DataFrame) -> pd.Series:
    """The equilibrium to which the solution from y0 tends: the last one, if anyone is infected."""
    return points.iloc[-1] if y0[1] > 0 else points.iloc[0]


def eigenvalues(point: pd.Series, r0: float, gamma: float, nu: float) -> np.ndarray:
    """The eigenvalues of the Jacobian at an equilibrium."""
    if point.I == 0:
        return np.array([-nu, -nu, (gamma + nu) * (r0 - 1)])
    return np.array([-nu, *np.roots([1, nu * r0, nu * (gamma + nu) * (r0 - 1)])])


def stable_step(step: Callable, modes: np.ndarray) -> float:
    """The step up to which the method damps y' = λy, for each decaying λ among the modes."""
    modes = modes[modes.real < 0]

    def growth(h: float) -> float:
        factors = step(lambda t, y: modes * y, 0, np.ones(len(modes)), h)
        return np.abs(factors).max() - 1 - 1e-14  # rounding is not growth

    h = 1e-6 / np.abs(modes).max()
    while growth(1.02 * h) < 0:
        h *= 1.02
    return round(brentq(growth, h, 1.02 * h), 9)


def short_enough(h: float, stable: pd.Series, failed: pd.DataFrame) -> bool:
    """Whether the step is stable near the limit, and no run has failed on its way there."""
    return (h < stable).all() and failed.empty


def steps_needed(
    step: Callable, f: Callable, y0: tuple, ends: tuple, numbers: list, allowed: float
) -> dict:
    """An M that is too few for this error in I, and one that is enough (None if none is found).

    A run that goes negative, where the exact solution does not, is never enough.
    """

    def accurate(M: int) -> bool:
        run, exact = solve(step, f, y0, ends, M), solve_exactly(f, y0, ends, M)
        is_sound = failures({"run": run}).empty or not failures({"exact": exact}).empty
        return is_sound and largest_error(run.I, exact.I) <= allowed

    few = max((M for M in numbers if not accurate(M)), default=0)
    enough = min((M for M in numbers if few < M), default=None)
    most = enough or min(128 * max(numbers), 999_999)
    while 0 < 2 * few <= most and not accurate(2 * few):
        few *= 2
    if 0 < 2 * few <= most:
        enough = 2 * few
    doubled = enough
    while enough is not None and enough - few > max(1, enough / 50):  # bisect, to within 2%
        middle = (few + enough) // 2
        few, enough = (few, middle) if accurate(middle) else (middle, enough)
    return {"doubled": doubled, "few": few, "enough": enough}


def turns(curves: list, limit: pd.Series, N: float) -> float:
    """The most turns that any curve makes round the limit while it is over 0.1% of N from it."""
    most = 0
    for curve in curves:
        side = np.sign((curve.S - limit.S)[(curve.S - limit.S).abs() > 1e-3 * N])
        crossings = (side.diff().abs() == 2).sum()
        most = max(most, crossings - 1)  # half a turn lies between two crossings
    return most / 2


def below_one_person(curves: list, limit: pd.Series) -> bool:
    """Whether the disease stays, though I is below 1 on one of the curves or in the limit."""
    return limit.I > 0 and min([limit.I, *(curve.I.min() for curve in curves)]) < 1


def time_explains(distance: float, misses: pd.Series, N: float) -> bool | None:
    """Whether the exact end is five times farther from the limit than from any computed end."""
    if distance < 1e-9 * N:
        return None
    return (misses < distance / 5).all()
