"""A release's names, commands and translations, held against today's."""

import json
import re

import signatures
from babel.messages.pofile import read_po
from history import ROOT, python

from epilab.language._catalogue import catalogue

EXPORTED = """
import importlib, pkgutil, epilab
for module in ["epilab", *(f"epilab.{x.name}" for x in pkgutil.iter_modules(epilab.__path__))]:
    if "._" not in module:
        for name in getattr(importlib.import_module(module), "__all__", []):
            print(f"{module}.{name}")
"""
COMMANDS = """
import json, typer.main
from epilab.cli import app
commands = typer.main.get_command(app).commands
print(json.dumps([[name, x] for name, c in commands.items() for p in c.params for x in p.opts]))
"""


def test_every_released_call_still_fits(release):
    listed = re.findall(r"^[\w.]+", (release / "tests/public_names.txt").read_text("utf-8"), re.M)
    names = " ".join(listed) + " " + python(release, "-c", EXPORTED)
    kept = python(release, ROOT / "tests/signatures.py", given=names).splitlines()
    assert len(kept) > len(listed) > 100
    faults = {x: list(signatures.breaks(x, signatures.line(signatures.name_in(x)))) for x in kept}
    assert {text: found for text, found in faults.items() if found} == {}


def test_every_released_option_and_make_target_is_still_there(release):
    def offered(folder):
        targets = re.findall(r"^([a-z-]+):.*##", (folder / "Makefile").read_text("utf-8"), re.M)
        return {*map(tuple, json.loads(python(folder, "-c", COMMANDS))), *targets}

    kept = offered(release)
    assert {("report", "--set"), "report"} <= kept
    assert kept - offered(ROOT) == set()


def test_every_released_text_keeps_a_translation(release):
    paths = list(release.glob("epilab/**/locale/**/*.po"))
    assert paths
    for path in paths:
        with path.open("rb") as file:
            texts = [message.id for message in read_po(file) if message.id]
        language = re.search(r'"Language: (\w+)', path.read_text("utf-8"))[1]
        assert [text for text in texts if text not in catalogue(language)] == [], path
