"""The code file: a function for each task, called with the parameters of the report."""

import ast
import re
import sys
import textwrap
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from pathlib import PurePath

from epilab.language import plain
from epilab.render._data_files import DataFiles
from epilab.render._function import Function
from epilab.render._names import in_ascii
from epilab.render._python import call, docstring, indented, literal, parsed
from epilab.render._report import Report, Section
from epilab.render._tree import Nodes, find, plain_text, role, words

_MAIN = """def execute(task, entry, /, **parameters):
    name = f"{task.__name__} {entry}".strip()
    print(f"\\n[{name}]")
    show.save_figures(name, task(**parameters))


if __name__ == "__main__":
"""
# A notebook starts a new picture after each cell, and opens no window.
_PYPLOT = """figure_numbers = itertools.count(1)


def save_drawn(*args, **kwargs):
    for number in plt.get_fignums():
        show.save_figures("pyplot", {next(figure_numbers): plt.figure(number)})
    plt.close("all")


plt.switch_backend("agg")
plt.show = save_drawn


"""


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
    imports, used = {("epilab", "show")}, {"show", "find_data"}
    found: list[Task] = []
    calls: list[str] = []
    needs_data: list[int] = []  # positions in `calls`; tasks before the first run without it
    names: dict[tuple[str, str], str] = {}  # a notebook may serve several sections
    generated: set[str] = set()
    data, pyplot = DataFiles(report.files), ""
    for number, section in enumerate(report.sections):
        function = Function(section, report.language, data)
        imports |= function.imports
        used |= function.names
        if function.uses_pyplot:
            imports |= {("", "matplotlib.pyplot as plt"), ("", "itertools")}
            pyplot = _PYPLOT
        task = Task(titles[number], number, "", function.description)
        for block in (
            block for block in find(sections[number], "Div") if role(block) == "generated"
        ):
            title, (_attributes, text) = (part["c"] for part in block["c"][1])
            if text not in generated:
                generated.add(text)
                task.generated.append((title, text))
        if function.body:
            key = section.notebook, function.definition("f")
            if key not in names:
                names[key] = _name(titles[number], section, names.values())
                task.code = function.definition(names[key])
            own = list(function.calls(names[key]))
            if section.reads_files or "files[" in "".join([function.body, *own]):
                needs_data.append(len(calls))
            calls += ["", *own]
        if task.code or task.generated:
            found.append(task)
    if needs_data and (search := list(data.search(imports))):
        calls.insert(needs_data[0], "\n".join(["", *search]))
    main = [f"show.language({literal(report.language)})", *calls]
    first = Task(words(plain("Imports")), None, _imports(imports, used))
    last = Task(words(plain("Running the tasks")), None, pyplot + _MAIN + indented("\n".join(main)))
    return [first, *found, last]


def code_file(parts: list[Task], signature: Sequence[str], stem: str, data: str) -> str:
    """The text of the file, signed with the lines of the title page. `data` names its files."""
    usage = plain(
        "The code of the report, by task. Run it as below, with epilab installed: it prints the "
        "report's numbers and saves its figures in the folder figures."
    )
    if data:
        usage += " " + plain("Keep these files beside it: {{names}}.", names=data)
    name = f'"{stem}.py"' if re.search(r"[^\w.-]", stem) else f"{stem}.py"
    title, *signed = (" ".join(line.split()) for line in signature)
    lines = [title, "", *filter(None, signed), "", *textwrap.wrap(usage, 96), ""]
    text = [docstring("\n".join([*lines, f"    python {name}", ""])) + "\n\n" + parts[0].code]
    rule = "# " + "=" * 98
    for task in parts[1:]:
        heading = [*_comment(plain_text(task.title)), *_comment(task.description)]
        text.append("\n".join([rule, *heading, rule]))
        for about, code in task.generated:
            text.append("\n".join([*_comment(plain_text(about)), _inert(code)]))
        text += [task.code] if task.code else []
    return "\n\n\n".join(text) + "\n"


def _name(title: Nodes, section: Section, taken: Collection[str]) -> str:
    """`task_2` for "Task 2. Trajectories"; otherwise from the notebook's name."""
    numbered = re.match(r"([A-Za-z]+ \d+)\.", in_ascii(plain_text(title)))
    notebook = PurePath(section.notebook).stem.lstrip("0123456789")
    text = numbered[1] if numbered else f"run {in_ascii(notebook)}"
    stem = name = re.sub(r"[\W_]+", "_", text).lower()
    count = 1
    while name in taken:
        count += 1
        name = f"{stem}_{count}"
    return name


def _imports(imports: set[tuple[str, str]], used: set[str]) -> str:
    """One statement for each module, without the names that only sentences and kinds need."""
    lines = {f"import {name}": name for module, name in imports if not module}
    for module in {module for module, _name in imports if module}:
        names = sorted(name for home, name in imports if home == module)
        if "*" in names:
            lines[f"from {module} import *"] = module
        ours = module.partition(".")[0] in ("epilab", "typing")
        names = [n for n in names if n != "*" and (not ours or n.split()[-1] in used)]
        if names:
            line = f"from {module} import {', '.join(names)}"
            lines[line if len(line) <= 100 else call(f"from {module} import ", names)] = module

    def rank(line: str) -> tuple[int, bool, str]:
        package = re.split(r"[. ]", lines[line])[0]
        group = 1 if package in sys.stdlib_module_names else 3 if package == "epilab" else 2
        return 0 if package == "__future__" else group, line.startswith("from"), line

    return "\n".join(sorted(lines, key=rank))


def _comment(text: str) -> list[str]:
    return [f"# {line}" for line in textwrap.wrap(text, 98)]


def _inert(code: str) -> str:
    """Generated code is there to be read: all but definitions is kept from running."""
    allowed = (ast.FunctionDef, ast.ClassDef, ast.Import, ast.ImportFrom)
    statements = parsed(code).body
    if statements and all(isinstance(statement, allowed) for statement in statements):
        return code
    return textwrap.indent(code, "# ")
