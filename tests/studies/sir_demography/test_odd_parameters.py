"""Legitimate parameters at which a sentence easily goes wrong, each with the right value."""

import math

import pytest
from reporting import narrate

import epilab as ep

C = {"beta": 0.8, "gamma": 0.4, "mu": 0.01}
D = {"beta": 0.8, "gamma": 0.7, "mu": 0.01}


def task(name, **parameters):
    return narrate(f"sir-demography/{name}", **parameters)


def test_a_run_that_only_passes_through_its_limit_has_not_settled():
    found = task("02_trajectories", beta=1.5, gamma=0.1, mu=1 / (70 * 365))
    assert "within 0.1% of its limit from day 35,638" in found.text


def test_a_curve_that_a_long_step_turns_down_is_not_said_to_rise():
    found = task("03_starts", **C, step=2)
    assert list(found.variables["runs"][3000].I.iloc[:3].round()) == [3000, 2914, 2463]
    assert found.results["outcomes"]["3000"]["rises"] is False
    assert "equal to 3000 the computed curve falls. The step is the cause" in found.text


def test_waves_that_the_step_hides_are_not_said_to_follow():
    found = task("02_trajectories", **D, step=50)
    assert found.results["waves"] < 2 < found.results["exact_waves"]
    assert "waves follow" not in found.text
    assert "the step makes the difference" in found.text


def test_the_drawn_waves_and_the_period_are_both_given():
    text = task("02_trajectories", **D, step=1).text
    assert "are 283\xa0days apart; the eigenvalues give a period of 213\xa0days" in text
    assert "a long step slows the waves down" in text


def test_a_shift_that_the_step_causes_is_put_down_to_it():
    found = task("04_population", sets={"d": D}, compared="d", step=1)
    assert "a shift of 142\xa0days, against the predicted 77.9" in found.text
    assert found.results["step_matters"]
    assert round(found.results["peaks"]["1000000"]["exact"]) == 80


def test_r0_just_above_1_is_not_printed_as_1():
    rates = {"beta": 0.41001, "gamma": 0.4, "mu": 0.01}
    assert "with $R_0 = 1.00002$ the disease is endemic" in task("03_starts", **rates).text
    text = task("02_trajectories", each={"x": rates, "y": rates | {"beta": 0.41002}}, **rates).text
    assert "from 0.01% of the population in set x to 0.01%" not in text
    assert "x | 0.41001 | 0.4 | 0.01 | 1.00002 |" in text


@pytest.mark.parametrize("rates", [(0.2, 0.2, 0), (0.3, 0.1, 0.2)])
def test_rounding_noise_gives_no_saddle(rates):
    found = task("02_trajectories", **dict(zip(D, rates, strict=True)))
    assert found.results["r0"] == 1
    assert found.results["kinds"]["disease-free"] == "undecided"
    assert found.variables["points"]["first"]["disease-free"] == 0


@pytest.mark.parametrize("name", ["02_trajectories", "03_starts"])
def test_less_than_one_person_is_pointed_out_in_a_small_population(name):
    assert "less than one person" in task(name, **D, population=100).text


def test_more_cases_than_people_are_not_given_as_a_share():
    for name in ("05_data", "07_estimation"):
        text = task(name, population=5000).text
        assert "cannot come from that population" in text
        assert "% of the population" not in text


def test_one_sentence_says_which_optimisers_reached_the_minimum():
    found = task("07_estimation", beta=0, gamma=1, population=1.3e7, step=1)
    reached = found.variables["estimates"].reached
    assert reached["check"]
    sentences = {
        (True, True): "Both optimisers reach it",
        (True, False): "plain COBYLA does not",
        (False, True): "L-BFGS-B does not",
        (False, False): "neither plain call reaches it",
    }
    said = [case for case, sentence in sentences.items() if sentence in found.text]
    assert said == [(reached["L-BFGS-B"], reached["COBYLA"])]


def test_runs_that_cannot_be_made_are_refused_with_the_cause():
    with pytest.raises(ep.EpilabError, match="Take a longer `step`"):
        task("02_trajectories", step=1e-6)
    with pytest.raises(ep.EpilabError, match="below `population`"):
        task("06_first_guess", population=5)


def test_the_conclusion_draws_on_the_sections_that_are_there():
    earlier = [
        task("02_trajectories", entry="mine", **C).section,
        task("08_step", steps=[1]).section,
    ]
    text = task("09_conclusion", earlier=earlier).text
    assert "In set mine, $R_0 = 1.951$ and the endemic level is $I = 118.9$." in text
    assert "In Task 8, with $N = 769{,}454$, the exact solution gives" in text
    assert "measles" not in text
    assert task("09_conclusion").text == ""


def test_a_rise_without_a_peak_has_no_day():
    rates = {"beta": 0.236118, "gamma": 0.0871, "mu": 0.113}
    starts = narrate("sir-demography/03_starts", **rates, infected_shares=[0.00159, 0.727])
    assert list(starts.variables["outcomes"].peak_day.isna()) == [True, False]
    sizes = narrate("sir-demography/04_population", sets={"b": rates}, populations=[4360, 286000])
    assert sizes.variables["peaks"][["day", "delay", "exact"]].isna().all(axis=None)


