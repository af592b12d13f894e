"""The contagion study's verdicts against closed forms, dense algebra and many more, longer runs."""

import math
import tempfile
from pathlib import Path

import networkx as nx
import numpy as np
from reporting import narrate
from scipy.integrate import solve_ivp

import epilab as ep
from epilab.stochastic import outcome

MANY = {"runs": 1500, "seed": 2**40}
GRAPHS = {
    "tree": lambda n: nx.bfs_tree(nx.full_rary_tree(3, n), 0),
    "star": lambda n: nx.star_graph(n - 1),
    "ring": nx.cycle_graph,
    "clique": lambda n: nx.complete_graph(min(n, 20)),
    "arrows": lambda n: nx.gnm_random_graph(n, 2 * n, seed=n, directed=True),
    "weights": lambda n: nx.karate_club_graph(),
}


def draw(rng):
    def spread(low, high, *edges):
        if edges and rng.random() < 0.3:
            return edges[rng.integers(len(edges))]
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    def whole(low, high, *edges):
        return round(spread(low, high, *edges))

    notebook = list(CHECKS)[rng.choice(6, p=[0.2, 0.2, 0.05, 0.25, 0.12, 0.18])]
    r0 = spread(0.3, 20, 1, 1 + 1e-4, 1 - 1e-4)
    if notebook == "01_equations":
        gamma, horizon = spread(1, 300), spread(0.005, 3)
        return {
            "notebook": notebook,
            "beta": gamma * r0,
            "gamma": gamma,
            "susceptible": spread(100, 1e9),
            "infected": spread(0.5, 1000),
            "horizon": horizon,
            "step": spread(horizon / 1000, horizon / 5, 7 / 365, 1),
            "sweep_gamma": gamma,
            "panel_betas": [gamma * r0],
            "largest_beta": gamma * spread(0.5, 10, 2),
            "sweep_intervals": 4,
            "sweep_horizon": spread(0.005, 3),
        }
    setting = {"notebook": notebook, "seed": int(rng.integers(1000))}
    recover = spread(0.01, 0.9, 0, 1)
    course = {"recover": recover, "steps": whole(10, 200, 1, 3), "infected": whole(1, 10)}
    runs = whole(10, 400, 1, 2)
    if notebook == "02_agents":
        contacts = whole(1, 5)
        transmit = min(1, (recover or 0.1) * r0 / contacts)
        crowd = {"population": whole(20, 1000, 10), "contacts": contacts, "runs": runs}
        return setting | course | crowd | {"transmit": transmit}
    setting |= {"nodes": whole(12, 80), "mean_degree": spread(0.5, 10, 0, 4)}
    setting |= {"new_links": whole(1, 5), "graph": rng.choice([*GRAPHS, *[""] * 5]).item()}
    if notebook == "03_networks":
        return setting
    setting |= course | {"transmit": spread(0.003, 0.6, 0, 1, recover / 2)}
    setting |= {"largest_transmit": spread(0.01, 1, 1), "sweep_intervals": whole(1, 5)}
    setting |= {"sweep_recover": spread(0.02, 0.9, 0, 1), "sweep_steps": whole(10, 100, 1)}
    if notebook != "05_markov_chain":
        setting |= {"runs": runs, "sweep_runs": whole(10, 100, 1, 2)}
    return setting


def disagreements(setting):
    setting = dict(setting)
    notebook, graph = setting.pop("notebook"), setting.pop("graph", "")
    with tempfile.TemporaryDirectory() as folder:
        if graph:
            setting |= as_file(GRAPHS[graph](setting["nodes"]), Path(folder) / f"{graph}.txt")
        section = narrate(f"contagion/{notebook}", **setting)
    text = section.text + narrate("contagion/07_conclusion", earlier=[section.section]).text
    found = [what for what, holds in CHECKS[notebook](section, setting) if not holds]
    return found + [f"it says {x!r}" for x in (" 1 runs", " 1 steps", " nan", " –%") if x in text]


def as_file(graph, file):
    """The parameters that read the graph from that file."""
    weighted = nx.is_weighted(graph)
    nx.write_edgelist(graph, file, data=["weight"] if weighted else False)
    reading = {"directed": graph.is_directed(), "weighted": weighted}
    columns = {"columns": "i j weight"} if weighted else {}
    return {"network": str(file), "reading": reading | columns}


