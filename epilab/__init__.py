"""Epidemic models, declared once, and reports on them."""

import sys
from typing import TYPE_CHECKING

from epilab._aliases import lazily, names_in
from epilab._magic import load_ipython_extension
from epilab.errors import EpilabError

if TYPE_CHECKING:
    from epilab.analysis import bifurcation, elasticities, equilibria, r0
    from epilab.control import optimal_control
    from epilab.data import read_cases, read_network
    from epilab.explorer import explore
    from epilab.fitting import fit, posterior
    from epilab.growth import forecast, rt
    from epilab.models import Model, model, stratify
    from epilab.solvers import solve, sweep
    from epilab.stochastic import agents, cascade, markov_chain, simulate, summarise

# Imported on first use: a build that has nothing to run must not wait for SciPy and numba.
_HOMES = {
    "analysis": "bifurcation elasticities equilibria r0",
    "control": "optimal_control",
    "data": "read_cases read_network",
    "errors": "EpilabError",
    "explorer": "explore",
    "fitting": "fit posterior",
    "growth": "forecast rt",
    "models": "Model model stratify",
    "solvers": "solve sweep",
    "stochastic": "agents cascade markov_chain simulate summarise",
}
__all__ = names_in(_HOMES)
__getattr__ = lazily(__name__, _HOMES)

if "IPython" in sys.modules and (_shell := sys.modules["IPython"].get_ipython()):
    load_ipython_extension(_shell)


def __dir__() -> list[str]:
    return list(__all__)
