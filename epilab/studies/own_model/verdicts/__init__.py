"""What the report concludes. Each verdict claims no more than its run or its search can show."""

from epilab.studies.own_model.verdicts._branches import (
    coexistence,
    cycle,
    cycles,
    lowest_r0,
    only_decline,
    only_outbreaks,
    onsets,
    ranges,
    special_points,
)
from epilab.studies.own_model.verdicts._chance import (
    branching,
    following,
    gap,
    leap,
    lost_in_a_trough,
)
from epilab.studies.own_model.verdicts._groups import (
    attack_rates,
    contact_radius,
    groups,
    hardest_hit,
    has_births,
    reciprocity,
    region,
)
from epilab.studies.own_model.verdicts._levers import (
    checked,
    held,
    influential,
    leaders,
    outbreak_times,
    phases,
    plane,
    rate_ranges,
    strategies,
)
from epilab.studies.own_model.verdicts._run import (
    course,
    ends_below_one,
    fate,
    fizzled,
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
    linked,
    momentary,
    persistence,
    ripples,
    rivalry,
    seasonal,
    stability,
    structure,
    threshold,
    two_generations,
)
