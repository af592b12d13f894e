"""The code file: a function for each task, called with the parameters of the report."""

import ast
import re
import sys
import textwrap
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import PurePath

from epilab.language import plain
from epilab.report._names import in_ascii, spares
from epilab.report.render._course import Course
from epilab.report.render._data_files import DataFiles, listed
from epilab.report.render._function import Function
from epilab.report.render._plain_calls import Calls
from epilab.report.render._plain_function import PlainFunction, constant
from epilab.report.render._python import bound_by, call, docstring, indented, literal, parsed
from epilab.report.render._report import Report, Section
from epilab.report.render._tree import Nodes, find, plain_text, role, words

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
_SAVE = '''def save_figure(figure, name):
    """{about}"""
    Path("figures").mkdir(exist_ok=True)
    figure.savefig(Path("figures") / (re.sub(r"\\W", "_", name) + ".pdf"))
    plt.close(figure)


'''
_REPORT = '''def print_result(label, value):
    """{about}"""
    if hasattr(value, "to_string"):
        print(f"{{label}}:", value.to_string(float_format="{{:.9g}}".format), sep="\\n")
    else:
        print(f"{{label}}:", f"{{value:.9g}}" if isinstance(value, float) else value)


'''


@dataclass
class Task:
    """One part of the code file, and the `section` whose figures and tables it makes, if any."""

    title: Nodes
    section: int | None
    code: str
    description: str = ""
    generated: list[tuple[Nodes, str]] = field(default_factory=list)  # titles and sources


@dataclass(frozen=True)
class Program:
    """The parts of a code file, and the data that goes with it."""

    parts: list[Task]
    stands_alone: bool
    data: str  # the names of the files that it reads
    tables: dict[str, str]  # the text of those that are written beside it


def program(report: Report, titles: list[Nodes], sections: list[Nodes]) -> Program:
    """The imports, each section's code, and the calls that run them."""
    own = {n: section for n, section in enumerate(report.sections) if not section.sums_up}
    tables: dict[str, str] = {}
    shared = Calls()
    plain_ones = {n: PlainFunction(x, report.language, tables, shared) for n, x in own.items()}
    has_course = any(x.course for x in plain_ones.values())
    alone = has_course and not any(x.needs_epilab for x in plain_ones.values())
    data, course = DataFiles(report.files), Course()
    functions: Mapping[int, Function] = plain_ones
    if not alone:
        functions = {n: Function(each, report.language, data) for n, each in own.items()}
    found, calls = _tasks(own, functions, titles, sections, course)
    imports = course.imports.union(*(function.imports for function in functions.values()))
    used = course.names.union(*(function.names for function in functions.values()))
    if alone:
        main = _plain_main(calls, titles, imports, used)
    else:
        needs = [n for n in calls if own[n].reads_files or "files[" in functions[n].body + calls[n]]
        if needs and (search := list(data.search(imports))):  # tasks before it run without data
            calls[needs[0]] = "\n".join([*search, "", calls[needs[0]]])
        imports.add(("epilab", "show"))
        used |= {"show", "find_data"}
        language = f"show.language({literal(report.language)})"
        main = _MAIN + indented("\n\n".join([language, *calls.values()]))
        if any(function.uses_pyplot for function in functions.values()):
            imports |= {("", "matplotlib.pyplot as plt"), ("", "itertools")}
            main = _PYPLOT + main
    held = [constant(name, tables.pop(name)) for name in list(tables) if alone and "." not in name]
    opening = "\n\n".join([_imports(imports, used, alone), *held])
    first = Task(words(plain("Imports")), None, opening)
    last = Task(words(plain("Running the tasks")), None, main)
    read = ", ".join(tables) if alone else listed(report.files)
    return Program([first, *found, last], alone, read, tables if alone else {})


def _tasks(
    own: Mapping[int, Section],
    functions: Mapping[int, Function],
    titles: list[Nodes],
    sections: list[Nodes],
    course: Course,
) -> tuple[list[Task], dict[int, str]]:
    """Each section's part of the file, and its calls."""
    found, calls = [], {}
    names: dict[tuple[str, str, int], str] = {}  # a notebook may serve several sections
    generated: set[str] = set()
    for number, function in functions.items():
        task = Task(titles[number], number if function.is_whole else None, "", function.description)
        for block in (x for x in find(sections[number], "Div") if role(x) == "generated"):
            title, (_attributes, text) = (part["c"] for part in block["c"][1])
            if text not in generated:
                generated.add(text)
                task.generated.append((title, text))
        if function.body:
            apart = number * isinstance(function, PlainFunction)  # it names its figures itself
            key = own[number].notebook, function.definition("f"), apart
            if key not in names:
                names[key] = _name(titles[number], own[number], names.values())
                written = course.source(function.course)
                task.code = "\n\n\n".join(filter(None, [written, function.definition(names[key])]))
            calls[number] = "\n".join(function.calls(names[key]))
        if task.code or task.generated:
            found.append(task)
    return found, calls


def _plain_main(
    calls: Mapping[int, str], titles: list[Nodes], imports: set[tuple[str, str]], used: set[str]
) -> str:
    blocks = [
        call("print", [literal(f"\n===== {plain_text(titles[number])} =====")]) + "\n" + text
        for number, text in calls.items()
    ]
    main = _REPORT.format(about=plain("Print a result under its name.")) * ("print_result" in used)
    start = 'if __name__ == "__main__":\n'
    main += start + indented("\n\n".join(blocks))
    if "save_figure" not in used:
        return main
    style = '    plt.rcParams.update({"font.size": 8, "figure.constrained_layout.use": True})\n'
    main = main.replace(start, start + style, 1)
    imports |= {("", "matplotlib.pyplot as plt"), ("pathlib", "Path"), ("", "re")}
    used |= {"plt", "Path", "re"}
    return _SAVE.format(about=plain("Save a figure in the folder figures, and close it.")) + main


def code_file(program: Program, signature: Sequence[str], stem: str) -> str:
    """The text of the file, signed with the lines of the title page."""
    parts = program.parts
    if program.stands_alone:
        usage = plain(
            "The code of the report, by task. Run as below, it prints each task's results and "
            "saves its figures in the folder figures."
        )
    else:
        usage = plain(
            "The code of the report, by task. Run it as below, with epilab installed: it prints "
            "the report's numbers and saves its figures in the folder figures."
        )
    if program.data:
        usage += " " + plain("Keep these files beside it: {{names}}.", names=program.data)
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
    return next(x for x in spares(re.sub(r"[\W_]+", "_", text).lower()) if x not in taken)


def _imports(imports: set[tuple[str, str]], used: set[str], alone: bool) -> str:
    """One statement for each module, without the names that only sentences and kinds need."""
    if alone:
        imports = {(module, x) for module, x in imports if bound_by(x) in used | {"*"}}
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

    groups = groupby(sorted(lines, key=rank), lambda line: rank(line)[0])
    return "\n\n".join("\n".join(group) for _rank, group in groups)


def _comment(text: str) -> list[str]:
    return [f"# {line}" for line in textwrap.wrap(text, 98)]


def _inert(code: str) -> str:
    """Generated code is there to be read: all but definitions is kept from running."""
    allowed = (ast.FunctionDef, ast.ClassDef, ast.Import, ast.ImportFrom)
    statements = parsed(code).body
    if statements and all(isinstance(statement, allowed) for statement in statements):
        return code
    return textwrap.indent(code, "# ")
