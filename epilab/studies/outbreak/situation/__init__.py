"""The situation report's verdicts, from the counts alone."""

from epilab.studies.outbreak.situation._cautions import cautions, unchanged
from epilab.studies.outbreak.situation._now import (
    against_weeks,
    disagree,
    informed,
    jump,
    latest,
    neighbours,
    shoulders,
    side,
    stalls,
    threes,
    waves,
    weekdays,
    without_cases,
)
from epilab.studies.outbreak.situation._outlook import (
    by_model,
    forecasts,
    highlights,
    hub_file,
    lead,
    standings,
    usual_ahead,
)
from epilab.studies.outbreak.situation._series import (
    even_series,
    imported_cases,
    incomplete,
    recorded,
    restored,
    step_of,
)
