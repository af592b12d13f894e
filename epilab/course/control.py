"""The SIRD model with feedback controls, and Euler's and the Runge-Kutta method."""

from collections.abc import Callable

import numpy as np
import pandas as pd


def feedback(x: float, rates: dict, power: bool = False) -> tuple:
    """The controls r, c and u when a share x of the people are infected."""
    r0, c0, u0, gamma = rates["r0"], rates["c0"], rates["u0"], rates["gamma"]
    share, tiny = max(x, 0), 1e-300  # a power needs x >= 0, and we must not divide by 0
    r = r0 / max(share**gamma, tiny) if power else r0 * np.exp(-gamma * x)
    c = min(c0 / max(share ** rates["lambda"], tiny), 0.999999)
    u = min(rates["umax"], u0 * share ** rates["delta"])
    return r, c, u


def derivatives(y: np.ndarray, rates: dict, power: bool = False) -> np.ndarray:
    """The right-hand side of the SIRD equations at the state y = (S, I, R, D)."""
    S, I, R, D = y
    x = I / (S + I + R + D)
    r, c, u = feedback(x, rates, power)
    p = -r * x * np.log(1 - c)
    recoveries, deaths = rates["alpha"] * I, rates["beta"] * I
    return np.array([-S * p - S * u, S * p - recoveries - deaths, recoveries + S * u, deaths])


def euler_step(f: Callable, y: np.ndarray, h: float) -> np.ndarray:
    """One step of Euler's method for y' = f(y)."""
    return y + h * f(y)


def rk4_step(f: Callable, y: np.ndarray, h: float) -> np.ndarray:
    """One step of the classical Runge-Kutta method for y' = f(y)."""
    k1 = f(y)
    k2 = f(y + h / 2 * k1)
    k3 = f(y + h / 2 * k2)
    k4 = f(y + h * k3)
    return y + h / 6 * (k1 + 2 * k2 + 2 * k3 + k4)


def integrate(method: Callable, f: Callable, y0: np.ndarray, T: float, h: float) -> pd.DataFrame:
    """S, I, R and D from day 0 to day T. The last step is shorter if h does not divide T."""
    steps = max(1, int(np.ceil(T / h - 1e-7)))
    times = np.append(h * np.arange(steps), T)
    rows = np.zeros((steps + 1, 4))
    rows[0] = y0
    with np.errstate(all="ignore"):  # too long a step overflows, and the report then says so
        for n in range(steps):
            rows[n + 1] = method(f, rows[n], min(h, T - times[n]))
    return pd.DataFrame(rows, index=times, columns=["S", "I", "R", "D"])
