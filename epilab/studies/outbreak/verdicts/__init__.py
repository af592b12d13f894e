"""What the counts and their fits allow the report to say. The thresholds are rules of thumb."""

from epilab.studies.outbreak.verdicts._counts import Ending, Size, Subject, ending, size, subject
from epilab.studies.outbreak.verdicts._estimates import (
    SHORTEST_INFECTION,
    Precision,
    duration,
    fractional,
    least_reported,
    precision,
    remedy,
    reporting,
    reproduction,
    starts_from_nothing,
    threshold,
)
from epilab.studies.outbreak.verdicts._phases import (
    Latest,
    course,
    growth_tells,
    is_cramped,
    is_hollow,
    latest,
    opening,
)
from epilab.studies.outbreak.verdicts._residuals import (
    FEW,
    Residuals,
    Skill,
    residuals,
    skill,
    strays,
)
from epilab.studies.outbreak.verdicts._rivals import (
    Contest,
    Scatter,
    Spread,
    anchor,
    believed,
    contest,
    doubts,
    plain_sir,
    scatter,
    spread,
)
