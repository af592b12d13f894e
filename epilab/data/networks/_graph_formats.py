"""Files that declare a graph: Pajek, GraphML, GML, Matrix Market and adjacency lists."""

import io
import re
from collections import Counter
from pathlib import Path
from typing import Any

import networkx as nx

from epilab.data.networks._links import WEIGHT, Links
from epilab.data.tables._cells import says
from epilab.data.tables._delimited import SPACES, records
from epilab.errors import EpilabError
from epilab.language import plain

MAX_VERTICES = 20_000_000


def declared_links(text: str, path: Path, notes: list[str]) -> Links | None:
    """The links, if the text is in one of these formats."""
    start = text[:100_000]
    if re.match(r"\s*%%?MatrixMarket", start):
        return _matrix_market(text, path)
    if start.lstrip().startswith("<"):
        if "<graphml" not in start:
            raise EpilabError(f"{path} holds a web page or XML, but no GraphML. Export it again.")
        return _graphml(text, path, notes)
    if re.search(r"^[ \t]*\*vertices\b", start, re.I | re.M):
        return _pajek(text, path, notes)
    if re.search(r"^[ \t]*graph\s*\[", start, re.M):
        return _gml(text, path, notes)
    return None


def _matrix_market(text: str, path: Path) -> Links:
    from scipy import io as scipy_io
    from scipy import sparse

    text = "%%" + text.lstrip().lstrip("%").rstrip() + "\n"
    try:
        rows, columns, entries, *_form, symmetry = scipy_io.mminfo(io.BytesIO(text.encode()))
        if rows != columns or rows > MAX_VERTICES or entries > len(text):
            raise ValueError(f"it declares {rows} by {columns} with {entries} entries")
        matrix = sparse.coo_array(scipy_io.mmread(io.BytesIO(text.encode())))
    except (ValueError, OverflowError, RuntimeError) as error:
        raise EpilabError(
            f"{path} is not a square Matrix Market matrix ({error}). Export it again."
        ) from None
    directed = symmetry == "general" and (matrix != matrix.T).nnz > 0
    kept = (matrix.data != 0) & (directed | (matrix.row <= matrix.col))
    sources, targets = (list(map(str, each[kept] + 1)) for each in (matrix.row, matrix.col))
    weights = [f"{x:.15e}" for x in matrix.data[kept].real]
    nodes = [str(k + 1) for k in range(rows)]
    return Links(sources, targets, weights, nodes=nodes, directed=directed)


def _neighbours(text: str) -> list[list[str]]:
    lines = (line.partition("#")[0] for line in text.split("\n") if line[:1] != "%")
    return [cells for line in lines if (cells := re.findall(r"[^\s,;:]+", line))]


def is_adjacency(text: str, path: Path) -> bool:
    """Whether each line is another node with its neighbours, so that the lines differ in length."""
    if path.suffix.lower() in (".adjlist", ".adj") and "{" not in text[:2000]:
        return True
    rows = _neighbours(text[:100_000])[:-1]
    firsts, others = {row[0] for row in rows}, [x for row in rows for x in row[1:]]
    is_of_nodes = all(x.isdecimal() for x in [*firsts, *others]) or firsts >= set(others)
    return len(firsts) == len(rows) and len(set(map(len, rows))) > 2 and is_of_nodes


def adjacency_links(text: str, notes: list[str]) -> Links:
    rows = _neighbours(text)
    notes.append(plain("Each line was read as a node and then its neighbours."))
    sources = [row[0] for row in rows for _neighbour in row[1:]]
    return Links(sources, [x for row in rows for x in row[1:]], nodes=[row[0] for row in rows])


def _graphml(text: str, path: Path, notes: list[str]) -> Links:
    try:
        graph = nx.parse_graphml(text.rstrip(), force_multigraph=True)
    except (nx.NetworkXError, SyntaxError, ValueError, KeyError) as error:
        raise EpilabError(f"{path} is not valid GraphML: {error}. Export it again.") from None
    return _links_of(graph, dict.fromkeys(graph), graph.graph.get("edge_default", {}), notes)


