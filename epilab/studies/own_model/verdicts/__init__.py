"""What the report concludes. Each verdict claims no more than its run or its search can show."""

from epilab.studies.own_model.verdicts._chance import branching, gap, lost_in_a_trough
from epilab.studies.own_model.verdicts._run import (
    course,
    fate,
    limit,
    main_values,
    run_error,
    step_error,
    steps,
    totals,
    trough,
)
from epilab.studies.own_model.verdicts._sweep import (
    below_threshold,
    endemic_range,
    sweep_rows,
    sweep_threshold,
)
from epilab.studies.own_model.verdicts._theory import (
    agreement,
    momentary,
    persistence,
    stability,
    structure,
    threshold,
    two_generations,
)

__all__ = [
    "agreement",
    "below_threshold",
    "branching",
    "course",
    "endemic_range",
    "fate",
    "gap",
    "limit",
    "lost_in_a_trough",
    "main_values",
    "momentary",
    "persistence",
    "run_error",
    "stability",
    "step_error",
    "steps",
    "structure",
    "sweep_rows",
    "sweep_threshold",
    "threshold",
    "totals",
    "trough",
    "two_generations",
]
