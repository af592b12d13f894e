"""Models as a user would declare them, shared by the tests of the analysis and of the report."""

from functools import cache

from reporting import narrate


def deaths(*names, rate="mu"):
    return {f"{name} ->": f"{rate}*{name}" for name in names}


SIR = {"S -> I": "beta*S*I/N", "I -> R": "gamma*I"}
FEW = {"S": 9990, "I": 10}

MODELS = {
    "seir": {
        "flows": {"-> S": "mu*N", "S -> E": "beta*S*I/N", "E -> I": "sigma*E", "I -> R": "gamma*I"}
        | deaths(*"SEIR"),
        "infected": ["E", "I"],
        "rates": {"beta": 0.4, "sigma": 0.2, "gamma": 0.1, "mu": 0.004},
        "start": FEW,
    },
    "sirs": {
        "flows": SIR | {"R -> S": "omega*R"},
        "infected": ["I"],
        "rates": {"beta": 0.3, "gamma": 0.1, "omega": 0.01},
        "start": FEW,
    },
    "vaccination": {
        "flows": {"-> S": "(1 - p)*mu*N"} | SIR | {"-> R": "p*mu*N"} | deaths(*"SIR"),
        "infected": ["I"],
        "rates": {"beta": 0.5, "gamma": 0.1, "mu": 0.01, "p": 0.4},
        "start": FEW,
        "sweep": "p",
    },
    "ages": {
        "flows": {
            "S1 -> I1": "S1*(b11*I1/N1 + b12*I2/N2)",
            "S2 -> I2": "S2*(b21*I1/N1 + b22*I2/N2)",
            "I1 -> R1": "gamma*I1",
            "I2 -> R2": "gamma*I2",
        },
        "helpers": {"N1": "S1 + I1 + R1", "N2": "S2 + I2 + R2"},
        "infected": ["I1", "I2"],
        "rates": {"b11": 0.4, "b12": 0.1, "b21": 0.05, "b22": 0.15, "gamma": 0.2},
        "start": {"S1": 2997, "I1": 3, "S2": 7000},
    },
    "ageing": {
        "flows": {
            "-> Sc": "mu*N",
            "Sc -> Ic": "Sc*(b1*Ic + b2*Ia)/N",
            "Ic -> Rc": "gamma*Ic",
            "Sa -> Ia": "Sa*(b2*Ic + b3*Ia)/N",
            "Ia -> Ra": "gamma*Ia",
            **{f"{x}c -> {x}a": f"a*{x}c" for x in "SIR"},
            **deaths("Sc", "Ic", "Rc", "Sa", "Ia", "Ra"),
        },
        "infected": ["Ic", "Ia"],
        "rates": {"b1": 300, "b2": 60, "b3": 80, "gamma": 26, "a": 1 / 15, "mu": 1 / 60},
        "start": {"Sc": 20000, "Ic": 10, "Sa": 79990},
    },
    "vector": {
        "flows": {
            "Sh -> Ih": "a*b*Sh*Iv/Nh",
            "Ih -> Sh": "gamma*Ih",
            "-> Sv": "mu*Nv",
            "Sv -> Iv": "a*c*Sv*Ih/Nh",
        }
        | deaths("Sv", "Iv"),
        "helpers": {"Nh": "Sh + Ih", "Nv": "Sv + Iv"},
        "infected": ["Ih", "Iv"],
        "rates": {"a": 0.3, "b": 0.2, "c": 0.4, "gamma": 0.05, "mu": 0.1},
        "start": {"Sh": 995, "Ih": 5, "Sv": 4000},
    },
    "mass action": {
        "flows": {"-> S": "Lambda", "S -> I": "beta*S*I", "I -> R": "gamma*I"}
        | deaths(*"SR")
        | {"I ->": "(mu + alpha)*I"},
        "infected": ["I"],
        "rates": {"Lambda": 50, "beta": 8e-5, "gamma": 0.1, "mu": 0.01, "alpha": 0.02},
        "start": {"S": 3000, "I": 2},
    },
    "seasons": {
        "flows": {"S -> I": "b*S*I/N", "I -> R": "gamma*I", "R -> S": "omega*R"},
        "helpers": {"b": "beta*(1 + a*cos(2*pi*t/365))"},
        "infected": ["I"],
        "rates": {"beta": 0.3, "a": 0.2, "gamma": 0.15, "omega": 0.004},
        "start": FEW,
    },
    "lockdown": {
        "flows": {"S -> I": "beta*(1 - cut*closed)*S*I/N", "I -> R": "gamma*I"},
        "helpers": {"closed": "max(0, min(1, t - 20, 80 - t))"},
        "infected": ["I"],
        "rates": {"beta": 0.3, "cut": 0.8, "gamma": 0.1},
        "start": FEW,
    },
    "odd names": {
        "flows": {
            "podatni -> zakażeni": "lambda*podatni",
            "zakażeni -> одужалі": "h*zakażeni",
            "одужалі -> podatni": "loss_of_immunity*одужалі",
        },
        "helpers": {"lambda": "β₁*zakażeni/N"},
        "infected": ["zakażeni"],
        "rates": {"β₁": 2.1, "h": 0.7, "loss_of_immunity": 0.05},
        "start": {"podatni": 0.999, "zakażeni": 0.001},
    },
    "water": {
        "flows": {
            "S -> I": "S*(bI*I + bW*W)/N",
            "I -> R": "gamma*I",
            "-> W": "xi*I",
            "W ->": "d*W",
        },
        "infected": ["I", "W"],
        "rates": {"bI": 0.1, "bW": 0.05, "gamma": 0.25, "xi": 1, "d": 0.1, "N": 10000},
        "start": FEW,
    },
    "two strains": {
        "flows": {
            "S -> I1": "b1*S*I1/N",
            "S -> I2": "b2*S*I2/N",
            "I1 -> S": "g1*I1",
            "I2 -> S": "g2*I2",
        },
        "infected": ["I1", "I2"],
        "rates": {"b1": 0.3, "b2": 0.5, "g1": 0.1, "g2": 0.25},
        "start": {"S": 990, "I1": 1, "I2": 9},
    },
    "leaky vaccine": {  # Kribs-Zaleta and Velasco-Hernández's backward bifurcation
        "flows": {
            "S -> I": "beta*S*I/N",
            "I -> S": "gamma*I",
            "S -> V": "phi*S",
            "V -> S": "theta*V",
            "V -> I": "sigma*beta*V*I/N",
        },
        "infected": ["I"],
        "rates": {"beta": 5, "gamma": 1, "phi": 0.1, "theta": 0.005, "sigma": 0.1},
        "start": {"S": 900, "I": 100},
    },
    "caution": {
        "flows": {"S -> I": "beta*exp(-k*I/N)*S*I/N", "I -> S": "gamma*I"},
        "infected": ["I"],
        "rates": {"beta": 0.5, "k": 4, "gamma": 0.2},
        "start": FEW,
    },
    "growing": {
        "flows": {"-> S": "b*N"} | SIR | deaths(*"SIR"),
        "infected": ["I"],
        "rates": {"b": 0.012, "mu": 0.01, "beta": 0.4, "gamma": 0.1},
        "start": FEW,
    },
    "fatal": {
        "flows": {"-> S": "mu*N"} | SIR | deaths(*"SR") | {"I ->": "(mu + alpha)*I"},
        "infected": ["I"],
        "rates": {"mu": 0.01, "alpha": 0.02, "beta": 0.4, "gamma": 0.1},
        "start": FEW,
    },
    "imported": {
        "flows": {"S -> I": "beta*S*I/N + spill*S", "I -> S": "gamma*I"},
        "infected": ["I"],
        "rates": {"beta": 0.1, "spill": 0.001, "gamma": 0.2},
        "start": {"S": 1000},
    },
    "no disease": {
        "flows": {"-> X": "a*X", "X ->": "b*X*Y", "-> Y": "c*X*Y", "Y ->": "d*Y"},
        "rates": {"a": 1, "b": 0.01, "c": 0.005, "d": 1},
        "start": {"X": 300, "Y": 100},
    },
}

