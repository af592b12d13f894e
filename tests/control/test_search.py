import math
from itertools import pairwise

import pytest
from scipy.integrate import solve_ivp

import epilab as ep
from epilab import control

RATES = {"r0": 16, "c0": 0.6, "u0": 0.1, "umax": 0.9, "alpha": 0.1, "beta": 0.05}
RATES |= {"gamma": 5, "delta": 0.1, "lambda": 0.01}
MILD = RATES | {"r0": 4, "c0": 0.1}
START = {"S": 90000, "I": 10000}


def by_hand(days, pieces, usual):
    """Deaths, doses and forgone contacts, from equations that share no code with the package."""

    def slope(_t, y, k):
        S, x = y[0], max(y[1] / 1e5, 1e-300)
        r, u = k["r0"] * math.exp(-k["gamma"] * x), min(k["umax"], k["u0"] * x ** k["delta"])
        p = -r * x * math.log(1 - min(k["c0"] / x ** k["lambda"], 0.999999))
        return -S * (p + u), S * p - 0.15 * y[1], 0.05 * y[1], S * u, usual - r

    y = [90000, 10000, 0, 0, 0]
    for span, k in zip(pairwise(days), pieces, strict=True):
        y = solve_ivp(slope, span, y, "DOP853", args=(k,), rtol=1e-11, atol=1e-9).y[:, -1]
    return y[2:]


@pytest.mark.parametrize("family", ["best_feedback", "best_schedule"])
@pytest.mark.parametrize(
    ("rates", "doses", "contacts"),
    [
        (RATES, 80000, 150),
        (RATES, 80000, 20),
        (RATES, 10000, 290),
        (RATES, 0, 50),
        (RATES, 5000, 0),
        (RATES, 1e6, 1e4),
        (MILD, 30000, 40),
    ],
)
def test_the_control_found_keeps_its_promises(family, rates, doses, contacts):
    problem = control.Problem(rates, START, 80)
    plan = getattr(problem, family)(doses, contacts)
    deaths, given, forgone = by_hand(plan.days, plan.rates, rates["r0"])
    assert given <= doses * (1 + 1e-8) and forgone <= contacts * (1 + 1e-8)
    assert (deaths, given, forgone) == pytest.approx(
        (plan.deaths, plan.doses, plan.contacts), abs=1e-3
    )
    assert plan.deaths <= problem.constant(plan.doses, plan.contacts).deaths + 1e-6
    assert plan.deaths <= problem.constant(doses, contacts).deaths + 0.05  # the safety margin
    assert all(0 <= k["r0"] <= rates["r0"] and 0 <= k["u0"] <= 0.9 for k in plan.rates)
    again = problem.run(plan, step=1).iloc[-1]
    assert (again.D, again.doses, again.contacts) == pytest.approx(
        (deaths, given, forgone), abs=1e-3
    )


def test_the_constant_control_costs_what_is_asked_or_what_it_can():
    problem = control.Problem(RATES, START, 80)
    plan = problem.constant(10000, 320)
    assert plan.rates[0]["r0"] == 12
    assert by_hand(plan.days, plan.rates, 16)[1:] == pytest.approx([10000, 320])
    short = problem.constant(80000, 320)
    assert short.rates[0]["u0"] == 0.9 and short.doses < 20000


def test_a_schedule_reaches_the_bound_that_the_doses_set_and_wastes_no_contacts():
    plan = control.Problem(RATES, START, 80).best_schedule(80000, 40)
    assert plan.deaths == pytest.approx((100000 - 80000) / 3, abs=0.1)
    # A total closure gives these doses in ln 9 / 0.9 days.
    assert plan.contacts < 16 * math.log(9) / 0.9


def test_a_feedback_leaves_the_contacts_that_it_does_not_need():
    ample, more = (control.Problem(RATES, START, 80).best_feedback(1e6, x) for x in (600, 1200))
    assert ample.contacts < 450 and more.contacts == pytest.approx(ample.contacts, abs=1)


def test_the_best_control_of_a_country():
    rates = {"r0": 10, "c0": 0.05, "u0": 0.005, "umax": 0.1, "alpha": 0.2, "beta": 0.01}
    rates |= {"gamma": 20, "delta": 0.1, "lambda": 0.01}
    problem = control.Problem(rates, {"S": 39_996_000, "I": 4000}, 365)
    for find, most in ((problem.best_schedule, 191), (problem.best_feedback, 1313)):
        end = problem.run(find(4e7, 365), step=365).iloc[-1]
        assert round(end.D) <= most and end.doses <= 4e7 and end.contacts <= 365


@pytest.mark.parametrize("family", ["best_feedback", "best_schedule"])
def test_the_best_control_does_not_depend_on_the_scale(family):
    def found(scale):
        problem = control.Problem(MILD, {k: x * scale for k, x in START.items()}, 80)
        return getattr(problem, family)(30000 * scale, 40)

    small, large = found(1e-3), found(7777.7)
    assert (small.days, small.rates) == (large.days, large.rates)
    assert small.deaths / 1e-3 == pytest.approx(large.deaths / 7777.7, rel=1e-12)


