"""Runs jobs on a Dask cluster that shares no disk with this machine.

What a notebook will read is not known beforehand. So a worker reports what it read, and the run
counts only if all of that is as it is here. Otherwise what differs is sent, and the job runs again.
"""

import asyncio
import os
import threading
import time
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

from epilab._cache import cache_folder
from epilab.errors import EpilabError
from epilab.report.plan._plan import Job
from epilab.report.run._environment import PRINCIPAL
from epilab.report.run._inputs import listing, state
from epilab.report.run._local import Local
from epilab.report.run._runner import Listener
from epilab.report.run._store import Outcome, Store
from epilab.report.run._worker import Parcel, run_parcel

ROUNDS = 8
MAX_PARCEL = 500_000_000  # bytes
CONNECTING, WITHOUT_WORKERS = 10, 60  # seconds of patience
# The worker has its own values for these, which stand for ours.
_MIRRORED = ("variable:EPILAB_DATA", "variable:EPILAB_CACHE", "variable:PYTHONPATH")


class Cluster:
    def __init__(self, address: str, jobs: int | None, store: Store, listener: Listener) -> None:
        self.address, self.store, self.listener = address, store, listener
        self.places = jobs or 64  # the scheduler queues what its workers cannot take yet
        self._client: Any = None
        self._refusal = ""
        self._sent = count()
        self._needs: dict[Path, set[str]] = defaultdict(set)  # by notebook
        self._local, self._one_here = Local(1), threading.Lock()
        self._closed = False

    def prepare(self, job: Job) -> None:
        if not (self._client or self._refusal):
            try:
                from distributed import Client

                asyncio.run(self._knock())
                self._client = Client(self.address, timeout=CONNECTING, set_as_default=False)
            except ImportError:
                self._refusal = '--scheduler needs Dask. Install it: pip install ".[cluster]"'
            except (OSError, ValueError, RuntimeError) as error:
                self._refusal = (
                    f"no Dask scheduler answers at {self.address} ({error}). Start one with "
                    "`dask scheduler`, and give the address that it prints."
                )
        if self._refusal:
            raise EpilabError(self._refusal)

    async def _knock(self) -> None:
        """A client that fails to connect would hold up the exit, and end in a traceback."""
        from distributed.core import rpc

        async with rpc(self.address, timeout=CONNECTING) as peer:
            if (await peer.identity())["type"] != "Scheduler":
                raise ValueError("that is a worker")

    def execute(self, job: Job) -> Outcome:
        data = [os.environ.get("EPILAB_DATA"), job.folder.parent / "data", cache_folder("data")]
        needs = {f"file:{path}" for path in job.files} | {f"folder:{f}" for f in data if f}
        needs |= self._needs[job.notebook]
        unlike = {f"path:{job.folder.drive}, a path with a drive"} if job.folder.drive else needs
        for _ in range(0 if job.folder.drive else ROUNDS):
            if (parcel := self._parcel(job, needs)) is None:
                break
            outcome = self._send(parcel)
            inputs = outcome.inputs | {n: state(n) for n in _MIRRORED if n in outcome.inputs}
            unlike = {name for name, there in inputs.items() if state(name) != there}
            if not unlike:
                ours = self.store.installed
                libraries = {name: ours[name] for name in outcome.libraries if name in ours}
                return replace(outcome, inputs=inputs, libraries=libraries)
            if unlike <= needs:
                break
            needs |= unlike
            self._needs[job.notebook] |= {name for name in unlike if not name.startswith("file:")}
        with self._one_here:
            if self._closed:
                raise EpilabError("The build has stopped.")
            cause = min(unlike).partition(":")[2]
            self.listener.say(f"{job.label} runs here: the workers cannot be given {cause}.")
            self._local.prepare(job)
            return self._local.execute(job)

    def _parcel(self, job: Job, needs: set[str]) -> Parcel | None:
        files: dict[Path, bytes] = {}
        folders, room = {job.folder, job.notebook.parent}, MAX_PARCEL
        for kind, _, name in (need.partition(":") for need in needs):
            path = Path(name)
            with suppress(OSError):  # what is missing here is missing there
                if kind == "folder":
                    for child in (path / each for each in listing(name)):
                        if child.is_dir():
                            folders.add(child)
                        else:  # empty until it is read
                            files.setdefault(child, b"")
                if kind != "variable" and path.is_dir():
                    folders.add(path)
                elif kind != "variable" and path.is_file():
                    if (room := room - path.stat().st_size) < 0:
                        return None
                    files[path] = path.read_bytes()
        # Python's own version may differ in its last part.
        versions = {n: v for n, v in self.store.installed.items() if n in PRINCIPAL[1:]}
        data, cache = os.environ.get("EPILAB_DATA"), cache_folder("")
        return Parcel(job, files, folders, data, cache, self.store.package, versions)

    def _send(self, parcel: Parcel) -> Outcome:
        """The scheduler itself gives a job to another worker if the first one dies."""
        try:
            # First come, first served, so that a batch's early rows are done early.
            rank = -next(self._sent)
            future = self._client.submit(run_parcel, parcel, pure=False, priority=rank)
            staffed = time.monotonic()
            while not self._closed:
                with suppress(TimeoutError):
                    return future.result(timeout=1)
                if self._client.status != "running":
                    raise ConnectionError("the scheduler is gone")
                if self._client.nthreads():
                    staffed = time.monotonic()
                elif time.monotonic() - staffed > WITHOUT_WORKERS:
                    raise EpilabError(
                        f"the scheduler has had no workers for {WITHOUT_WORKERS} s. "
                        f"Start some with: dask worker {self.address}"
                    )
        except EpilabError:
            raise
        except Exception as error:
            raise EpilabError(
                f"the cluster could not run {parcel.job.label} ({type(error).__name__}: "
                f"{str(error)[:300]}). The scheduler and each worker must be running, with "
                "epilab installed."
            ) from None
        raise EpilabError("The build has stopped.")

    def close(self) -> None:
        self._closed = True
        self._local.close()
        if self._client:
            self._client.close()
