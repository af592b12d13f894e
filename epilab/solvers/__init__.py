"""Integrates a model's equations."""

from epilab.solvers._integrator import METHODS, Integrator
from epilab.solvers._solve import StepWarning, evaluate, solve
from epilab.solvers._tableau import TABLEAUX, Tableau

__all__ = [
    "METHODS",
    "TABLEAUX",
    "Integrator",
    "StepWarning",
    "Tableau",
    "evaluate",
    "solve",
]