def test_a_schedule_may_switch_on_any_day():
    plan = control.Problem(RATES, START, 80).best_schedule(80000, 18.75)
    assert round(by_hand(plan.days, plan.rates, 16)[0]) <= 11008
    assert plan.days[1] == pytest.approx(18.75 / 16, rel=1e-5)


def test_a_larger_budget_never_does_worse_in_whatever_order_they_are_asked():
    budgets = [(80000, 300), (80000, 225), (80001, 300), (80000, 226), (79999.99, 225)]
    table = control.Problem(RATES, START, 80).frontier(budgets)
    ordered = table.sort_values(["doses", "contacts"])[["feedback", "schedule"]]
    assert (ordered.diff().dropna() <= 0).all().all()


@pytest.mark.parametrize("switches", [None, [10, 20, 40]])
def test_nothing_is_spent_to_save_nobody(switches):
    for rates, start in ((RATES | {"beta": 0}, START), (RATES, {"S": 1e5})):
        problem = control.Problem(rates, start, 80, switches)
        for plan in (problem.best_feedback(80000, 150), problem.best_schedule(80000, 150)):
            assert (plan.deaths, plan.doses, plan.contacts) == (0, 0, 0)


@pytest.mark.parametrize("switches", [None, [10, 20, 40]])
def test_of_equal_deaths_the_cheapest_is_taken(switches):
    plan = control.Problem(RATES, START, 80, switches).best_schedule(1e6, 5000)
    closed = RATES | {"r0": 0, "u0": 0.9, "gamma": 0, "delta": 0, "lambda": 0}
    assert plan.deaths == pytest.approx(by_hand([0, 80], [closed], 16)[0], rel=1e-6)
    assert plan.contacts <= 20 * 16


def test_a_return_from_far_less_than_one_case_comes_on_the_same_day_when_run_again():
    rates = MILD | {"r0": 20, "alpha": 0.9, "beta": 0.1, "umax": 0}
    problem = control.Problem(rates, {"S": 1e5, "I": 10}, 200)
    plan = problem.best_schedule(0, 1950)
    run = problem.run(plan, step=0.1)
    assert run.I.min() < 1e-30 and run.I.iloc[-1] > 1
    assert run.D.iloc[-1] == pytest.approx(plan.deaths, rel=1e-7)


def test_the_search_improves_on_its_starts():
    """In a mild epidemic it pays to wait, which none of the starts does."""
    problem = control.Problem(MILD, START, 80)
    steady = MILD | {"gamma": 0, "delta": 0, "lambda": 0}
    rush = -math.log(1 - 30000 / 90000) / 0.9
    pieces = [steady | {"r0": 0, "u0": 0.9}, steady | {"r0": 0, "u0": 0}, steady | {"u0": 0}]
    closure_at_once = by_hand([0, rush, 10, 80], pieces, 4)
    assert closure_at_once[1:] == pytest.approx([30000, 40])
    assert problem.best_schedule(30000, 40).deaths < 0.95 * closure_at_once[0]
    assert problem.best_feedback(30000, 40).deaths < 18096  # differential evolution's best


def test_own_switches_and_deaths_before_the_start():
    plan = control.Problem(RATES, START | {"D": 500}, 80, [1, 3]).best_schedule(60000, 100)
    assert plan.days == (0, 1, 3, 80)
    assert plan.deaths == pytest.approx(40000 / 3, abs=0.2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: control.Problem(RATES, START, 80).best_feedback(-1, 5), "budget of doses is -1"),
        (lambda: control.Problem(RATES, START, 80).best_schedule(1, math.nan), "of contacts"),
        (lambda: control.Problem(RATES, START, 80, [5, 2]), "rising days"),
        (lambda: control.Problem(RATES, START, 80, [80]), "rising days"),
        (lambda: control.Problem(RATES, START, 0), "last day must be positive"),
        (lambda: control.Problem({"r0": 16}, START, 80), "rates given"),
        (lambda: control.Problem(RATES | {"N": 5}, START, 80), "Leave it out"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ep.EpilabError, match=message):
        call()


def test_a_plan_can_be_run_again_through_a_deep_trough():
    rates = {"r0": 8.35, "c0": 0.158, "u0": 0.0114, "umax": 0.334, "alpha": 0.123, "beta": 0.00379}
    rates |= {"gamma": 0.158, "delta": 0.0646, "lambda": 0.00668}
    problem = control.Problem(rates, {"S": 29_756, "I": 144}, until=64)
    budgets = [(14_681, 391 * k) for k in [0, 1 / 16, 1 / 8, 1 / 4, 1 / 2, 3 / 4, 1, 3 / 2, 2]]
    problem.frontier(budgets + [(14_681 * k, 391) for k in [0, 0.2, 0.4, 0.6, 0.8, 1]])
    plan = problem.best_schedule(14_681, 391)
    run = problem.run(plan, step=64 / 16_000)
    assert run["D"].iloc[-1] == pytest.approx(plan.deaths, rel=1e-5)
