"""A network at a glance: its drawing, its adjacency matrix and its degrees."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator
from scipy.sparse import csgraph
from scipy.spatial.distance import cdist

from epilab.language import number, plain
from epilab.plots._canvas import GREY, INK, PALETTE, canvas, legend, log_scale
from epilab.plots._ensembles import _band, _band_key, _grid

if TYPE_CHECKING:
    from epilab.stochastic import Network

# Beyond these a drawing of every node is a black ball.
MOST_NODES, MOST_EDGES = 600, 6000
MOST_COMMUNITIES, LINKS_EACH, HUBS = 30, 3, 100
MOST_CELLS = 210  # along a side of the matrix


def network(contacts: "Network", communities: Sequence[np.ndarray] = ()) -> Figure:
    """The drawing, the matrix and the degrees. A large network is drawn by communities or hubs."""
    drawing, grid = canvas(2, 2, height=3.7, width_ratios=[1.9, 1], height_ratios=[1.6, 1])
    for axes in grid[:, 0]:
        axes.remove()
    picture = drawing.add_subplot(grid[0, 1].get_gridspec()[:, 0])
    links = (contacts.matrix + contacts.incoming).sign()
    degrees = np.diff(links.indptr)
    group = np.zeros(contacts.nodes, int)
    for index, rows in enumerate(communities):
        group[rows] = index

    if contacts.nodes <= MOST_NODES and contacts.edges <= MOST_EDGES:
        _nodes(picture, links, degrees, _colours(group))
        picture.set_title(plain("All nodes; area shows the degree"))
    elif communities:
        _communities(picture, links, group)
    else:
        hubs = np.argsort(-degrees, kind="stable")[:HUBS]
        _nodes(picture, links[hubs][:, hubs], degrees[hubs], _colours(group[hubs]))
        picture.set_title(
            plain(
                "The {{hubs}} nodes of highest degree, of {{nodes}}",
                hubs=len(hubs),
                nodes=contacts.nodes,
            )
        )
    picture.set_axis_off()
    picture.set_aspect("equal", "datalim")
    _matrix(grid[0, 1], contacts, np.lexsort((-degrees, group)))
    _degrees(grid[1, 1], contacts.degrees)
    return drawing


def _colours(group: np.ndarray) -> list[str]:
    return [PALETTE[index] if index < len(PALETTE) else GREY for index in group]


def _nodes(axes: Axes, links: Any, degrees: np.ndarray, colours: list[str]) -> None:
    places = _layout(links)
    one, other = links.nonzero()
    ends = places[np.column_stack([one, other])[one < other]]
    alpha = min(0.6, 5 / math.sqrt(len(ends) + 1))
    axes.add_collection(
        LineCollection(list(ends), color=INK, lw=0.35, alpha=alpha, rasterized=len(ends) > 1000)
    )
    areas = min(60, 2400 / len(degrees)) * (degrees + 0.5) / (degrees + 0.5).mean()
    axes.scatter(
        places[:, 0], places[:, 1], s=areas.clip(2, 400), c=colours, ec="white", lw=0.3, zorder=2
    )


def _communities(axes: Axes, links: Any, group: np.ndarray) -> None:
    sizes = np.bincount(group)[:MOST_COMMUNITIES]
    one, other = (group[ends] for ends in links.nonzero())
    between = np.histogram2d(one, other, np.arange(len(sizes) + 1) - 0.5)[0]
    np.fill_diagonal(between, 0)
    strong = np.argsort(np.argsort(-between, kind="stable")) < LINKS_EACH
    between *= strong | strong.T
    places = _layout(between > 0)
    pairs = np.argwhere(np.triu(between))
    widths = 3 * between[*pairs.T] / max(1, between.max())
    axes.add_collection(LineCollection(list(places[pairs]), color=GREY, lw=widths, alpha=0.7))
    areas = 60 + 500 * sizes / sizes.max()
    colours = _colours(np.arange(len(sizes)))
    axes.scatter(places[:, 0], places[:, 1], s=areas, c="white", ec=colours, lw=1.4, zorder=2)
    axes.margins(0.12)  # room for the circles
    for (x, y), size in zip(places, sizes, strict=True):
        axes.text(x, y, number(size), ha="center", va="center_baseline", size=5.5)
    axes.set_title(
        plain(
            "The {{shown}} largest of {{all}} communities ({{share:.0%}} of nodes)",
            shown=len(sizes),
            all=group.max() + 1,
            share=sizes.sum() / len(group),
        )
        + "\n"
        + plain("each with its size and its {{n}} strongest ties", n=LINKS_EACH)
    )


def _layout(links: Any) -> np.ndarray:
    """Each connected part in a square of its own, so that stray nodes cannot squeeze the rest."""
    count, part_of = csgraph.connected_components(links, directed=False)
    parts = sorted((np.flatnonzero(part_of == k) for k in range(count)), key=len, reverse=True)
    distances = csgraph.shortest_path(links, directed=False, unweighted=True)
    places = np.empty((len(part_of), 2))
    width = 1.25 * math.sqrt(len(part_of))
    x = y = height = 0.0
    for part in parts:
        side = math.sqrt(len(part))
        if x + side > width:
            x, y, height = 0, y + height, 0
        spread = _relaxed(distances[np.ix_(part, part)])
        spread -= (spread.min(axis=0) + spread.max(axis=0)) / 2
        spread *= (side / 2 - 0.4) / (np.abs(spread).max() or 1)
        places[part] = np.add(spread, (x + side / 2, -y - side / 2))
        x, height = x + side, max(height, side)
    return places


def _relaxed(distances: np.ndarray) -> np.ndarray:
    """Points that lie about as far apart as their nodes do: Kamada and Kawai's layout.

    Stress majorisation from classical scaling finds it many times sooner than networkx does.
    """
    if len(distances) == 1:
        return np.zeros((1, 2))
    centring = np.eye(len(distances)) - 1 / len(distances)
    sizes, axes = np.linalg.eigh(-centring @ distances**2 @ centring / 2)
    jitter = np.random.default_rng(0).normal(0, 0.05, (len(distances), 2))  # parts twin nodes
    places = axes[:, -2:] * np.sqrt(np.abs(sizes[-2:])) + jitter
    pull = np.divide(1, distances, out=np.zeros_like(distances), where=distances > 0)
    inverse = np.linalg.inv(np.diag((pull**2).sum(axis=1)) - pull**2 + 1)
    for _ in range(150):
        push = pull / np.maximum(cdist(places, places), 1e-9)
        places = inverse @ (push.sum(axis=1)[:, None] * places - push @ places)
    return places


def _matrix(axes: Axes, contacts: "Network", order: np.ndarray) -> None:
    block = math.ceil(contacts.nodes / MOST_CELLS)
    cells, cell = math.ceil(contacts.nodes / block), np.argsort(order) // block
    one, other = contacts.matrix.nonzero()
    edges = np.bincount(cell[other] * cells + cell[one], minlength=cells**2).reshape(cells, cells)
    shades = LinearSegmentedColormap.from_list("", ["#C4D9E8", PALETTE[0], INK])
    axes.imshow(
        np.ma.masked_equal(edges, 0),
        shades,
        LogNorm(max(1, edges[edges > 0].min(initial=block**2)) / 1.5, max(1, edges.max())),
        extent=(0, cells * block, cells * block, 0),
        interpolation="none",
    )
    title = plain("Adjacency matrix")
    if block > 1:
        title += "\n" + plain("in blocks of {{n}} × {{n}}", n=block)
    axes.set_title(title)
    axes.set(xlabel=plain("node j"), ylabel=plain("node i"))
    axes.grid(False)
    axes.spines[:].set_visible(True)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(3, integer=True, steps=[1, 2, 5, 10]))


def _degrees(axes: Axes, degrees: np.ndarray) -> None:
    values, counts = np.unique(degrees, return_counts=True)
    if degrees.max() > 60 and degrees.max() > 8 * degrees.mean():  # a tail that bars would hide
        axes.plot(values[values > 0], counts[values > 0], ".", ms=2.5)
        log_scale(axes, "xy")
        if values[0] == 0:
            left_out = plain("not shown:\n{{n}} of degree 0", n=counts[0])
            axes.text(1, 1, left_out, ha="right", va="top", size=6, transform=axes.transAxes)
    else:
        axes.stairs(np.bincount(degrees), np.arange(degrees.max() + 2) - 0.5, fill=True)
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
        axes.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    axes.set(xlabel=plain("degree"), ylabel=plain("nodes"))


def levels(
    panels: Mapping[str, Mapping[str, pd.Series | pd.DataFrame]],
    xlabel: str,
    ylabel: str,
    thresholds: Mapping[str, float],
) -> Figure:
    """Shares of a population against a parameter, in titled panels, each with its threshold.

    A table has a column for each run, and is drawn as their mean and band. Of several curves in
    a panel, the last is dashed.
    """
    drawing = _grid(panels, xlabel, ylabel)
    has_band = False
    for axes, (title, lines) in zip(drawing.axes, panels.items(), strict=True):
        for index, (name, line) in enumerate(lines.items()):
            if index and index == len(lines) - 1:
                axes.plot(line, "--", color=INK, lw=1, label=name)
            elif isinstance(line, pd.DataFrame):
                axes.plot(line.mean(axis=1), ".-", color=PALETTE[1], lw=1, ms=3, label=name)
                _band(axes, line.quantile(0.05, axis=1), line.quantile(0.95, axis=1), PALETTE[1])
                has_band = True
            else:
                axes.plot(line, ".-", color=PALETTE[1], lw=1, ms=3, label=name)
        if thresholds[title] <= line.index[-1]:
            axes.axvline(
                thresholds[title], color=PALETTE[0], ls=":", label=plain("threshold"), zorder=3
            )
        axes.yaxis.set_major_formatter(FuncFormatter(lambda y, _at: number(100 * y) + "%"))
    if max(axes.get_ylim()) < 1e-6:  # nothing but rounding
        axes.set_ylim(-0.0005, 0.01)
    if has_band:
        _band_key(drawing.axes[-1], 0.9, PALETTE[1])
    legend(drawing)
    return drawing