def test_the_exact_peak_is_right_to_its_last_digit():
    N, r0 = 10**9, 1.2
    found = narrate("sir-demography/02_trajectories", beta=0.12, gamma=0.1, mu=0, population=N)
    true = N - N / r0 * (1 + math.log(r0 * (N - 1) / N))
    assert found.variables["exact_peak"] == pytest.approx(true, abs=0.5)


def test_the_two_sides_of_the_wave_are_measured_from_one_height():
    found = narrate("sir-demography/05_data")
    assert found.variables["fall"] > found.variables["rise"]
    assert "only 70" not in found.text


def test_a_trough_that_a_double_still_holds_is_no_underflow():
    rates = {"beta": 2.083491, "gamma": 0.96, "mu": 0.000134}
    found = task("02_trajectories", **rates, population=689_000_000, step=0.254)
    assert 1e-316 < found.results["trough"] < 1e-314
    assert "runs out of digits" not in found.text and "rounding" not in found.text


def test_a_long_step_is_not_said_to_halve_its_error():
    found = task("02_trajectories", beta=5, gamma=4.9, mu=0, step=0.5, population=1000)
    assert "would roughly halve" not in found.text


def test_a_fit_to_new_cases_that_is_rejected_is_not_quoted(real_data):
    given = {"data": str(real_data / "Niamey.csv"), "population": 11_000, "mu": 0.05}
    found = task("07_estimation", beta=0.1, gamma=0.9, step=2, illness=3, **given)
    closing = task("09_conclusion", earlier=[found.section])
    for text in (found.text, closing.text):
        assert "no reproduction number to quote" in text and "give an effective" not in text
    assert "more people were susceptible" not in found.text


def test_a_step_is_not_approved_for_an_estimate_that_a_bound_holds(real_data):
    given = {"data": str(real_data / "Niamey.csv"), "population": 1_015_000}
    found = task("08_step", steps=[0.4, 0.25, 0.1], **given)
    assert found.results["exact"]["beta"] == pytest.approx(0.9963, abs=1e-4)
    assert found.results["enough"] == [] and "is held by a bound" in found.text


def test_an_order_that_is_not_measured_is_not_denied():
    given = {"population": 12_000, "mu": 0, "beta": 0, "gamma": 0.5}
    assert "for us to measure an order" in task("08_step", steps=[1, 0.01], **given).text
    assert "no order to measure" in task("08_step", steps=[0.5], **given).text


def test_a_start_on_the_border_is_not_told_from_it_by_rounding():
    given = {"beta": 0.3, "gamma": 0.2, "mu": 0.01, "population": 1e8}
    assert "below 30,000,000." in task("03_starts", infected_shares=[0.01, 0.3], **given).text


def test_those_left_susceptible_by_an_unfinished_run_have_not_yet_escaped():
    given = {"beta": 0.25, "gamma": 0.25, "mu": 0, "population": 100, "horizon": 10}
    assert "may escape in the end" in task("03_starts", **given).text


def test_half_a_wave_is_not_taken_for_a_whole_one(real_data, tmp_path):
    lines = (real_data / "Niamey.csv").read_text().splitlines()
    (tmp_path / "a.csv").write_text("\n".join(lines[:19]))
    assert "may not be over" in task("05_data", data=str(tmp_path / "a.csv")).text
    assert "may not be over" not in task("05_data", data=str(real_data / "Niamey.csv")).text
    text = task("07_estimation", data=str(tmp_path / "a.csv"), step=1).text
    assert "allow a smaller one too" in text and "It needs the whole population" not in text


def test_the_step_is_not_blamed_for_what_the_first_share_does():
    given = {"sets": {"a": C}, "compared": "a", "populations": [150, 100_000], "step": 5}
    text = task("04_population", **given).text
    assert "varies between 0.0489 and 0.0527" in text and "The step is the cause" not in text


def test_a_focus_that_is_damped_within_one_long_period_has_settled():
    run = narrate("sir-demography/02_trajectories", beta=0.1, gamma=0.001, mu=0.05)
    assert run.results["period"] > 900
    assert run.results["settled"] == pytest.approx(352.2, rel=0.01)  # by solve_ivp


def test_a_rebound_after_a_first_decline_is_a_wave():
    rates = {"beta": 0.505, "gamma": 0.49, "mu": 0.01}
    assert (
        "only one wave" in narrate("sir-demography/02_trajectories", **rates, population=100).text
    )


def test_captions_keep_the_digit_that_lifts_r0_above_1():
    rates = {"beta": 0.5000001, "gamma": 0.4, "mu": 0.1}
    sizes = {"sets": {"a": rates}, "compared": "a", "populations": [100, 200], "step": 10}
    text = narrate("sir-demography/04_population", **sizes).text
    assert "(0.5000001, 0.4, 0.1)" in text
    assert "= 0.5000001$" in text
