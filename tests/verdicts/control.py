"""The control study's verdicts, against equations and a solver that share no code with it."""

import math
from itertools import pairwise

import numpy as np
from reporting import narrate
from scipy.integrate import solve_ivp

import epilab as ep

NOTEBOOKS = ["01_baseline", "02_sweeps", "03_controls"] * 3 + ["04_best_control"]


def draw(rng):
    def between(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    def or_zero(value, chance=0.15):
        return 0.0 if rng.random() < chance else value

    notebook, people = NOTEBOOKS[rng.integers(len(NOTEBOOKS))], between(100, 1e9)
    infected, immune = or_zero(between(1e-6, 0.3), 0.03), or_zero(between(0.01, 0.6), 0.7)
    start = {"S": people * (1 - infected - immune), "I": people * infected, "R": people * immune}
    power = notebook != "04_best_control" and rng.random() < 0.2
    rates = {"r0": between(0.5, 40), "c0": between(0.005, 0.9), "u0": or_zero(between(1e-3, 0.5))}
    rates |= {"umax": between(0.01, 1), "alpha": between(0.02, 0.5)}
    rates |= {"beta": or_zero(between(1e-4, 0.1), 0.07), "delta": or_zero(between(0.01, 1))}
    rates |= {"gamma": or_zero(between(0.02, 0.5) if power else between(0.1, 100))}
    rates["lambda"] = or_zero(between(1e-3, 0.2), 0.3)
    if infected and rng.random() < 0.25:  # on the threshold of growth
        growth = _force(infected, rates, power) * (1 - infected - immune) / infected
        rates["r0"] *= (rates["alpha"] + rates["beta"]) / growth * (1 + rng.uniform(-1e-4, 1e-4))
    horizon = between(1, 500)
    given = {"rates": rates, "start": start, "horizon": horizon}
    if notebook == "04_best_control":
        given["doses"] = or_zero(people * between(0.01, 2))
        given["contacts"] = or_zero(rates["r0"] * horizon * between(0.003, 1.5))
        given["switches"] = [horizon / 9, horizon / 3] if rng.random() < 0.25 else None
        return {"notebook": notebook, **given}
    given["model_name"] = "sird-feedback-power" if power else "sird-feedback"
    if notebook == "02_sweeps":
        given["populations"] = [between(100, 1e9) for _ in range(rng.integers(1, 4))]
        for name, span in {"r0": (0.5, 40), "c0": (0.005, 0.95), "u0": (1e-3, 2)}.items():
            given[f"{name}_values"] = [between(*span) for _ in range(rng.integers(1, 4))]
    else:
        given["step"] = horizon / between(3, 1500)
    return {"notebook": notebook, **given}


def _controls(x, k, power):
    r = k["r0"] * (x ** -k["gamma"] if power else math.exp(-k["gamma"] * x))
    c = min(k["c0"] / x ** k["lambda"], 0.999999)
    return r, c, min(k["umax"], k["u0"] * x ** k["delta"])


def _force(x, k, power):
    r, c, _u = _controls(x, k, power)
    return -r * x * math.log1p(-c)


class Truth:
    """A run in the logarithms of S and I, with the peak and the end found as events."""

    def __init__(self, pieces, days, start, power=False, usual=0):
        total, seeded = sum(start.values()), start["I"] > 0

        def slope(_t, y, k):
            s, x = math.exp(min(y[0], 0)), math.exp(min(max(y[1], -300), 0) if seeded else -200)
            (r, _c, u), p = _controls(x, k, power), _force(x, k, power) * seeded
            u = u if seeded or not k["delta"] else 0
            growth = s * p / x - k["alpha"] - k["beta"]
            return -p - u, growth, k["beta"] * x * seeded, s * u, usual - r if usual else 0

        events = [lambda t, y, k: slope(t, y, k)[1], lambda _t, y, _k: y[1] + math.log(total)]
        y = [math.log(start["S"] / total), math.log(start["I"] / total or 1e-99), 0, 0, 0]
        tops, ends = [(y[1], 0)], [0]
        options = {"rtol": 1e-11, "atol": [1e-12, 1e-12, 1e-20, 1e-18, 1e-12]}
        for k, span in zip(pieces, pairwise(days), strict=True):
            run = solve_ivp(slope, span, y, "DOP853", events=events, args=(k,), **options)
            y = run.y[:, -1]
            tops += [(at[1], t) for t, at in zip(run.t_events[0], run.y_events[0], strict=True)]
            tops.append((y[1], span[1]))
            ends += list(run.t_events[1])
        self.peak, self.day = total * math.exp(max(tops)[0]) * seeded, max(tops)[1]
        self.S, self.I = total * math.exp(y[0]), total * math.exp(y[1]) * seeded
        self.deaths, self.doses, self.contacts = total * y[2], total * y[3], y[4]
        self.growing = seeded and slope(0, y, pieces[-1])[1] > 0
        self.duration = None if self.growing or self.I >= 1 else ends[-1]


def _way(values, noise):
    """The ways that may be said, since a change near the noise can be called either."""
    ways = set()
    for limit in (noise / 30, noise * 30):
        steps = [*pairwise(values), (values[0], values[-1])]
        signs = {b > a for a, b in steps if abs(b - a) > limit * max(a, b) + limit * 1e-4}
        ways.add("mixed" if len(signs) > 1 else {(): "same", (1,): "rises", (0,): "falls"}[*signs,])
    return ways


def _measures(got, true, horizon):
    if not math.isclose(got["peak"], true.peak, rel_tol=1e-6):
        yield f"peak {got['peak']} for {true.peak}"
    if not math.isclose(got["final"]["D"], true.deaths, rel_tol=1e-6, abs_tol=1e-12):
        yield f"deaths {got['final']['D']} for {true.deaths}"
    if (got["duration"] is None) != (true.duration is None) or (
        abs((got["duration"] or 0) - (true.duration or 0)) > 1e-4 * horizon
    ):
        yield f"duration {got['duration']} for {true.duration}"


def _endings(got, truths):
    growing = sum(each.growing for each in truths)
    falling = sum(each.duration is None for each in truths) - growing
    if (got["growing"], got["falling"]) != (growing, falling):
        yield f"endings {got} for {growing} growing and {falling} falling"


def _forgets_rounding(given):
    nudged = given["start"] | {"I": given["start"]["I"] * (1 + 1e-14)}
    model, options = ep.model(given["model_name"]), (given["horizon"], given["step"], "rk4")
    one, other = (ep.solve(model, given["rates"], x, *options) for x in (given["start"], nudged))
    return np.allclose(one, other, rtol=1e-10, atol=1e-13 * one.iloc[0].sum())


def _baseline(results, given, solve):
    true, first = solve(), given["start"]["I"]
    yield from _measures(results["measures"]["exact"], true, given["horizon"])
    shapes = {"peaks" if true.peak > first * (1 + noise) else "falls" for noise in (1e-12, 1e-10)}
    shapes = {"absent"} if not first else {"grows"} if true.growing else shapes
    if results["shape"] not in shapes:
        yield f"shape {results['shape']} for {shapes}"
    if not results["faults"] and not (results["checked"] and results["slip_is_euler"]):
        finer = narrate("control/01_baseline", **given | {"step": given["step"] / 10}).results
        steep = not _forgets_rounding(given)  # as the report says
        if not ((finer["checked"] and finer["slip_is_euler"]) or steep):
            yield "the written-out methods disagree"
    if results["relaxes"] and not all(given["rates"][k] for k in ("gamma", "lambda", "delta")):
        yield "a constant control is said to relax"


def _sweeps(results, given, solve):
    total, horizon = sum(given["start"].values()), given["horizon"]
    starts = [{k: x * n / total for k, x in given["start"].items()} for n in given["populations"]]
    yield from _endings(results["endings"], [solve(start=each) for each in starts])
    if results["same_shares"] != (len(starts) > 1):
        yield "the shares depend on N"
    moves = {}
    for name, effect in results["effects"].items():
        truths = [solve({name: value}) for value in sorted(given[f"{name}_values"])]
        yield from _endings(effect["endings"], truths)
        for got, true in zip(results["measures"][name].values(), truths, strict=True):
            yield from _measures(got, true, horizon)
        for what in ("peak", "deaths", "duration"):
            values = [getattr(each, what) for each in truths]
            if effect[what]:
                noise = 1e-7 if what == "duration" else 1e-8
                values = [x + horizon * (what == "duration") for x in values]  # noise in days
                if effect[what]["way"] not in _way(values, noise):
                    yield f"{name}: {what} {effect[what]['way']} for {values}"
        moves[name] = abs(truths[-1].deaths - truths[0].deaths)
    if results["strongest"] not in (None, max(moves, key=moves.get)):
        yield f"strongest {results['strongest']} for {moves}"


def _cases(results, given, solve):
    off, rates = {"gamma": 0, "lambda": 0, "delta": 0}, given["rates"]
    truths = {"none": solve(off | {"u0": 0}), "constant": solve(off), "all": solve()}
    for name, exponent in zip("rcu", off, strict=True):
        truths[f"{name} only"] = true = solve(off | {exponent: rates[exponent]})
        if results["changes"][name]["way"] not in _way(
            [truths["constant"].deaths, true.deaths], 1e-8
        ):
            yield f"feedback in {name}: {results['changes'][name]}"
    for name, true in truths.items():
        yield from _measures(results["measures"][name], true, given["horizon"])
    yield from _endings(results["endings"], truths.values())
    if results["best"] not in (None, min(truths, key=lambda name: truths[name].deaths)):
        yield f"best {results['best']}"
    if results["wins_time"] and truths["r only"].doses <= truths["constant"].doses:
        yield "no time is won"
    for method in results["fine_enough"]:
        model = ep.model(given["model_name"])
        run = ep.solve(model, rates, given["start"], given["horizon"], given["step"], method)
        if abs(run.D.iloc[-1] - truths["all"].deaths) > results["error_allowed"] * 1.001:
            yield f"the step is not fine enough for {method}"


def _best(results, given, _solve):
    rates, start, horizon = given["rates"], given["start"], given["horizon"]
    off = rates | {"gamma": 0, "lambda": 0, "delta": 0, "u0": 0}
    if not results["confirmed"]:
        yield "a plan is not confirmed"
    for name, plan in results["plans"].items():
        true = Truth(plan["rates"], plan["days"], start, usual=rates["r0"])
        if not math.isclose(plan["deaths"], true.deaths, rel_tol=1e-5, abs_tol=1e-12):
            yield f"{name}: deaths {plan['deaths']} for {true.deaths}"
        if (
            true.doses > given["doses"] * 1.00001
            or true.contacts > given["contacts"] * 1.00001 + 1e-9
        ):
            yield f"{name} is over the budget"
        later = Truth([*plan["rates"], off], [*plan["days"], horizon + 1e5], start)
        after, more = results["aftermath"][name], later.deaths - true.deaths
        if not math.isclose(after["deaths"], more, rel_tol=1e-3, abs_tol=0.01 + 1e-7 * true.deaths):
            yield f"{name}: {after} for {more} more deaths"
    for table in ("by_contacts", "by_doses"):
        for family in ("feedback", "schedule"):
            deaths = [row[family] for row in results[table].values()]
            if deaths != sorted(deaths, reverse=True):
                yield f"{table}: the {family} gets worse, {deaths}"
            if any(row[family] > row["constant"] * 1.0001 for row in results[table].values()):
                yield f"{table}: the {family} is worse than the constant control"
    if given["switches"] is None:  # brute force: one closure from any of 12 days, and no doses
        closed = min(horizon, given["contacts"] / rates["r0"])
        for wait in np.linspace(0, horizon - closed, 12) if 0 < closed < horizon else []:
            days = [0, wait + 1e-9, wait + closed, horizon + 1e-9]
            rival = Truth([off, off | {"r0": 0}, off], days, start).deaths
            if rival < 0.99 * results["by_doses"]["0"]["schedule"]:
                yield f"a closure from day {wait} gives only {rival} deaths"


def disagreements(setting):
    given = {key: value for key, value in setting.items() if key != "notebook"}
    try:
        report = narrate(f"control/{setting['notebook']}", **given)
    except ep.EpilabError as error:  # every set drawn here is legitimate
        return [f"refused: {error}"]
    narrate("control/05_conclusion", earlier=[report.section])

    def solve(changes=None, start=given["start"]):
        power = given["model_name"].endswith("power")
        return Truth([given["rates"] | (changes or {})], [0, given["horizon"]], start, power)

    judge = dict(zip(dict.fromkeys(NOTEBOOKS), (_baseline, _sweeps, _cases, _best), strict=True))
    return list(judge[setting["notebook"]](report.results, given, solve))
