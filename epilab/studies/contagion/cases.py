"""The cases that the network sections go through: each model on each network."""

from collections.abc import Mapping
from typing import NamedTuple

from epilab.errors import EpilabError
from epilab.stochastic import Network


class Case(NamedTuple):
    model: str
    name: str  # of the network
    network: Network


def cases_on(networks: Mapping[str, Network], infected: int) -> dict[str, Case]:
    """SIS and SIR on each network, by titles such as "SIS, Erdős-Rényi"."""
    if infected > (nodes := min(each.nodes for each in networks.values())):
        raise EpilabError(
            f"infected is {infected}, but the network has only {nodes:,} nodes. Lower infected."
        )
    return {
        f"{model}, {name}": Case(model, name, network)
        for name, network in networks.items()
        for model in ("SIS", "SIR")
    }
