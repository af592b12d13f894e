"""The build, from top to bottom: check, run, render, publish."""

import errno
import os
import shutil
import threading
import traceback
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, Future, wait
from contextlib import closing, contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from epilab.errors import EpilabError
from epilab.report import _assemble, _shared_files
from epilab.report._publish import Destination
from epilab.report.plan._overrides import Override
from epilab.report.plan._plan import Job, Plan, plan
from epilab.report.render import render
from epilab.report.render._render import warm_up
from epilab.report.run import _environment
from epilab.report.run._inputs import digest
from epilab.report.run._local import Lasting, Local
from epilab.report.run._runner import Failed, Listener, Machine, Runner, Skipped
from epilab.report.run._store import Saved, Store

PRIVATE = ".epilab"  # in the output folder: saved runs, locks and files being written


@dataclass(frozen=True)
class Options:
    """How to build; the flags of `epilab report`."""

    out: Path = Path("reports")
    engine: str = "auto"
    word: bool = False
    jobs: int | None = None
    scheduler: str | None = None
    lasting: Lasting | None = None  # under --watch


@dataclass
class Order:
    """One report to build and, once built, how that went."""

    name: str  # its folder inside the output folder
    file: Path
    overrides: Sequence[Override] = ()
    error: str = ""
    refused: bool = False  # the error came from checking the file, before any run
    title: str = ""
    authors: list[str] = field(default_factory=list)
    documents: list[str] = field(default_factory=list)
    headline: dict[str, Any] = field(default_factory=dict)
    sources: set[Path] = field(default_factory=set)  # a change in these calls for a new build


def orders_for(files: Sequence[Path], overrides: Sequence[Override] = ()) -> list[Order]:
    """An order for each parameter file, named by its stem."""
    orders: dict[str, Order] = {}
    for file in files:
        order = orders.setdefault(file.stem.casefold(), Order(file.stem, file, overrides))
        if order.file.resolve() != file.resolve():
            raise EpilabError(
                f"{order.file} and {file} would both write to the folder {file.stem}. Rename one."
            )
    return list(orders.values())


def build(orders: Sequence[Order], options: Options, listener: Listener) -> None:
    """Build each order's report. One that fails gets its `error`, and the others go on."""
    plans: list[tuple[Order, Plan]] = []
    for order in orders:
        with _blamed_on(order, listener):
            if order.error:
                raise EpilabError(order.error)
            try:
                plans.append((order, plan(order.file, order.overrides)))
            except EpilabError:
                order.refused = True
                raise
    if not plans:
        return
    for name in ("EPILAB_DATA", "EPILAB_CACHE"):  # kernels work in another folder
        if os.environ.get(name):
            os.environ[name] = os.path.abspath(os.path.expanduser(os.environ[name]))
    running_part, whole_package = _environment.package_digests()
    installed = _environment.installed()
    store = Store(options.out / PRIVATE / "runs", running_part, installed)
    with closing(Runner(store, _machine(options, store, listener), listener)) as runner:
        started = []
        for order, checked in plans:
            with _blamed_on(order, listener):
                started.append((order, checked, _submit(order, checked, runner, len(orders) > 1)))
        runner.go()
        if runner.total:  # a core is idle while the kernels' libraries load
            warm_up()
        told: set[tuple[Path, str]] = set()  # the rows of a batch would repeat each other's notes
        for order, checked, futures in started:
            with _blamed_on(order, listener):
                saved = _consistent(checked, futures, runner)
                for line in _deliver(order, checked, saved, options, installed, whole_package):
                    if (order.file, line) not in told:
                        told.add((order.file, line))
                        listener.say(line)
    store.prune()
    if options.lasting and not options.scheduler:  # so that the first edit waits for no import
        for job in (job for _order, checked in plans for job in checked.jobs):
            options.lasting.prepare(job)
    read = {
        Path(name.partition(":")[2])
        for name in runner.inputs
        if not name.startswith(("variable:", "written:"))
    }
    for order, checked in plans:
        order.sources = (
            read
            | {job.notebook for job in checked.jobs}
            | {*checked.bibliography, *checked.citation_style, *checked.beside}
        )


@contextmanager
def _blamed_on(order: Order, listener: Listener) -> Iterator[None]:
    try:
        yield
    except EpilabError as error:
        order.error = str(error)
    except OSError as error:
        order.error = disk_fault(error, order.name)
    except Exception:
        order.error = f"{order.file} met a fault in epilab itself:\n{traceback.format_exc()}"
    else:
        return
    listener.error(order.error if "/" not in order.name else f"{order.name}: {order.error}")


def disk_fault(error: OSError, name: str) -> str:
    is_full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
    advice = "Free some space" if is_full else "Close the file if it is open, or use another --out"
    path = f": {error.filename}" if error.filename else ""
    return f"cannot write {name} ({error.strerror or error}{path}). {advice}, then build again."


