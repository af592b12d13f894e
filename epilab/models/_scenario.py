"""A model with its rates and its start, as a parameter file declares them."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from epilab.errors import EpilabError, suggest
from epilab.models._flows import Flow
from epilab.models._formula import DeclarationError
from epilab.models._model import Model, check_model
from epilab.models._probe import value
from epilab.models._strata import stratified

Values = dict[str, float]


def scenario(declared: Mapping[str, Any]) -> tuple[Model, Values, Values]:
    """The model, the rates and the start of a declaration, checked against each other."""
    if missing := [key for key in ("flows", "start") if key not in declared]:
        raise EpilabError(f"The model's declaration lacks `{missing[0]}`.")
    model = Model(declared["flows"], declared.get("infected", ()), declared.get("helpers"))
    rates = {name: entry["value"] for name, entry in described(declared).items()}
    start = dict(declared["start"])
    if declared.get("groups") is not None or declared.get("contacts") is not None:
        model, rates, start = _in_groups(model, rates, start, declared)
    for key, given in (("rates", rates), ("start", start)):
        for name in (name for name, x in given.items() if isinstance(x, list)):
            raise DeclarationError(
                f"{name} is a list, which needs `groups` and `contacts`. Give one number.",
                key,
                name,
            )
    if broken := impossible_flow(model, rates, start):
        flow, size = broken
        cause = "negative" if -np.inf < size < 0 else "not a finite number"
        cure = (
            "Check its rates, and that no share is above 1; or turn its arrow round."
            if cause == "negative"
            else "Look for a division by 0, such as by a group that starts empty."
        )
        raise DeclarationError(
            f"Flow {flow.name!r} is {cause} at the start. {cure}", "flows", model._key(flow)
        )
    for name, entry in described(declared).items():
        if (ends := entry.get("range")) and (len(ends) != 2 or ends[0] >= ends[1]):
            raise DeclarationError(
                f"The range of {name} is {ends}. Give two numbers, the lower first.",
                *("rates", name, "range"),
            )
    if (swept := declared.get("sweep")) is not None and swept not in model.rates:
        hint = suggest(swept, model.rates)
        raise DeclarationError(f"`sweep` names {swept!r}, which is no rate. {hint}", "sweep")
    return model, rates, start


def described(declared: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """Each rate's `value`, with any meaning, unit, range and source."""
    rates = declared.get("rates", {})
    return {name: dict(x) if isinstance(x, Mapping) else {"value": x} for name, x in rates.items()}


def _in_groups(
    base: Model, rates: dict[str, Any], start: dict[str, Any], declared: Mapping[str, Any]
) -> tuple[Model, Values, Values]:
    """A list holds a value for each group."""
    if declared.get("contacts") is None:
        raise DeclarationError("`groups` needs `contacts`: a matrix, or a file of one.", "groups")
    if "N" in rates:
        raise DeclarationError("With groups, N is each group's own total. Remove it.", "rates", "N")
    own = [name for name, x in rates.items() if isinstance(x, list)]
    base._rate_values({name: 0 if name in own else x for name, x in rates.items()})
    base._state(dict.fromkeys(start, 1))
    model = stratified(base, declared.get("groups"), declared["contacts"], own)
    strata, size = model._strata, len(model._strata.groups)
    spread: dict[str, Values] = {"rates": {}, "start": {}}
    for key, given in (("rates", rates), ("start", start)):
        for name, x in given.items():
            if key == "rates" and name not in own:
                spread[key][name] = x
            elif isinstance(x, list) and len(x) == size:
                spread[key] |= dict(zip(strata.names(name), x, strict=True))
            else:
                raise DeclarationError(
                    f"{name} is {x}, but there are {size} groups. Give a list with a number for "
                    f"each of {', '.join(strata.groups)}.",
                    *(key, name),
                )
    for group, *counts in zip(strata.groups, *start.values(), strict=True):
        if not any(counts):
            raise DeclarationError(f"The group {group} starts empty. Remove it.", "start")
    return model, spread["rates"], spread["start"]


def impossible_flow(
    model: Model, rates: Mapping[str, float], start: Mapping[str, float]
) -> tuple[Flow, float] | None:
    """The first flow that is negative or has no value at the start, and that value."""
    model._rate_values(rates)
    state = model._state(start)
    point = dict(zip(model.compartments, state, strict=True)) | {"t": 0, "N": state.sum(), **rates}
    # A flow that waits for an empty compartment is 0 whatever its sign, so try a trace in each.
    trace = point | {name: 1e-9 * state.sum() for name in model.compartments if not point[name]}
    for flow in model.flows:
        size = float(value(flow.rate, point)) or float(value(flow.rate, trace))
        if not 0 <= size < np.inf:
            return flow, size
    return None


def checked_rate(model: Model, rate: Any, key: str) -> None:
    if not isinstance(rate, str) or rate not in model.rates:
        hint = suggest(rate, model.rates)
        raise EpilabError(f"`{key}` names {rate!r}, which is no rate of the model. {hint}")


def checked_range(
    model: Model,
    rates: Mapping[str, float],
    start: Mapping[str, float],
    rate: Any,
    ends: Any,
    keys: str = "vary between",
) -> tuple[float, float]:
    """Two rising values of a rate, at which no flow is negative. `keys` name the arguments."""
    check_model(model)
    first, second = keys.split()
    checked_rate(model, rate, first)
    pair = list(ends) if np.iterable(ends) and not isinstance(ends, str) else []
    if len(pair) != 2 or not all(isinstance(x, Real) and 0 <= float(x) < np.inf for x in pair):
        raise EpilabError(f"`{second}` gives {rate} as {ends!r}. Give two numbers, 0 or more.")
    low, high = map(float, pair)
    if low >= high:
        raise EpilabError(
            f"`{second}` gives {rate} from {low:g} to {high:g}. Put a lower value before a higher."
        )
    thin = dict(zip(model.compartments, 1e-6 * model._state(start), strict=True))
    for end in (low, high):
        broken, still = (impossible_flow(model, {**rates, rate: end}, x) for x in (start, thin))
        # Logistic growth is rightly negative above its capacity.
        if broken and broken[1] < 0 and (still or broken[0].source):
            raise EpilabError(
                f"`{second}` reaches {rate} = {end:g}, where the flow {broken[0].name!r} is "
                "negative. Narrow it."
            )
    return low, high
