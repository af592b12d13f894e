"""Runs jobs on this machine."""

import importlib
from typing import TYPE_CHECKING

from epilab._parallel import threads
from epilab.report.plan._notebooks import shareable_imports
from epilab.report.plan._plan import Job
from epilab.report.run._store import Outcome

if TYPE_CHECKING:
    from epilab.report.run._kernels import Kernels

MOST_BY_DEFAULT = 8  # a report has about as many long runs, and each kernel takes memory


class Local:
    """Imports and starts nothing until there is a job to run."""

    def __init__(self, jobs: int | None) -> None:
        self.places = jobs or min(threads(), MOST_BY_DEFAULT)
        self._kernels: Kernels | None = None

    def prepare(self, job: Job) -> None:
        from epilab.report.run._kernels import Kernels

        self._kernels = self._kernels or Kernels()
        self._kernels.preload(shareable_imports(job.cells))
        # While the nursery loads, and in one thread: imports in several can see half a module.
        importlib.import_module("epilab.report.run._execute")

    def execute(self, job: Job) -> Outcome:
        from epilab.report.run._execute import execute

        assert self._kernels
        return execute(job, self._kernels)

    def close(self) -> None:
        if self._kernels:
            self._kernels.close()


class Lasting(Local):
    """Keeps its imported libraries from one build to the next, until `end`."""

    def close(self) -> None:
        if self._kernels:
            self._kernels.interrupt()

    def end(self) -> None:
        super().close()
