"""Runs one job with papermill, and turns a failure into a short message."""

import logging
import re
import threading
import time
from collections.abc import Callable, Mapping
from queue import Empty
from typing import Any

import nbformat
import papermill
from jupyter_client.asynchronous.client import AsyncKernelClient
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError
from papermill.engines import NBClientEngine, papermill_engines

from epilab.report.plan._notebooks import is_code, tags
from epilab.report.plan._plan import Job
from epilab.report.run._environment import libraries_of
from epilab.report.run._inputs import state
from epilab.report.run._kernels import Kernel, Kernels
from epilab.report.run._recorder import recorded
from epilab.report.run._store import Outcome
from epilab.report.run._widgets import flattened

logging.getLogger("papermill").setLevel(logging.CRITICAL)  # every fault is told below


class _Client(AsyncKernelClient):
    def start_channels(self, *_args: Any, **_options: Any) -> None:
        super().start_channels(stdin=False, hb=False, control=False)
        # nbclient echoes a widget's output to the kernel in mid-cell, and can then miss the reply.
        channel: Any = self.shell_channel
        send = channel.send
        channel.send = lambda message: message["msg_type"] == "comm_msg" or send(message)

    async def wait_for_ready(self, timeout: float | None = None) -> None:  # type: ignore[override]
        """Until outputs get through; the stock client always waits a further 0.2 s."""
        while await self.is_alive():
            self.kernel_info()
            try:
                await self.iopub_channel.get_msg(timeout=0.05)
            except Empty:
                continue
            return
        raise DeadKernelError


class _Manager(AsyncKernelManager):
    """Presents a kernel that is already running to papermill."""

    def __init__(self, kernel: Kernel) -> None:
        super().__init__(client_factory=_Client, cache_ports=False)
        self.kernel = kernel
        self.clients: list[AsyncKernelClient] = []
        self.cells: list[Any] = []  # papermill's working copy
        self.metadata: dict[str, Any] = {}

    @property
    def has_kernel(self) -> bool:
        return True

    async def _async_is_alive(self) -> bool:
        return self.kernel.is_alive()

    async def _async_cleanup_resources(self, restart: bool = False) -> None:
        """The kernel's owner cleans up."""

    is_alive = _async_is_alive  # type: ignore[assignment]
    cleanup_resources = _async_cleanup_resources  # type: ignore[assignment]

    def client(self, **options: Any) -> Any:
        self.clients.append(super().client(**options))
        return self.clients[-1]


class _Engine(NBClientEngine):
    """Keeps hold of the cells, which tell how far a kernel got before it died."""

    @classmethod
    def execute_managed_notebook(cls, nb_man: Any, kernel_name: str, **options: Any) -> Any:
        options["km"].cells, options["km"].metadata = nb_man.nb.cells, nb_man.nb.metadata
        return super().execute_managed_notebook(nb_man, kernel_name, **options)


papermill_engines.register("epilab", _Engine)
nbformat.v4.new_notebook()  # compiles the schema now, while the kernels' libraries load


def execute(
    job: Job,
    kernels: Kernels,
    variables: Mapping[str, str] | None = None,
    is_cancelled: Callable[[], bool] = lambda: False,
) -> Outcome:
    """The job's outputs, or its error, and the inputs that it read either way."""
    named = {f"file:{path}": state(f"file:{path}") for path in job.files}
    with kernels.kernel(job.folder, job.notebook.parent, variables or {}) as kernel:
        manager, finished = _Manager(kernel), threading.Event()
        deadline = time.monotonic() + job.time_limit

        def guard() -> None:
            while not finished.wait(0.2):
                if time.monotonic() > deadline or is_cancelled():
                    kernel.kill()  # compiled code would ignore an interrupt

        threading.Thread(target=guard, daemon=True).start()
        error = ""
        try:
            _run(job, manager)
        except papermill.PapermillExecutionError as failure:
            name = job.cells[failure.cell_index]["id"]  # papermill has put in cells of its own
            cell = next(x for x in manager.cells if x.get("id") == name)
            error = _failed_cell(job, failure, cell)
        except DeadKernelError:
            error = _dead_kernel(job, manager, time.monotonic() > deadline)
        finally:
            finished.set()
            for client in manager.clients:
                client.stop_channels()
        inputs, modules = recorded(kernel.private / "inputs")
    outputs = [] if error else [cell.outputs for cell in manager.cells if is_code(cell)]
    return Outcome(inputs | named, libraries_of(modules), outputs, error)


