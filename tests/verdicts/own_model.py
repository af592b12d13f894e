"""The own-model verdicts against equations written out here, textbook formulas and long runs."""

import math

import numpy as np
from reporting import narrate
from scipy.integrate import odeint

from epilab import EpilabError

# One family holds SEIRS, demography, a deadly disease and a rising incidence.
FLOWS = {
    "-> S": "mu*L + alpha*I",
    "S -> E": "beta*(1 + nu*I/L)*S*I/L",
    "E -> I": "sigma*E",
    "I -> R": "gamma*I",
    "R -> S": "omega*R",
    "I -> D": "alpha*I",
    **{f"{name} ->": f"mu*{name}" for name in "SEIR"},
}
NOTEBOOKS = ["01_equilibria", "02_scheme", "03_trajectories", "04_sweep", "05_stochastic"]


def draw(rng):
    def between(low, high):
        return float(f"{math.exp(rng.uniform(math.log(low), math.log(high))):.4g}")

    def often(value, chance):
        return value if rng.random() < chance else 0

    gamma = between(0.02, 1) * (365 if rng.random() < 0.3 else 1)
    rates = {
        "gamma": gamma,
        "sigma": gamma * between(0.3, 10),
        "mu": often(gamma * between(1e-4, 0.2), 0.6),
        "omega": often(gamma * between(1e-3, 0.5), 0.4),
        "alpha": often(gamma * between(0.01, 0.5), 0.2),
        "nu": often(between(1, 50), 0.25),
    }
    near = 1 + rng.choice([-1, 1]) * between(1e-6, 1e-4)
    rates["beta"] = (near if rng.random() < 0.3 else between(0.3, 15)) / _r0(rates | {"beta": 1})
    people = round(between(100, 1e9))
    cases = max(1, round(min(people / 3, between(1, 1000))))
    immune = round(often(rng.uniform(0, 0.6) * people, 0.25))
    notebook = str(rng.choice(NOTEBOOKS, p=[0.3, 0.1, 0.4, 0.08, 0.12]))
    more = {"horizon": between(1, 300) / gamma} if rng.random() < 0.4 else {}
    if notebook == "03_trajectories" and rng.random() < 0.4:
        more |= {"method": str(rng.choice(["mickens", "euler", "rk4"]))}
        more |= {"step": between(0.05, 5) / gamma, "horizon": between(1, 300) / gamma}
    if notebook == "02_scheme":
        more |= {"steps": [between(0.01, 20) / gamma for _ in range(3)]}
        more |= {"horizon": between(1, 300) / gamma}
    if notebook == "05_stochastic":
        more |= {"runs": int(rng.choice([1, 5, 40])), "horizon": between(1, 40) / gamma}
    if notebook == "01_equilibria":
        more |= {"seconds": 0.01}  # formulas are checked against the numbers as they are derived
    model = {"flows": FLOWS, "infected": ["E", "I"], "helpers": {"L": "S + E + I + R"}}
    start = {"S": people - cases - immune, "I": cases, "R": immune}
    rates = {name: float(x) for name, x in rates.items()}
    return {"notebook": notebook, "model": model | {"rates": rates, "start": start}, **more}


def _r0(p):
    return p["beta"] * p["sigma"] / (p["sigma"] + p["mu"]) / (p["gamma"] + p["mu"] + p["alpha"])


def _slope(y, _t, p):
    s, e, i, r = y
    new = p["beta"] * (1 + p["nu"] * i) * s * i
    return [
        p["mu"] * (1 - s) + p["alpha"] * i + p["omega"] * r - new,
        new - (p["sigma"] + p["mu"]) * e,
        p["sigma"] * e - (p["gamma"] + p["mu"] + p["alpha"]) * i,
        p["gamma"] * i - (p["omega"] + p["mu"]) * r,
    ]


def _first(model):
    counts = np.array([model["start"].get(name, 0) for name in "SEIR"], float)
    return counts / counts.sum(), counts.sum()


