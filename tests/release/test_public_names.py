"""What users' scripts and notebooks may call. A line of public_names.txt is never taken back."""

import ast
import json
import pkgutil

import pytest
import signatures
from history import ROOT
from IPython.core.inputtransformer2 import TransformerManager

import epilab as ep

LINES = (ROOT / "tests/public_names.txt").read_text("utf-8").splitlines()
KEPT = {signatures.name_in(text): text for text in LINES}


def test_each_kept_call_still_fits():
    faults = {x: list(signatures.breaks(KEPT[x], signatures.line(x))) for x in KEPT}
    assert {name: found for name, found in faults.items() if found} == {}
    assert [x for x in KEPT if "(" in KEPT[x] and not pkgutil.resolve_name(x).__doc__] == []


def used_by(path):
    """The names of epilab that a notebook imports or reaches through a module."""
    cells = [c for c in json.loads(path.read_text("utf-8"))["cells"] if c["cell_type"] == "code"]
    sources = [TransformerManager().transform_cell("".join(cell["source"])) for cell in cells]
    nodes = [x for text in sources for x in ast.walk(ast.parse(text))]
    imported = {"ep": "epilab"} | {
        alias.asname or alias.name: f"{node.module}.{alias.name}"
        for node in nodes
        if isinstance(node, ast.ImportFrom) and node.module.startswith("epilab")
        for alias in node.names
    }
    modules = {
        x: name for x, name in imported.items() if type(pkgutil.resolve_name(name)) is type(ep)
    }
    reached = {
        f"{modules[node.value.id]}.{node.attr}"
        for node in nodes
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) in modules
    }
    return reached | {*imported.values()} - {*modules.values()}


def test_what_is_exported_or_used_by_a_notebook_is_kept():
    used = {f"epilab.{name}" for name in ep.__all__}
    for path in ROOT.glob("notebooks/**/[!.]*.ipynb"):
        used |= used_by(path) if ".ipynb_" not in str(path) else set()
    missing = "\n".join(map(signatures.line, sorted(used - KEPT.keys())))
    assert not missing, f"add to tests/public_names.txt:\n{missing}"


@pytest.mark.parametrize(
    ("now", "fault"),
    [
        ("f(a, b=1, *, c='x')", None),
        ("f(a=0, b=1, d=2, *, c='x', e=3)", None),
        ("f(a, b=1, c='x')", None),
        ("f(a, b=1, *, c='x', d)", "d is new and required"),
        ("f(a, d=0, b=1, *, c='x')", "b has moved"),
        ("f(a, b=2, *, c='x')", "the default of b has changed"),
        ("f(a, b=1, *, c)", "the default of c has changed"),
        ("f(a, *, b=1, c='x')", "b can no longer be given in the same way"),
        ("f(a, b=1)", "c is gone"),
    ],
)
def test_each_kind_of_break_is_found(now, fault):
    assert list(signatures.breaks("f(a, b=1, *, c='x')", now)) == [fault] * bool(fault)
