"""The region that a solution keeps to, and the groups of a population."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from epilab.analysis._region import Bound, bounds, doubtful_flows
from epilab.analysis._structure import in_groups, infections, populations, watched
from epilab.models import Model, without_groups
from epilab.models._model import Values
from epilab.models._strata import imbalance
from epilab.solvers import solve
from epilab.studies.own_model.verdicts._run import highest_at


@dataclass(frozen=True)
class Region:
    doubtful: list[str]  # the flows that may turn negative
    bounds: dict[str, Bound]  # by the sum that each bounds, such as "S + I + R"
    invariant: bool  # positivity and every bound are proven


def region(model: Model, rates: Values, start: Values) -> Region:
    """What the flows prove of every solution: that it stays non-negative, and below what."""
    names, doubtful = without_groups(model).compartments, doubtful_flows(model, rates)
    found = {
        " + ".join(x for x in names if in_groups(model, [x])[0] in bound.members): bound
        for bound in bounds(model, rates, start)
    }
    return Region(
        doubtful, found, not doubtful and all(x.kind != "unknown" for x in found.values())
    )


def members(model: Model) -> dict[str, list[str]]:
    """The compartments of each group: those that were declared, or those that exchange nobody."""
    if strata := model._strata:
        people = [x for group in populations(strata.base) if len(group) > 1 for x in group]
        return dict(
            zip(strata.groups, map(list, zip(*map(strata.names, people), strict=True)), strict=True)
        )
    found = [x for x in populations(model) if len(x) > 1 and set(x) & set(model.infected)]
    return {" + ".join(group): group for group in found} if len(found) > 1 else {}


def groups(model: Model, rates: Values, start: Values) -> pd.DataFrame:
    """By declared group: its `size`, first `cases`, `contacts`, and `own` rates. Else empty."""
    if not (strata := model._strata):
        return pd.DataFrame()
    sick = set(watched(model))
    rows = [
        {
            "size": sum(start.get(x, 0) for x in group),
            "cases": sum(start.get(x, 0) for x in group if x in sick),
            "contacts": sum(strata.contacts[k]),
            "own": {name: rates[strata.names(name)[k]] for name in strata.rates},
        }
        for k, group in enumerate(members(model).values())
    ]
    return pd.DataFrame(rows, list(strata.groups))


def contact_radius(model: Model) -> float | None:
    """The largest eigenvalue of the matrix of contacts, if there is one."""
    return float(np.abs(np.linalg.eigvals(model._strata.contacts)).max()) if model._strata else None


def reciprocity(model: Model, table: pd.DataFrame) -> tuple[str, str, float, float] | None:
    """The two groups whose contacts with each other differ most, if by over 5%; and the totals."""
    return imbalance(model._strata, table["size"]) if model._strata else None


def share_infected(model: Model, run: pd.DataFrame, group: list[str]) -> pd.Series:
    """The group's cases over its size, both at each time."""
    sick = set(watched(model))
    return run[[x for x in group if x in sick]].sum(axis=1) / run[group].sum(axis=1)


def attack_rates(model: Model, rates: Values, run: pd.DataFrame) -> pd.DataFrame:
    """By group, and then for all that were declared: `size`, `peak` share and `when`, `attack`.

    The share is of the group at that time. The attack rate is the first cases and all later
    infections, for each person at the start.
    """
    if not (named := members(model)):
        return pd.DataFrame()
    new = {
        f"_{k}": ", ".join(f.name for f in infections(model) if f.target in group) or "0"
        for k, group in enumerate(named.values())
    }
    end, start = run.index[-1], run.iloc[0]
    counts = solve(model, rates, start.to_dict(), end, end, count=new).iloc[-1][list(new)]
    sick, rows = set(watched(model)), {}
    every = [*zip(named.items(), counts, strict=True)]
    if model._strata:
        every.append((("", [x for group in named.values() for x in group]), counts.sum()))
    for (name, group), later in every:
        size, share = start[group].sum(), share_infected(model, run, group)
        cases = start[[x for x in group if x in sick]].sum() + later
        rows[name] = {"size": size, "peak": share.max(), "when": highest_at(share.fillna(0))}
        rows[name] |= {"infections": cases, "attack": cases / size if size else np.nan}
    return pd.DataFrame(rows).T


def has_births(model: Model, rates: Values) -> bool:
    """Whether anyone joins a group from outside, so that its initial size is not all who live."""
    people = {x for group in members(model).values() for x in group}
    arriving = [flow.rate for flow in model.flows if not flow.source and flow.target in people]
    return any(
        rate.subs({x: rates[x.name] for x in rate.free_symbols if x.name in rates}) != 0
        for rate in arriving
    )


def hardest_hit(table: pd.DataFrame) -> tuple[str, str] | None:
    """The groups with the highest and the lowest attack rate, unless alike or below 0.1%."""
    rates = table["attack"].drop("", errors="ignore") if len(table) else pd.Series([0])
    return (
        (rates.idxmax(), rates.idxmin()) if rates.max() > max(1e-3, 1.001 * rates.min()) else None
    )
