"""What users' scripts and notebooks may call. A line of public_names.txt is never taken back."""

import inspect
import pkgutil
import re
from pathlib import Path

import epilab as ep

ROOT = Path(__file__).parent.parent
LINES = (ROOT / "tests/public_names.txt").read_text("utf-8").splitlines()
KEPT = {name: arguments for name, *arguments in map(str.split, LINES)}


def test_each_kept_name_still_takes_its_arguments_in_order():
    for name, kept in KEPT.items():
        found = pkgutil.resolve_name(name)
        if kept:
            taken = list(inspect.signature(found).parameters)
            assert [each for each in taken if each in kept] == kept, name
            assert found.__doc__, name


def test_what_is_exported_or_used_by_a_notebook_is_kept():
    used = {f"epilab.{name}" for name in ep.__all__}
    for path in ROOT.glob("notebooks/**/*.ipynb"):
        text = path.read_text("utf-8")
        modules = "analysis|control|fitting|models|plots|show|solvers|stochastic"
        used |= {
            f"epilab.{x}" for x in re.findall(rf"(?<![\w.])((?:{modules})\.(?!items)\w+)\(", text)
        }
        for module, names in re.findall(r"from (epilab\.\w+) import ([\w, ]+)", text):
            used |= {f"{module}.{name}" for name in re.findall(r"\w+", names)}
    assert used - KEPT.keys() == set()
