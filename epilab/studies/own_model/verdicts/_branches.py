"""Verdicts on a bifurcation diagram. They speak of its range, and of the branches found."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from epilab.analysis import centre_manifold, eigenvalues, limit_cycle
from epilab.analysis._bifurcation import Diagram
from epilab.analysis._centre import Centre, hopf_kind
from epilab.analysis._crossing import threshold_rate
from epilab.analysis._cycle import Cycle
from epilab.analysis._disease_free import disease_free, setting
from epilab.analysis._endemic import burns_out, dwindles
from epilab.analysis._field import Field
from epilab.analysis._structure import cases
from epilab.analysis._survey import Survey
from epilab.models import Model
from epilab.models._model import Values


def only_outbreaks(model: Model, rates: Values, start: Values, vary: str, top: float) -> bool:
    """Whether no value of the rate allows an endemic point, so that a diagram would be empty."""
    # At the top alone, a share of 1 can switch the births off.
    return all(
        burns_out(Field(model, {**rates, vary: x}, sum(start.values()))) for x in (0.437 * top, top)
    )


def only_decline(
    model: Model, rates: Values, start: Values, vary: str, between: tuple[float, float]
) -> bool:
    """Whether the infection shrinks the population at both ends of the range, and in its middle."""
    fields = (
        Field(model, {**rates, vary: x}, sum(start.values())) for x in np.linspace(*between, 3)
    )
    return all(map(dwindles, fields))


def special_points(model: Model, rates: Values, diagram: Diagram) -> pd.DataFrame:
    """The points, with the first population's `cases`, and a Hopf point's kind made exact."""
    group, points = next(iter(cases(model).values())), diagram.points
    kinds = [
        hopf_kind(model, {**rates, diagram.vary: row.value}, row)
        if row.kind == "hopf"
        else row.kind
        for _index, row in points.iterrows()
    ]
    return points[["value", "r0", "period"]].assign(kind=kinds, cases=points[group].sum(axis=1))


def onsets(
    model: Model, rates: Values, start: Values, diagram: Diagram
) -> list[tuple[str, float, Centre]]:
    """A rate, its value at R0 = 1, and how the endemic branch leaves the disease-free one there.

    Where the diagram has no such point, a rate that can bring R0 to 1 is taken.
    """
    points, rate = diagram.points, diagram.vary
    free = points[(points[list(model.infected)] == 0).all(axis=1) & ((points.r0 - 1).abs() < 1e-6)]
    if not (values := list(free.value)) and diagram.branches.branch.any():
        rate, _top, critical, *_rest = threshold_rate(model, rates, start, None)
        values = [critical] if critical else []
    at = {x: {**rates, rate: x} for x in values}
    simple = [x for x in values if _has_one_zero(model, at[x], start)]
    return [(rate, x, centre_manifold(model, at[x], start, rate)) for x in simple]


def _has_one_zero(model: Model, rates: Values, start: Values) -> bool:
    """Else the disease-free points form a line, and a branch need not leave from the start's."""
    field, naive = setting(model, rates, None, start)
    values = field.eigenvalues(disease_free(field, naive, shares=False))
    return bool(len(values) < 2 or np.sort(np.abs(values))[1] > 1e-9 * field.speed)


def stable_stretches(diagram: Diagram) -> list[tuple[float, float]]:
    """The two ends of each stable piece between two rows of a branch."""
    return [
        (min(a.value, b.value), max(a.value, b.value))
        for _number, branch in diagram.branches.groupby("branch")
        for a, b in pairwise(branch[["value", "stable"]].itertuples())
        if a.stable or b.stable
    ]


def ranges(diagram: Diagram) -> dict[str, list[tuple[float, float]]]:
    """Where `several` of the equilibria found are stable, and where `none` is."""
    pieces, values = np.array(stable_stretches(diagram)).reshape(-1, 2), diagram.branches.value
    found: dict[str, list[tuple[float, float]]] = {"several": [], "none": []}
    for low, high in pairwise(np.unique(values)):
        count = ((pieces[:, 0] <= low) & (pieces[:, 1] >= high)).sum()
        if count != 1:
            own = found["several" if count else "none"]
            own.append((own.pop()[0] if own and own[-1][1] == low else low, high))
    least = 1e-6 * (values.max() - values.min())  # a sliver is the error of a point's place
    return {key: [(a, b) for a, b in each if b - a > least] for key, each in found.items()}


