"""A section's notebook as one Python function of its parameters."""

import ast
import re
from collections.abc import Iterator
from itertools import groupby

from epilab.language import translate_comments, translate_markdown
from epilab.render._cells import Cell, source, tags
from epilab.render._data_files import DataFiles
from epilab.render._names import in_ascii
from epilab.render._outputs import MIME
from epilab.render._python import call, indented, literal, parsed, runnable, tidy
from epilab.render._report import Section
from epilab.render._tree import printable

_LEFT_OUT = {"narration", "injected-parameters"}


class Function:
    """The body, its arguments, and what it imports: pairs of a module, or "", and a name."""

    def __init__(self, section: Section, language: str, data: DataFiles) -> None:
        self._runs, self._data = section.runs, data
        self._given = list(dict.fromkeys(name for run in self._runs for name in run.parameters))
        self._notes: dict[str, str] = {}  # the comment beside each parameter
        self.imports: set[tuple[str, str]] = set()
        self.description = ""
        self.uses_pyplot = False
        parts = []
        self._closes = False
        for closing, cells in groupby(self._cells(language), key=lambda cell: cell[0]):
            text = "\n\n".join(code for _closing, code in cells)
            parts.append(f"if closing:\n{indented(text)}" if closing else text)
            self._closes |= closing
        self.body = "\n\n".join(parts)
        nodes = list(ast.walk(parsed(self.body)))
        self.names = {node.id for node in nodes if isinstance(node, ast.Name)}
        self._arguments = [name for name in self._given if name in self.names]
        self._globals = {name for x in nodes if isinstance(x, ast.Global) for name in x.names}

    def definition(self, name: str) -> str:
        arguments = {argument: self._notes.get(argument, "") for argument in self._arguments}
        if self._closes:
            arguments["closing=False"] = ""
        if any(arguments.values()):
            rows = [f"    {argument},{note}" for argument, note in arguments.items()]
            head = "\n".join([f"def {name}(", *rows, ")"])
        else:
            head = call(f"def {name}", list(arguments), 99)
        # A function in the notebook that says "global" means the notebook's own variables.
        shared = sorted(self._globals - set(arguments))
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
            if cell["cell_type"] != "code" or tags(cell) & _LEFT_OUT:
                continue
            text = runnable(tidy(translate_comments(printable(source(cell)), language)))
            if "setup" in tags(cell) and (comment := re.match(r"(# .*\n)+", text)):
                self.description = " ".join(line[2:] for line in comment[0].splitlines())
                text = text[comment.end() :]
            text = self._data.located(self._without_preamble(text, "parameters" in tags(cell)))
            if parsed(text).body:
                if _draws_with_pyplot(cell):
                    self.uses_pyplot = True
                    text += "" if text.endswith("plt.show()") else "\nplt.show()"
                if heading and "results" not in tags(cell):
                    text, heading = f"# --- {heading} ---\n{text}", ""
                yield "closing" in tags(cell) and len(self._runs) > 1, text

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
                    self.imports |= {(module, ast.unparse(alias)) for alias in statement.names}
                    dropped |= set(rows)
            elif has_parameters and (name := _assigned(statement)) in self._given:
                note = re.search(r"  # .*", lines[rows[-1]])
                self._notes[name] = note[0] if note else ""
                dropped |= set(rows)
        return "\n".join(line for row, line in enumerate(lines) if row not in dropped).strip("\n")


def _draws_with_pyplot(cell: Cell) -> bool:
    shown = (output.get("data", {}) for output in cell.get("outputs", []))
    return any(MIME not in x and "<Figure size" in "".join(x.get("text/plain", "")) for x in shown)


def _assigned(statement: ast.stmt) -> str:
    if isinstance(statement, ast.Assign) and len(statement.targets) == 1:
        return getattr(statement.targets[0], "id", "")
    return getattr(statement.target, "id", "") if isinstance(statement, ast.AnnAssign) else ""
