"""What the runge-kutta notebooks need beside the code of `epilab.course.runge_kutta`."""

from epilab.studies.runge_kutta._checks import check_problem, check_steps
from epilab.studies.runge_kutta._results import equilibria_table, keyed
from epilab.studies.runge_kutta._third import third_method

__all__ = ["check_problem", "check_steps", "equilibria_table", "keyed", "third_method"]
