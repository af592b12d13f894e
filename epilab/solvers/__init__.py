"""Integrates a model's equations."""

from epilab.solvers._accuracy import by_name, convergence, order, stable_step
from epilab.solvers._attempt import attempt
from epilab.solvers._integrator import METHODS, Integrator
from epilab.solvers._solve import StepWarning, evaluate, solve
from epilab.solvers._sweep import sweep
from epilab.solvers._tableau import TABLEAUX, Tableau

__all__ = [
    "METHODS",
    "TABLEAUX",
    "Integrator",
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
