"""A notebook's source: where it is, and what its parameters cell declares."""

import ast
import base64
import json
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from os.path import isfile  # unlike Path.is_file, also for names that no file could have
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from epilab.errors import EpilabError, suggest
from epilab.report.plan._yaml import Node

PACKAGE = Path(__file__).resolve().parents[2]
# A wheel holds notebooks/ and params/ inside the package; a checkout has them beside it.
SHIPPED = PACKAGE / "_shipped" if (PACKAGE / "_shipped").is_dir() else PACKAGE.parent
STUDIES = PACKAGE / "studies"
Cell = dict[str, Any]
# A path after `](`, after a link's definition or in `src="`, with what stands before it.
_LINKED = re.compile(
    r"(\]\( *<?|^ *\[[^]]+\]: *<?|\bsrc *= *[\"']?)"
    r"((?:[^():<>\"'\n]|\([^()]*\))+?\.(png|jpe?g|gif|svg|webp|bmp))(?=[ \"')>]|$)",
    re.I | re.M,
)
_MIME = {"jpg": "jpeg", "svg": "svg+xml"}


@dataclass(frozen=True)
class Declaration:
    """One line of a parameters cell."""

    annotation: str
    default: ast.expr
    where: str


@dataclass(frozen=True)
class Notebook:
    path: Path
    cells: list[Cell]
    declared: dict[str, Declaration]
    pictures: tuple[Path, ...] = ()  # that it links by path, found or not

    @property
    def asks(self) -> tuple[str, ...]:
        """The parameters of the kind Results."""
        kinds = ("Results", "kinds.Results")
        return tuple(name for name, each in self.declared.items() if each.annotation in kinds)

    @cached_property
    def own_kinds(self) -> Path | None:
        """The `kinds.py` that it imports from: one beside it, or a shipped study's."""
        code = "\n".join(cell["source"] for cell in self.cells if is_code(cell))
        found = re.search(r"^from (?:epilab\.studies\.(\w+)\.)?kinds import", code, re.M)
        folder = STUDIES / found[1] if found and found[1] else self.path.parent
        return folder / "kinds.py" if found and isfile(folder / "kinds.py") else None


def tags(cell: Cell) -> list[str]:
    return cell["metadata"].get("tags", [])


def is_code(cell: Cell) -> bool:
    return cell["cell_type"] == "code"


def is_parameters(cell: Cell) -> bool:
    return is_code(cell) and "parameters" in tags(cell)


def shareable_imports(cells: list[Cell]) -> set[str]:
    """What the cells use of epilab and of the libraries that are known to bear forking."""
    return set().union(*(_imports(cell["source"]) for cell in cells if is_code(cell)))


@lru_cache(maxsize=1024)
def _imports(source: str) -> set[str]:
    names = {f"epilab:{name}" for name in re.findall(r"\bep\.(\w+)", source)}
    names |= {"epilab.show._prose"} if source.startswith("%%prose") else set()
    with suppress(SyntaxError, ValueError):
        for node in ast.parse(source).body:
            if isinstance(node, ast.Import):
                names |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                names |= {f"{node.module}.{alias.name}" for alias in node.names}
    known = r"(epilab|numpy|pandas|s(ci|ym)py|networkx|matplotlib)\b"
    return {name for name in names if re.match(known, name)}


def shown(path: Path) -> str:
    """A path as short as the working folder allows."""
    here = Path.cwd()
    return str(path.relative_to(here) if path.is_relative_to(here) else path)