def _machine(options: Options, store: Store, listener: Listener) -> Machine:
    if options.scheduler is None:
        return options.lasting or Local(options.jobs)
    from epilab.report.run._cluster import Cluster

    return Cluster(options.scheduler, options.jobs, store, listener)


def _submit(order: Order, plan: Plan, runner: Runner, is_one_of_many: bool) -> list[Future[Saved]]:
    failed = threading.Event()
    futures: list[Future[Saved]] = []

    def inform(job: Job, number: int, saved: list[Saved]) -> Job:
        return _assemble.informed(job, _assemble.sections(plan, number, saved))

    for number, section in enumerate(plan.sections):
        repeat = [each.notebook for each in plan.sections[:number]].count(section.notebook)
        earlier = list(futures)
        for job in section.jobs:
            is_plain = not is_one_of_many or job.label.startswith(f"{order.name}/")
            name = job.label if is_plain else f"{job.label} for {Path(order.name).name}"
            place = f"{order.name} {job.label} {repeat}", name, failed
            if job.asks:
                futures.append(runner.submit_after(earlier, partial(inform, job, number), *place))
            else:
                futures.append(runner.submit(job, *place))
    return futures


def _consistent(plan: Plan, futures: list[Future[Saved]], runner: Runner) -> list[Saved]:
    """The runs. Where one came too early for another's file, they are gone through in order."""
    try:
        saved = _await(futures)
        if not _shared_files.stale(runs := [run.inputs for run in saved]):
            _shared_files.refuse_disorder(plan.jobs, runs)
            return saved
    except Failed as failure:
        if not _shared_files.read_by(failure.inputs):
            raise
        wait(futures)
        done = [future.result().inputs for future in futures if not future.exception()]
        if not any(k == len(done) for k, _name in _shared_files.stale([*done, failure.inputs])):
            raise
    saved = []
    for number, section in enumerate(plan.sections):
        earlier = _assemble.sections(plan, number, saved) if section.jobs[0].asks else []
        saved += [runner.run_now(_assemble.informed(job, earlier)) for job in section.jobs]
    _shared_files.refuse_disorder(plan.jobs, [run.inputs for run in saved])
    return saved


def _await(futures: list[Future[Saved]]) -> list[Saved]:
    while True:  # in short waits, since Windows delivers no Ctrl-C during one
        done, pending = wait(futures, timeout=0.5, return_when=FIRST_EXCEPTION)
        for future in futures:
            if future in done and not isinstance(future.exception(), Skipped):
                future.result()
        if not pending:
            return [future.result() for future in futures]


def _deliver(
    order: Order,
    plan: Plan,
    saved: list[Saved],
    options: Options,
    installed: dict[str, str],
    package: str,
) -> list[str]:
    """Render and publish, unless the folder holds this very report. Gives lines to print."""
    flags = [f"--engine {options.engine}"] * (options.engine != "auto") + ["--word"] * options.word
    command = " ".join([plan.command, *flags])
    latex = shutil.which("xelatex") if options.engine != "typst" else None
    content = [(s.notebook, s.remarks, [(j.entry, j.cells) for j in s.jobs]) for s in plan.sections]
    cover = replace(plan, sections=[], hints=[], beside=[])
    runs = [run.path.name for run in saved], _assemble.files_read(plan, saved)
    key = digest(repr([cover, content, runs, command, latex, package, sorted(installed.items())]))

    destination = Destination(options.out / order.name, options.out / PRIVATE / "work")
    verb, kept = "Up to date:", []
    with destination.staging() as staging:
        notes = destination.current(key)
        # After a fall-back to Typst, LaTeX gets another try: it may have been repaired.
        if notes is None or (latex and notes["engine"] != "latex"):
            report = _assemble.report(plan, saved, installed, command)
            results = _assemble.results(report)
            terminal = _assemble.terminal_notes(report)
            rendered = render(
                report,
                staging,
                engine=options.engine,
                word=options.word or plan.word,
                again=bool(options.lasting),
            )
            _assemble.write_json(staging / "results.json", results)
            _assemble.write_notebooks(report, staging / "notebooks")
            notes = {
                "engine": rendered.engine,
                "lines": terminal + rendered.messages,
                "documents": [path.name for path in rendered.files if path.parent == staging],
                "headline": results["headline"],
            }
            verb, kept = "Built", destination.publish(key, notes)
    order.title, order.authors = plan.title, plan.authors
    order.documents, order.headline = notes["documents"], notes["headline"]
    closing_line = f"{verb} {destination.folder}: {', '.join(order.documents)}"
    return [*notes["lines"], *(f"Hint: {hint}" for hint in plan.hints), *kept, closing_line]
