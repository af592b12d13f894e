"""From values of the rates and the start to the counts that a model would give."""

from collections.abc import Callable, Collection
from functools import cache

import numpy as np
import sympy

from epilab.analysis._field import numeric
from epilab.analysis._reproduction import next_generation, reproduction
from epilab.analysis._structure import infections
from epilab.errors import EpilabError, suggest
from epilab.fitting.observation._counts import Counts
from epilab.models import Flow, Model
from epilab.models._model import Values
from epilab.solvers._integrator import Integrator, Method


class Observer:
    """Solves a model from `origin`, or else from the first count. `given` names what is known."""

    def __init__(
        self,
        model: Model,
        counts: Counts,
        observe: str | None,
        population: float,
        given: Collection[str],
        method: Method,
        step: float | None,
        origin: float | None = None,
    ) -> None:
        self.model, self.population = model, population
        self.origin = float(counts.begins[0]) if origin is None else origin
        self.levels = counts.kind == "prevalence"
        self.observed = _observed(model, observe, self.levels)
        self.counted = counted(model, observe, counts.kind)
        self._constant = ["N"] if "N" in given else []
        count = [] if self.levels else [", ".join(self.observed)]
        self._integrator = Integrator(model, method, step, count=count, fixed_n="N" in given)
        self._columns = [model.compartments.index(c) for c in self.observed if self.levels]
        self._usual = counts.begins, self._grid(counts.begins, counts.ends)
        self.infections = _infections(model)
        self.infected = model.infected or tuple(
            dict.fromkeys(str(f.target) for f in self.infections)
        )

        # Someone must be infected at the start: as many as were first counted, or an unknown.
        self.seed: str | None = None
        self.first: float | None = None
        alone = self.levels and len(self.observed) == 1 and self.origin == counts.begins[0]
        if alone and counts.values[0] > 0 and self.observed[0] not in given:
            self.seed, self.first = self.observed[0], float(counts.values[0])
        known = {*given, self.seed}
        self.unknown_seed = None if known & set(self.infected) else _infectious(model)
        self.susceptible = [f.source for f in self.infections if f.source]
        self.rest = self._rest({*known, self.unknown_seed})

    def _rest(self, known: Collection[str | None]) -> str | None:
        """Where everyone else starts: susceptible or, if those are given, immune."""
        left = [c for c in self.model.compartments if c not in known and c not in self.infected]
        if not set(self.susceptible) & set(known):
            return next((c for c in [*self.susceptible, *left] if c in left), None)
        return next((c for c in ["R", *left] if c in left and c != "D"), None)

    def start(self, values: Values) -> dict[str, float]:
        state = {name: values.get(name, 0.0) for name in self.model.compartments}
        if self.seed and self.first:
            state[self.seed] = self.first / values["reporting"]
        if self.rest:
            state[self.rest] = max(0.0, self.population - sum(state.values()))
        return state

    def _grid(self, begins: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, ...]:
        times = np.unique(np.concatenate([[self.origin], begins, ends]))
        return times, np.searchsorted(times, begins), np.searchsorted(times, ends)

    def _run(self, values: Values, times: np.ndarray) -> np.ndarray:
        rates = np.array([values[name] for name in (*self.model.rates, *self._constant)])
        return self._integrator.at(times, np.array([*self.start(values).values()]), rates)

    def counts(self, values: Values, begins: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """The expected level at each of `begins`, or the events from there until `ends`."""
        usual, grid = self._usual
        times, first, last = grid if begins is usual else self._grid(begins, ends)
        rows = self._run(values, times)
        if self.levels:
            return values["reporting"] * rows[first][:, self._columns].sum(axis=1)
        return values["reporting"] * (rows[last, -1] - rows[first, -1])

    def gone_negative(self, values: Values, until: float) -> list[str]:
        lowest = self._run(values, np.linspace(self.origin, until, 5000)).min(axis=0)
        pairs = zip(self.model.compartments, lowest, strict=False)
        return [name for name, low in pairs if low < -1e-9 * self.population]

    def generations(self, values: Values, share: float = 1e-9) -> tuple[np.ndarray, np.ndarray]:
        """The matrices F and V at the start, measured with a `share` of the people infected."""
        infected, state = self.infected, self.start(values)
        # Without this, I(0) would count against the susceptible and R₀ would fall short.
        healthy = self.rest or self.susceptible[0]
        for name in infected:
            state[healthy], state[name] = state[healthy] + state[name], 0.0
        total = values.get("N", sum(state.values()))
        state |= dict.fromkeys(infected, share * self.population)
        rates = [values[name] for name in self.model.rates]
        with np.errstate(all="ignore"):
            both = _generations(self.model, infected)(*state.values(), *rates, total, self.origin)
        return both[: len(infected)].astype(float), both[len(infected) :].astype(float)

    def reproduction(self, values: Values, share: float = 1e-9) -> float:
        """The cases that one case causes at the start; NaN where that has no value."""
        try:
            new, moved = self.generations(values, share)
            return reproduction(new, moved, np.abs([new, moved]).max() or 1.0)
        except (ArithmeticError, ValueError, TypeError, IndexError):
            return np.nan

    def duration(self, values: Values) -> float:
        try:
            new, moved = self.generations(values)
            shares = new.sum(axis=1) / new.sum() if new.any() else np.full(len(new), np.nan)
            return float(np.linalg.solve(moved, shares).sum())
        except (ArithmeticError, ValueError, TypeError, IndexError):
            return np.inf


@cache
def _generations(model: Model, infected: tuple[str, ...]) -> Callable[..., np.ndarray]:
    """F above V, as a function of the compartments, the rates, N and t."""
    names = map(sympy.Symbol, [*model.compartments, *model.rates, "N", "t"])
    return numeric([*names], sympy.Matrix.vstack(*next_generation(model, infected)))


def _infectious(model: Model) -> str:
    infected = model.infected or [flow.target for flow in _infections(model)]
    if not infected:
        raise EpilabError("The model does not say who is infected. Declare it with infected=[...].")
    catching = {s.name for flow in _infections(model) for s in flow.rate.free_symbols}
    return str(next((c for c in ["I", *infected] if c in infected and c in catching), infected[0]))


def _infections(model: Model) -> list[Flow]:
    """The flows of new infections. A model that lists nobody as infected may still have an I."""
    return list(infections(model, tuple(x for x in ("E", "I") if x in model.compartments)))


def counted(model: Model, observe: str | None, kind: str) -> str:
    """The name of what was counted, such as "I → R"; empty if that is cases of the disease."""
    if observe is None:
        return ""
    parts = _observed(model, observe, kind == "prevalence")
    new = _infections(model)
    infected = model.infected or [flow.target for flow in new]
    infectious = _infectious(model) if infected else None
    if kind == "prevalence":
        cases = infectious in parts and set(parts) <= set(infected)
    else:
        onsets = [flow for flow in model.flows if flow.target == infectious]
        cases = any(set(parts) <= {flow.name for flow in flows} for flows in (new, onsets))
    return "" if cases else " + ".join(parts).replace("->", "→")


def only_fills(model: Model, observed: Collection[str]) -> bool:
    """Whether these are compartments that nobody leaves, so that their level is a running total."""
    left = any(flow.source in observed and flow.target not in observed for flow in model.flows)
    return set(observed) <= set(model.compartments) and not left


def _observed(model: Model, observe: str | None, levels: bool) -> list[str]:
    """The compartments whose sum, or the flows whose sum, was counted."""
    if observe is None:
        seed = _infectious(model)
        flows = [flow.name for flow in _infections(model)]
        if not (levels or flows):
            raise EpilabError(
                "No flow of the model infects anyone. Name the counted flow: observe."
            )
        return [seed] if levels else flows
    found: list[str] = []
    for part in (text.strip() for text in str(observe).replace("+", ",").split(",")):
        if "->" in part or "→" in part:
            if levels:
                raise EpilabError(
                    f"observe names the flow {part!r}, but prevalence counts a compartment. "
                    "For a flow the kind is incidence or cumulative."
                )
            found.append(model._flow(part).name)
        elif part not in model.compartments:
            raise EpilabError(
                f"observe names {part!r}, which is neither a compartment nor a flow such as "
                f"{model.flows[-1].name!r}. {suggest(part, model.compartments)}"
            )
        elif levels:
            found.append(part)
        elif arrivals := [flow.name for flow in model.flows if flow.target == part]:
            found += arrivals
        else:
            raise EpilabError(f"Nobody enters {part}, so it has no new cases. Observe another.")
    return list(dict.fromkeys(found))
