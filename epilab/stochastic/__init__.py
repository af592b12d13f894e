"""Epidemics with chance in them: agents, networks and the stochastic form of a model."""

from epilab.stochastic._agents import agents
from epilab.stochastic._cascade import cascade
from epilab.stochastic._chain import markov_chain
from epilab.stochastic._exact import exact_cascade
from epilab.stochastic._network import Network
from epilab.stochastic._simulate import least_scale, simulate
from epilab.stochastic._sources import communities, contact_networks
from epilab.stochastic._summary import Summary, outcome, summarise
from epilab.stochastic._threshold import largest_eigenvalue, threshold

__all__ = [
    "Network",
    "Summary",
    "agents",
    "cascade",
    "communities",
    "contact_networks",
    "exact_cascade",
    "largest_eigenvalue",
    "least_scale",
    "markov_chain",
    "outcome",
    "simulate",
    "summarise",
    "threshold",
]
