"""What the control study says at unusual rates, starts and budgets."""

import itertools
from types import SimpleNamespace

import pandas as pd
import pytest
from reporting import narrate

import epilab as ep
from epilab import control
from epilab.studies.control import figures, tables, verdicts

RATES = {"r0": 16, "c0": 0.6, "u0": 0.1, "umax": 0.9, "alpha": 0.1, "beta": 0.05}
RATES |= {"gamma": 5, "delta": 0.1, "lambda": 0.01}


def test_runs_that_still_grow_are_not_over_however_small():
    slow = {"rates": RATES | {"c0": 0.03, "r0": 10}, "start": {"S": 9999, "I": 1}, "horizon": 10}
    report = narrate("control/02_sweeps", **slow)
    assert [each["duration"] for each in report.results["measures"]["N"].values()] == [None] * 4
    assert "In 4 runs $I$ still grows on day 10" in report.text
    assert "In 1 run $I$ stays below one person" in report.text
    slow["start"] = {"S": 999.9, "I": 0.1}
    text = narrate("control/01_baseline", **slow).text
    assert "still rising" in text and "not over by day 10" in text and "From day" not in text
    assert "$I$ still grows on day 10" in narrate("control/03_controls", **slow).text


def test_the_changes_quoted_are_those_that_choose_the_strongest_control():
    rates = RATES | {"r0": 6, "c0": 0.08, "u0": 0.002, "gamma": 60, "alpha": 0.2, "beta": 0.001}
    given = {"rates": rates, "start": {"S": 8e8, "I": 50, "R": 2e8}, "horizon": 45}
    ranges = {"populations": [100], "r0_values": [1, 6], "c0_values": [0.08], "u0_values": [0, 5]}
    text = narrate("control/02_sweeps", **given, **ranges).text
    assert "change by +11,228" in text and "change by −13,191" in text
    assert "$u_0$ has the largest effect" in text
    assert "off by 98.002% (Euler)" in narrate("control/01_baseline", **given, step=7).text


def test_an_infection_that_falls_but_lingers_is_not_denied():
    rates = RATES | {"r0": 5, "c0": 0.001, "u0": 0.001, "gamma": 1, "lambda": 0.6}
    given = {"rates": rates, "start": {"S": 1e7, "I": 1e6}, "horizon": 700, "step": 2}
    text = narrate("control/01_baseline", **given).text
    assert "never rises" in text and "9.7% of the population are dead" in text
    assert "no epidemic" not in text


STEEP = RATES | {"r0": 40, "c0": 0.95, "u0": 0.01, "gamma": 300, "delta": 1.5, "lambda": 0}


def test_nobody_is_vaccinated_by_feedback_once_the_infection_is_gone():
    """A solver steps just below I = 0, where a fractional power must not become NaN."""
    start = {"S": 3e4, "I": 1, "D": 500}
    run = ep.solve(ep.model("sird-feedback"), STEEP, start, 2000, 500)
    assert run.S.iloc[-1] == pytest.approx(4.700361)
    laws = narrate("control/03_controls", rates=STEEP, start=start, horizon=2000, step=5)
    assert laws.results["contact_laws"]["power"]["duration"] > 0


@pytest.mark.parametrize(("infected", "said"), [(1, False), (1.000001, True)])
def test_a_run_that_ends_at_once_hides_no_change_of_duration(infected, said):
    ranges = {"populations": [100], "r0_values": [0, 40], "c0_values": [0.9], "u0_values": [0]}
    given = {"rates": STEEP, "start": {"S": 3e4, "I": infected}, "horizon": 2000}
    text = narrate("control/02_sweeps", **given, **ranges).text
    assert "The duration does not change" not in text and ("moves later" in text) == said


def test_a_control_at_its_cap_is_not_rounded_to_1():
    text = narrate("control/01_baseline", rates=STEEP | {"c0": 0.9, "lambda": 5}, horizon=5).text
    assert "c = 0.999999" in text and "$c = 1$" not in text


def test_the_level_of_a_whole_epidemic_is_not_held_against_one_that_cannot_spread():
    rates = RATES | {"r0": 1.16, "c0": 0.0208}
    text = narrate("control/04_best_control", rates=rates, horizon=20, doses=1000).text
    assert "It does not apply here" in text and "The search gets below it" not in text


def test_the_contact_laws_are_drawn_where_nobody_is_infected():
    found = narrate("control/03_controls", start={"S": 1000, "I": 0}, horizon=5)
    assert len(found.variables["contacts"].axes) == 2


def test_without_deaths_no_feedback_is_said_to_do_nothing():
    text = narrate("control/03_controls", rates=RATES | {"beta": 0}).text
    assert "nobody dies" in text and "no measurable difference" not in text


def test_a_day_of_switching_is_printed_alike_in_both_its_rows():
    rates = RATES | {"r0": 6, "c0": 0.5, "umax": 0.05, "alpha": 0, "beta": 0.1}
    given = {"start": {"S": 200, "I": 700}, "horizon": 10, "doses": 150, "contacts": 59.99999}
    lines = narrate("control/04_best_control", rates=rates, **given).text.splitlines()
    first = next(k for k, line in enumerate(lines) if line.startswith("From day")) + 1
    rows = [line.split(" | ") for line in itertools.takewhile(lambda x: " | " in x, lines[first:])]
    assert len(rows) > 1 and all(row[0] != row[1] for row in rows)
    assert [row[1] for row in rows[:-1]] == [row[0] for row in rows[1:]]


def test_a_budget_for_the_whole_period_closes_all_of_it():
    rates = RATES | {"r0": 8, "c0": 0.1, "u0": 0, "umax": 0, "alpha": 0, "beta": 0.08}
    plan = control.Problem(rates, {"S": 499, "I": 1}, 100).best_schedule(100, 800)
    assert (plan.days, plan.contacts) == ((0, 100), 800)


def test_a_run_exactly_at_the_cap_is_not_cut():
    runs = dict.fromkeys([0, 0.001, 0.002, 0.005], pd.DataFrame({"S": [90], "I": [10]}))
    assert verdicts.capped(runs, {"delta": 0, "umax": 0.002}) == 1


def test_a_closure_of_no_length_is_not_listed():
    levels = [{"r0": r, "u0": 0} for r in (0, 8, 0, 8)]
    plan = SimpleNamespace(days=(0, 91, 93, 93 + 1e-14, 100), rates=levels)
    assert tables.pieces(plan)[["since", "until"]].to_numpy().tolist() == [[0, 91], [91, 100]]


def test_a_millionth_of_the_deaths_does_not_fill_a_panel_with_its_own_scale():
    budgets = {"doses": [0, 1], "contacts": [0, 1]}
    wide = pd.DataFrame(budgets | dict.fromkeys(["constant", "feedback", "schedule"], (5000, 95)))
    flat = wide.assign(constant=95, feedback=95.0001, schedule=95.0001)
    assert [x.get_ylim()[0] for x in figures.frontier(wide, flat, RATES).axes] == [0, 0]
