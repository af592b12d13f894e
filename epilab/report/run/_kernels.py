"""Hands out fresh kernels of the calling Python, and sees that they end."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

from epilab.errors import EpilabError

# The same numbers on any machine, and no library that takes every core in each kernel.
_DEFAULTS = {"PYTHONHASHSEED": "0", "PYTHONUTF8": "1", "OPENBLAS_NUM_THREADS": "1"}
# Figures go to the notebook, in a style that is not this user's own.
_MATPLOTLIB = {
    "MPLBACKEND": "module://matplotlib_inline.backend_inline",
    "MATPLOTLIBRC": os.devnull,
}


@dataclass(frozen=True)
class Kernel:
    process: psutil.Process
    private: Path  # its sockets and logs

    def is_alive(self) -> bool:
        try:
            return self.process.is_running() and self.process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    def kill(self) -> None:
        with suppress(psutil.NoSuchProcess):
            for process in (*self.process.children(recursive=True), self.process):
                with suppress(psutil.NoSuchProcess):
                    process.kill()


class Kernels:
    """Safe to share between threads. EPILAB_FORK=0 starts each kernel as a new Python."""

    def __init__(self) -> None:
        base = tempfile.gettempdir()
        if sys.platform != "win32" and len(os.fsencode(base)) > 60:
            base = "/tmp"  # a socket's path may have about 100 bytes
        self.scratch = tempfile.mkdtemp(prefix="epilab-", dir=base)
        self._lock = threading.Lock()
        self._alive: set[Kernel] = set()
        self._loaded: set[str] = set()
        self._closed = False
        forks = sys.platform == "linux" and os.environ.get("EPILAB_FORK") != "0"
        self._nursery = self._launch("fork") if forks else None

    def _launch(self, mode: str) -> "subprocess.Popen[bytes]":
        with open(Path(self.scratch, "log"), "ab") as log:
            return subprocess.Popen(
                [sys.executable, "-P", "-m", "epilab.report.run._nursery", mode, self.scratch],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                bufsize=0,
                env=_DEFAULTS | dict(os.environ) | _MATPLOTLIB,
                start_new_session=True,  # Ctrl-C is for the build, which then ends the kernels
            )

    def preload(self, names: set[str]) -> None:
        """Have the nursery import these modules, once for all kernels. It does not wait."""
        with self._lock:
            if self._nursery and names - self._loaded:
                _tell(self._nursery, {"load": sorted(names - self._loaded)})
                self._loaded |= names

    @contextmanager
    def kernel(self, folder: Path, beside: Path, variables: Mapping[str, str]) -> Iterator[Kernel]:
        """A kernel that works in `folder` and also imports from `beside`."""
        private = Path(tempfile.mkdtemp(prefix="", dir=self.scratch))
        request = {"private": private, "folder": folder, "beside": beside, "variables": variables}
        request["parent"] = os.getpid()
        with self._lock:
            if self._closed:
                raise EpilabError("The build has stopped.")
            if self._nursery and self._nursery.poll() is not None:
                self._nursery = self._launch("fork")
            nursery = self._nursery or self._launch("one")
            _tell(nursery, request)
            assert nursery.stdout
            if not (answer := nursery.stdout.readline()):
                log = Path(self.scratch, "log").read_text("utf-8", "replace")
                raise EpilabError(f"No kernel could start. {log[-500:]}".strip())
            kernel = Kernel(psutil.Process(int(answer)), private)
            self._alive.add(kernel)
        try:
            yield kernel
        finally:
            kernel.kill()
            with self._lock:
                self._alive.discard(kernel)
                if nursery is self._nursery:
                    _tell(nursery, {"end": kernel.process.pid})
                else:
                    _dismiss(nursery)
            shutil.rmtree(private, ignore_errors=True)

    def interrupt(self) -> None:
        """End the kernels that are running, and keep the nursery."""
        for kernel in list(self._alive):
            kernel.kill()

    def close(self) -> None:
        self._closed = True
        if self._nursery:
            self.interrupt()
            self._nursery.kill()  # outside the lock, whose holder may be waiting for the nursery
        with self._lock:
            self.interrupt()
            if self._nursery:
                _dismiss(self._nursery)
        shutil.rmtree(self.scratch, ignore_errors=True)


def _tell(nursery: "subprocess.Popen[bytes]", request: dict[str, Any]) -> None:
    assert nursery.stdin
    with suppress(OSError, ValueError):  # a dead nursery shows in its missing answer
        nursery.stdin.write(json.dumps(request, default=str).encode() + b"\n")


def _dismiss(nursery: "subprocess.Popen[bytes]") -> None:
    with nursery:
        nursery.kill()
