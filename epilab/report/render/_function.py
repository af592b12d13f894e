"""A section's notebook as one Python function of its parameters."""

import ast
import re
from collections.abc import Iterator
from itertools import groupby
from typing import Any

from epilab.language import translate_markdown
from epilab.report._names import in_ascii
from epilab.report.render._cells import Cell, in_language, is_begun, is_prose, source, tags
from epilab.report.render._course import Name, imported, used
from epilab.report.render._data_files import DataFiles
from epilab.report.render._outputs import LEFTOVER
from epilab.report.render._python import (
    call,
    indented,
    is_call_of,
    literal,
    names_in,
    parsed,
    runnable,
    shown_by,
    tidy,
    variable_of,
    without_last_name,
)
from epilab.report.render._report import MIME, Section
from epilab.report.render._tree import printable


class Function:
    """The body, its arguments, and what it imports: pairs of a module, or "", and a name."""

    left_out = frozenset({"narration", "injected-parameters"})

    @property
    def is_whole(self) -> bool:
        """Whether it makes every figure and table of its section."""
        return True

    def __init__(self, section: Section, language: str, data: DataFiles) -> None:
        self._runs, self._data, self._begun = section.runs, data, is_begun(section)
        self._given = list(dict.fromkeys(name for run in self._runs for name in run.parameters))
        self._notes: dict[str, str] = {}  # the comment beside each parameter
        self._course: dict[str, Name] = {}
        self.imports: set[tuple[str, str]] = set()
        self.description = ""
        self.uses_pyplot = False
        self.parts = [
            (closing, re.sub(r"\n\n(?=save_figure)", "\n", "\n\n".join(x for _, x in cells)))
            for closing, cells in groupby(self._cells(language), key=lambda cell: cell[0])
        ]
        self._closes = any(closing for closing, _text in self.parts)
        self.body = "\n\n".join(
            f"if closing:\n{indented(text)}" if closing else text for closing, text in self.parts
        )
        self.names = names_in(self.body)
        self.course = used(self.body, self._course)
        self._arguments = [name for name in self._given if name in self.names]

    def head(self, name: str, arguments: list[str]) -> str:
        if not any(self._notes.get(argument) for argument in arguments):
            return call(f"def {name}", arguments, 99)
        rows = [f"    {argument},{self._notes.get(argument, '')}" for argument in arguments]
        return "\n".join([f"def {name}(", *rows, ")"])

    def definition(self, name: str) -> str:
        head = self.head(name, self._arguments + ["closing=False"] * self._closes)
        # A function in the notebook that says "global" means the notebook's own variables.
        nodes = ast.walk(parsed(self.body))
        names = {name for node in nodes if isinstance(node, ast.Global) for name in node.names}
        shared = sorted(names - set(self._arguments))
        lines = [f"global {', '.join(shared)}"] if shared else []
        return f"{head}:\n" + indented("\n".join([*lines, self.body, "return locals()"]))

    def calls(self, name: str) -> Iterator[str]:
        for number, run in enumerate(self._runs, 1):
            entry = in_ascii(run.entry or "")
            if run.entry is not None and entry != run.entry:
                entry = f"{number}-{entry}"  # two names may be the same in ASCII
            given = {key: run.parameters.get(key) for key in self._arguments}
            values = [f"{key}={literal(x, self._data.spelt)}" for key, x in given.items()]
            if self._closes and number == len(self._runs):
                values.append("closing=True")
            yield call("execute", [name, literal(entry), *values])

    def _cells(self, language: str) -> Iterator[tuple[bool, str]]:
        """Each cell's code, under the heading before it, and whether only the last run has it."""
        heading = ""
        for cell in self._runs[-1].notebook["cells"]:
            if cell["cell_type"] == "markdown" and "entry" not in tags(cell):
                titles = re.findall(r"^##+ +(.*)", translate_markdown(source(cell), language), re.M)
                heading = re.sub(r"[$\\`*]", "", printable(titles[-1])) if titles else heading
            if cell["cell_type"] != "code" or tags(cell) & self.left_out:
                continue
            if parsed(text := self.code(cell)).body:
                if heading and "results" not in tags(cell):
                    text, heading = f"# --- {heading} ---\n{text}", ""
                yield "closing" in tags(cell) and len(self._runs) > 1, text

    def code(self, cell: Cell) -> str:
        if is_prose(cell):
            return ""
        text = runnable(tidy(in_language(printable(source(cell)), self._begun)))
        if "setup" in tags(cell) and not self.description and (x := re.match(r"(# .*\n)+", text)):
            self.description = " ".join(line[2:] for line in x[0].splitlines())
            text = text[x.end() :]
        self._course |= imported(text)
        text = self._data.located(self._without_preamble(text, "parameters" in tags(cell)))
        if self._begun and shown_by(text):
            text = self._printing(cell, text)
        if parsed(text).body and draws_with_pyplot(cell):
            self.uses_pyplot = True
            text += "" if text.endswith("plt.show()") else "\nplt.show()"
        return text

    def copies(self, cell: Cell) -> list[Cell]:
        """The cell in each run that has it."""
        cells = (each for run in self._runs for each in run.notebook["cells"])
        return [each for each in cells if each is cell or each.get("id", 0) == cell.get("id")]

    def _printing(self, cell: Cell, text: str) -> str:
        """The cell, printing its last line. A comment there names the values, parted by `;`."""
        outputs = (output for each in self.copies(cell) for output in each.get("outputs", []))
        results = [x["data"] for x in outputs if x["output_type"] == "execute_result"]
        shown, last = shown_by(text), parsed(text).body[-1]
        words = "".join(results[0].get("text/plain", "")) if results else ""
        if last.col_offset or LEFTOVER.match(words):
            return text
        if not results:  # a figure, or a call that gives nothing
            return without_last_name(text)
        lines = text.split("\n")[: last.lineno - 1]
        labels = text.rstrip().split("\n")[-1].partition("  # ")[2].split("; ")
        for number, each in enumerate(shown):
            code = ast.get_source_segment(text, each) or ""
            label = labels[number] if len(labels) == len(shown) and labels[0] else ""
            is_named = isinstance(each, ast.Name | ast.Attribute | ast.Subscript)
            label = label or (not is_named and variable_of(each)) or ast.unparse(each)
            lines.append(self.print_of(label, code, len(shown) == 1 and _is_pandas(results[0])))
        return "\n".join(lines)

    def print_of(self, label: str, code: str, is_table: bool) -> str:
        if not is_table:
            return call("print", [literal(f"{label} ="), code])
        code = code if re.fullmatch(r"[\w.]+", code) else f"({code})"
        return call("print", [literal(f"{label}:"), f"{code}.to_string()", 'sep="\\n"'])

    def _without_preamble(self, text: str, has_parameters: bool) -> str:
        """The cell without the imports that go to the top, and the parameters that are passed."""
        lines, dropped = text.split("\n"), set()
        spans = {s: range(s.lineno - 1, s.end_lineno or 0) for s in parsed(text).body}
        for statement, rows in spans.items():
            if sum(not set(rows).isdisjoint(other) for other in spans.values()) > 1:
                continue  # it shares a line
            if isinstance(statement, ast.Import | ast.ImportFrom):
                module = getattr(statement, "module", "")
                # The user's own module can be imported only once it has been found.
                if not self._data.name(f"{module or statement.names[0].name}.py"):
                    names = [ast.unparse(alias) for alias in statement.names]
                    self.imports |= {(module, x) for x in names} - set(self._course.values())
                    dropped |= set(rows)
            elif is_call_of(statement, "show.begin", "show.source"):
                dropped |= set(rows)
            elif has_parameters and (name := _assigned(statement)) in self._given:
                note = re.search(r"  # .*", lines[rows[-1]])
                self._notes[name] = note[0] if note else ""
                dropped |= set(rows)
        return "\n".join(line for row, line in enumerate(lines) if row not in dropped).strip("\n")


def _is_pandas(result: dict[str, Any]) -> bool:
    is_series = re.search(r"dtype: \w+$", "".join(result.get("text/plain", "")))
    return bool(is_series) or 'class="dataframe"' in "".join(result.get("text/html", ""))


def draws_with_pyplot(cell: Cell) -> bool:
    shown = (output.get("data", {}) for output in cell.get("outputs", []))
    return any(MIME not in x and "<Figure size" in "".join(x.get("text/plain", "")) for x in shown)


def _assigned(statement: ast.stmt) -> str:
    if isinstance(statement, ast.Assign) and len(statement.targets) == 1:
        return getattr(statement.targets[0], "id", "")
    return getattr(statement.target, "id", "") if isinstance(statement, ast.AnnAssign) else ""
