"""On a Dask worker: runs one job in a scratch copy of the files that it needs."""

import atexit
import json
import os
import tempfile
import threading
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from epilab._cache import cache_folder
from epilab.errors import EpilabError
from epilab.report.plan._notebooks import shareable_imports
from epilab.report.plan._plan import Job, injected
from epilab.report.run import _environment
from epilab.report.run._kernels import Kernels
from epilab.report.run._store import Outcome

_STARTING = threading.Lock()


@dataclass(frozen=True)
class Parcel:
    """A job with its files, all by their paths on the machine that builds."""

    job: Job
    files: dict[Path, bytes]
    folders: set[Path]
    data: str | None  # EPILAB_DATA
    cache: Path
    package: str
    versions: dict[str, str]


@cache
def _setup() -> tuple[Kernels, str, dict[str, str]]:
    """One nursery serves a worker for life, so the versions are those of its start."""
    kernels = Kernels()
    atexit.register(kernels.close)
    return kernels, _environment.package_digests()[0], _environment.installed()


def run_parcel(parcel: Parcel) -> Outcome:
    from distributed import get_worker

    with _STARTING:
        from epilab.report.run._execute import execute

        kernels, package, installed = _setup()
    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    unlike = [
        f"{name} {installed.get(name, 'missing')} (here {version})"
        for name, version in parcel.versions.items()
        if installed.get(name) != version
    ]
    if unlike or package != parcel.package:
        raise EpilabError(
            f"the worker {worker.address} has {', '.join(unlike) or 'another epilab'}, so its "
            "numbers could differ. Install the same versions there, and restart it."
        )
    kernels.preload(shareable_imports(parcel.job.cells))
    with tempfile.TemporaryDirectory(dir=kernels.scratch) as scratch:
        root = Path(scratch).resolve()
        job, variables = _unpack(parcel, root)
        outcome = execute(job, kernels, variables, lambda: task.state == "cancelled")
    # Paths in inputs, outputs and messages become the sender's again.
    text = json.dumps(vars(outcome)).replace(json.dumps(str(root))[1:-1], "")
    outcome = Outcome(**json.loads(text))
    inputs = {name + os.sep * name.endswith(":"): state for name, state in outcome.inputs.items()}
    return replace(outcome, inputs=inputs)


def _unpack(parcel: Parcel, root: Path) -> tuple[Job, dict[str, str]]:
    def here(path: Path | str) -> Path:
        return root.joinpath(*Path(path).parts[1:])

    for folder in (*parcel.folders, *(path.parent for path in parcel.files), parcel.cache):
        here(folder).mkdir(parents=True, exist_ok=True)
    for path, content in parcel.files.items():
        here(path).write_bytes(content)
    with suppress(OSError):  # downloads are the sender's, but compiled models are this machine's
        cache_folder("models").mkdir(parents=True, exist_ok=True)
        here(parcel.cache / "models").symlink_to(cache_folder("models"))

    def moved(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: moved(each) for key, each in value.items()}
        if isinstance(value, list):
            return [moved(each) for each in value]
        is_sent = isinstance(value, str) and Path(os.path.normpath(value)) in parcel.files
        return f"{root}{value}" if is_sent else value

    job = parcel.job
    job = replace(
        job,
        notebook=here(job.notebook),
        folder=here(job.folder),
        cells=injected(job.cells, moved(job.parameters)),
        files=list(map(here, job.files)),
    )
    data = str(here(parcel.data)) if parcel.data else ""
    return job, {"EPILAB_DATA": data, "EPILAB_CACHE": str(here(parcel.cache))}
