"""The code file: a function for each task, called with the parameters of the report."""

import ast
import keyword
import re
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Any

from epilab.language import plain, translate_comments, translate_markdown
from epilab.render._cells import source, tags
from epilab.render._data_files import base_name
from epilab.render._names import in_ascii
from epilab.render._python import call, docstring, indented, literal, parsed, runnable
from epilab.render._report import Report, Run, Section
from epilab.render._tree import Nodes, find, plain_text, printable, role, words

_LEFT_OUT = {"narration", "injected-parameters"}


@dataclass
class Task:
    """One part of the code file. `section` is None for the parts that open and close it."""

    title: Nodes
    section: int | None
    code: str
    description: str = ""
    generated: list[tuple[Nodes, str]] = field(default_factory=list)  # titles and sources


def tasks(report: Report, titles: list[Nodes], sections: list[Nodes]) -> list[Task]:
    """The imports, each section's code, and the calls that run them."""
    imports = {"from epilab import show"}
    found: list[Task] = []
    calls: list[str] = []
    functions: dict[str, str] = {}  # names by body, since a notebook may serve several sections
    generated: set[str] = set()
    data = _Data(report.files)
    for number, section in enumerate(report.sections):
        function = _Function(section, report.language, imports, data)
        task = Task(titles[number], number, "", function.description)
        for block in find(sections[number], "Div"):
            if role(block) == "generated" and (text := block["c"][1][1]["c"][1]) not in generated:
                generated.add(text)
                task.generated.append((block["c"][1][0]["c"], text))
        if function.body:
            key = f"{section.notebook}\n{function.definition('')}"
            if key not in functions:
                functions[key] = _name(titles[number], section, [*functions.values(), *imports])
                task.code = function.definition(functions[key])
            calls += function.calls(functions[key])
        if task.code or task.generated:
            found.append(task)
    main = [f"show.language({literal(report.language)})", *data.search(imports), *calls]
    last = 'if __name__ == "__main__":\n' + indented("\n".join(main))
    first = Task(words(plain("Imports")), None, _sorted(imports))
    return [first, *found, Task(words(plain("Running the tasks")), None, last)]


def code_file(parts: list[Task], signature: Sequence[str], stem: str) -> str:
    """The text of the file, signed with the lines of the title page."""
    usage = plain(
        "The code of the report, by task. Run it as below, with epilab installed: it prints the "
        "report's numbers and saves its figures in the folder figures."
    )
    name = f'"{stem}.py"' if re.search(r"[^\w.-]", stem) else f"{stem}.py"
    title, *signed = (" ".join(line.split()) for line in signature)
    lines = [
        title,
        "",
        *filter(None, signed),
        "",
        *textwrap.wrap(usage, 96),
        "",
        f"    python {name}",
    ]
    text = [docstring("\n".join(lines) + "\n") + "\n\n" + parts[0].code]
    for task in parts[1:]:
        rule = "# " + "=" * 98
        heading = "\n".join([rule, _comment(plain_text(task.title)), rule])
        pieces = [
            f"{_comment(plain_text(title))}\n{_inert(code)}" for title, code in task.generated
        ]
        text.append(heading + "\n\n\n" + "\n\n\n".join(filter(None, [*pieces, task.code])))
    return "\n\n\n".join(text) + "\n"


class _Data:
    """The report's data files, which the code file looks for before it starts."""

    def __init__(self, files: dict[str, str]) -> None:
        self.checksums = {portable(name): checksum[:16] for name, checksum in files.items()}
        self.passed: set[str] = set()

    def name(self, text: object) -> str | None:
        """The file that a string names, if it names one."""
        if not isinstance(text, str) or not text:
            return None
        if text in self.checksums:
            return text
        return next((n for n in self.checksums if base_name(n) == base_name(text)), None)

    def spelt(self, text: str) -> str:
        """A string as Python, with a data file's name replaced by where it was found."""
        if name := self.name(text):
            self.passed.add(name)
            return f"files[{literal(name)}]"
        return literal(portable(text))

    def search(self, imports: set[str]) -> Iterator[str]:
        if not self.checksums:
            return
        imports.add("from epilab.render import find_data")
        yield call("files = find_data", ["__file__", literal(self.checksums)])
        unnamed = [n for n in self.checksums if n not in self.passed and not n.endswith(".py")]
        if unnamed:  # the package found it by itself, and must do so again
            imports.add("import os")
            yield f'os.environ["EPILAB_DATA"] = os.path.dirname(files[{literal(unnamed[0])}])'