def _equations(section, p):
    said, beta, gamma = section.results, p["beta"], p["gamma"]
    first, n = [p["susceptible"], p["infected"]], p["susceptible"] + p["infected"]
    yield "regime", said["regime"] == ["at", "above", "below"][int(np.sign(beta - gamma))]

    def logarithms(t, y):
        return [-beta * math.exp(min(y[1], 0)), beta * math.exp(min(y[0], 0)) - gamma]

    def turn(t, y):
        return logarithms(t, y)[1]

    start = np.log(first) - math.log(n)
    fine = solve_ivp(logarithms, (0, p["horizon"]), start, events=turn, rtol=1e-11, atol=1e-12)
    stage = "falls" if turn(0, start) <= 0 else "peaked" if fine.t_events[0].size else "growing"
    yield f"stage {said['sir_stage']}, not {stage}", said["sir_stage"] == stage
    if stage == said["sir_stage"] == "peaked":
        yield (
            "peak",
            math.isclose(said["sir_peak"], n * np.exp(fine.y_events[0][0, 1]), rel_tol=1e-5),
        )
        yield "day", math.isclose(said["sir_peak_day"], 365 * fine.t_events[0][0], rel_tol=1e-3)

    times = [*np.arange(0, p["horizon"] * (1 - 1e-9), p["step"]).tolist(), p["horizon"]]
    for model, state in said["euler_state"].items():
        (s, i), r, low = first, 0, 0
        for h in np.diff(times).tolist():
            new, over = h * beta * s * i / n, h * gamma * i
            s, i = s - new + (over if model == "SIS" else 0), i + new - over
            r += over if model == "SIR" else 0
            low = min(low, s, i, r)
        # Once the numbers are far beyond N, rounding decides when they overflow.
        yield f"Euler's {model} is {state}", (state == "sound") == (low >= -1e-12 * n)

    def distance(b):
        rate, t, x = b - gamma, p["sweep_horizon"], first[1] / n
        decay = math.exp(min(-rate * t, 600))
        level = x / (decay + b * x * ((1 - decay) / rate if abs(rate) > 1e-9 else t))
        return abs(level - max(0, rate / b if b else 0))

    most = max(map(distance, np.linspace(0, p["largest_beta"], 5)))
    at = said["furthest_from_limit"]
    yield "furthest", most <= 0.001 if at is None else distance(at) > most - 1e-7


