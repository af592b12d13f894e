"""The best control on 30 random settings, beside SciPy's differential evolution.

The peer searches the same feedback laws, and a wider family of schedules than epilab does: five
pieces with free days, and any r and u in each. It shares only the integrators with epilab, and
each control that either side finds is run again by `Problem.run`, whose deaths are compared.
"""

import time

import numpy as np
from measure import Row
from scipy.optimize import differential_evolution

from epilab import control
from epilab.control._plans import MODEL, PEOPLE, RATE, Trials

SETTINGS, PIECES = 30, 5


def draw(rng):
    """Rates, a start, a last day and a budget."""

    def between(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    people, infected, until = between(1e2, 1e9), between(1e-5, 0.2), between(20, 400)
    removal, fatality, usual = between(0.05, 0.5), between(0.002, 0.4), between(2, 30)
    c0 = min(0.9, 1 - np.exp(-between(1.1, 40) * removal / usual))
    rates = {"r0": usual, "c0": c0, "u0": 0, "umax": between(0.003, 0.9)}
    rates |= {"alpha": removal * (1 - fatality), "beta": removal * fatality}
    rates |= {"gamma": 0, "delta": 0, "lambda": 0}
    start = {"S": people * (1 - infected), "I": people * infected}
    return rates, start, until, (people * between(0.03, 1.2), usual * until * between(0.005, 0.6))


def evolve(outcomes, size, budget, generations):
    """The best point of the unit box within the budget. Points come as columns."""

    def score(points):
        deaths, doses, contacts = outcomes(points.T).T
        excess = np.maximum(doses / budget[0], contacts / budget[1])
        return np.where(excess > 1, 100 + excess, np.log(deaths + 1e-300))

    options = {"popsize": 15, "tol": 0, "atol": 1e-6, "polish": False, "updating": "deferred"}
    box = [(0, 1)] * size
    return differential_evolution(
        score, box, maxiter=generations, seed=1, vectorized=True, recombination=0.9, **options
    ).x


def peer_feedback(trials, budget):
    def rates(points):
        cut, share, steepness, delta, exponent = points.T
        rows = trials.steady(cut**3, share**3)
        rows[:, RATE["gamma"]] = np.expm1(steepness * np.log1p(500))
        rows[:, RATE["delta"]], rows[:, RATE["lambda"]] = 2 * delta**2, exponent**3
        return rows

    best = evolve(lambda points: trials.laws(rates(points)), 5, budget, 300)
    return trials.law_plan(rates(best[None])[0])


def peer_schedule(trials, budget):
    def schedule(point):
        days = np.array([0, *np.sort(point[: PIECES - 1]) ** 2, 1]) * trials.until
        # The ends of each range are given room, since the best levels often lie there.
        cut, share = (2 * point[PIECES - 1 :] - 0.5).clip(0, 1).reshape(2, -1)
        cost = trials.usual * cut @ np.diff(days)
        return days, cut * min(1, budget[1] * (1 - 1e-9) / (cost or 1)), share

    def outcomes(points):
        return np.array([trials.schedule(*schedule(x), budget[0] * (1 - 1e-9))[:3] for x in points])

    days, cut, share = schedule(evolve(outcomes, 3 * PIECES - 1, budget, 500))
    empty = trials.schedule(days, cut, share, budget[0] * (1 - 1e-9))[3]
    finer = np.unique([*days, empty])
    piece = np.searchsorted(days, finer[:-1], "right") - 1
    return trials.schedule_plan(finer, cut[piece], share[piece] * (finer[:-1] < empty))


def compare(seed):
    """For each family: our deaths over the peer's, our seconds and the peer's."""
    rates, start, until, budget = draw(np.random.default_rng(seed))
    problem, scale = control.Problem(rates, start, until), sum(start.values()) / PEOPLE
    trials = Trials(MODEL._state(start) / scale, MODEL._rate_values(rates), until)
    searches = {
        "feedback": (problem.best_feedback, peer_feedback),
        "schedule": (problem.best_schedule, peer_schedule),
    }
    found = {}
    for family, (ours, peer) in searches.items():
        began = time.process_time()
        plans = [ours(*budget)]
        between = time.process_time()
        plans.append(peer(trials, (budget[0] / scale, budget[1])))
        seconds = between - began, time.process_time() - between
        ends = [problem.run(plan, until).iloc[-1] for plan in plans]
        for end in ends:
            assert (end[["doses", "contacts"]] <= np.array(budget) * (1 + 1e-6)).all()
        found[family] = ends[0].D / ends[1].D, *seconds
    return found


def run():
    results = [compare(seed) for seed in range(SETTINGS)]
    for family in ("feedback", "schedule"):
        ratios, ours, peer = np.array([each[family] for each in results]).T
        yield Row(
            f"Best {family}, {SETTINGS} settings",
            f"{np.median(ours):.2g} s each",
            f"{np.median(peer):.2g} s each (differential evolution)",
            f"deaths {ratios.min() - 1:+.2%} to {ratios.max() - 1:+.2%}",
            "≤ +1%",
            bool(ratios.max() <= 1.01),
        )
