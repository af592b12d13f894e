"""A model with its rates and its start, as a parameter file declares them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from epilab.errors import EpilabError, suggest
from epilab.models._flows import Flow
from epilab.models._formula import DeclarationError
from epilab.models._model import Model
from epilab.models._probe import value

Values = dict[str, float]


def scenario(declared: Mapping[str, Any]) -> tuple[Model, Values, Values]:
    """The model, the rates and the start of a declaration, checked against each other."""
    if missing := [key for key in ("flows", "start") if key not in declared]:
        raise EpilabError(f"The model's declaration lacks `{missing[0]}`.")
    model = Model(declared["flows"], declared.get("infected", ()), declared.get("helpers"))
    rates, start = declared.get("rates", {}), declared["start"]
    if broken := impossible_flow(model, rates, start):
        flow, size = broken
        cause = "negative" if -np.inf < size < 0 else "not a finite number"
        cure = (
            "Check its rates, and that no share is above 1; or turn its arrow round."
            if cause == "negative"
            else "Look for a division by 0, such as by a group that starts empty."
        )
        raise DeclarationError(
            f"Flow {flow.name!r} is {cause} at the start. {cure}",
            "flows",
            model._key(flow),
        )
    if (swept := declared.get("sweep")) is not None and swept not in model.rates:
        hint = suggest(swept, model.rates)
        raise DeclarationError(f"`sweep` names {swept!r}, which is no rate. {hint}", "sweep")
    return model, dict(rates), dict(start)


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
