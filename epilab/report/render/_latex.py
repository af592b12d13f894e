"""The LaTeX source, complete with fonts and figures, and its zip."""

import io
import re
import zipfile

from epilab.language import LANGUAGES
from epilab.report.render._document import Document
from epilab.report.render._formulas import is_displayed, is_short
from epilab.report.render._highlight import UNBROKEN_LINES, wrapped
from epilab.report.render._pandoc import FONTS
from epilab.report.render._print import prepared, title_page
from epilab.report.render._sections import write_sections
from epilab.report.render._tables import Part, fitted
from epilab.report.render._tree import (
    Grid,
    Node,
    Nodes,
    described,
    div,
    joined,
    node,
    one_line,
    plain_text,
    raw,
    raw_block,
    role,
    value,
    walk,
    words,
)

_FONTS = (
    *(f"STIXGeneral{style}.ttf" for style in ("", "Bol", "Italic", "BolIta")),
    *(f"DejaVu{face}.ttf" for face in ("Serif", "Sans", "SansMono")),
    "LICENSE_STIX",
    "LICENSE_DEJAVU",
)
# latexmk, and so Overleaf, then runs XeLaTeX whichever compiler was asked for.
_LATEXMKRC = b"$pdflatex = 'xelatex %O %S';\n$pdf_mode = 1;\n"
_IN_CODE = {"\\": r"\textbackslash{}", "{": r"\{", "}": r"\}"}
_GREEK = (
    "αalpha βbeta γgamma δdelta εvarepsilon ζzeta ηeta θtheta κkappa λlambda μmu νnu ξxi πpi ρrho "
    "σsigma τtau φvarphi χchi ψpsi ωomega ΓGamma ΔDelta ΘTheta ΛLambda ΠPi ΣSigma ΦPhi ΩOmega"
)
_IN_FORMULAS = {pair[0]: "\\" + pair[1:] for pair in _GREEK.split()} | {"−": "-", "′": "'"}


def project(document: Document) -> dict[str, bytes]:
    """Every file that XeLaTeX needs, by its path."""
    files = {"main.tex": _source(document).encode(), "latexmkrc": _LATEXMKRC}
    files |= document.printed_pictures()
    return files | {f"fonts/{name}": (FONTS / name).read_bytes() for name in _FONTS}


def zipped(files: dict[str, bytes]) -> bytes:
    """An archive whose bytes depend on the files alone."""
    with zipfile.ZipFile(archive := io.BytesIO(), "w") as opened:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o100644 << 16
            opened.writestr(entry, content, zipfile.ZIP_DEFLATED, compresslevel=1)
    return archive.getvalue()


def _source(document: Document) -> str:
    def image(element: Node) -> Node:
        path, alt = element["c"][2][0], plain_text(element["c"][1]).encode("utf-16-be").hex()
        drawn = rf"\protect\includegraphics[width={document.pictures[path].width}bp]{{{path}}}"
        return _raw(rf"\described{{{alt}}}{{{drawn}}}" if element["c"][1] else drawn)

    def table(element: Node) -> Nodes:
        return [_table(part) for part in fitted(Grid.of(element), document.meta["continued"])]

    rules = {
        "Image": image,
        "CodeBlock": _listing,
        "Div": _div,
        "Span": _span,
        "LineBreak": lambda _break: _raw(r"\nextline{}"),
        "Math": _formula,
        "Strikeout": lambda text: walk(text["c"], {"Str": _struck}),
        "Underline": lambda text: walk(text["c"], {"Str": lambda x: _within(r"\underline", [x])}),
        "Note": lambda note: _within(r"\protect\footnote", one_line(note["c"])),
        "Code": lambda code: _within(r"\texttt", [node("Str", code["c"][1])]),
    }
    patterns = LANGUAGES[document.language].hyphenation
    options = ["--template=report.tex", f"--variable=patterns:{patterns}"]
    options += ["--variable=cyrillic"] * ("А" in LANGUAGES[document.language].letters)

    def converted(section: Nodes) -> Nodes:
        blocks = _shallow(prepared(section, document.language))
        return list(walk(walk(blocks, {"Table": table, "Figure": _figure}), rules))

    meta = {key: walk(text, rules) for key, text in title_page(document).items()}
    # Without the smart extension, pandoc leaves quotes and dashes as they are.
    text = write_sections(document, converted, "latex-smart", *options, meta=meta)
    return text.replace("%GLYPHS", _glyphs(text, document.language), 1)


def _glyphs(text: str, language: str) -> str:
    """Declare each character that the text font may lack, so that another font supplies it."""
    common = rf"[\x00-\x7fąćęłńóśźżĄĆĘŁŃÓŚŹŻ“”„‘’«»–—{LANGUAGES[language].letters}]"
    lines = []
    for letter in sorted(set(re.sub(common, "", text))):
        in_text = rf'\glyph{{"{ord(letter):04X}}}'
        either = rf"\either{{{_IN_FORMULAS[letter]}}}" if letter in _IN_FORMULAS else ""
        meaning = f"{either}{{{in_text}}}" if either else in_text
        lines.append(rf'\catcode"{ord(letter):04X}=\active\def {letter}{{{meaning}}}')
    return "\n".join(lines)


def _raw(text: str) -> Node:
    return raw("latex", text)


def _within(command: str, text: Nodes) -> Nodes:
    return [_raw(command + "{"), *text, _raw("}")]


