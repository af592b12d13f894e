"""What each feedback law does, against a constant control."""

from collections.abc import Mapping
from typing import Any

from epilab.studies.control.verdicts._change import Measured, _named, _sign


def against_constant(measured: Measured) -> dict[str, dict[str, Any]]:
    """For each feedback alone, the `way` that the deaths go, and `by` how many."""
    steady = measured["constant"].final["D"]
    deaths = {name: measured[f"{name} only"].final["D"] for name in "rcu"}
    return {k: {"way": _named(_sign(steady, x)), "by": abs(x - steady)} for k, x in deaths.items()}


def summed_up(baseline: Mapping[str, Any], laws: Mapping[str, Any]) -> tuple[str, dict[str, str]]:
    """From recorded results: the baseline's shape, or "flat"; each way, or "off" or "slight"."""
    form, ways = baseline.get("shape", ""), {}
    if form == "peaks" and baseline["peak"] < 1.001 * baseline["start"].get("I", 0):
        form = "flat"
    for name, change in laws.get("changes", {}).items():
        slight = change["way"] != "same" and change["by"] < 1
        is_on = laws["rates"][{"r": "gamma", "c": "lambda", "u": "delta"}[name]]
        is_on = is_on and (name != "u" or laws["rates"]["u0"])
        ways[name] = "off" if not is_on else "slight" if slight else change["way"]
    return form, ways


def may_be_postponed(measured: Measured, fatality: float) -> bool:
    """Whether an unfinished run has enough people left to undo a tenth of the lives saved."""
    deaths = [each.final["D"] for each in measured.values()]
    left = [x.final["S"] + x.final["I"] for x in measured.values() if x.duration is None]
    return fatality * max(left, default=0) > 0.1 * (max(deaths) - min(deaths)) > 0


def fewest_deaths(measured: Measured) -> str | None:
    """The run with the fewest deaths; None if another has as few."""
    deaths = {name: each.final["D"] for name, each in measured.items()}
    best, second = sorted(deaths, key=deaths.__getitem__)[:2]
    return str(best) if _sign(deaths[best], deaths[second]) else None


def wins_time(measured: Measured, unvaccinated: float, fatality: float) -> bool:
    """Whether the extra doses explain, to 1%, the lives that feedback in r saves.

    With its `unvaccinated` deaths it must save under a tenth as many.
    """
    steady, reactive = measured["constant"].final, measured["r only"].final
    saved, doses = steady["D"] - reactive["D"], reactive["doses"] - steady["doses"]
    alone = measured["none"].final["D"] - unvaccinated
    saves = _sign(steady["D"], reactive["D"]) < 0
    return bool(saves and alone < saved / 10 and abs(fatality * doses / saved - 1) < 0.01)


def error_allowed(measured: Measured) -> float:
    """1% of the constant control's peak, or the least that a feedback moves it, if that is less."""
    peak = measured["constant"].peak
    others = [measured[f"{name} only"].peak for name in "rcu"]
    moves = [abs(each - peak) for each in others if _sign(peak, each)]
    return min([(peak or sum(measured["none"].final.values())) / 100, *moves])


def fine_enough(errors: Mapping[str, Mapping[str, float | None]], allowed: float) -> list[str]:
    """The methods that fail in no case, and always err by less than is allowed."""
    return [
        k for k, row in errors.items() if all(x is not None and x < allowed for x in row.values())
    ]
