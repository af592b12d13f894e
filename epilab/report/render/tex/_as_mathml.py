"""A formula as MathML Core. What that lacks, such as a frame or a rule, is drawn by report.css."""

from html import escape

from epilab.report.render.tex import _commands as known
from epilab.report.render.tex._parse import Atom, Row, cells_of, primes_in, rules_of

_THIN = '<mspace width="0.167em"></mspace>'
_SIDES = {"l": "left", "r": "right", "c": "center"}
_SPACING = {"binary": 0.222, "relation": 0.278}


def as_mathml(row: Row, tex: str, displayed: bool) -> str:
    source = f'<annotation encoding="application/x-tex">{escape(tex)}</annotation>'
    kind = "block" if displayed else "inline"
    return f'<math display="{kind}"><semantics>{_row(row, "")}{source}</semantics></math>'


def _tag(name: str, content: str, attributes: str = "") -> str:
    return f"<{name}{' ' * bool(attributes)}{attributes}>{content}</{name}>"


def _row(row: Row, font: str, attributes: str = "") -> str:
    pieces, classes = [], ["opening", *map(_class, row), "closing"]
    for before, atom, after in zip(classes, row, classes[2:], strict=False):
        is_operator = _class(atom) == "function"
        pieces.append(_THIN * (is_operator and before in ("letter", "normal", "closing")))
        sign = _class(atom) if atom.kind == "symbol" else ""
        if sign == "binary" and before in (*_SPACING, "opening", "punctuation"):
            pieces.append(_tag("mo", known.described(atom.text)[0], 'lspace="0" rspace="0"'))
        else:
            pieces.append(_atom(atom, font))
        if sign == "relation":  # as in :=
            for side, other in (("lspace", before), ("rspace", after)):
                if other == "relation":
                    pieces[-1] = pieces[-1].replace(f'{side}="{_SPACING[sign]}em"', f'{side}="0"')
        pieces.append(_THIN * (is_operator and after in ("letter", "normal", "function")))
    return _tag("mrow", "".join(pieces), attributes)


def _class(atom: Atom) -> str:
    atom = atom.parts[0][0] if atom.kind == "scripts" else atom
    if atom.kind == "symbol":
        return known.described(atom.text)[1]
    is_function = atom.kind in ("function", r"\mathop")
    return "function" if is_function else known.CLASSES.get(atom.kind, "normal")


def _bracket(spelling: str, attributes: str = "") -> str:
    sign = escape(known.described(spelling)[0])
    options = f'stretchy="true" symmetric="true" lspace="0" rspace="0" {attributes}'.strip()
    return _tag("mo", sign, options) if spelling not in (".", "") else ""


def _symbol(spelling: str, font: str) -> str:
    sign, kind = known.described(spelling)
    if kind in ("letter", "normal"):
        upright = kind == "normal" or (font and sign.isascii())
        is_styled = sign.isascii() or kind == "normal" or font == r"\boldsymbol"
        sign = known.in_font(sign, font) if is_styled else sign
        return _tag("mi", escape(sign), 'mathvariant="normal"' * bool(upright))
    space = f' lspace="{_SPACING[kind]}em" rspace="{_SPACING[kind]}em"' if kind in _SPACING else ""
    return _tag("mo", escape(sign), ('stretchy="false"' + space) * (kind != "large"))


