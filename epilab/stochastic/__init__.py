"""Epidemics with chance in them: agents, networks and the stochastic form of a model."""

from epilab.stochastic._summary import Summary, summarise

__all__ = [
    "Summary",
    "summarise",
]
