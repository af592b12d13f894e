"""The names of methods and controls in the report's language."""

from epilab._choices import RUNGE_KUTTA
from epilab.language import plain, translate


def name_of(key: str) -> str:
    """What tables and legends call a method or a kind of control. Other text stays as it is."""
    if key in RUNGE_KUTTA:
        return translate(RUNGE_KUTTA[key][0])
    return {
        "mickens": plain("Mickens"),
        "own": plain("own tableau"),
        "frozen": plain("RK4, one state"),
        "exact": plain("exact"),
        "none": plain("no control"),
        "constant": plain("constant"),
        "r only": plain("feedback in r"),
        "c only": plain("feedback in c"),
        "u only": plain("feedback in u"),
        "all": plain("all feedbacks"),
        "feedback": plain("best feedback"),
        "schedule": plain("best schedule"),
        "exponential": plain("exponential law"),
        "power": plain("power law"),
    }.get(key, key)