def portable(text: str) -> str:
    """A path without the folders of this machine; any other text as it is."""
    return base_name(text) or text if re.match(r"(/|~/|[A-Za-z]:[\\/]|\\\\)\S", text) else text


class _Function:
    """A notebook as a function of its parameters."""

    def __init__(self, section: Section, language: str, imports: set[str], data: _Data) -> None:
        self.runs, self.imports, self.data = section.runs, imports, data
        self.description = ""
        self.notes: dict[str, str] = {}  # the comment beside each parameter
        self.given = list(dict.fromkeys(name for run in self.runs for name in run.parameters))
        self.closes = False
        parts, heading = [], ""
        for cell in self.runs[-1].notebook["cells"]:
            if cell["cell_type"] == "markdown" and "entry" not in tags(cell):
                titles = re.findall(r"^##+ +(.*)", translate_markdown(source(cell), language), re.M)
                heading = re.sub(r"[$\\`*]", "", titles[-1]) if titles else heading
            if cell["cell_type"] != "code" or tags(cell) & _LEFT_OUT:
                continue
            text = runnable(translate_comments(printable(source(cell)), language))
            if text := self._without_preamble(text, tags(cell)).strip("\n"):
                if heading and "results" not in tags(cell):
                    text, heading = f"# --- {heading} ---\n{text}", ""
                if "closing" in tags(cell) and len(self.runs) > 1:
                    text, self.closes = f"if closing:\n{indented(text)}", True
                parts.append(text)
        body = "\n\n".join(parts)
        self.body = re.sub(r"(if closing:\n(?:(?:    .*)?\n)+)if closing:\n", r"\1", body)
        while self.body != body:
            body = self.body
            self.body = re.sub(r"(if closing:\n(?:(?:    .*)?\n)+)if closing:\n", r"\1", body)
        nodes = list(ast.walk(parsed(self.body)))
        used = {node.id for node in nodes if isinstance(node, ast.Name)}
        self.arguments = [name for name in self.given if name in used]
        self.shared = sorted({n for x in nodes if isinstance(x, ast.Global) for n in x.names})

    def _without_preamble(self, text: str, labels: set[str]) -> str:
        """The cell without the imports that go to the top, and the parameters that are passed."""
        lines: list[str | None] = [*text.split("\n")]
        if "setup" in labels and (comment := re.match(r"(# .*\n)+", text)):
            self.description = " ".join(line[2:] for line in comment[0].splitlines())
            lines[: comment[0].count("\n")] = [None] * comment[0].count("\n")
        statements = parsed(text).body
        for statement in statements:
            first, last = statement.lineno - 1, statement.end_lineno or 0
            if sum(s.lineno <= last and first < (s.end_lineno or 0) for s in statements) > 1:
                continue  # it shares its line
            if isinstance(statement, ast.Import | ast.ImportFrom):
                if not self._hoisted(statement):
                    continue
            elif "parameters" in labels and (name := _assigned(statement)) in self.given:
                note = re.search(r"  # .*", text.split("\n")[last - 1])
                self.notes[name] = note[0] if note else ""
            else:
                continue
            lines[first:last] = [None] * (last - first)
        rest = "\n".join(line for line in lines if line is not None)
        rest = self._with_found_files(rest)
        return rest if parsed(rest).body else ""

    def _hoisted(self, statement: ast.Import | ast.ImportFrom) -> bool:
        module = statement.module or "" if isinstance(statement, ast.ImportFrom) else ""
        if self.data.name(f"{module or statement.names[0].name}.py"):
            return False  # the user's own module, which has to be found first
        for alias in statement.names:
            if module != "epilab.kinds" or alias.name == "*":
                self.imports.add(f"from {module} " * bool(module) + f"import {ast.unparse(alias)}")
        return True

    def _with_found_files(self, text: str) -> str:
        def found(match: re.Match[str]) -> str:
            return self.data.spelt(match[2]) if self.data.name(match[2]) else match[0]

        return re.sub(r"""(?<=[(=,] |.[(=])(["'])([^"'\n{}]+)\1(?=[,)\n]|$)""", found, text)

    def definition(self, name: str) -> str:
        arguments = [(argument, self.notes.get(argument, "")) for argument in self.arguments]
        arguments += [("closing=False", "")] * self.closes
        if any(note for _argument, note in arguments):
            head = "\n".join([f"def {name}(", *(f"    {a},{note}" for a, note in arguments), ")"])
        else:
            head = call(f"def {name}", [argument for argument, _note in arguments], 99)
        lines = [docstring("\n    ".join(textwrap.wrap(self.description, 90)))] * bool(
            self.description
        )
        # A function of the notebook that says "global" means the notebook's own variables.
        shared = [variable for variable in self.shared if variable not in self.arguments]
        lines += [f"global {', '.join(shared)}"] * bool(shared)
        return f"{head}:\n" + indented("\n".join([*lines, self.body, "return locals()"]))

    def calls(self, name: str) -> Iterator[str]:
        for run in self.runs:
            label = name + (
                f"-{in_ascii(run.entry) or self.runs.index(run) + 1}" if run.entry else ""
            )
            values = [f"{key}={self._value(run, key)}" for key in self.arguments]
            values += ["closing=True"] * (self.closes and run is self.runs[-1])
            yield f"\nprint({literal(chr(10) + f'[{label}]')})"
            yield call(f"variables = {name}", values)
            yield f"show.save_figures({literal(label)}, variables)"

    def _value(self, run: Run, key: str) -> str:
        return literal(run.parameters.get(key), self.data.spelt)


