"""What the notebooks of sir-demography need and its code file does not."""

from epilab.studies.sir_demography._setup import check_length, speed_up, use_nlopt
from epilab.studies.sir_demography._table import niamey_table

__all__ = ["check_length", "niamey_table", "speed_up", "use_nlopt"]
