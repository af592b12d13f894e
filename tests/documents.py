"""Small executed notebooks for the renderer's tests, made without a kernel."""

import datetime
import html
import io
import re
import shutil
import subprocess
import unicodedata
import zipfile
from contextlib import redirect_stdout
from dataclasses import replace
from unittest.mock import patch

import pytest

from epilab import language
from epilab.report.render import Report, Run, Section

SETUP = "from epilab import plots, show\nfrom epilab.show import _"

LETTERS = "ąćęłńóśźż ґєії βγμ R₀"
TYPED = "R_0 & 95% #1 @x <b> $5"
LONG_LINE = "".join(f"{k:03}x" for k in range(50))
FORMULAS = r"""# Formulas

$$\begin{aligned} a &= \dfrac{101}{102} \\[4pt] b &= \begin{cases} 103 & x > 0 \\
104 & \text{otherwise} \end{cases} \end{aligned}$$

\begin{align}
c &= \left(105,\; 106\right) \label{c} \\ d &= 107\% \nonumber % a comment
\end{align}

$$\begin{array}{c|cc} 108 & 0 & 0 \\ \hline & 109 & β \end{array}$$

$$A \cap B \otimes \begin{vmatrix} 110 \end{vmatrix} \begin{Vmatrix} 111 \end{Vmatrix} \text{a_b}$$

$$e = 112 \\ f' = 113$$

$$y = LONG$$

$$z = \frac{LONG}{2}$$
""".replace("LONG", " + ".join(f"{k} x^{{2}}" for k in range(700, 730)))


def md(text, *tags):
    return {"cell_type": "markdown", "source": text, "metadata": {"tags": list(tags)}}


def code(text, *tags, outputs=()):
    metadata = {"tags": list(tags)}
    return {"cell_type": "code", "source": text, "metadata": metadata, "outputs": list(outputs)}


def display(data):
    return {"output_type": "display_data", "data": data, "metadata": {}}


def run(cells, entry=None, **parameters):
    """Execute the cells in this process and record what they display, as a kernel would."""
    names, done = {}, []
    for cell in cells:
        if cell["cell_type"] != "code" or cell["outputs"]:
            done.append(cell)
            continue
        with (
            patch("epilab.show._output.in_notebook", return_value=True),
            patch("epilab.show._figures.in_notebook", return_value=True),
            patch("IPython.display.display") as shown,
            redirect_stdout(io.StringIO()) as printed,
        ):
            exec(cell["source"], names)
        if "parameters" in cell["metadata"]["tags"]:
            names |= parameters
        outputs = [display(call.args[0]) for call in shown.call_args_list]
        if printed.getvalue():
            outputs.append({"output_type": "stream", "name": "stdout", "text": printed.getvalue()})
        done.append({**cell, "outputs": outputs})
    language.use("en")
    return Run(entry, {"cells": done}, parameters)


def section(*cells, remarks="", **parameters):
    return Section("study/01_part", [run(cells, **parameters)], remarks)


def report(*sections, **fields):
    blank = Report("A title", ["Xx Yy"], "", datetime.date(2001, 2, 3), "en", "report", [])
    return replace(blank, sections=list(sections), **fields)


def needs(program):
    if not shutil.which(program):
        pytest.skip(f"needs {program}, which is not installed")


def flat(text):
    """On one line, with every kind of space as a plain one and ligatures spelt out."""
    for ligature in "ﬀﬁﬂﬃﬄ":
        text = text.replace(ligature, unicodedata.normalize("NFKC", ligature))
    return " ".join(text.replace("\u2060", "").split())


def pdf_text(path, *options):
    needs("pdftotext")
    command = ["pdftotext", "-enc", "UTF-8", *(options or ["-raw"]), str(path), "-"]
    return subprocess.run(command, capture_output=True, check=True).stdout.decode()


def pages(path):
    return [flat(page) for page in pdf_text(path).split("\f")[:-1]]


def text_of(path):
    """What a reader sees in a PDF, a web page or a Word file."""
    if path.suffix == ".pdf":
        return flat(pdf_text(path))
    if path.suffix == ".docx":
        with zipfile.ZipFile(path) as archive:
            markup = archive.read("word/document.xml").decode()
    else:
        markup = path.read_text("utf-8")
    markup = re.sub(r"<(script|style|annotation)\b.*?</\1>", "", markup, flags=re.S)
    markup = re.sub(r"</(w:p|p|td|th|li)>|<(w:)?br ?/>", " ", markup)
    return flat(html.unescape(re.sub(r"<[^>]*>", "", markup)))


def hostile():
    """One report with every input that is known to break such tools."""
    letters = section(
        md(f'# Letters {LETTERS}\n\nProse {LETTERS}, "quoted" and it\'s -- so.'),
        code(SETUP, "setup"),
        code(f"name = 'code {LETTERS}'"),
        code(f"line = '{LONG_LINE}'"),
        code(f"drawing, axes = plots.canvas()\naxes.set(xlabel='axis {LETTERS}')"),
        code(
            f"show.figure(drawing, 'caption {LETTERS}')\n"
            f"show.table(['head {LETTERS}'], [['cell {LETTERS}'], [{TYPED!r}]], {TYPED!r})\n"
            f"show.note('note', {TYPED!r})\n"
            "show.table(['starts'], [['- a'], ['1. b'], ['= c'], ['[d]'], ['* e'], ['/ f: g']], "
            "'Marks')",
            "narration",
        ),
        remarks=r"My *own* words: <script>alert(1)</script> \input{x} #read(x) $\input{x}$ ```",
    )
    formulas = section(
        md(FORMULAS),
        md("| plain | table |\n|---|---|\n| uncaptioned | $\\sqrt{7}$ |"),
        code(SETUP, "setup"),
        code(
            r"show.table([_('$R_0$')], [[_(r'$\dfrac{\beta}{\gamma}$')]], "
            r"_(r'For $\mu = 0{,}25$'))",
            "narration",
        ),
    )
    large = section(
        md("# Large"),
        code(SETUP, "setup"),
        code(
            "rows = [[f'r{r}c{c}' for c in range(15)] for r in range(200)]\n"
            "show.table([f'column {c}' for c in range(15)], rows, 'Large')\n"
            "wide = [[1e6 * (c + 1) + 0.125 for c in range(15)]]\n"
            "show.table([f'h{c}' for c in range(15)], wide, 'Wide', formats='.3f')\n"
            "show.table(['k', 'v'], [['w' * 150, 'many words ' * 60]], 'Wordy')",
            "narration",
        ),
    )
    cells = [
        md("# Task 2. Sets\n\nSaid once."),
        code(SETUP, "setup"),
        code("beta = 0", "parameters"),
        md("## Set {{entry}}\n\nSee [Figure](#fig:line) of set {{entry}}.", "entry"),
        code("drawing, axes = plots.canvas(height=3.5)\naxes.plot([0, beta], [0, 1])  # science"),
        code("show.figure(drawing, _('Slope {{b}}.', b=beta), label='line')", "narration"),
        md("## Together\n\nSaid last.", "closing"),
    ]
    sets = Section("study/02_sets", [run(cells, x, beta=k) for k, x in enumerate("abcd", 1)])
    return report(
        letters,
        formulas,
        large,
        sets,
        title=f"{TYPED} {LETTERS}",
        authors=[r"\input{x}", '#read("x")', "* a--b..."],
        specialisation="Applied {maths} ~ ^",
        files={"../data/cases.csv": "0123456789abcdef" * 4},
        versions={"epilab": "9.8.7"},
        command="epilab report params/x.yaml --set 'a=1'",
    )