def _gml(text: str, path: Path, notes: list[str]) -> Links:
    # networkx refuses a repeated link unless the graph is declared to have some.
    text = re.sub(r"\bmultigraph +[01]\b", "", text)
    text = re.sub(r"^([ \t]*graph\s*\[)", r"\1 multigraph 1 ", text, count=1, flags=re.M)
    try:
        graph = nx.parse_gml(text.split("\n"), label="id")
    except (nx.NetworkXError, ValueError, TypeError, AttributeError, IndexError) as error:
        why = re.sub(r"at \((\d+), \d+\)", r"on line \1", str(error))
        raise EpilabError(f"{path} is not valid GML: {why}. Correct it.") from None
    return _links_of(graph, dict(graph.nodes(data="label")), {}, notes)


def _links_of(
    graph: nx.Graph, labels: dict[Any, Any], defaults: dict[str, Any], notes: list[str]
) -> Links:
    names = _names(labels, notes)
    edges = list(graph.edges(data=True))
    keys = {key for *_ends, data in edges for key in data if says(key, WEIGHT)}
    key = min(keys, key=lambda each: (each.lower() != "weight", each), default=None)
    return Links(
        [names[i] for i, _j, _data in edges],
        [names[j] for _i, j, _data in edges],
        [_exact(data.get(key, defaults.get(key, 1))) for *_ends, data in edges] if key else None,
        nodes=list(names.values()),
        directed=graph.is_directed(),
    )


def _exact(weight: Any) -> str:
    return f"{weight:.17e}" if isinstance(weight, float) else str(weight)


def _names(labels: dict[Any, Any], notes: list[str]) -> dict[Any, str]:
    """Each node's label, unless two would then have one name."""
    names = {node: str(node if label is None else label) for node, label in labels.items()}
    if len(set(names.values())) == len(names):
        return names
    twice = Counter(names.values()).most_common(1)[0][0]
    notes.append(plain("Several nodes are labelled “{{name}}”, so all go by number.", name=twice))
    return {node: str(node) for node in labels}


def _pajek(text: str, path: Path, notes: list[str]) -> Links:
    """networkx's reader stops at a comment, and names no line when it fails."""
    labels: dict[str, str | None] = {}
    found: list[tuple[str, str, str | None, int, bool]] = []
    section, matrix_row = "", 0

    def fault(why: str) -> EpilabError:
        return EpilabError(f"{path}, line {line}: {why}")

    def vertex(cell: str) -> str:
        if cell not in labels:
            raise fault(f"{cell!r} is not a vertex from 1 to {len(labels)}. Correct the line.")
        return cell

    for line, cells in records(text, SPACES, path):
        if not cells or cells[0].startswith(("%", "#")):
            continue
        if cells[0].startswith("*"):
            section, matrix_row = cells[0][1:].lower(), 0
            if section == "vertices" and not labels:
                if not cells[1:] or not cells[1].isdecimal() or int(cells[1]) > MAX_VERTICES:
                    raise fault(f"*Vertices needs their number, at most {MAX_VERTICES:,}.")
                labels = dict.fromkeys(map(str, range(1, int(cells[1]) + 1)))
            elif section not in ("network", "edges", "arcs", "edgeslist", "arcslist", "matrix"):
                notes.append(
                    plain("All from line {{n}} on is not a network and was skipped.", n=line)
                )
                break
        elif section == "vertices":
            labels[vertex(cells[0])] = cells[1] if cells[1:] else None
        elif section in ("edges", "arcs"):
            if len(cells) < 2:
                raise fault("a link needs two vertices. Complete the line or remove it.")
            weight = cells[2] if cells[2:] and not cells[2][:1].isalpha() else None
            found.append((vertex(cells[0]), vertex(cells[1]), weight, line, section == "edges"))
        elif section in ("edgeslist", "arcslist"):
            mutual = section == "edgeslist"
            found += [(vertex(cells[0]), vertex(j), None, line, mutual) for j in cells[1:]]
        elif section == "matrix":
            matrix_row += 1
            if len(cells) != len(labels):
                raise fault(f"a row of the matrix needs {len(labels)} numbers. Complete it.")
            row = [(j, x) for j, x in zip(labels, cells, strict=True) if x.strip("0.")]
            found += [(vertex(str(matrix_row)), j, x, line, False) for j, x in row]
    names = _names(labels, notes)
    directed = not all(link[4] for link in found)
    return Links(
        [names[link[0]] for link in found],
        [names[link[1]] for link in found],
        [link[2] or "1" for link in found] if any(link[2] for link in found) else None,
        [link[3] for link in found],
        list(names.values()),
        directed,
        both_ways=[link[4] for link in found] if directed else [],
    )