BIRTHS = {"-> S": "mu*N"}
SEIR_FLOWS = {"S -> E": "b*S*I/N", "E -> I": "sigma*E", "I -> R": "gamma*I"}

# Models at which a simple reading of R0, of the equilibria or of one run goes wrong.
HARD = {
    "backward": {
        "flows": BIRTHS
        | {"S -> V": "phi*S", "V -> S": "theta*V", "S -> I": "beta*S*I/N"}
        | {"V -> I": "sigma*beta*V*I/N", "I -> R": "gamma*I", "R -> S": "nu*R"}
        | deaths(*"SVIR"),
        "infected": ["I"],
        "rates": {"beta": 0.4, "gamma": 1 / 21, "nu": 1 / 31, "phi": 0.05}
        | {"theta": 1 / 1825, "sigma": 0.1, "mu": 1 / 27375},
        "start": {"S": 9000, "I": 1000},
    },
    "cycle": {
        "flows": BIRTHS
        | {"S -> I": "beta*(1 + nu*I/N)*S*I/N", "I -> R": "gamma*I"}
        | deaths(*"SIR"),
        "infected": ["I"],
        "rates": {"mu": 0.02, "beta": 0.25, "nu": 30, "gamma": 0.2},
        "start": FEW,
    },
    "seasonal": {
        "flows": SEIR_FLOWS | {"R -> S": "omega*R"},
        "infected": ["E", "I"],
        "helpers": {"b": "beta*(1 + a*cos(2*pi*t))"},
        "rates": {"beta": 12.6, "a": 0.8, "sigma": 12, "gamma": 12, "omega": 1},
        "start": {"S": 99900, "I": 100},
    },
    "superinfection": {
        "flows": BIRTHS
        | {"S -> I1": "b1*S*I1/N", "S -> I2": "b2*S*I2/N", "I1 -> I2": "delta*b2*I1*I2/N"}
        | {"I1 -> R": "g1*I1", "I2 -> R": "g2*I2"}
        | deaths("S", "I1", "I2", "R"),
        "infected": ["I1", "I2"],
        "rates": {"b1": 0.6, "b2": 0.3, "g1": 0.18, "g2": 0.13, "mu": 0.02, "delta": 3},
        "start": {"S": 9980, "I1": 10, "I2": 10},
    },
    "malaria": MODELS["vector"]
    | {
        "rates": {"a": 0.3, "b": 0.5, "c": 0.5, "gamma": 0.01, "mu": 0.1},
        "start": {"Sh": 999, "Ih": 1, "Sv": 2000},
    },
    "the dead": {
        "flows": {"-> S": "births", "S -> E": "beta*S*I/L", "E -> I": "sigma*E"}
        | {"I -> R": "gamma*I", "I -> D": "alpha*I"}
        | deaths(*"SEIR"),
        "infected": ["E", "I"],
        "helpers": {"L": "S + E + I + R"},
        "rates": {"births": 100, "beta": 0.5, "sigma": 0.2, "gamma": 0.1}
        | {"alpha": 0.02, "mu": 0.01},
        "start": FEW,
    },
    "campaign": {
        "flows": SIR | {"S -> V": "v*S"},
        "infected": ["I"],
        "rates": {"beta": 0.5, "gamma": 0.2, "v": 0.001},
        "start": FEW,
    },
    "patches": {
        "flows": {"S1 -> I1": "b1*S1*I1/(S1 + I1)", "S2 -> I2": "b2*S2*I2/(S2 + I2)"}
        | {"I1 -> S1": "gamma*I1", "I2 -> S2": "gamma*I2"}
        | {f"{x}{i} -> {x}{3 - i}": f"m*{x}{i}" for x in "SI" for i in (1, 2)},
        "infected": ["I1", "I2"],
        "rates": {"b1": 0.5, "b2": 0.1, "gamma": 0.2, "m": 0.05},
        "start": {"S1": 4990, "I1": 10, "S2": 5000},
    },
    "deep trough": {
        "flows": BIRTHS | SIR | deaths(*"SIR"),
        "infected": ["I"],
        "rates": {"beta": 0.5, "gamma": 0.1, "mu": 1 / 25550},
        "start": {"S": 99, "I": 1},
    },
}


