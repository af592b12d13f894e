"""What goes wrong on other machines, as far as this one can show it."""

import errno
import os
import subprocess
import sys
import warnings

import pytest

import epilab as ep
from epilab.report._publish import Destination
from epilab.report.render import _pandoc

SOLVE = (
    "import epilab as ep; ep.solve(ep.model('sis'), dict(beta=1, gamma=1), dict(I=1), 1, 1, 'rk4')"
)


def test_an_emptied_numba_index_is_compiled_again(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "EPILAB_CACHE": str(tmp_path)}
    subprocess.run([sys.executable, "-c", SOLVE], env=environment, check=True)
    indexes = list(tmp_path.rglob("*.nbi"))
    for path in indexes:
        path.write_bytes(b"")
    subprocess.run([sys.executable, "-c", SOLVE], env=environment, check=True)
    assert indexes and all(path.stat().st_size for path in indexes)


def test_a_stiff_sweep_on_threads_leaves_warnings_as_they_were(monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", "4")
    rates, vary = {"beta": 0.5, "gamma": 0.1, "sigma": 1e4}, {"beta": [0.3, 0.4, 0.5, 0.6] * 4}
    ep.solve(ep.model("seir"), rates, {"S": 999, "I": 1}, 1)
    before = list(warnings.filters)
    runs = ep.sweep(ep.model("seir"), rates, {"S": 999, "I": 1}, vary=vary, until=100, step=1)
    assert runs.notna().all(axis=None) and warnings.filters == before


@pytest.mark.skipif(sys.platform == "win32", reason="makes a program of a file")
def test_a_pandoc_for_another_processor_gives_way_to_the_systems(tmp_path, monkeypatch):
    working = _pandoc._program()
    (tmp_path / "pandoc").write_bytes(b"\xcf\xfa\xed\xfe")
    (tmp_path / "pandoc").chmod(0o755)
    monkeypatch.setattr(_pandoc, "package_file", lambda *_parts: tmp_path)
    monkeypatch.setenv("PATH", os.path.dirname(working))
    assert _pandoc._program.__wrapped__() == working
    monkeypatch.setenv("PATH", "")
    with pytest.raises(ep.EpilabError, match="Install pandoc"):
        _pandoc._program.__wrapped__()


def test_a_pdf_that_is_held_open_leaves_the_whole_old_report(tmp_path, monkeypatch):
    destination, replace = Destination(tmp_path / "out", tmp_path / "work"), os.replace

    def publish(text):
        with destination.staging() as staging:
            for name in ("a.html", "a.pdf", "results.json"):
                (staging / name).write_text(text)
            return destination.publish(text, None)

    def as_windows(source, target):
        if str(target).endswith(".pdf"):
            raise PermissionError(errno.EACCES, "in use")
        replace(source, target)

    publish("old")
    with monkeypatch.context() as patched, pytest.raises(PermissionError):
        patched.setattr(os, "replace", as_windows)
        publish("new")
    assert {path.read_text() for path in (tmp_path / "out").glob("[!.]*")} == {"old"}
    assert publish("new") == [] and not list((tmp_path / "out").glob("*.bak"))
