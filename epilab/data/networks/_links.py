"""Links as a file lists them, and the plain graph that they make."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd

from epilab.data.tables._cells import some, words
from epilab.data.tables._numbers import parse_numbers
from epilab.errors import EpilabError
from epilab.language import plain

WEIGHT = r"weights?|w|value|strength|duration|count|waga|вага"
_WHOLE = re.compile(r"0|-?[1-9]\d{0,17}")  # 007 and 7 are two names


@dataclass
class Links:
    """Each link's ends and weight as written. `directed` is None where the file does not say."""

    sources: Sequence[str]
    targets: Sequence[str]
    weights: list[str] | None = None
    lines: Sequence[int] | None = None
    nodes: Sequence[str] = ()  # as declared, so with those that have no link
    directed: bool | None = None
    timed: bool = False  # a link is one contact, so repeats count as weight
    separator: str | None = None
    both_ways: list[bool] = field(default_factory=list)  # undirected links among directed ones


def graph_of(
    links: Links, path: Path, directed: bool | None, weighted: bool, notes: list[str]
) -> nx.Graph:
    """The graph without self-loops or repeated links; the notes say what was dropped or merged."""
    listed = np.array(
        [*links.nodes, *np.array([links.sources, links.targets], object).T.flat], object
    )
    codes, names = pd.factorize(listed)
    if not len(names):
        raise EpilabError(f"{path} holds no nodes and no links.")
    ends = codes[len(links.nodes) :].reshape(-1, 2)
    frame = pd.DataFrame({"i": ends[:, 0], "j": ends[:, 1], "weight": 1.0})
    if links.weights is not None and weighted:
        frame["weight"] = _weights(links, path, notes)
    elif links.weights is not None:
        frame = _without_zeros(frame, links.weights, notes)
    elif weighted and not links.timed and not frame.duplicated().any():
        raise EpilabError(f"{path} has no weights. Add a column of them, or leave out `weighted`.")
    if loops := int((frame["i"] == frame["j"]).sum()):
        notes.append(plain("Self-loops were dropped: {{n}}.", n=loops))
        frame = frame[frame["i"] != frame["j"]]
    directed = bool(links.directed) if directed is None else directed
    if directed and (links.directed is False or links.both_ways):
        frame = _with_returns(frame, links)
    frame = _merged(frame, links, directed, weighted, notes)

    graph = nx.DiGraph() if directed else nx.Graph()
    whole = all(map(_WHOLE.fullmatch, names))
    labels = np.array(list(map(int, names)), object) if whole else names
    graph.add_nodes_from(labels)
    if not whole:
        _report_lookalikes(names, notes)
    pairs = labels[frame["i"].to_numpy()], labels[frame["j"].to_numpy()]
    if weighted:
        graph.add_weighted_edges_from(zip(*pairs, frame["weight"].tolist(), strict=True))
    else:
        graph.add_edges_from(zip(*pairs, strict=True))
    if len(alone := np.setdiff1d(np.arange(len(labels)), frame[["i", "j"]].to_numpy())):
        note = plain(
            "Nodes without links were kept: {{n}} ({{names}}).",
            n=len(alone),
            names=some(labels[alone]),
        )
        notes.append(note)
    graph.graph.update(source=path.name, notes=notes)
    return graph


def _report_lookalikes(names: np.ndarray, notes: list[str]) -> None:
    """Names that differ only in letter case, accents or punctuation may be slips of the pen."""
    first: dict[str, str] = {}
    pairs = [(first.setdefault(words(name.casefold()), name), name) for name in names]
    if alike := [f"{a} / {b}" for a, b in pairs if a != b]:
        notes.append(
            plain("Names that look alike stay different nodes: {{names}}.", names=some(alike))
        )


def _weights(links: Links, path: Path, notes: list[str]) -> np.ndarray:
    def fault(at: int, why: str) -> EpilabError:
        where = f"line {links.lines[at]}" if links.lines else f"link {at + 1}"
        return EpilabError(f"{path}, {where}: the weight {why.partition(', or leave')[0]}.")

    texts = links.weights or []
    weights = parse_numbers(texts, fault, notes, None, links.separator)
    if len(bad := np.flatnonzero(~(weights >= 0))):
        raise fault(int(bad[0]), f"{texts[bad[0]]!r} is missing or negative. Give 0 or more")
    return weights


def _without_zeros(frame: pd.DataFrame, weights: list[str], notes: list[str]) -> pd.DataFrame:
    """Where weights are not used, a weight of 0 still means that there is no contact."""
    distinct = set(weights)
    zeros = {text for text in distinct if re.fullmatch(r"-?0+([.,]0*)?(e[-+]?\d+)?", text)}
    if len(distinct - zeros) > 1:
        notes.append(plain("The file's weights were not used; weighted: true uses them."))
    if not zeros:
        return frame
    keep = np.array([text not in zeros for text in weights])
    notes.append(plain("Links of weight 0 were dropped: {{n}}.", n=int((~keep).sum())))
    return frame[keep]


def _with_returns(frame: pd.DataFrame, links: Links) -> pd.DataFrame:
    """Each undirected link as two directed ones."""
    mutual = frame[np.array(links.both_ways)[frame.index]] if links.both_ways else frame
    both = pd.concat([frame, mutual.rename(columns={"i": "j", "j": "i"})])
    return both.drop_duplicates(["i", "j"]) if links.directed is False else both


def _merged(
    frame: pd.DataFrame, links: Links, directed: bool, weighted: bool, notes: list[str]
) -> pd.DataFrame:
    """One row for each pair of nodes, or for each ordered pair."""
    listed = len(frame)
    frame = frame.groupby(["i", "j"], sort=False, as_index=False)["weight"].sum()
    ordered = len(frame)
    if not directed:
        low, high = np.sort(frame[["i", "j"]].to_numpy(), axis=1).T
        frame = frame.assign(i=low, j=high)
        pairs = frame.groupby(["i", "j"], sort=False, as_index=False)["weight"]
        # Contacts add up; a link listed in both directions is one link, written twice.
        frame = pairs.sum() if links.timed else pairs.mean()
    if repeats := listed - (len(frame) if links.timed else ordered):
        notes.append(
            plain("Repeated links were merged: {{n}}. Their weights were added up.", n=repeats)
            if weighted
            else plain("Repeated links were merged: {{n}}.", n=repeats)
        )
    if (mutual := ordered - len(frame)) and not links.timed:
        notes.append(
            plain("Links listed in both directions got the mean of their weights: {{n}}.", n=mutual)
            if weighted
            else plain("Links listed in both directions were merged: {{n}}.", n=mutual)
        )
    if not directed and links.directed:
        notes.append(plain("The file is directed, but its directions were ignored, as asked."))
    elif not directed and not links.timed and links.directed is None and 0 < mutual < len(frame):
        notes.append(
            plain("Links were taken to go both ways; directed: true keeps their direction.")
        )
    return frame
