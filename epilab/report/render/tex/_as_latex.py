"""A formula in one plain spelling of LaTeX, which `parse` reads back unchanged."""

import re
from collections.abc import Iterator

from epilab.language._sentences import TEX_WORDS, tex_text
from epilab.report.render.tex import _commands as known
from epilab.report.render.tex._parse import Atom, Row, cells_of, primes_in

_RARE_BRACKETS = {"/", r"\backslash", r"\uparrow", r"\downarrow"}
_IN_WORD = {
    *("symbol", "number", "group", "scripts", "text", "function", "space", "fenced", "middle"),
    *("big", "table", "style", "gap", r"\sqrt", r"\xrightarrow", r"\xleftarrow", *known.ARGUMENTS),
}
_IN_WORD -= {*known.OVERLAPS, r"\tbinom", r"\dbinom", r"\hphantom", r"\vphantom"}
_IN_WORD -= {r"\dddot", r"\overleftrightarrow"}


def as_latex(row: Row) -> str:
    text = ""
    for piece in map(_atom, row):
        text += " " * bool(re.search(r"\\[A-Za-z]+$", text[-40:]) and piece[:1].isalpha()) + piece
    return text


def as_word(row: Row) -> str | None:
    """The spelling that pandoc turns into Word's equations; None if they cannot show it."""
    for atom in _all(row):
        if atom.kind in ("fenced", "big", "middle") and {atom.text, atom.option} & _RARE_BRACKETS:
            return None
        is_ruled = atom.kind == "table" and "|" in atom.option
        is_spelt_out = atom.kind == "text" and set(atom.text) & TEX_WORDS.keys()
        if atom.kind not in _IN_WORD or is_ruled or is_spelt_out:
            return None

    def sign(command: re.Match[str]) -> str:  # pandoc lacks some of the names
        character, kind = known.SYMBOLS.get(command[0], ("", ""))
        is_rare = kind in ("letter", "normal", "binary", "relation") and not character.isascii()
        return f" {character}" if is_rare and command[0] not in known.DELIMITERS else command[0]

    return re.sub(r"\\\\|\\[A-Za-z]+", sign, as_latex(row))


def _all(row: Row) -> Iterator[Atom]:
    for atom in row:
        yield atom
        for part in atom.parts:
            yield from _all(part)


def _script(mark: str, row: Row) -> str:
    text = as_latex(row)
    return text and mark + (text if re.fullmatch("[A-Za-z0-9]", text) else f"{{{text}}}")


def _atom(atom: Atom) -> str:
    kind, text, parts, option = atom
    inner = as_latex(parts[0]) if parts and kind != "table" else ""
    match kind:
        case "symbol":
            return text
        case "number":
            return text.replace(",", "{,}")
        case "group":
            return f"{{{inner}}}"
        case "scripts":
            primes = primes_in(parts[2])
            base = f"{{{inner}}}" if parts[0][0].kind in ("scripts", "space") else inner
            below, above = _script("_", parts[1]), _script("^", parts[2][primes:])
            return base + text + below + "'" * primes + above
        case "text":
            return f"{option}{{{tex_text(text)}}}"
        case "function":
            is_known = text in known.FUNCTIONS and bool(option) == (text in known.WITH_LIMITS)
            return f"\\{text}" if is_known else rf"\operatorname{option}{{{text}}}"
        case "space":
            return text or rf"\hspace{{{option}em}}"
        case "fenced":
            return rf"\left{text} {inner}\right{option} "
        case "middle" | "big":
            return (option or r"\middle") + text
        case "style":
            return f"{{{text} {inner}}}"
        case "size":
            return rf"\mathsize{{{text}}}{{{inner}}}"
        case "colour":
            return rf"\textcolor[HTML]{{{text}}}{{{inner}}}"
        case "table":
            return _table(atom)
        case r"\mathbb" | r"\mathcal" | r"\mathscr" if re.fullmatch(r"\w*[a-z\d]\w*", inner):
            # TeX's own fonts of these have capitals only.
            return "{" + "".join(known.in_font(x, kind) for x in inner) + "}"
    if kind in known.ARROWS or kind == r"\sqrt":
        return kind + (f"[{{{as_latex(parts[1])}}}]" if parts[1] else "") + f"{{{inner}}}"
    return kind + "".join(f"{{{as_latex(part)}}}" for part in parts)


def _table(table: Atom) -> str:
    text = ""
    for number, row in enumerate(table.parts, 1):
        cells = " & ".join(map(as_latex, cells_of(row)))
        gap = f"[{row[-1].text}em]" if row[-1].kind == "gap" else ""
        text += r"\hline " * (row[0].kind == "rule" and table.text == "array")
        text += "{}" * cells.startswith(("[", "*")) + cells  # or LaTeX would take it for an option
        text += rf" \\{gap} " * (number < len(table.parts))
    if table.text == "substack":
        return rf"\substack{{{text}}}"
    columns = f"{{{table.option}}}" * bool(table.option)
    return rf"\begin{{{table.text}}}{columns} {text} \end{{{table.text}}}"
