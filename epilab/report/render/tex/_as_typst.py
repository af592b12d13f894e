"""A formula in Typst's mathematics. Signs go by their code points, since Typst renames them."""

import json

from epilab.report.render.tex import _commands as known
from epilab.report.render.tex._parse import Atom, Row, cells_of, primes_in, rules_of

_JOINT = "/**/"  # parts two names, where a space would show beside text
_NOTHING = 'class("normal",zws)'
_CALLS = {
    r"\mathrm": "upright({})", r"\mathit": "italic({})", r"\mathbf": "bold(upright({}))",
    r"\boldsymbol": "bold({})", r"\mathsf": "sans(upright({}))", r"\mathtt": "mono({})",
    r"\mathbb": "bb({})", r"\mathcal": "cal({})", r"\mathscr": "scr({})", r"\mathfrak": "frak({})",
    r"\frac": "frac({},{})", r"\binom": "binom({},{})",
    r"\dfrac": "display(frac({},{}))", r"\dbinom": "display(binom({},{}))",
    r"\tfrac": "inline(frac({},{}))", r"\tbinom": "inline(binom({},{}))",
    r"\overline": "overline({})", r"\underline": "underline({})",
    r"\overbrace": "limits(overbrace({}))", r"\underbrace": "limits(underbrace({}))",
    r"\overset": "attach(limits({1}),t:{0})", r"\underset": "attach(limits({1}),b:{0})",
    r"\cancel": "cancel({})", r"\boxed": "#h(0.08em);#boxed(${}$);#h(0.08em);",
    r"\bcancel": "cancel({},inverted:#true)", r"\xcancel": "cancel({},cross:#true)",
    r"\phantom": "#hide(${}$);", r"\hphantom": "#hide(${}$);",
    r"\vphantom": "#box(width:0pt,hide(${}$));", r"\mathop": "op({},limits:#true)",
    r"\displaystyle": "display({})", r"\textstyle": "inline({})",
    r"\scriptstyle": "script({})", r"\scriptscriptstyle": "sscript({})",
    r"\text": "upright({})", r"\textbf": "bold(upright({}))", r"\texttt": "mono({})",
    r"\textit": '#text(style:"italic",font:serif,{});', r"\textsf": "sans(upright({}))",
}  # fmt: skip


def as_typst(row: Row) -> str:
    return _JOINT.join(map(_atom, row)) or _NOTHING


def _sign(character: str) -> str:
    is_letter = character.isascii() and character.isalpha()
    return character if is_letter else f"\\u{{{ord(character):X}}}"


def _bracket(spelling: str, side: str) -> str:
    sign = "zws" if spelling == "." else _sign(known.described(spelling)[0])
    return f'class("{side}",{sign})'


def _fenced(opening: str, body: str, closing: str) -> str:
    parts = [_bracket(opening, "opening"), body, _bracket(closing, "closing")]
    return f"lr({_JOINT.join(parts)})"


def _atom(atom: Atom) -> str:
    kind, text, parts, option = atom
    rows = [as_typst(part) for part in parts if kind != "table"]
    match kind:
        case "symbol":
            character, side = known.described(text)
            if side in ("letter", "large") or character in "+−±∓":  # those may be signs
                return _sign(character)
            return f'class("{side}",upright({_sign(character)}))'
        case "number":
            return f'class("normal",{json.dumps(text)})' if "," in text else text
        case "text":
            return _CALLS[option].format(json.dumps(text, ensure_ascii=False))
        case "function":
            name = text.replace("liminf", "lim inf").replace("limsup", "lim sup")
            return f'op("{name}",limits:#{str(bool(option)).lower()})'
        case "space":
            return f"#h({known.SPACES[text] if text else option}em);"
        case "group" if len(parts[0]) == 1 and parts[0][0].kind == "symbol":
            return f'class("normal",{rows[0]})'
        case "scripts":
            return _scripts(atom, rows[0])
        case "fenced":
            return _fenced(text, rows[0], option)
        case "middle":
            return f"mid({_bracket(text, 'normal')})"
        case "big":
            side = {"l": "opening", "r": "closing", "m": "relation"}.get(option[-1], "normal")
            size = known.BIG[option.rstrip("lrm")]
            return f'class("{side}",lr({_bracket(text, "opening")},size:#{size}em))'
        case "table":
            return _table(atom)
        case "size":
            return f"#text(size:{text}em,${rows[0]}$);"
        case "colour":
            return f'#text(fill:rgb("{text}"),${rows[0]}$);'
        case r"\sqrt":
            return f"root({rows[1]},{rows[0]})" if parts[1] else f"sqrt({rows[0]})"
    if call := _CALLS.get(text if kind == "style" else kind):
        return call.format(*rows)
    if kind in known.ACCENTS:
        return f"accent({rows[0]},{_sign(known.ACCENTS[kind][0])})"
    if kind in known.ARROWS:
        arrow = f"limits(stretch({_sign(known.ARROWS[kind])},size:#(100%+0.8em)))"
        return f"attach({arrow},t:{rows[0]}" + f",b:{rows[1]}" * bool(parts[1]) + ")"
    return f'class("{known.CLASSES[kind]}",{rows[0]})' if kind in known.CLASSES else rows[0]


def _scripts(atom: Atom, base: str) -> str:
    _base, below, above = atom.parts
    primes = primes_in(above)
    base = {r"\limits": f"limits({base})", r"\nolimits": f"scripts({base})"}.get(atom.text, base)
    places = [f"b:{as_typst(below)}"] * bool(below) + [f"tr:primes(#{primes})"] * bool(primes)
    places += [f"t:{as_typst(above[primes:])}"] * bool(above[primes:])
    return f"attach({base},{','.join(places)})"


def _table(table: Atom) -> str:
    name, columns = table.text, table.option.replace("|", "")
    size = {"smallmatrix": "script", "substack": "script"}.get(name, "inline")
    size = "display" if name in ("aligned", "gathered", "dcases") else size
    lines = []
    for row in filter(cells_of, table.parts):
        cells = [f"{size}({as_typst(cell)})" for cell in cells_of(row)]
        if name == "aligned":  # one cell, with Typst's own points of alignment
            marks = ["", *("&" if k % 2 else "&quad " for k in range(1, len(cells)))]
            lines.append("".join(map(str.__add__, marks, cells)) + "&" * (len(cells) == 1))
        else:
            sides = columns or "cl"["cases" in name] * len(cells)
            forms = [{"l": "&{}", "r": "{}&", "c": "{}"}[side] for side in sides]
            lines.append(",".join(map(str.format, forms, cells)))
    down = [k for k, row in enumerate(table.parts) if row[0].kind == "rule"]
    widest = max(len(cells_of(row)) for row in table.parts)
    across = sorted(x for x in rules_of(table) if x <= widest)
    rules = [f"({''.join(f'{k},' for k in each)})" for each in (across, down)]
    options = "delim:#none,augment:#(vline:{},hline:{},stroke:0.4pt)".format(*rules)
    options += ",row-gap:#0.1em,column-gap:#0.4em" * (size == "script")
    body = f"mat({options},{';'.join(lines)};)"
    if not (brackets := known.MATRICES[name]):
        return body
    gap = "#h(0.17em);" * ("cases" in name)
    return _fenced(brackets[0], gap + body, brackets[1])