def _run(job: Job, manager: _Manager) -> None:
    while not (manager.kernel.private / "ready").exists():
        if not manager.kernel.is_alive():
            raise DeadKernelError
        time.sleep(0.005)
    manager.load_connection_file(str(manager.kernel.private / "connection.json"))
    source = {"cells": job.cells, "metadata": {}, "nbformat": 4, "nbformat_minor": 5}
    papermill.execute_notebook(
        nbformat.from_dict(source),
        None,
        engine_name="epilab",
        kernel_name="python3",
        progress_bar=False,
        km=manager,
        record_timing=False,
        coalesce_streams=True,
        iopub_timeout=120,  # a large figure on a busy machine
    )
    for index, cell in enumerate(manager.cells):
        if is_code(cell):
            cell.outputs = flattened(cell.outputs, manager.metadata)
            if "raises-exception" not in tags(cell) and (hidden := _hidden_error(cell.outputs)):
                raise papermill.PapermillExecutionError(index, 0, "", *hidden, [])
        if cell.metadata.papermill.get("exception"):  # papermill takes sys.exit() for success
            stopped = "the notebook stopped before its end. Remove the call of exit()."
            raise papermill.PapermillExecutionError(index, 0, "", "EpilabError", stopped, [])


def _hidden_error(outputs: list[dict[str, Any]]) -> tuple[str, str] | None:
    """An error in a widget or a thread, which does not stop its cell."""
    for output in outputs:
        if output["output_type"] == "error" and output["ename"] != "SystemExit":
            return output["ename"], output["evalue"] or "in a widget"
        text = _uncoloured(output["text"]) if output.get("name") == "stderr" else ""
        if raised := re.search(
            r"^Exception in (thread|widget).*?^(\w[\w.]*)(?::[ ]([^\n]*))?$", text, re.M | re.S
        ):
            return raised[2], f"{raised[3] or ''} (in a {raised[1]})".strip()
    return None


def _uncoloured(text: str) -> str:
    """IPython colours a cell's traceback, and Python 3.13 a thread's too."""
    return re.sub(r"\x1b\[[\d;]*m", "", text)


def _cell(job: Job, index: int) -> str:
    """A cell by its number in the notebook's file."""
    return job.cells[index]["id"].replace("-", " ")


def _failed_cell(job: Job, failure: Any, cell: Any) -> str:
    traceback = _uncoloured("\n".join(failure.traceback))
    # The last traceback of a chain is the one that ended the cell.
    rows = re.findall(rf"In\[{failure.exec_count}\](?:, line |:)(\d+)", traceback)
    lines = failure.source.splitlines()
    cause = failure.evalue if len(failure.evalue) < 1000 else failure.evalue[:1000] + "..."
    place = _cell(job, failure.cell_index)
    if failure.ename == "EpilabError":
        return f"{place}, {cause}" if re.match(r"line \d+: ", cause) else f"{place}: {cause}"
    if usage := re.search("UsageError: .*", "".join(x.get("text", "") for x in cell.outputs)):
        return f"{place}: {usage[0]} Check its name, or load the extension that has it."
    if failure.ename == "StdinNotImplementedError":
        return f"{place}: nobody answers input() in a build. Make the value a parameter."
    if not rows or int(rows[-1]) > len(lines):
        return f"{place}: {failure.ename}: {cause}"
    code = lines[int(rows[-1]) - 1].strip()[:200]
    if failure.ename == "FileNotFoundError":
        code += f"\n  In a build, paths start at the parameter file's folder, {job.folder.name}/."
    return f"{place}, line {rows[-1]}: {failure.ename}: {cause}\n    {code}"


def _dead_kernel(job: Job, manager: _Manager, timed_out: bool) -> str:
    begun = [n for n, cell in enumerate(manager.cells) if cell.metadata.papermill["start_time"]]
    place = _cell(job, begun[-1]) if begun else "before its first cell"
    if timed_out:
        return (
            f"{place}: stopped at the time limit of {job.time_limit:g} s. Ask for less work, "
            "or raise `time_limit` (seconds) in the parameter file."
        )
    log = manager.kernel.private / "log"
    last_words = log.read_text("utf-8", "replace").strip().splitlines()[-1:] if log.exists() else []
    died = (
        f"{place}: the kernel died, most often for lack of memory or disk space. "
        "Ask for fewer steps or runs, or use fewer --jobs."
    )
    return "\n    ".join([died, *(line[:200] for line in last_words)])
