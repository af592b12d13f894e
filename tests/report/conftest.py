"""A scratch project with small notebooks, built through the real pipeline."""

import json
import os
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest
import reporting

from epilab.report import Override
from epilab.report.plan._plan import plan

# What show.headline sends, without the second that importing pandas and SymPy would take.
RECORD = """
from IPython.display import display
def record(**values):
    item = {"kind": "results", "values": values, "headline": True}
    display({"application/vnd.epilab+json": item}, raw=True)
"""
GROWTH = """
from epilab.kinds import File, NonNegative, Population, Positive
beta: NonNegative = 0.2
gamma: Positive = 0.1
population: Population = 1000
steps: list[Positive] = [1, 0.1]
data: File | None = None
ratio = beta / gamma
"""


class Project:
    def __init__(self, root):
        self.root, self.processes = root, []
        self.file, self.folder = root / "params" / "study.yaml", root / "reports" / "study"
        self.notebook("growth", "print('ratio is', ratio)\nrecord(ratio=ratio)", parameters=GROWTH)
        self.study("sections: [growth]")

    def write(self, name, text):
        path = self.root / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return path

    def study(self, text):
        self.write("params/study.yaml", text)

    def notebook(self, name, *code, parameters=None, prose="Prose."):
        """Cell 1 is prose, 2 setup, 3 the parameters if any. Code is text or (tag, text)."""
        tagged = [("setup", RECORD), *([("parameters", parameters)] if parameters else []), *code]
        cells = [{"cell_type": "markdown", "metadata": {}, "source": f"# {name}\n\n{prose}"}]
        for cell in tagged:
            *tags, source = [cell] if isinstance(cell, str) else cell
            cells.append(
                {"cell_type": "code", "metadata": {"tags": tags}, "source": source.strip()}
            )
        content = {"cells": cells, "metadata": {}, "nbformat": 4, "nbformat_minor": 4}
        return self.write(f"notebooks/{name}.ipynb", json.dumps(content))

    def plan(self, *sets):
        return plan(self.file, [Override.from_option(each) for each in sets])

    def build(self, *sets, **options):
        return reporting.build(self.file, self.root, *sets, **options)

    @property
    def built(self):
        return reporting.Built(self.folder, [])

    def start(self, *arguments, env=None, cwd=None, **options):
        """`epilab report` as a process, its output in a file."""
        command = [sys.executable, "-m", "epilab", "report", "--engine", "typst", *arguments]
        log = self.root.parent / f"log-{len(self.processes)}"
        with log.open("wb") as file:
            process = subprocess.Popen(
                command,
                cwd=cwd or self.root,
                env=os.environ | (env or {}),
                stdout=file,
                stderr=file,
                **options,
            )
        process.output = lambda: log.read_text("utf-8")
        self.processes.append(process)
        return process

    def run(self, *arguments, **options):
        process = self.start(*arguments, **options)
        return process.wait(timeout=300), process.output()

    def snapshot(self):
        files = (path for path in self.folder.rglob("*") if path.is_file())
        return {path.relative_to(self.folder).as_posix(): path.read_bytes() for path in files}

    @staticmethod
    def until(condition, seconds=120):
        deadline = time.monotonic() + seconds
        while not (value := condition()):
            assert time.monotonic() < deadline, "waited in vain"
            time.sleep(0.05)
        return value

    @staticmethod
    def is_running(process):
        with suppress(psutil.NoSuchProcess):
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        return False


@pytest.fixture
def make_project(tmp_path):
    made = []

    def make(name):
        made.append(Project(tmp_path / name))
        return made[-1]

    yield make
    for process in (process for project in made for process in project.processes):
        process.kill()
        process.wait()


@pytest.fixture
def project(make_project, monkeypatch):
    made = make_project("project")
    monkeypatch.chdir(made.root)
    return made
