"""What the control study concludes, each as a function of the runs that the report shows."""

from epilab.studies.control.verdicts._change import Measured, Rates
from epilab.studies.control.verdicts._laws import (
    against_constant,
    error_allowed,
    fewest_deaths,
    fine_enough,
    may_be_postponed,
    summed_up,
    wins_time,
)
from epilab.studies.control.verdicts._plans import (
    Aftermath,
    Returns,
    aftermath,
    beats_constant,
    below_level,
    confirmed,
    late_share,
    needs_doses,
    returns,
    takes_off,
    tolls,
)
from epilab.studies.control.verdicts._run import (
    agree,
    fault,
    infects_at_cap,
    relaxes,
    resolved,
    shape,
)
from epilab.studies.control.verdicts._sweeps import (
    Effect,
    Endings,
    Trend,
    capped,
    days_per_tenfold,
    effect,
    endings,
    is_plain_decay,
    may_rerank,
    same_shares,
    strongest,
    trend,
)
