"""What follows from a model without running it, and measures of a finished run."""

from epilab.analysis._attractor import attractor
from epilab.analysis._equilibria import eigenvalues, equilibria, r0
from epilab.analysis._runs import peak, settling_time
from epilab.analysis._symbolic import Derivation, derive

__all__ = [
    "Derivation",
    "attractor",
    "derive",
    "eigenvalues",
    "equilibria",
    "peak",
    "r0",
    "settling_time",
]
