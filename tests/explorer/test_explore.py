import pytest
from matplotlib import rc_context

import epilab as ep

RATES = {"beta": 0.2, "gamma": 0.04, "mu": 0.01}
START = {"S": 9999, "I": 1}


def test_everything_follows_a_slider():
    model = ep.model("sir-demography")
    view = ep.explore(model, RATES, START)
    assert [(name, slider.value) for name, slider in view.sliders.items()] == list(RATES.items())
    assert all(text in view.summary.value for text in ("R₀ = 4<", ">2500<", ">6000<", ">unstable<"))
    assert view.run.iloc[-1].to_list() == pytest.approx([2500, 1500, 6000], rel=0.02)
    before = bytes(view.image.value)

    view.sliders["beta"].value = 0.025
    assert "R₀ = 0.5<" in view.summary.value
    assert "endemic" not in view.summary.value
    assert bytes(view.image.value) != before
    exact = ep.solve(model, RATES | {"beta": 0.025}, START, view.run.index[-1])
    assert view.run.iloc[-1].to_list() == pytest.approx(exact.iloc[-1].to_list(), abs=1e-6)


def test_every_slider_can_reach_both_ends():
    view = ep.explore(ep.model("sir-demography"), RATES, START, ranges={"beta": (0, 2)})
    assert view.sliders["beta"].max == 2
    for end in ("min", "max"):
        for slider in view.sliders.values():
            slider.value = getattr(slider, end)
            assert view.run.sum(axis=1).to_numpy() == pytest.approx(10000)


def test_each_rate_lies_on_a_step_of_its_slider():
    view = ep.explore(ep.model("sir-demography"), RATES | {"mu": 1 / 5475}, START)
    for slider in view.sliders.values():
        steps = (slider.value - slider.min) / slider.step
        assert steps == pytest.approx(round(steps))


def test_a_model_without_r0_still_has_curves():
    forced = ep.Model({"S -> I": "beta*(1 + sin(t))*S*I/N", "I -> S": "gamma*I"}, infected=["I"])
    view = ep.explore(forced, {"beta": 0.5, "gamma": 0.1}, START, until=50)
    assert view.run["I"].iloc[-1] > 1000
    assert "a flow depends on t" in view.summary.value and "R₀ =" not in view.summary.value


def test_a_failed_run_is_explained_and_the_next_one_drawn():
    options = {"step": 1, "method": "euler", "ranges": {"beta": (0, 50)}}
    view = ep.explore(ep.model("sir-demography"), RATES, START, **options)
    view.sliders["beta"].value = 50
    assert view.run.empty
    assert "too long" in view.summary.value
    view.sliders["beta"].value = 0.2
    assert "R₀ = 4<" in view.summary.value


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rates": {"beta": 1}}, "gamma|mu"),
        ({"ranges": {"betta": (0, 1)}}, "Did you mean beta"),
        ({"ranges": {"beta": (1, 2)}}, "around 0.2"),
        ({"until": 0}, "positive"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(ep.EpilabError, match=message):
        ep.explore(ep.model("sir-demography"), **{"rates": RATES, "start": START, **options})


def test_the_panels_stand_still_in_the_style_of_the_notebooks():
    with rc_context({"figure.constrained_layout.use": True}):
        view = ep.explore(ep.model("sir-demography"), RATES, START)
        before = view._picture.phase.get_position().bounds
        for beta in (0.025, 0.3):
            view.sliders["beta"].value = beta
            assert view._picture.phase.get_position().bounds == before
