"""The files that must agree with each other, and the manual's examples."""

import ast
import importlib.metadata
import json
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import papermill
import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from ruamel.yaml import YAML

import epilab as ep

ROOT = Path(__file__).parent.parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]


def test_the_conda_environment_lists_the_same_dependencies():
    *conda, pip = YAML(typ="safe").load(ROOT / "environment.yml")["dependencies"]
    extras = PROJECT["optional-dependencies"]
    wanted = [*PROJECT["dependencies"], *extras["cluster"], *extras["test"][1:]]
    declared = {x.split(";")[0] for x in wanted if "x86_64' and sys_platform == 'darwin'" not in x}
    listed = {re.sub("-core|-base", "", x).replace("_", "-") for x in [*conda, *pip["pip"]]}
    assert listed == declared | {"python>=3.11,<3.15", "pip", "make", "--editable ."}


def test_every_library_that_is_imported_is_declared():
    trees = (ast.parse(path.read_text("utf-8")) for path in ROOT.glob("epilab/**/*.py"))
    nodes = [node for tree in trees for node in ast.walk(tree)]
    modules = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    modules |= {x.name for node in nodes if isinstance(node, ast.Import) for x in node.names}
    modules = {name.partition(".")[0] for name in modules} - {*sys.stdlib_module_names, "epilab"}
    wanted = PROJECT["dependencies"] + PROJECT["optional-dependencies"]["cluster"]
    declared = {canonicalize_name(Requirement(text).name) for text in wanted}
    homes = importlib.metadata.packages_distributions()
    assert len(modules) > 30
    assert [
        x for x in modules if declared.isdisjoint(map(canonicalize_name, homes.get(x, [x])))
    ] == []


def test_the_lock_file_pins_every_dependency_and_nothing_but_versions():
    lines = (ROOT / "requirements.lock").read_text("utf-8").splitlines()
    assert all(re.fullmatch(r"[\w.-]+==[\w.!+]+( ; .*)?", line) for line in lines)
    pins = [line.split(" ")[0].split("==") for line in lines]
    extras = PROJECT["optional-dependencies"]
    for text in PROJECT["dependencies"] + extras["cluster"] + extras["test"][1:] + extras["lint"]:
        wanted = Requirement(text)
        versions = [version for name, version in pins if name == canonicalize_name(wanted.name)]
        holds = any if wanted.marker else all  # some systems keep an older version
        assert versions and holds(version in wanted.specifier for version in versions), text


def test_notebooks_are_stored_without_outputs():
    paths = [path for path in ROOT.glob("notebooks/**/*.ipynb") if ".ipynb_" not in str(path)]
    cells = {path.name: json.loads(path.read_text("utf-8"))["cells"] for path in paths}
    assert len(cells) > 10
    assert [name for name, found in cells.items() if any(c.get("outputs") for c in found)] == []


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*/*.ipynb")), ids=lambda p: p.stem)
def test_plain_papermill_knows_every_parameter(path):
    cells = json.loads(path.read_text("utf-8"))["cells"]
    [cell] = [cell for cell in cells if "parameters" in cell["metadata"].get("tags", [])]
    declared = [line.target.id for line in ast.parse("".join(cell["source"])).body]
    assert list(papermill.inspect_notebook(path)) == declared


def test_a_notebook_runs_under_plain_papermill(tmp_path):
    notebook = ROOT / "notebooks/sir-demography/02_trajectories.ipynb"
    options = ["-p", "beta", "0.1", "-p", "language", "pl"]
    command = [sys.executable, "-m", "papermill", notebook, "out.ipynb", *options]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    assert "$R_0 = 2 > 1$, więc" in (tmp_path / "out.ipynb").read_text("utf-8")


def test_every_public_name_exists_and_is_in_the_manual():
    manual = (ROOT / "docs/python.md").read_text("utf-8")
    assert all(callable(getattr(ep, name)) for name in ep.__all__)
    assert [name for name in ep.__all__ if f"ep.{name}" not in manual] == []
