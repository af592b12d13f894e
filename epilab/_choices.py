"""The methods, kinds of count and losses, for the library, parameter files and the command alike.

It imports nothing heavy, so that a parameter file is checked without loading the solvers.
"""

from typing import Literal

CountKind = Literal["prevalence", "incidence", "cumulative"]
Loss = Literal["squares", "poisson", "negative-binomial"]

# An explicit Runge-Kutta method: its name in reports, and the rows and weights of its tableau.
RUNGE_KUTTA: dict[str, tuple[str, list[list[str]], list[str]]] = {
    "euler": ("Euler", [[]], ["1"]),
    "ralston": ("Ralston", [[], ["3/4"]], ["1/3", "2/3"]),
    "rk3": ("Kutta", [[], ["1/2"], ["-1", "2"]], ["1/6", "4/6", "1/6"]),
    "rk4": ("RK4", [[], ["1/2"], ["0", "1/2"], ["0", "0", "1"]], ["1/6", "1/3", "1/3", "1/6"]),
}