def _run(p, first, times):
    """Shares of the living. The unknowns are S, E/I, log I and R, so that no trough is too deep."""

    def in_logs(y, t, p):
        s, ratio, i, r = y
        ill = math.exp(min(i, 1))
        ds, _de, _di, dr = _slope([s, 0, ill, r], t, p)
        growth = p["sigma"] * ratio - p["gamma"] - p["mu"] - p["alpha"]
        new = p["beta"] * (1 + p["nu"] * ill) * s
        return [ds, new - (p["sigma"] + p["mu"] + growth) * ratio, growth, dr]

    logs = [first[0], 0, math.log(first[2]), first[3]]
    rows = odeint(in_logs, logs, times, (p,), rtol=1e-11, atol=1e-13, mxstep=10**6)
    rows[:, 2] = np.exp(rows[:, 2])
    rows[:, 1] *= rows[:, 2]
    return rows


def _endemic(p):
    """The endemic points, the largest first. R0 (1 + nu i)(1 - k i) = 1 gives their i."""
    if not p["omega"] + p["mu"]:
        return []
    e, r = (p["gamma"] + p["mu"] + p["alpha"]) / p["sigma"], p["gamma"] / (p["omega"] + p["mu"])
    k = 1 + e + r
    roots = np.roots([-p["nu"] * k, p["nu"] - k, 1 - 1 / _r0(p)])
    ill = sorted((x.real for x in roots if not x.imag and x.real > 1e-13), reverse=True)
    return [np.array([1 - k * i, e * i, i, r * i]) for i in ill]


def _is_stable(p, point):
    """By Routh and Hurwitz, on a Jacobian by the complex step, in E, I and R."""
    moves = np.hstack([-np.ones((3, 1)), np.eye(3)])
    jacobian = [np.imag(_slope(point + 1e-30j * move, 0, p))[1:] * 1e30 for move in moves]
    _one, a, b, c = np.poly(jacobian)
    return a > 0 and c > 0 and a * b > c


def _equilibria(setting, found):
    p, (first, people) = setting["model"]["rates"], _first(setting["model"])
    yield "R0", math.isclose(found["r0"], _r0(p), rel_tol=1e-9)
    yield "threshold", found["threshold"]["kind"] == ("grows" if _r0(p) > 1 else "fades")
    yield "at the start", math.isclose(found["r_at_start"], _r0(p) * first[0] / (1 - first[2]))
    yield "disease-free", (found["stability"]["disease-free"]["kind"] == "unstable") == (_r0(p) > 1)
    points = _endemic(p)
    rows = [(name, x) for name, x in found["equilibria"].items() if x["feasible"]][1:]
    yield "the number of endemic points", len(rows) == len(points)
    for (name, row), point in zip(rows, points, strict=False):
        yield name, math.isclose(row["I"], people * point[2], rel_tol=1e-4)
        is_stable = found["stability"][name]["kind"] == "stable"
        yield f"the stability of {name}", is_stable == _is_stable(p, point)
    kinds = ["impossible", "not found"]
    if points:
        kinds = ["stable" if any(_is_stable(p, x) for x in points) else "unstable"]
    yield "persistence", found["persistence"]["kind"] in kinds


def _scheme(setting, found, wave):
    p, (first, _people) = setting["model"]["rates"], _first(setting["model"])
    yield "positive", found["verdict"]["positive"]
    for step in setting["steps"]:
        y, t, fails = first, 0, False
        while t < wave * (1 - 1e-9) and not fails:
            y, t = y + min(step, wave - t) * np.array(_slope(y, t, p)), t + step
            fails = y.min() < 0
        yield f"Euler at {step}", fails == (min(step, wave) in found["verdict"]["euler_fails"])


