"""What follows from a model without running it, and measures of a finished run."""

from epilab._aliases import moved_from
from epilab.analysis._crossing import crossing
from epilab.analysis._equilibria import eigenvalues, equilibria, r0
from epilab.analysis._horizon import time_scales
from epilab.analysis._runs import peak, settling_time
from epilab.analysis._structure import cases, leading, watched
from epilab.analysis._survey import momentary_r0, survey
from epilab.analysis._symbolic import derive

__all__ = [
    "cases",
    "crossing",
    "derive",
    "eigenvalues",
    "equilibria",
    "leading",
    "momentary_r0",
    "peak",
    "r0",
    "settling_time",
    "survey",
    "time_scales",
    "watched",
]
__getattr__ = moved_from(__name__)
