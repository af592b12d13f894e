"""What went wrong in a run. Throughout, a `step` of None means the adaptive method."""

import numpy as np
import pandas as pd

from epilab.language import plain


class StepWarning(UserWarning):
    """A compartment went negative. The run's `attrs["warnings"]` holds the same text."""


def overflow(run: pd.DataFrame) -> float | None:
    """The first time at which a value is not finite."""
    finite = np.isfinite(run.to_numpy()).all(axis=1)
    return None if finite.all() else float(run.index[finite.argmin()])


def why_lost(run: pd.DataFrame, when: float, step: float | None) -> str:
    """The error message for a run that overflowed."""
    if run.index[-1] < run.index[0] and not step:
        return (
            f"Going back from t = {run.index[0]:g}, the solution grows without bound by "
            f"t = {when:g}: no epidemic leads to the value given. Take a shorter interval or "
            "another value, or give the value at the start."
        )
    cure = (
        f"The step {step:g} is probably too long: shorten it, or use the method mickens or "
        "adaptive. If that does not help, look"
        if step
        else "The solver may have run out of steps: shorten the run, or give a `step`. Else look"
    )
    return (
        f"The solution overflowed or has no value at t = {when:g}. "
        f"{cure} for a formula that divides by 0 or grows without bound."
    )


def faults(run: pd.DataFrame, size: int, step: float | None) -> list[str]:
    """The warnings, in the report's language, on a run whose first `size` columns are people."""
    rows = run.to_numpy()
    floor = -1e-12 * rows[0, :size].sum()
    if rows.min() >= floor and rows.max() < np.inf:  # the usual case, in two passes
        return []
    backwards = run.index[-1] < run.index[0]
    if (lost := overflow(run)) is not None:
        message = plain("The solution overflowed at t = {{t}}.", t=lost)
        cause = plain("The step {{step}} is too long for this method.", step=step) if step else ""
    else:
        people = rows[:, :size]
        if not (below := np.argwhere(people < floor)).size:
            return []
        row, column = below[0]
        facts = {"name": run.columns[column], "t": run.index[row], "low": people[:, column].min()}
        message = plain("{{name}} went negative at t = {{t}}, and fell to {{low}}.", **facts)
        if step:
            cause = plain(
                "The step {{step}} is too long for this method, unless a flow is negative.",
                step=step,
            )
        elif backwards:
            cause = plain("No real epidemic leads to the state from which the run goes back.")
        else:
            cause = plain("One of the model's flows is negative there.")
    if step and backwards:
        cause = plain("Either the step is too long, or no real epidemic leads to the value given.")
    return [f"{message} {cause}".strip()]