def _trajectories(setting, found):
    if found["warnings"]:
        yield "only a fixed step fails", "step" in setting
        return
    p, (first, people) = setting["model"]["rates"], _first(setting["model"])
    until, course, fate = found["horizon"], found["course"]["E + I"], found["fate"]
    times = np.union1d(np.linspace(0, until, 20_001), np.geomspace(1e-7 * until, until, 20_001))
    ill = people * _run(p, first, times)[:, 1:3].sum(axis=1)
    if found["error"] <= 0.05:
        slack = 0.11 if "step" in setting else 0.01
        yield "the peak", math.isclose(course["height"], ill.max(), rel_tol=slack)
    if "step" in setting:  # the verdicts are of that run
        return
    if ill.max() > 1.001 * ill[0] or ill.argmax() == 0:
        yield "rises", (course["kind"] == "falls") == (ill.argmax() == 0)
    if course["kind"] == "rising":
        yield "rising", math.isclose(ill[-1], ill.max(), rel_tol=1e-4)
    if found["trough"] is not None:
        yield "trough", ill.min() < 1
    else:
        returns = np.maximum.accumulate(ill[::-1])[::-1] > 1.1
        yield "no trough", not (returns & (np.maximum.accumulate(ill) > 2.1) & (ill < 0.9)).any()
    later = people * _run(p, first, np.linspace(0, 20 * until, 100_001))[5000:]
    cases = later[:, 1] + later[:, 2]
    if fate["kind"] == "over" or fate["point"] == "disease-free":
        yield "it stays away", cases.max() < 0.02 * ill.max()
    elif fate["kind"] == "settled":
        ends = [people * x for x in _endemic(p)]
        yield "it stays there", any(np.allclose(later[-1], x, rtol=0.01, atol=0) for x in ends)
    elif fate["kind"] == "repeats":
        ups = np.flatnonzero(np.diff(np.sign(2 * cases - cases.max() - cases.min())) > 0)
        period = np.diff(ups).mean() * until / 5000
        yield "period", math.isclose(period, fate["period"], rel_tol=0.02)


def _sweep(setting, found, sweep):
    p, (first, people) = setting["model"]["rates"], _first(setting["model"])
    rate, endemic, peaks = found["swept_rate"], found["endemic"], found["peaks"]["E + I"]
    critical = p | {rate: found["threshold"]}
    yield "threshold", math.isclose(_r0(critical), 1, rel_tol=1e-9)
    below = _endemic(critical | {"beta": critical["beta"] * (1 - 1e-9)})
    kind = "backward" if below else "forward" if p["omega"] + p["mu"] else "none"
    yield "endemic", endemic["kind"] == kind
    if endemic["fold"]:
        sides = [len(_endemic(p | {rate: endemic["fold"] * x})) for x in (0.9999, 1.0001)]
        yield "fold", sorted(sides) == [0, 2]
    for share in (0.3, 0.9, 0.99, 0.9999) if peaks["kind"] == "contained" else ():
        times = np.linspace(0, sweep.until, 2001)
        rows = _run(critical | {"beta": share * critical["beta"]}, first, times)
        yield f"contained at {share}", people * rows[:, 1:3].sum(1).max() < 1.001 * peaks["first"]


def _stochastic(setting, found):
    if found["obstacle"]:
        return
    if setting["runs"] < 10:
        yield "too few", found["branching"] in ("", "too few")
        yield "too few", found["small"]["kind"] == found["large"]["kind"] == "unsettled"
        return
    options = {key: x for key, x in setting.items() if key != "notebook"} | {"runs": 300, "seed": 7}
    many = narrate("own-model/05_stochastic", **options).results
    for size in ("small", "large"):
        yield size, {found[size]["kind"], many[size]["kind"]} != {"close", "far"}


def disagreements(setting):
    notebook = setting["notebook"]
    options = {key: value for key, value in setting.items() if key != "notebook"}
    try:
        section = narrate(f"own-model/{notebook}", **options)
    except EpilabError as error:  # the equations of this family have a solution for all time
        return [f"refused: {error}"]
    narrate("own-model/06_conclusion", earlier=[section.section])
    checks = {
        "01": lambda: _equilibria(setting, section.results),
        "02": lambda: _scheme(setting, section.results, section.variables["wave"]),
        "03": lambda: _trajectories(setting, section.results),
        "04": lambda: _sweep(setting, section.results, section.variables["sweep"]),
        "05": lambda: _stochastic(setting, section.results),
    }
    return [f"{notebook}: {what}" for what, holds in checks[notebook[:2]]() if not holds]