def coexistence(diagram: Diagram, strains: list[str]) -> list[tuple[float, float]]:
    """Where a stable equilibrium holds several of the strains, each a sum such as "E1 + I1"."""
    rows = diagram.branches
    present = sum((rows[name.split(" + ")].sum(axis=1) > 0).astype(int) for name in strains)
    found: list[tuple[float, float]] = []
    if len(strains) > 1:
        shared = replace(diagram, branches=rows.assign(stable=rows.stable & (present > 1)))
        for low, high in sorted(stable_stretches(shared)):
            first, last = found.pop() if found and low <= found[-1][1] else (low, high)
            found.append((first, max(last, high)))
    return [(_to_edge(diagram, low), _to_edge(diagram, high)) for low, high in found]


def _to_edge(diagram: Diagram, value: float) -> float:
    """A branch stops where a strain is too rare to follow, which may be just short of the edge."""
    low, high = diagram.branches.value.min(), diagram.branches.value.max()
    edge = low if value - low < high - value else high
    is_short = abs(value - edge) < 1e-4 * (high - low) and value not in set(diagram.points.value)
    return float(edge) if is_short else value


def lowest_r0(diagram: Diagram) -> float | None:
    """The least R0 on a stable stretch of an endemic branch, with its ends, if that is below 1."""
    rows = diagram.branches
    beside = (rows.stable.shift(k, fill_value=False) & (rows.branch.diff(k) == 0) for k in (1, -1))
    least = rows.r0[(rows.stable | next(beside) | next(beside)) & (rows.branch > 0)].min()
    return float(least) if least < 1 - 1e-6 else None


def _round(model: Model, rates: Values, point: pd.Series) -> Cycle | None:
    """The cycle that a run reaches from beside an unstable focus."""
    point = point[list(model.compartments)].astype(float).fillna(0)
    first = eigenvalues(model, rates, point)[0]
    if first.real <= 0 or not point[list(model.infected)].any():
        return None
    sick = point[list(model.infected)].idxmax()
    others = point.drop(list(model.infected))
    moved = point.to_dict()
    moved[sick], moved[others.idxmax()] = 0.9 * point[sick], others.max() + 0.1 * point[sick]
    period = 2 * math.pi / abs(first)
    return limit_cycle(model, rates, moved, max(period, min(0.3 / first.real, 20 * period)))


def cycle(model: Model, rates: Values, found: Survey) -> Cycle | None:
    """A stable cycle at the declared rates, sought round each unstable endemic point."""
    points = [] if found.equilibria is None else found.equilibria.query("feasible").iterrows()
    return next(filter(None, (_round(model, rates, point) for _name, point in points)), None)


def cycles(model: Model, rates: Values, diagram: Diagram, count: int = 14) -> pd.DataFrame:
    """By value of the rate, the `period`, `low` and `high` of cycles round unstable points."""
    rows, table = {}, diagram.branches
    if (diagram.points.kind == "hopf").any() or ranges(diagram)["none"]:
        unstable = table[~table.stable & (table.branch > 0)]
        is_focus = [
            eigenvalues(model, {**rates, diagram.vary: row.value}, row)[0].imag != 0
            for _index, row in unstable.iterrows()
        ]
        if len(foci := unstable[is_focus]):
            wanted = np.linspace(foci.value.min(), foci.value.max(), count + 2)[1:-1]
            for index in dict.fromkeys((foci.value - x).abs().idxmin() for x in wanted):
                row = foci.loc[index]
                if found := _round(model, {**rates, diagram.vary: row.value}, row):
                    rows[row.value] = [found.period, found.low, found.high]
    return pd.DataFrame.from_dict(rows, "index", float, ["period", "low", "high"])