@cache
def said(notebook, name, **parameters):
    return narrate(f"own-model/{notebook}", model=(MODELS | HARD)[name], **parameters)


WARD = {
    "flows": {"-> U": "9.6", "-> C": "0.4", "U -> C": "0.2*(1 - h)*U*C/N", "C -> U": "0.02*C"}
    | {"U ->": "0.1*U", "C ->": "0.1*C"},
    "infected": ["C"],
    "rates": {"h": 0.6},
    "start": {"U": 100},
}


def spillover(waning):
    flows = {"Sa -> Ia": "ba*Sa*Ia/500", "Ia -> Sa": "0.1*Ia", "Ih -> Rh": "0.1*Ih"}
    flows |= {"Sh -> Ih": "Sh*(2e-4*Ia/500 + 0.06*Ih/20000)", "Rh -> Sh": "w*Rh"}
    model = {"flows": flows, "infected": ["Ia", "Ih"], "rates": {"ba": 0.15, "w": waning}}
    return model | {"start": {"Sa": 499, "Ia": 1, "Sh": 20_000}}


def deadly(births="mu*N", dead="", **rates):
    flows = {"-> S": births, "S -> I": "beta*S*I/L", "I -> R": "gamma*I", f"I -> {dead}": "alpha*I"}
    flows = {key.strip(): rate for key, rate in flows.items()}
    for name in "SIR":
        flows[f"{name} ->"] = f"mu*{name} + {flows.get(f'{name} ->', 0)}"
    rates = {"alpha": 0.00633, "beta": 0.0772, "gamma": 0.0459, "mu": 4.4e-5} | rates
    declared = {"flows": flows, "infected": ["I"], "helpers": {"L": "S + I + R"}}
    return declared | {"rates": rates, "start": {"S": 707, "I": 1}}
