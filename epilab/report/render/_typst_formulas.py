"""What pandoc loses, or spells as older versions did, on a formula's way to Typst."""

import re
from itertools import accumulate

from epilab.report.render._formulas import is_short, whole_numbers
from epilab.report.render._tree import Node, Nodes, node, raw

_ARRAY = re.compile(r"\\begin\{(?:array\}\{([^{}]*)|matrix)\}((?:(?!\\begin).)*?)\\end\{\w+\}")
_CASES = re.compile(r"\\begin\{cases\}.*?\\end\{cases\}")
_RESPELT = {
    r' upright\(","\) ': "#comma;",
    r'delim: "\|\|"': 'delim: "‖"',
    r"\bsect\b": "inter",
    r"\b(dot|times|minus|dash)\.circle\b": r"\1.o",
}


def before_pandoc(formula: Node) -> Nodes:
    """The formula inside the template's functions that it needs, and between control characters."""
    kind, tex = whole_numbers(formula)["c"]
    tex = re.sub(r"(\\\\)|\\[;:]", lambda match: match[1] or "\\ ", tex)
    tex = re.sub(r"\\quad \{\}([-+])", r"\\quad \1\\ ", tex)  # a broken row's first sign
    tex = _CASES.sub(lambda cases: cases[0].replace("&", r"& \quad "), tex)
    tex = tex.replace(r"\begin{vmatrix}", r"\left|\begin{matrix}")
    tex = tex.replace(r"\end{vmatrix}", r"\end{matrix}\right|")
    wrappers = ["box"] if is_short(formula) else []
    if r"\dfrac" in tex:
        wrappers.append("large-fractions")
    elif r"\tfrac" in tex and r"\frac" not in tex:
        wrappers.append("small-fractions")
    if (array := _ARRAY.search(tex)) and not re.search(r"\\left\\?. ?$", tex[: array.start()]):
        rows = array[2].split(r"\hline")
        columns = re.sub("[^lcr|]", "", array[1] or "").split("|")
        across = _between([len(part) for part in columns])
        down = _between([len(re.findall(r"\\\\|[^\\ ] *$", part)) for part in rows])
        wrappers.append(f"ruled({across}, {down})")
        # Only a matrix in brackets survives; `after_pandoc` takes these ones off again.
        tex = tex.replace(array[0], r"\begin{Bmatrix}" + "".join(rows) + r"\end{Bmatrix}")
    opening, closing = "".join(f"#{name}[" for name in wrappers), "];" * len(wrappers)
    return [raw("typst", f"\x02{opening}"), node("Math", kind, tex), raw("typst", f"{closing}\x03")]


def after_pandoc(source: str) -> str:
    """The Typst text with its formulas put right. No user's text holds a control character."""

    def respelt(match: re.Match[str]) -> str:
        formula = match[1]
        for old, new in _RESPELT.items():
            formula = re.sub(old, new, formula)
        return formula.replace('delim: "{"', "delim: #none") if "#ruled(" in formula else formula

    return re.sub("\x02([^\x03]*)\x03", respelt, source)


def _between(counts: list[int]) -> str:
    """A Typst array of the places where runs of these lengths meet."""
    return "(" + "".join(f"{k}," for k in accumulate(counts) if 0 < k < sum(counts)) + ")"