def _shallow(blocks: Nodes, depth: int = 0) -> Nodes:
    """LaTeX's lists end at four levels; deeper ones, and boxes in boxes, are only indented."""
    result: Nodes = []
    for block in blocks:
        kind, content = block["t"], block.get("c", [])
        if kind in ("BulletList", "OrderedList"):
            is_bulleted = kind == "BulletList"
            items = [_shallow(x, depth + 1) for x in (content if is_bulleted else content[1])]
            block = node(kind, items) if is_bulleted else node(kind, content[0], items)
            if depth >= 4:
                marked: Nodes = []
                for k, item in enumerate(items):
                    marked += _marked("• " if is_bulleted else f"{content[0][0] + k}. ", item)
                block = div("deeper", marked)
        elif kind == "BlockQuote" or (kind == "Div" and role(block) == "note"):
            inner = _shallow(content if kind == "BlockQuote" else content[1], depth + 1)
            block = node(kind, inner) if kind == "BlockQuote" else div("note", inner)
            block = div("deeper", inner) if depth >= 4 else block
        result.append(block)
    return result


def _marked(mark: str, item: Nodes) -> Nodes:
    has_text = bool(item) and item[0]["t"] in ("Plain", "Para")
    return [node("Para", words(mark) + (item[0]["c"] if has_text else [])), *item[has_text:]]


def _struck(word: Node) -> Nodes:
    """Pandoc's way needs a package that small installations lack."""
    return _within(r"\struck", [word])


def _caption(text: Nodes, name: str) -> Nodes:
    """LaTeX counts for itself, so that a figure added on Overleaf renumbers the rest."""
    if name:
        unnumbered = text[2:] or [_raw(r"\mbox{}")]
        return [_raw(r"\caption[]{"), *unnumbered, _raw(rf"}}\label{{{name}}}")]
    return _within(r"\caption*", text) if text else []


def _figure(element: Node) -> Node:
    (name, _classes, _values), (_short, caption), _body = element["c"]
    text = _caption(one_line(caption), name)
    return node(
        "Plain", [_raw(r"\placefigure{"), described(element), _raw("}\n{"), *text, _raw("}")]
    )


def _table(part: Part) -> Node:
    grid = part.grid
    if part.wraps:
        sides = zip(grid.align, part.widths, strict=True)
        columns = "".join(f"{side.upper()}{{{width}bp}}" for side, width in sides)
    else:
        columns = "".join(grid.align)

    def line(cells: list[Nodes]) -> Nodes:
        # The braces keep a leading [ or * from being read as an option of the row before.
        return [_raw("{}"), *joined(_raw(" & "), cells), _raw(" \\\\\n")]

    head = [_raw("\\toprule\n")]
    head += [*line(grid.header), _raw("\\midrule\n")] if grid.header else []
    rows = [inline for row in grid.rows for inline in line(row)]
    caption = _caption(grid.caption, grid.name)
    style = rf"\tablestyle{{{part.size}}}{{{part.gap / 2}}}"
    if part.long:
        text = [_raw(f"\\needlines{{7}}{{{style}\n\\begin{{longtable}}{{{columns}}}\n")]
        text += [*caption, _raw("\\\\\n")] if caption else []
        text += [*head, _raw("\\endfirsthead\n"), *head, _raw("\\endhead\n\\bottomrule\\endfoot\n")]
        # longtable counts itself even without a caption.
        uncounted = "" if grid.name else r"\addtocounter{table}{-1}"
        return node("Plain", [*text, *rows, _raw(f"\\end{{longtable}}{uncounted}}}")])
    start = _raw(f"}}\n{{{style}\\begin{{tabular}}{{{columns}}}\n")
    end = _raw("\\bottomrule\n\\end{tabular}}")
    return node("Plain", [_raw(r"\placetable{"), *caption, start, *head, *rows, end])


def _listing(block: Node) -> Node:
    def piece(style: str, text: str) -> str:
        text = re.sub(r"[\\{}]", lambda match: _IN_CODE[match[0]], text)
        return f"\\{style}text{{{text}}}" if style else text

    lines = ["".join(piece(*each) for each in line) for line in wrapped(block)]
    name = "Code" if role(block) == "python" else "Output"
    options = "[samepage]" if len(lines) <= UNBROKEN_LINES else ""
    return raw_block(
        "latex", "\n".join([rf"\begin{{{name}}}{options}", *lines, rf"\end{{{name}}}"])
    )


def _div(element: Node) -> Nodes:
    kind, blocks = role(element), element["c"][1]
    if kind in ("generated", "lead"):  # a title or a description stays with its code
        first, *rest = blocks
        return [raw_block("latex", r"\needlines{5}"), first, raw_block("latex", r"\stay"), *rest]
    name = {"centred": "center", "small": "smallprint", "plot": "note"}.get(kind, kind)
    begin, end = raw_block("latex", rf"\begin{{{name}}}"), raw_block("latex", rf"\end{{{name}}}")
    return [begin, *blocks, end]


def _span(element: Node) -> Node | Nodes:
    match role(element):
        case "pad":
            return _raw(rf"\pad{{{value(element, 'em')}em}}")
        case "break":
            return _raw(r"\allowbreak{}")
        case "colour":
            return _within(rf"\textcolor[HTML]{{{value(element, 'hex')}}}", element["c"][1])
        case "number":
            return _raw(rf"\ref*{{{value(element, 'of')}}}")
    return list(element["c"][1])


def _formula(formula: Node) -> Node:
    kind, tex = formula["c"]
    if is_displayed(formula):
        return _raw(rf"\display{{{tex} }}")
    return node("Math", kind, f"{{{tex}}}") if is_short(formula) or "&" in tex else formula
