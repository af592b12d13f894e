"""The models that epilab knows by name."""

from functools import cache
from typing import Any

from epilab.errors import EpilabError, suggest
from epilab.models._model import Model

_SIR = {"S -> I": "beta*S*I/N", "I -> R": "gamma*I"}
_SIRD = {"S -> I": "S*p", "I -> R": "alpha*I", "S -> R": "S*u", "I -> D": "beta*I"}
_FEEDBACK = {
    "x": "I/N",
    "r": "r0*exp(-gamma*x)",
    "c": "min(c0/x^lambda, 0.999999)",  # uncapped, this chance would pass 1 as x falls to 0
    "u": "min(umax, u0*x^delta)",
    "p": "-r*x*log(1 - c)",
}
# r is infinite at x = 0, so p takes the product r*x as one power.
_POWER = _FEEDBACK | {"r": "r0/x^gamma", "p": "-r0*x^(1 - gamma)*log(1 - c)"}


def _with_demography(death: str) -> dict[str, str]:
    return {"-> S": "mu*N"} | _SIR | {f"{name} ->": f"{death}*{name}" for name in "SIR"}


_DECLARATIONS: dict[str, dict[str, Any]] = {
    "sis": {"flows": {"S -> I": "beta*S*I/N", "I -> S": "gamma*I"}},
    "sir": {"flows": _SIR},
    "seir": {
        "flows": {"S -> E": "beta*S*I/N", "E -> I": "sigma*E", "I -> R": "gamma*I"},
        "infected": ["E", "I"],
    },
    "sir-demography": {"flows": _with_demography("mu")},
    "sir-births-deaths": {"flows": _with_demography("nu")},
    "sird-feedback": {"flows": _SIRD, "helpers": _FEEDBACK},
    "sird-feedback-power": {"flows": _SIRD, "helpers": _POWER},
}


def model(name: str) -> Model:
    """The built-in model of that `name`, such as "sir" or "seir"; an error lists them all."""
    if not isinstance(name, str) or name not in _DECLARATIONS:
        raise EpilabError(f"There is no built-in model {name!r}. {suggest(name, _DECLARATIONS)}")
    return _declared(name)


def is_built_in(declared: Model) -> bool:
    flows, _infected, helpers = declared._declaration
    return not helpers and any(dict(flows) == known["flows"] for known in _DECLARATIONS.values())


@cache
def _declared(name: str) -> Model:
    declared = Model(**{"infected": ["I"], **_DECLARATIONS[name]})
    if name == "sird-feedback-power":  # otherwise the infection would not stop at I = 0
        vars(declared)["_below"] = {"gamma": 1}
    return declared
