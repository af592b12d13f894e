"""One pool that runs the jobs of every report, each distinct job once."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Protocol

from epilab.errors import EpilabError
from epilab.report.plan._notebooks import shown
from epilab.report.plan._plan import Job
from epilab.report.run._store import Outcome, Saved, Store


class Listener(Protocol):
    """Where a build tells how it is going. It is called from several threads."""

    def say(self, line: str) -> None: ...
    def error(self, message: str) -> None: ...
    def progress(self, done: int, total: int, running: list[str]) -> None: ...


class Machine(Protocol):
    """Where jobs run: here, or on a cluster."""

    places: int

    def prepare(self, job: Job) -> None: ...
    def execute(self, job: Job) -> Outcome: ...
    def close(self) -> None: ...


class Runner:
    def __init__(self, store: Store, machine: Machine, listener: Listener) -> None:
        self.store, self.machine, self.listener = store, machine, listener
        self.inputs: set[str] = set()  # of all runs, failed ones too
        self._pool = ThreadPoolExecutor(machine.places)
        self._futures: dict[str, Future[Saved]] = {}
        self._wanted_by: dict[str, list[threading.Event]] = {}
        self._running: list[str] = []
        self._done = self.total = 0
        self._lock = threading.Lock()
        self._go = threading.Event()
        self._closed = False

    def submit(self, job: Job, slot: str, name: str, failed: threading.Event) -> Future[Saved]:
        """The job's run, saved or to come. It is skipped if all who want it have `failed`."""
        key = self.store.key(job)
        wanted_by = self._wanted_by.setdefault(key, [])
        wanted_by.append(failed)
        if key not in self._futures:
            found = self.store.look_up(job, slot)
            if isinstance(found, Saved):
                self._futures[key] = Future()
                self._futures[key].set_result(found)
                self.inputs |= found.inputs.keys()
            else:
                self.machine.prepare(job)
                self.total += 1
                self._futures[key] = self._pool.submit(self._run, job, wanted_by, name, found)
        self.store.remember(job, slot)
        return self._futures[key]

    def submit_after(
        self,
        earlier: list[Future[Saved]],
        make: Callable[[list[Saved]], Job],
        slot: str,
        name: str,
        failed: threading.Event,
    ) -> Future[Saved]:
        """The run of a job that is made from earlier runs."""
        if all(future.done() for future in earlier):
            return self.submit(make([future.result() for future in earlier]), slot, name, failed)

        def follow() -> Saved:
            # The pool starts jobs in order, so those that it waits for are all under way.
            if any(future.exception() for future in earlier):
                self._update(done=1)
                raise Skipped
            job = make([future.result() for future in earlier])
            found = self.store.look_up(job, slot)
            self.store.remember(job, slot)
            if isinstance(found, Saved):
                self._update(lambda: self.inputs.update(found.inputs), done=1)
                return found
            return self._run(job, [failed], name, found)

        self.total += 1
        return self._pool.submit(follow)

    def run_now(self, job: Job) -> Saved:
        """The job's run, here and now, unless it and the files that it wrote are up to date."""
        if isinstance(found := self.store.look_up(job, "", strict=True), Saved):
            return found
        self.machine.prepare(job)
        self.total += 1
        return self._run(job, [threading.Event()], job.label, f"in order, since {found}")

    def go(self) -> None:
        """Begin, now that it is known who wants each job."""
        self._go.set()

    def _run(self, job: Job, wanted_by: list[threading.Event], name: str, reason: str) -> Saved:
        self._go.wait()
        if self._closed or all(failed.is_set() for failed in wanted_by):
            self._update(done=1)
            raise Skipped
        self._update(lambda: self._running.append(name))
        began = time.monotonic()
        try:
            outcome = self.machine.execute(job)
            self.inputs.update(outcome.inputs)
            if outcome.error:
                entry = "" if job.entry is None else f" for entry {job.entry}"
                message = f"{shown(job.notebook)}, {outcome.error}\n  (run{entry} from {job.where})"
                raise Failed(message, outcome.inputs)
            saved = self.store.save(job, outcome)
        except BaseException:
            for failed in wanted_by:
                failed.set()
            raise
        finally:
            self._update(lambda: self._running.remove(name), done=1)
        took = time.monotonic() - began
        self.listener.say(f"[{self._done}/{self.total}] Ran {name} in {took:.1f} s: {reason}")
        return saved

    def _update(self, change: Callable[[], None] = lambda: None, done: int = 0) -> None:
        with self._lock:
            change()
            self._done += done
            if not self._closed:
                self.listener.progress(self._done, self.total, list(self._running))

    def close(self) -> None:
        with self._lock:
            self._closed = True
            self.listener.progress(self.total, self.total, [])
        self._go.set()
        self.machine.close()
        self._pool.shutdown(cancel_futures=True)


class Failed(EpilabError):
    """A run ended in an error, having taken these inputs."""

    def __init__(self, message: str, inputs: dict[str, str]) -> None:
        super().__init__(message)
        self.inputs = inputs


class Skipped(Exception):
    """A job did not run, because another job of its report had failed."""