def _atom(atom: Atom, font: str) -> str:
    kind, text, parts, option = atom
    rows = [_row(part, kind if kind in known.FONTS else font) for part in parts if kind != "table"]
    match kind:
        case "symbol":
            return _symbol(text, font)
        case "number":
            return _tag("mn", "".join(known.in_font(x, font) for x in text))
        case "text":
            return _tag("mtext", escape(text).replace(" ", "\u00a0"), f'class="{option[1:]}"')
        case "function":
            name = text.replace("limi", "lim\u2009i").replace("lims", "lim\u2009s")
            return _tag("mi", name, 'mathvariant="normal"')
        case "space":
            width = known.SPACES[text] if text else float(option)
            spacing = f'width="{width}em"' if width > 0 else f'style="margin-left:{width}em"'
            return _tag("mspace", "", spacing)
        case "group" if (
            len(parts[0]) == 1
            and parts[0][0].kind == "symbol"
            and _class(parts[0][0]) not in ("letter", "large")
        ):
            return _tag("mi", escape(known.described(parts[0][0].text)[0]), 'mathvariant="normal"')
        case "scripts":
            return _scripts(atom, font)
        case "fenced":
            return _tag("mrow", _bracket(text) + rows[0][6:-7] + _bracket(option))
        case "middle":
            return _bracket(text)
        case "big":
            size = known.BIG[option.rstrip("lrm")]
            return _bracket(text, f'minsize="{size}em" maxsize="{size}em"')
        case "table":
            return _table(atom, font)
        case "style":
            level = max(0, known.STYLES.index(text) - 1)
            large = str("display" in text).lower()
            return _tag("mstyle", rows[0], f'displaystyle="{large}" scriptlevel="{level}"')
        case "size":
            return _tag("mstyle", rows[0], f'mathsize="{text}em"')
        case "colour":
            return _tag("mstyle", rows[0], f'mathcolor="#{text}"')
        case r"\sqrt":
            return _tag("mroot", rows[0] + rows[1]) if parts[1] else _tag("msqrt", rows[0])
        case _ if kind in known.FRACTIONS:
            whole = _tag("mfrac", "".join(rows), 'linethickness="0"' * ("binom" in kind))
            if "binom" in kind:
                whole = _tag("mrow", _bracket("(") + whole + _bracket(")"))
            large = {"d": "true", "t": "false"}.get(kind[1], "")
            return _tag("mstyle", whole, f'displaystyle="{large}"') if large else whole
        case r"\overset" | r"\underset":
            return _tag("mover" if "over" in kind else "munder", rows[1] + rows[0])
        case r"\overbrace":
            return _tag("mover", rows[0] + _tag("mo", "⏞"))
        case r"\underbrace":
            return _tag("munder", rows[0] + _tag("mo", "⏟"))
        case r"\phantom" | r"\hphantom":
            return _tag("mphantom", rows[0])
        case r"\vphantom":
            return _tag("mpadded", _tag("mphantom", rows[0]), 'width="0"')
        case r"\overline" | r"\underline" | r"\boxed" | r"\cancel" | r"\bcancel" | r"\xcancel":
            return _row(parts[0], font, f'class="{kind[1:]}"')
    if kind in known.ACCENTS:
        wide = str(kind.startswith((r"\wide", r"\over"))).lower()
        smaller = ' mathsize="70%"' * (kind == r"\vec")
        mark = _tag("mo", known.ACCENTS[kind][1], f'stretchy="{wide}"{smaller}')
        return _tag("mover", rows[0] + mark, 'accent="true"')
    if kind in known.ARROWS:
        over = _tag("mrow", _THIN * 2 + rows[0] + _THIN * 2)
        return _tag("munderover", _tag("mo", known.ARROWS[kind]) + rows[1] + over)
    space = _SPACING.get(known.CLASSES.get(kind, ""))
    if space and _class(parts[0][0] if parts[0] else atom) not in _SPACING:
        return _row(parts[0], font, f'style="padding:0 {space}em"')
    return rows[0]


def _scripts(atom: Atom, font: str) -> str:
    (base,), below, above = atom.parts
    body = _atom(base, font)
    primes = primes_in(above)
    if primes:  # a font's prime is raised already
        body, above = _tag("mrow", body + _tag("mtext", "′" * primes)), above[primes:]
    movable = base.kind == "function" and base.option
    if movable:
        operator = '<mo lspace="0" rspace="0" movablelimits="true">'
        body = body.replace('<mi mathvariant="normal">', operator).replace("</mi>", "</mo>")
    is_sum = _class(base) == "large" and "int" not in base.text
    has_limits = movable or is_sum or base.kind in (r"\mathop", r"\overbrace", r"\underbrace")
    if atom.text == r"\limits":
        body = body.replace(' movablelimits="true"', "")
        body = body.replace("<mo", '<mo movablelimits="false"', 1)
    stacked = atom.text == r"\limits" or (has_limits and not atom.text)
    under, over = ("under", "over") if stacked else ("sub", "sup")
    name = under * bool(below) + over * bool(above)
    scripts = "".join(_row(x, font) for x in (below, above) if x)
    return _tag(f"m{name}", body + scripts) if name else body


def _table(table: Atom, font: str) -> str:
    name, columns = table.text, table.option.replace("|", "")
    sides = "rl" if name == "aligned" else "l" if "cases" in name else "c"
    rules, lines = rules_of(table), []
    for row in table.parts:
        cells = []
        for k, cell in enumerate(cells_of(row)):
            side = columns[k] if columns else sides[k % len(sides)]
            marks = [_SIDES[side], *["before"] * (k in rules), *["after"] * (k + 1 in rules)]
            lead = (Atom("group", parts=((),)),) * (name == "aligned" and k % 2)
            cells.append(_tag("mtd", _row(lead + cell, font), f'class="{" ".join(marks)}"'))
        cells = cells or [_tag("mtd", "", f'columnspan="{len(columns) or 1}" style="padding:0"')]
        lines.append(_tag("mtr", "".join(cells), 'class="ruled"' * (row[0].kind == "rule")))
    large = ' displaystyle="true"' * (name in ("aligned", "gathered", "dcases"))
    small = ' scriptlevel="1"' * (name == "smallmatrix")
    body = _tag("mtable", "".join(lines), f'class="{name}"{large}{small}')
    opening, closing = list(known.MATRICES[name] or "..")
    return _tag("mrow", _bracket(opening) + body + _bracket(closing))
