"""Integrates a model's equations."""

from epilab.solvers._accuracy import by_name, convergence, order, stable_step
from epilab.solvers._faults import StepWarning
from epilab.solvers._solve import attempt, evaluate, solve
from epilab.solvers._sweep import sweep
from epilab.solvers._tableau import Tableau

__all__ = [
    "StepWarning",
    "Tableau",
    "attempt",
    "by_name",
    "convergence",
    "evaluate",
    "order",
    "solve",
    "stable_step",
    "sweep",
]