def _trend(said, curve, steps):
    """Against a mean curve of twice the length."""
    tenth, fifth = min(steps, 2 * max(1, steps // 20)), 2 * max(1, steps // 10)
    change = curve[steps] - curve[steps - tenth]
    holds = {
        "alternating": steps > 1 and np.diff(curve[steps - 2 : steps + 1]).prod() < 0,
        "growing": change > 0,
        "falling": change < 0,
        "level": abs(curve[-fifth:].mean() - curve[: steps + 1][-fifth:].mean())
        < 0.15 * curve[steps],
    }
    return f"trend {said}: {curve[[steps - tenth, steps, -1]]}", holds.get(said, True)


def _peak(said, curve, steps):
    holds = {"passed": curve[steps] < curve[:steps].max(), "start": curve[steps] < curve[0]}
    return f"peak {said}", holds.get(said, True)


def _agents(section, p):
    said, beta, recover = section.results, p["contacts"] * p["transmit"], p["recover"]
    yield "regime", (said["regime"] == "above") == (beta > recover * (1 + 1e-9))
    if x := said["balance"]:
        net = [(1 - y) * -math.expm1(-beta * y) - recover * y for y in (0.999 * x, 1.001 * x)]
        yield "balance", net[0] > 0 > net[1] and x < said["limit"]
    if not said["trend"]:
        return
    rules = {key: p[key] for key in ("population", "infected", "contacts", "transmit", "recover")}
    ill = ep.agents("sis", **rules, steps=2 * p["steps"], **MANY)["I"].unstack().to_numpy()
    seen = ill[:, : p["steps"] + 1]
    kept = (seen[:, -1] > 0) | (seen.max(axis=1) - p["infected"] >= 0.05 * p["population"])
    curve = ill[kept].mean(axis=0)
    yield _trend(said["trend"], curve, p["steps"])
    off = curve[p["steps"]] / p["population"] - x
    holds = {"near": abs(off) < 0.015, "above": off > 0, "below": off < 0, "unclear": True}
    yield f"{said['against_balance']} the balance: {off}", holds[said["against_balance"]]


def _radius(matrix):
    """The spectral radius by repeated squaring, which leaves a tree's 0 exact."""
    logarithm = 0
    for k in range(45):
        if not (size := matrix.max()):
            return 0
        logarithm, matrix = logarithm + math.log(size) / 2**k, (matrix / size) @ (matrix / size)
    return math.exp(logarithm)


def _networks(section, p):
    radii = {k: _radius(x.matrix.toarray()) for k, x in section.variables["networks"].items()}
    yield "eigenvalues", np.allclose([*radii.values()], [*section.results["eigenvalue"].values()])
    differ = max(radii.values()) - min(radii.values()) > 1e-8
    yield "easier", section.results["easier"] == (max(radii, key=radii.get) if differ else None)


def _spreads(network, transmit, recover):
    return _radius(1 - (1 - transmit) ** network.matrix.toarray()) > recover + 1e-9


def _courses(section, p, mean):
    """`mean` gives the mean I of a model on a network, over twice the steps."""
    said = section.results
    for name, network in section.variables["networks"].items():
        fate = "persists" if _spreads(network, p["transmit"], p["recover"]) else "fades"
        if "runs" in p and p["transmit"] == p["recover"] == 1:  # a case can circle a loop
            fate = "persists" if _radius(network.matrix.toarray()) else "fades"
        yield f"fate on {name}", said["fate"][name] == (fate if p["recover"] else "permanent")
        yield _trend(said["trend"][name], mean(network, "sis"), p["steps"])
        yield _peak(said["peak"][name], mean(network, "sir"), p["steps"])


def _swept(network, model, transmit, p):
    rules = {"recover": p["sweep_recover"], "infected": p["infected"], "steps": p["sweep_steps"]}
    return outcome(ep.cascade(network, model, transmit=transmit, **rules, **MANY)).mean()


def _mean_cascade(network, model, p, steps):
    rules = {key: p[key] for key in ("transmit", "recover", "infected")}
    return ep.cascade(network, model, **rules, steps=steps, **MANY)["I"].unstack().mean().to_numpy()


def _cascades(section, p):
    yield from _courses(section, p, lambda x, model: _mean_cascade(x, model, p, 2 * p["steps"]))
    said, networks = section.results, section.variables["networks"]
    for verdict in ("sooner", "higher"):
        if name := said[verdict]:
            at = said["onset"][name] if verdict == "sooner" else p["largest_transmit"]
            levels = {key: _swept(each, "sis", at, p) for key, each in networks.items()}
            yield f"{verdict}: {levels}", name == max(levels, key=levels.get)


def _chain(section, p):
    def mean(network, model):
        rules = {"transmit": p["transmit"], "recover": p["recover"], "steps": 2 * p["steps"]}
        initial = p["infected"] / network.nodes
        return ep.markov_chain(network, model, initial=initial, **rules)["I"].to_numpy()

    yield from _courses(section, p, mean)
    for title, case in section.variables["cases"].items():
        spreads = _spreads(case.network, p["largest_transmit"], p["sweep_recover"])
        yield f"threshold of {title}", section.results["threshold_passed"][title] == spreads


def _comparison(section, p):
    said, gaps = section.results, []
    for title, (model, _name, network) in section.variables["cases"].items():
        chain = section.variables["predicted"][title]
        if said["chain_side"] != "unclear":
            gaps += [value - _swept(network, model, x, p) for x, value in chain.items()]
        if (verdict := said["catching_up"][title]) in ("can", "cannot"):
            short = said["at_widest_gap"][title]["chain"] - _swept(network, model, 1, p)
            yield (
                f"{title} {verdict} catch up: {short}",
                short < 0.01 if verdict == "can" else short > 0,
            )
        if said["chain_rises_sooner"] and model == "SIS":
            expected = section.variables["chains"][title]["I"].to_numpy()
            half = (expected >= expected.max() / 2).argmax()
            yield "rises sooner", expected[half] > _mean_cascade(network, model, p, half)[-1]
    if gaps:
        holds = min(gaps) < 0 if said["chain_side"] == "below" else max(gaps) > 0
        yield f"the chain is {said['chain_side']}: {min(gaps)} to {max(gaps)}", holds


CHECKS = {
    "01_equations": _equations,
    "02_agents": _agents,
    "03_networks": _networks,
    "04_cascades": _cascades,
    "05_markov_chain": _chain,
    "06_comparison": _comparison,
}