def find(name: Node, folder: Path, only_there: bool = False) -> Notebook:
    """The notebook that a section names. `folder` holds the parameter file."""
    file = name.text.removesuffix(".ipynb") + ".ipynb"
    shelves = [folder.parent / "notebooks", folder / "notebooks", folder, SHIPPED / "notebooks"]
    for shelf in [folder] if only_there else shelves:
        if isfile(path := shelf / file):
            notebook = _load(path.resolve(), path.read_bytes())
            texts = (cell["source"] for cell in notebook.cells if not is_code(cell))
            linked = (path.parent / unquote(x[2]) for text in texts for x in _LINKED.finditer(text))
            cells = [_attached(cell, path.parent) for cell in notebook.cells]
            return replace(notebook, cells=cells, pictures=tuple(linked))
    known = {
        path.relative_to(shelf).with_suffix("").as_posix()
        for shelf in shelves
        for pattern in ("*.ipynb", "[!.]*/*.ipynb")
        for path in shelf.glob(pattern)
    }
    raise name.error(f"there is no notebook {name.text}. {suggest(name.text, sorted(known))}")


def _attached(cell: Cell, folder: Path) -> Cell:
    """A Markdown cell with the pictures that it links by path, as if they had been pasted in."""
    attachments = dict(cell.get("attachments", {}))

    def attach(link: re.Match[str]) -> str:
        if not isfile(path := folder / unquote(link[2])):
            return link[0]
        kind, content = link[3].lower(), path.read_bytes()
        data = content if kind == "svg" else base64.b64encode(content)
        name = f"linked-{len(attachments)}.{kind}"
        attachments[name] = {f"image/{_MIME.get(kind, kind)}": data.decode(errors="replace")}
        return f"{link[1]}attachment:{name}"

    if cell["cell_type"] != "markdown":
        return cell
    source = _LINKED.sub(attach, cell["source"])
    return cell | {"source": source, "attachments": attachments} if attachments else cell


@lru_cache(maxsize=256)  # the rows of a batch share one copy
def _load(path: Path, content: bytes) -> Notebook:
    try:
        if "worksheets" in (notebook := json.loads(content)):  # as saved before 2015
            import nbformat

            notebook = nbformat.convert(nbformat.reader.reads(content.decode()), 4)
        cells = [_cleared(cell, n) for n, cell in enumerate(notebook["cells"], 1)]
        language = notebook.get("metadata", {}).get("kernelspec", {}).get("language", "python")
    except Exception:
        raise EpilabError(
            f"{shown(path)}: this is not a Jupyter notebook. Open and save it in JupyterLab."
        ) from None
    if not str(language).lower().startswith("python"):
        raise EpilabError(f"{shown(path)}: this notebook is in {language}, and epilab runs Python.")
    declared: dict[str, Declaration] = {}
    for number, cell in enumerate(cells, 1):
        if is_parameters(cell):
            declared |= _declarations(cell["source"], f"{shown(path)}, cell {number}")
    return Notebook(path, cells, declared)


def _cleared(cell: Cell, number: int) -> Cell:
    """The cell without the traces of a run in JupyterLab."""
    metadata = {k: v for k, v in cell.get("metadata", {}).items() if k in ("tags", "jupyter")}
    kept = {"cell_type": cell["cell_type"], "id": f"cell-{number}", "metadata": metadata}
    kept["source"] = "".join(cell["source"])
    if is_code(cell):
        return kept | {"execution_count": None, "outputs": []}
    return kept | ({"attachments": cell["attachments"]} if "attachments" in cell else {})


def _declarations(source: str, cell: str) -> dict[str, Declaration]:
    try:
        statements = ast.parse(source).body
    except SyntaxError as error:
        raise EpilabError(f"{cell}, line {error.lineno}: SyntaxError: {error.msg}.") from None
    found = {}
    for statement in statements:
        where = f"{cell}, line {statement.lineno}"
        match statement:
            case ast.AnnAssign(target=ast.Name(id=name), value=ast.expr() as value):
                found[name] = Declaration(ast.unparse(statement.annotation), value, where)
            case ast.Assign(targets=[ast.Name(id=name)], value=value):
                found[name] = Declaration("", value, where)
            case ast.Import() | ast.ImportFrom() | ast.Expr(value=ast.Constant()):
                pass
            case _:
                raise EpilabError(
                    f"{where}: a parameters cell holds only lines like `beta: Positive = 0.2`. "
                    "Move this one to the next cell, where it sees the values given."
                )
    return found
