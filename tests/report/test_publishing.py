"""A report's folder changes all at once, and the user's own files in it are safe."""

import subprocess
import sys
from itertools import count

import pytest

from epilab.report import _publish
from epilab.report._publish import Destination

OLD = {"a.pdf": "old", "same.py": "same", "figures/1.pdf": "old", "gone/2.pdf": "old"}
NEW = {"a.pdf": "new", "same.py": "same", "figures/1.pdf": "new", "b.html": "new"}
MINE = {"notes.txt": "mine", "figures/mine.png": "mine"}
# Forks a publisher for each number read, which dies like `kill -9` before that change to the disk.
DYING = f"""
import os, sys
from pathlib import Path
from epilab.report._publish import Destination

def die(event, _arguments):
    global left
    if event in ("os.rename", "os.remove", "os.rmdir", "os.link", "os.mkdir", "ctypes.dlopen"):
        left -= 1
        if left < 0:
            os._exit(9)

for line in sys.stdin:
    left, root = int(line), Path(sys.argv[1], line.strip())
    if os.fork() == 0:
        sys.addaudithook(die)
        destination = Destination(root / "report", root / "work")
        with destination.staging() as staging:
            for name, text in {NEW}.items():
                (staging / name).parent.mkdir(exist_ok=True)
                (staging / name).write_text(text)
            destination.publish("new", None)
        os._exit(0)
    print(os.wait()[1], flush=True)
"""


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def publish(root, files):
    destination = Destination(root / "report", root / "work")
    with destination.staging() as staging:
        write(staging, files)
        return destination.publish("key", None)


def content(root):
    files = (path for path in (root / "report").rglob("[!.]*") if path.is_file())
    return {path.relative_to(root / "report").as_posix(): path.read_text() for path in files}


@pytest.mark.parametrize("can_swap", [True, False])
def test_only_the_build_s_own_files_go(tmp_path, monkeypatch, can_swap):
    if not can_swap:
        monkeypatch.setattr(_publish, "_exchange", lambda first, second: False)
    publish(tmp_path, OLD | {"edited.pdf": "old"})
    write(tmp_path / "report", MINE | {"edited.pdf": "mine", "same.py": "mine", "b.html": "mine"})
    inode = (tmp_path / "report").stat().st_ino
    messages = publish(tmp_path, NEW)
    kept = {"edited.pdf": "mine", "same.py.bak": "mine", "b.html.bak": "mine"}
    assert content(tmp_path) == NEW | MINE | kept
    assert len(messages) == 2 and "b.html.bak" in messages[0]
    assert not (tmp_path / "report" / "gone").exists()
    assert (tmp_path / "report").stat().st_ino == inode  # a shell may be standing in it


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork, and a swap of two folders")
def test_a_kill_at_any_step_leaves_a_whole_report(tmp_path):
    seen = []
    command = [sys.executable, "-c", DYING, str(tmp_path)]
    with subprocess.Popen(command, stdin=-1, stdout=-1, text=True, bufsize=1) as publisher:
        for step in count():
            root = tmp_path / str(step)
            publish(root, OLD)
            write(root / "report", MINE)
            print(step, file=publisher.stdin)
            status = int(publisher.stdout.readline())
            seen.append([OLD | MINE, NEW | MINE].index(content(root)))
            publish(root, NEW)
            assert content(root) == NEW | MINE
            if status == 0:
                break
    assert seen == sorted(seen) and seen.count(0) > 5 and seen.count(1) > 5
