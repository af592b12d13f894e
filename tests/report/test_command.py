"""The command as a user meets it, on a good day and on a bad one."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from PIL import Image
from reporting import Log

from epilab import EpilabError
from epilab.report import Options, build, orders_for, watch
from epilab.report.plan._plan import plan

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")
WAITS = """
import os, subprocess, sys, time
if os.path.exists("../wait"):
    subprocess.Popen([sys.executable, "-c", "import time; time.sleep(200)"])
    os.mkdir("../waiting")
    time.sleep(200)
record(n=n)
"""


def test_each_bad_file_gets_a_short_message_and_the_good_one_its_report(project):
    project.notebook("failing", "[][1]")
    bad = {
        "a": ("growth", "betta: 1", "a.yaml, line 2: notebooks/growth.ipynb has no parameter"),
        "b": ("growth", "beta: -1", "b.yaml, line 2: beta is -1"),
        "c": ("growth", "steps: [0]", "c.yaml, line 2: steps.0 is 0"),
        "d": ("growth", "data: no.csv", "d.yaml, line 2: data: there is no file no.csv"),
        "e": ("failing", "", "failing.ipynb, cell 3, line 1: IndexError"),
    }
    for name, (notebook, value, _told) in bad.items():
        project.write(f"params/{name}.yaml", f"sections: [{notebook}]\nparameters: {{{value}}}")
    status, output = project.run("params/*.yaml")
    assert status == 2 and "Traceback" not in output and len(output.splitlines()) < 15
    assert all(told in output.replace(os.sep, "/") for *_, told in bad.values())
    assert "5 of 6 not built" in output and "Fill in `authors`" in output
    assert sorted(os.listdir("reports")) == [".epilab", "study"]
    assert project.built.of("growth") == {"ratio": 2}


@pytest.mark.parametrize(
    ("arguments", "told"),
    [
        (["params/stud.yaml"], "Did you mean params"),
        (["params/study.yaml", "other/study.yaml"], "would both write"),
        (["--out", "other/study.yaml"], "cannot write"),
        (["--jobs", "0"], "--jobs"),
    ],
)
def test_bad_arguments(project, arguments, told):
    project.write("other/study.yaml", "sections: [growth]")
    status, output = project.run(*arguments)
    assert status == 2 and told in output and "Traceback" not in output


def test_two_clean_builds_in_any_folder_and_locale_are_the_same(make_project):
    plain, odd = make_project("plain"), make_project("Moje  projekty (2)/звіт")
    text = "title: Zażółć gęślą\nsections: [growth, words]\nparameters: {data: dane ż.csv}"
    for project, encoding in [(plain, "utf-8"), (odd, "cp1250")]:
        project.study(text.encode(encoding))
        project.write("params/dane ż.csv", "ґ")
        project.notebook("words", "print({'a', 'b', 'c', 'd'}, open('dane ż.csv').read())")
    first = plain.start()
    elsewhere = [str(odd.file), "--out", str(odd.root / "reports")]
    status, output = odd.run(*elsewhere, env={"LC_ALL": "C"}, cwd=plain.root / "notebooks")
    assert (first.wait(), status) == (0, 0), output
    assert "Zażółć gęślą" in odd.built.text and "} ґ" in odd.built.text
    assert "epilab report params/study.yaml --engine typst" in odd.built.text
    assert odd.built.results == plain.built.results
    assert odd.built.html == plain.built.html


@posix
@pytest.mark.parametrize(("name", "fork"), [("SIGINT", "1"), ("SIGKILL", "1"), ("SIGKILL", "0")])
def test_an_interrupted_build_leaves_the_last_report_and_no_process(project, name, fork):
    project.notebook("waits", WAITS, parameters="n = 1")
    project.study("sections: [waits]")
    project.build()
    good = project.snapshot()
    project.write("wait", "")
    build = project.start(
        *("--set", "parameters.n=2"),
        env={"EPILAB_FORK": fork},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    project.until((project.root / "waiting").exists)
    family = psutil.Process(build.pid).children(recursive=True)
    assert len(family) >= 2
    build.send_signal(getattr(signal, name))
    assert build.wait(30) == (130 if name == "SIGINT" else -9)
    project.until(lambda: not any(map(project.is_running, family)), 30)
    assert "Traceback" not in build.output()
    assert project.snapshot() == good
    os.remove("wait")
    assert project.build("parameters.n=2").of("waits") == {"n": 2}


@posix
def test_a_full_disk_leaves_the_last_report(project):
    import resource

    project.build()
    good = project.snapshot()
    status, output = project.run(
        *("--set", "title=Newer"),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (8000, 8000)),
    )
    assert status == 2 and "Free some space" in output and "Traceback" not in output
    assert project.snapshot() == good
    assert "Newer" in project.build("title=Newer").text


def test_two_builds_at_once_leave_one_whole_report(project):
    builds = [project.start("--set", f"parameters.beta={beta}") for beta in (1, 2)]
    assert [build.wait() for build in builds] == [0, 0]
    mixed, ratio = project.snapshot(), project.built.of("growth")["ratio"]
    again = project.build(f"parameters.beta={ratio / 10:g}")
    assert again.lines[-1].startswith("Up to date") and project.snapshot() == mixed
    assert f"ratio is {ratio}" in again.text


def test_watch_sees_a_missing_file_that_came_just_after_the_refusal(project, monkeypatch):
    project.study("sections: [growth]\nparameters: {data: ../far/x.csv}")
    builds, pauses = [], iter(range(20))

    def build_once():
        if builds:
            raise KeyboardInterrupt
        builds.extend(orders_for([project.file]))
        build(builds, Options(project.file.parent / "out"), Log())
        project.write("far/x.csv", "1")
        return builds

    monkeypatch.setattr("epilab.report._watch.time.sleep", lambda _seconds: next(pauses))
    with pytest.raises(KeyboardInterrupt):
        watch(build_once, [project.file], Log())
    assert "no file ../far/x.csv" in builds[0].error


def test_watch_rebuilds_on_save_and_survives_errors(project):
    watcher = project.start("--watch")

    def after(change):
        seen = watcher.output()
        change()
        project.until(lambda: "Watching" in watcher.output()[len(seen) :])
        return watcher.output()[len(seen) :]

    assert "Built" in after(lambda: None)
    needs_file = "sections: [growth]\nparameters: {data: ../far/x.csv}"
    assert "no file ../far/x.csv" in after(lambda: project.study(needs_file))
    assert "Built" in after(lambda: project.write("far/x.csv", "1"))
    declared = "from epilab.kinds import File\ndata: File | None = None"
    assert "NameError" in after(lambda: project.notebook("growth", "no", parameters=declared))
    reads = "record(x=open(data).read())"
    assert "Built" in after(lambda: project.notebook("growth", reads, parameters=declared))
    assert "x.csv changed" in after(lambda: project.write("far/x.csv", "2"))
    assert project.built.of("growth") == {"x": "2"}


def test_new_copies_studies_that_validate_and_overwrites_nothing(tmp_path):
    command = [sys.executable, "-m", "epilab", "new", str(tmp_path / "my course")]
    subprocess.run(command, check=True, capture_output=True)
    files = sorted((tmp_path / "my course" / "params").glob("*.yaml"))
    assert "sir-demography" in [file.stem for file in files]
    for file in files:
        assert all(job.notebook.is_relative_to(tmp_path) for job in plan(file).jobs)
    assert "epilab report" in (tmp_path / "my course" / "Makefile").read_text("utf-8")
    files[0].write_text("mine")
    again = subprocess.run(command, capture_output=True, text=True)
    assert again.returncode == 2 and "already holds" in again.stderr
    assert files[0].read_text() == "mine"


def test_make_clean_succeeds_and_keeps_what_git_tracks(project):
    if not shutil.which("make"):
        pytest.skip("needs make, which is not installed")
    for name in (".gitkeep", ".epilab/runs/x", "study/report.pdf"):
        project.write(f"reports/{name}", "")
    subprocess.run(["make", "-f", Path(__file__).parents[2] / "Makefile", "clean"], check=True)
    assert os.listdir("reports") == [".gitkeep"]


def test_a_picture_linked_by_path_is_in_the_report_and_never_stale(project):
    project.notebook("growth", prose='![sketch](my%20sketch.png "title")')
    seen = []
    for colour in ("red", "blue"):
        Image.new("RGB", (9, 9), colour).save("notebooks/my sketch.png")
        built = project.build()
        [picture] = project.folder.glob("figures/*.png")
        with Image.open(picture) as image:
            seen.append(image.getpixel((0, 0)))
    assert seen == [(255, 0, 0), (0, 0, 255)] and not built.ran


def test_the_code_file_draws_as_the_notebook_did_and_asks_for_data_late(project, tmp_path):
    drawing = ["import matplotlib.pyplot as plt\nplt.plot([1, 2])", "plt.hist([1, 2])"]
    project.notebook("draws", *drawing, "for k in 1, 2:\n    plt.plot([k, 0])\n    plt.show()")
    project.notebook("reads", "print(open('counts.csv').read())")
    project.study("sections: [draws, reads]")
    with pytest.raises(EpilabError, match="paths start at the parameter file's folder, params/"):
        project.build()
    project.write("params/counts.csv", "1")
    built = project.build()
    assert "add what it reads: counts.csv" in "".join(built.lines)
    assert "BarContainer" not in built.text
    (alone := tmp_path / "a/b/c/d").mkdir(parents=True)
    command = [sys.executable, shutil.copy(project.folder / "report.py", alone)]
    done = subprocess.run(command, cwd=alone, capture_output=True, text=True)
    assert "counts.csv, which was not found" in done.stderr
    assert len(os.listdir(alone / "figures")) == len(os.listdir(project.folder / "figures")) == 4


def test_a_notebook_that_is_not_beside_the_file_comes_from_the_package(project):
    project.study("sections: [sir-demography/01_equilibria]")
    assert not project.plan().jobs[0].notebook.is_relative_to(project.root)
    own = project.notebook("sir-demography/01_equilibria")
    assert project.plan().jobs[0].notebook == own