def _assigned(statement: ast.stmt) -> Any:
    if isinstance(statement, ast.Assign) and len(statement.targets) == 1:
        return getattr(statement.targets[0], "id", None)
    return getattr(statement.target, "id", None) if isinstance(statement, ast.AnnAssign) else None


def _name(title: Nodes, section: Section, taken: Sequence[str]) -> str:
    """`task_2` for "Task 2. Trajectories"; otherwise from the notebook's name."""
    numbered = re.match(r"(\w+ \d+)\.", in_ascii(plain_text(title)))
    text = (
        numbered[1] if numbered else "run " + PurePath(section.notebook).stem.lstrip("0123456789")
    )
    stem = name = re.sub(r"[\W_]+", "_", in_ascii(text)).strip("_").lower()
    count = 1
    while not name.isidentifier() or keyword.iskeyword(name) or name in taken:
        count += 1
        name = f"{stem}_{count}" if stem.isidentifier() else f"task_{count}"
    return name


def _sorted(imports: set[str]) -> str:
    """One statement for each module."""
    names: dict[str, list[str]] = {}
    for statement in sorted(imports):
        head, _import, name = statement.rpartition("import ")
        names.setdefault(head if head and name != "*" else statement, []).append(name)
    lines = []
    for head, found in names.items():
        line = f"{head}import {', '.join(found)}" if head.endswith(" ") else head
        lines.append(line if len(line) <= 100 else call(f"{head}import ", found, 100))
    return "\n".join(sorted(lines, key=lambda x: ("__future__" not in x, x[0] == "f", x)))


def _comment(text: str) -> str:
    return "\n".join(f"# {line}" for line in textwrap.wrap(text, 98))


def _inert(code: str) -> str:
    """Generated code is there to be read: all but definitions is kept from running."""
    allowed = (ast.FunctionDef, ast.ClassDef, ast.Import, ast.ImportFrom)
    statements = parsed(code).body
    if statements and all(isinstance(statement, allowed) for statement in statements):
        return code
    return textwrap.indent(code, "# ")
