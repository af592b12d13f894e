"""Checks that the lock resolves to wheels on every supported system and Python."""

import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path

ROOT = Path(__file__).parent.parent
SYSTEMS = ["x86_64-manylinux_2_28", "aarch64-manylinux_2_28", "x86_64-pc-windows-msvc"]
SYSTEMS += ["aarch64-apple-darwin", "x86_64-apple-darwin"]
PYTHONS = ["3.11", "3.12", "3.13", "3.14"]
WITHOUT = {("x86_64-apple-darwin", "3.14")}  # numba's last wheels for Intel Macs end at 3.13


def fault(target: tuple[str, str]) -> str:
    uv = shutil.which("uv", path=Path(sys.executable).parent) or "uv"
    command = [uv, "pip", "compile", "--quiet", "--only-binary=:all:", "--no-binary=epilab"]
    command += ["--constraint=requirements.lock", "pyproject.toml", "--python", sys.executable]
    command += ["--python-platform", target[0], "--python-version", target[1]]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    return f"{' '.join(target)}: {' '.join(done.stderr.split())[:500]}" if done.returncode else ""


if __name__ == "__main__":
    targets = [each for each in product(SYSTEMS, PYTHONS) if each not in WITHOUT]
    with ThreadPoolExecutor(4) as pool:
        faults = list(filter(None, pool.map(fault, targets)))
    print(*faults, f"{len(targets) - len(faults)} of {len(targets)} resolve to wheels.", sep="\n")
    sys.exit(bool(faults))
