"""A real scheduler and two worker processes on loopback give what this machine gives."""

import json
import os
import socket
import subprocess
import sys
from types import SimpleNamespace

import networkx as nx
import pandas as pd
import psutil
import pytest

import epilab as ep
from epilab.report.run import _cluster

distributed = pytest.importorskip("distributed", reason='needs pip install ".[cluster]"')
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
# A run says where it is through its worker's environment, which no result may depend on.
WAITS = """
import os, subprocess, sys
subprocess.run([sys.executable, "-c", '''
import os, time
gate = os.environ.get("EPILAB_TEST_GATE")
if gate and os.path.exists(gate):
    open(os.path.join(gate, str(os.getppid())), "w").close()
    while os.path.exists(gate):
        time.sleep(0.1)
'''])
record(square=n * n)
"""


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    home = tmp_path_factory.mktemp("cluster")
    environment = {name: value for name, value in os.environ.items() if name != "EPILAB_DATA"}
    environment["EPILAB_TEST_GATE"] = str(home / "gate")
    processes = []

    def start(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
        command += ["--scheduler-file", str(home / "scheduler.json")]
        with (home / f"log-{len(processes)}").open("w") as log:
            processes.append(
                subprocess.Popen(command, cwd=home, env=environment, stdout=log, stderr=log)
            )

    try:
        start("scheduler", "--port", "0")
        for _ in range(2):
            start("worker", "--nthreads", "1", "--no-nanny", "--local-directory", str(home))
        file = str(home / "scheduler.json")
        with distributed.Client(scheduler_file=file, timeout=120, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            address = client.scheduler.address
            yield SimpleNamespace(
                client=client, address=address, workers=processes[1:], gate=home / "gate"
            )
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_worker_is_sent_what_a_notebook_reads(make_project, cluster, monkeypatch, tmp_path):
    here, there = make_project("here"), make_project("there")
    (tmp_path / "tables").mkdir()
    (tmp_path / "tables" / "Niamey.csv").write_text("week,cases\n1,3\n2,5\n3,9\n4,4\n")
    (tmp_path / "far.txt").write_text("far")
    monkeypatch.setenv("EPILAB_DATA", str(tmp_path / "tables"))
    for project in (here, there):
        project.write("notebooks/helper.py", "X = 7")
        project.write("inbox/a.txt", "listed")
        project.notebook(
            "reads",
            "import helper, pathlib\nfrom epilab.data import niamey",
            "record(x=helper.X, named=open(data).read(), cases=float(niamey().cases.sum()))",
            "record(found=[path.read_text() for path in pathlib.Path('../inbox').iterdir()])",
            parameters="from epilab.kinds import File\ndata: File | None = None",
        )
        study = {"sections": ["growth", "reads"], "parameters": {"data": str(tmp_path / "far.txt")}}
        project.study(json.dumps(study))
    local, remote = here.build(), there.build(scheduler=cluster.address)
    assert remote.of("reads") == {"x": 7, "named": "far", "cases": 21, "found": ["listed"]}
    assert remote.results == local.results and remote.html == local.html
    assert not any("runs here" in line for line in remote.lines)
    assert there.build().ran == {}
    there.write("inbox/a.txt", "changed")
    assert list(there.build(scheduler=cluster.address).ran) == ["reads"]


def test_a_worker_uses_no_file_of_the_project_in_place(project, cluster):
    project.notebook("where", "import os\nrecord(inode=os.stat('x.txt').st_ino)")
    project.notebook("secret", "import os\nrecord(gate=os.getenv('EPILAB_TEST_GATE'))")
    project.study("sections: [where, secret]")
    original = project.write("params/x.txt", "x")
    built = project.build(scheduler=cluster.address)
    assert built.of("where")["inode"] != original.stat().st_ino
    assert built.of("secret") == {"gate": None}
    assert "secret runs here: the workers cannot be given EPILAB_TEST_GATE." in built.lines


def test_failures_on_a_worker_are_told_as_local_ones(project, cluster, monkeypatch):
    project.notebook("growth", "open('absent.csv')")
    with pytest.raises(ep.EpilabError, match=r"growth.ipynb, cell 3, line 1: FileNotFoundError"):
        project.build(scheduler=cluster.address)
    monkeypatch.setattr("epilab.report.run._environment.installed", lambda: {"numpy": "0.1"})
    with pytest.raises(ep.EpilabError, match=r"has numpy \S+ \(here 0.1\)"):
        project.build(scheduler=cluster.address)


def test_no_scheduler_at_the_address(project, monkeypatch):
    monkeypatch.setattr(_cluster, "CONNECTING", 1)
    with socket.socket() as ours, pytest.raises(ep.EpilabError, match="no Dask scheduler answers"):
        ours.bind(("127.0.0.1", 0))  # held, and never listening
        project.build(scheduler=f"tcp://127.0.0.1:{ours.getsockname()[1]}")
    status, output = project.run("--scheduler", "tpc://127.0.0.1")
    assert status == 2 and "no Dask scheduler answers" in output and "Traceback" not in output


def test_ensembles_and_sweeps_take_a_client(cluster):
    sir, rates, start = ep.model("sir"), {"beta": 0.5, "gamma": 0.2}, {"S": 195, "I": 5}
    chances = {"transmit": 0.2, "recover": 0.1, "infected": 2, "steps": 15, "runs": 12, "seed": 1}
    for function, arguments, options in [
        (ep.cascade, (nx.karate_club_graph(), "sir"), chances),
        (ep.agents, ("sis",), {"population": 100, "contacts": 1, **chances}),
        (ep.simulate, (sir, rates, start), {"until": 20, "step": 1, "runs": 12, "seed": 1}),
        (
            ep.sweep,
            (sir, rates, start),
            {"vary": {"beta": [0.1, 0.4, 0.9]}, "until": 20, "step": 1},
        ),
    ]:
        with distributed.get_task_stream(cluster.client) as stream:
            remote = function(*arguments, **options, client=cluster.client)
        assert len(stream.data) > 1
        pd.testing.assert_frame_equal(remote, function(*arguments, **options), check_exact=True)


def held_kernels(project, cluster, count):
    """Start a build whose runs wait at the gate, and give it with its kernels."""
    project.notebook("waits", WAITS, parameters="n = 0")
    project.study("sections: [{notebook: waits, each: {a: {n: 2}, b: {n: 3}, c: {n: 4}}}]")
    cluster.gate.mkdir()
    build = project.start("--scheduler", cluster.address)
    project.until(lambda: len(os.listdir(cluster.gate)) >= count)
    return build, [psutil.Process(int(name)) for name in os.listdir(cluster.gate)]


def test_a_killed_build_leaves_no_kernel_on_the_workers(project, cluster):
    build, kernels = held_kernels(project, cluster, 2)
    build.kill()
    project.until(lambda: not any(map(project.is_running, kernels)), 60)
    cluster.gate.rename(cluster.gate.with_name("used"))


def test_a_worker_killed_midway_changes_no_result(project, cluster):
    build, _kernels = held_kernels(project, cluster, 2)
    orphans = psutil.Process(cluster.workers[0].pid).children(recursive=True)
    cluster.workers[0].kill()
    project.until(lambda: not any(map(project.is_running, orphans)), 30)
    cluster.gate.rename(cluster.gate.with_name("opened"))
    assert build.wait(120) == 0, build.output()
    assert project.built.results["headline"] == {"square (a)": 4, "square (b)": 9, "square (c)": 16}
