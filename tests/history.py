"""The released commits, and their files as git holds them."""

import io
import os
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parent.parent
RELEASES = ["39bc9e1"]


def unpack(commit, folder):
    """Whether the commit's files could be written there; a shallow clone lacks them."""
    try:
        archive = subprocess.run(
            ["git", "archive", "--format=zip", commit], cwd=ROOT, capture_output=True
        )
    except FileNotFoundError:
        return False
    if archive.returncode == 0:
        with zipfile.ZipFile(io.BytesIO(archive.stdout)) as files:
            files.extractall(folder)
    return archive.returncode == 0


def python(package, *arguments, cwd=None, given=None):
    """What Python prints, with the epilab of that folder."""
    done = subprocess.run(
        [sys.executable, "-P", *map(str, arguments)],
        cwd=cwd or package,
        env=os.environ | {"PYTHONPATH": str(package), "PYTHONIOENCODING": "utf-8"},
        input=given,
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
    return done.stdout
