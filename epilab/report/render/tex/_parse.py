"""A formula as a tree of atoms."""

import re
import unicodedata
from dataclasses import dataclass, field
from typing import NamedTuple

from PIL import ImageColor

from epilab.errors import suggest
from epilab.report.render.tex import _commands as known
from epilab.report.render.tex._tokens import Macro, TexError, Tokens


class Atom(NamedTuple):
    """`kind` is a command of `known.ARGUMENTS` or `known.ARROWS`, or a word such as "symbol"."""

    kind: str
    text: str = ""
    parts: tuple["Row", ...] = ()
    option: str = ""


Row = tuple[Atom, ...]
PRIME = Atom("symbol", r"\prime")
_ENDS = ("", "}", "&", "\\\\", r"\end", r"\right", r"\middle")
_DEEPEST = 40
_SCRIPTS = ("^", "_", "'", "’", "′", r"\limits", r"\nolimits")
_EMS = {"em": 1, "ex": 0.43, "mu": 1 / 18, "px": 1 / 16}
_EMS |= {"pt": 0.1, "mm": 0.28, "cm": 2.8, "in": 7.2}
_ESCAPED = {r"\textbackslash": "\\", r"\textasciicircum": "^", r"\textasciitilde": "~"}
_ESCAPED |= {r"\ldots": "…", r"\dots": "…", r"\,": "\u2009", r"\;": " ", r"\quad": "\u2003"}
_SAME_AS = dict.fromkeys(["align", "flalign", "split", "alignat", "alignedat"], "aligned")
_SAME_AS |= dict.fromkeys(["gather", "multline", "multlined", "equation"], "gathered")
_SAME_AS |= {"eqnarray": "aligned", "subarray": "substack", "displaymath": "gathered"}


@dataclass
class Context:
    """What a notebook's formulas share: macros, and the numbers of labelled equations."""

    macros: dict[str, Macro] = field(default_factory=dict)
    labels: dict[str, str] = field(default_factory=dict)
    count: int = 0
    unknown: list[str] = field(default_factory=list)  # labels referred to in vain


def parse(tex: str, context: Context | None = None) -> Row:
    return _Parser(tex, context or Context()).formula()


def _group(row: Row) -> Atom:
    return Atom("group", parts=(row,))


def _symbol(token: str) -> Atom:
    return Atom("symbol", known.SPELLINGS.get(token, token))


class _Parser:
    def __init__(self, tex: str, context: Context) -> None:
        self.tokens, self.context = Tokens(tex, context.macros), context
        self.tag: Row | None = None
        self.labels: list[str] = []
        self.depth = 0

    def formula(self) -> Row:
        row = self.table("gather", closed=False)
        if token := self.tokens.take():
            raise TexError(f"{token} closes nothing. Remove it, or open its bracket")
        return row

    def row(self) -> Row:
        """Up to the end of a group, a cell or a pair of brackets."""
        atoms: list[Atom] = []
        while (token := self.tokens.peek()) not in _ENDS:
            if token in (r"\over", r"\choose", r"\atop"):
                self.tokens.take()
                parts = (tuple(atoms), self.row())
                if token == r"\atop":
                    return (Atom("table", "matrix", tuple((_group(x),) for x in parts)),)
                return (Atom(r"\frac" if token == r"\over" else r"\binom", parts=parts),)
            if token in _SCRIPTS:
                atoms.append(self.scripts(atoms.pop() if atoms else _group(())))
            else:
                atoms += self.atom()
        return _with_numbers(atoms)

    def scripts(self, base: Atom) -> Atom:
        found: dict[str, Row] = {}
        limits, primes = "", ()  # type: tuple[str, Row]
        while (token := self.tokens.peek()) in _SCRIPTS:
            if self.tokens.take() in found:
                raise TexError(f"{token} stands twice on one letter. Group one in braces")
            if token in ("^", "_"):
                found[token] = self.argument()
            elif token[0] == "\\":
                limits = token if base.kind in ("function", r"\mathop") or _is_large(base) else ""
            else:
                primes = (*primes, PRIME)
        return Atom("scripts", limits, ((base,), found.get("_", ()), primes + found.get("^", ())))

    def argument(self) -> Row:
        if self.tokens.peek() in (*_ENDS, "^", "_"):
            raise TexError("a command, ^ or _ lacks its argument. Give it one in braces")
        is_braced, atoms = self.tokens.peek() == "{", self.atom()
        return atoms[0].parts[0] if is_braced else _with_numbers(list(atoms))

    def inner(self, tokens: list[str] | None) -> Row:
        self.tokens.push(["{", *(tokens or []), "}"])
        return self.argument()

    def atom(self) -> Row:
        self.depth += 1
        if self.depth > _DEEPEST:
            raise TexError(f"it is nested over {_DEEPEST} deep. Name some of its parts")
        found = self.command(self.tokens.take())
        self.depth -= 1
        return (found,) if isinstance(found, Atom) else found

    def command(self, token: str) -> Atom | Row:
        tokens = self.tokens
        if token == "{":
            row = self.row()
            if tokens.take() != "}":
                raise TexError(
                    "a } is missing, or & or \\\\ stands within braces. Check the brackets"
                )
            return _group(row)
        if token in known.SPACES or token == "~":
            return Atom("space", "\\ " if token == "~" else token)
        if token in known.SYMBOLS or token[0] not in "\\#$":
            return _symbol(token)
        if token[1:] in known.FUNCTIONS:
            return Atom("function", token[1:], option="*" * (token[1:] in known.WITH_LIMITS))
        if token in known.ARGUMENTS:
            if token == r"\smash":
                tokens.option()
            return Atom(token, parts=tuple(self.argument() for _ in range(known.ARGUMENTS[token])))
        if token in known.ARROWS or token == r"\sqrt":
            below = self.inner(tokens.option())
            return Atom(token, parts=(self.argument(), below))
        if token in known.TEXTS:
            return self.text(token, tokens.argument())
        if token in known.OLD_FONTS:
            return Atom(known.OLD_FONTS[token], parts=(self.row(),))
        if token in known.STYLES:
            return Atom("style", token, (self.row(),))
        if token in known.SIZES:
            return Atom("size", str(known.SIZES[token]), (self.row(),))
        if token in known.BIG or (token[:-1] in known.BIG and token[-1] in "lrm"):
            return Atom("big", self.delimiter(), option=token)
        return self.special(token)

    def special(self, token: str) -> Atom | Row:
        tokens = self.tokens
        match token:
            case r"\left":
                opening, row = self.delimiter(), self.row()
                while (end := tokens.take()) == r"\middle":
                    row += (Atom("middle", self.delimiter()), *self.row())
                if end != r"\right":
                    raise TexError(r"\left has no \right in its row. Add \right. where it ends")
                return Atom("fenced", opening, (row,), self.delimiter())
            case r"\begin":
                return self.table(tokens.word())
            case r"\operatorname":
                star, row = "*" * tokens.skip("*"), self.argument()
                if all(x.kind == "symbol" and x.text.isalpha() and x.text.isascii() for x in row):
                    return Atom("function", "".join(x.text for x in row), option=star)
                whole = Atom(r"\mathop", parts=((Atom(r"\mathrm", parts=(row,)),),))
                tokens.push([] if star else [r"\nolimits"])
                return whole
            case r"\color" | r"\textcolor":
                colour = _colour("".join(tokens.option() or ""), tokens.word())
                row = self.row() if token == r"\color" else self.argument()
                return Atom("colour", colour, (row,))
            case r"\mathsize":  # how `as_latex` spells a size
                ems = min(3, abs(_ems(tokens.word() + "em"))) or 1
                return Atom("size", str(ems), (self.argument(),))
            case r"\hspace" | r"\kern" | r"\mkern" | r"\hskip" | r"\mskip":
                tokens.skip("*")
                size = tokens.word()
                while len(size) < 12 and not re.search("[a-z]{2}", size):
                    size += tokens.word()
                return Atom("space", option=f"{_ems(size):.3f}")
            case r"\not":
                sign = "".join(known.described(x.text)[0] for x in self.argument())
                joined = unicodedata.normalize("NFC", sign + "\u0338")
                if len(joined) != 1:
                    raise TexError(rf"\not cannot cross out {sign}. Use \cancel")
                return Atom(r"\mathrel", parts=((_symbol(joined),),))
            case r"\label":
                self.labels.append(tokens.word())
                return ()
            case r"\tag":
                bare, words = tokens.skip("*"), tokens.argument()
                self.tag = self.text(r"\text", words if bare else ["(", *words, ")"])
                return ()
            case r"\ref" | r"\eqref":
                if (label := tokens.word()) not in self.context.labels:
                    self.context.unknown.append(label)
                number = self.context.labels.get(label, "???")
                return Atom("text", number if token == r"\ref" else f"({number})", option=r"\text")
        names = [*known.SYMBOLS, *known.ARGUMENTS, *known.MACROS, *self.context.macros]
        close = suggest(token, names)
        cure = close[:-1] if close.startswith("Did") else r"Define it by \newcommand, or mend it"
        raise TexError(f"{token} is unknown here. {cure}")

    def delimiter(self) -> str:
        token = self.tokens.take()
        token = {"<": r"\langle", ">": r"\rangle"}.get(token, known.SPELLINGS.get(token, token))
        if token not in known.DELIMITERS:
            raise TexError(f"{token or 'nothing'} is no bracket. Write a dot for none")
        return token

    def text(self, style: str, tokens: list[str]) -> Row:
        """Words as typed, but for escaped signs, `$formulas$` and a further style."""
        outer, self.tokens = self.tokens, Tokens("", self.context.macros)
        atoms: list[Atom] = []
        while tokens:
            token, *tokens = tokens
            if token == "$" and "$" in tokens:
                end = tokens.index("$")
                atoms, tokens = [*atoms, _group(self.inner(tokens[:end]))], tokens[end + 1 :]
            elif token in known.TEXTS:
                style = token
            elif token[0] == "\\" and token[1:].isalpha() and token not in _ESCAPED:
                raise TexError(f"{token} stands in text. Put it between dollars, or outside")
            elif token not in ("{", "}"):
                word = _ESCAPED.get(token, token.removeprefix("\\")) if token != "~" else " "
                if atoms and (atoms[-1].kind, atoms[-1].option) == ("text", style):
                    word = atoms.pop().text + word
                atoms.append(Atom("text", word, option=style))
        self.tokens = outer
        return tuple(atoms) if len(atoms) == 1 else (_group(tuple(atoms)),)

    def table(self, typed: str, closed: bool = True) -> Row:
        """An environment; a whole formula is one too, of a single column."""
        tokens, name = self.tokens, typed.rstrip("*")
        kind = _SAME_AS.get(name, name)
        if kind not in known.MATRICES:
            raise TexError(f"there is no environment {typed} for formulas. Use aligned or array")
        columns = tokens.word() if name in ("array", "subarray", "alignat", "alignedat") else ""
        columns = re.sub(r"[@p]\{[^}]*\}", lambda m: "l" * (m[0][0] == "p"), columns)
        rows: list[list[Atom]] = []
        tags: list[Row] = []
        end = "\\\\"
        while end == "\\\\":
            rows.append([])
            while tokens.peek() == r"\hline":
                rows[-1] = [Atom("rule", tokens.take())]
            cells = [self.row()]
            while (end := tokens.peek()) == "&":
                tokens.take()
                cells.append(self.row())
            if name == "eqnarray" and len(cells) > 2:
                cells[1:3] = [cells[1] + cells[2]]
            if len(cells) > 1 and kind in ("gathered", "substack"):
                raise TexError(r"& stands outside a table. Put the rows in \begin{aligned}")
            rows[-1] += map(_group, cells)
            if end == "\\\\" and tokens.take() and (gap := tokens.option(spaced=False)):
                rows[-1].append(Atom("gap", f"{_ems(''.join(gap)):.3f}"))
            numbers = name in ("align", "alignat", "flalign", "eqnarray", "gather")
            tags.append(self.number() if numbers else ())
        if closed and (tokens.take(), end and tokens.word()) != (r"\end", typed):
            raise TexError(rf"\begin{{{typed}}} has no \end{{{typed}}}. Check the brackets")
        return _assembled(kind, re.sub("[^lcr|]", "", columns.replace(":", "|")), rows, tags)

    def number(self) -> Row:
        """The tag of the row that ends here. A row with a label gets the next number."""
        if self.labels and self.tag is None:
            self.context.count += 1
            self.tag = (Atom("text", f"({self.context.count})", option=r"\text"),)
        tag, self.tag = self.tag or (), None
        self.context.labels |= dict.fromkeys(self.labels, "".join(x.text for x in tag).strip("()"))
        self.labels = []
        return (Atom("space", r"\qquad"), *tag) if tag else ()


def primes_in(exponent: Row) -> int:
    """The number of primes that an exponent begins with."""
    return next((k for k, atom in enumerate(exponent) if atom != PRIME), len(exponent))


def cells_of(row: Row) -> list[Row]:
    """The cells in a table's row, which may also hold a rule before it and a gap after."""
    return [atom.parts[0] for atom in row if atom.kind == "group"]


def rules_of(table: Atom) -> set[int]:
    """The number of columns before each of a table's upright rules."""
    return {len(table.option[:k].replace("|", "")) for k, x in enumerate(table.option) if x == "|"}


def _assembled(kind: str, columns: str, rows: list[list[Atom]], tags: list[Row]) -> Row:
    width = max(len(cells_of(tuple(row))) for row in rows)
    for row, tag in zip(rows, tags, strict=True):
        last = max(k for k, atom in enumerate(row) if atom.kind == "group")
        if tag and kind == "aligned":
            row[last + 1 : last + 1] = [*[_group(())] * (width - last - 1), _group(tag)]
        else:
            row[last] = _group(row[last].parts[0] + tag)
    if len(rows) > 1 and cells_of(tuple(rows[-1])) == [()]:  # after a last \\
        rows[-1:] = [[x for x in rows[-1] if x.kind == "rule"]] * (rows[-1][0].kind == "rule")
    if kind == "gathered" and len(rows) == 1:
        return cells_of(tuple(rows[0]))[0]
    if kind == "array":
        columns += "c" * (width - len(columns.replace("|", "")))
    table = Atom("table", kind, tuple(map(tuple, rows)), columns if kind == "array" else "")
    if "cases" in kind and width > 2:
        opening, closing = (".", r"\}") if kind == "rcases" else (r"\{", ".")
        array = table._replace(text="array", option="l" * width)
        return (Atom("fenced", opening, ((array,),), closing),)
    return (table,)


def _is_large(atom: Atom) -> bool:
    return atom.kind == "symbol" and known.described(atom.text)[1] == "large"


def _with_numbers(atoms: list[Atom]) -> Row:
    """Digits joined into numbers, with a decimal point or the `{,}` of a decimal comma."""
    joined: list[Atom] = []
    for atom in atoms:
        if atom.kind == "symbol" and atom.text in "0123456789":
            text = atom.text
            marks = {Atom("symbol", "."): ".", _group((Atom("symbol", ","),)): ","}
            if len(joined) > 1 and joined[-1] in marks and joined[-2].kind == "number":
                text = marks[joined.pop()] + text
            if joined and joined[-1].kind == "number":
                text = joined.pop().text + text
            atom = Atom("number", text)
        joined.append(atom)
    return tuple(joined)


def _ems(size: str) -> float:
    found = re.fullmatch(r"([-+]?(?:\d+\.?\d*|\.\d+)) ?([a-z]{2})", size)
    if not found or found[2] not in _EMS:
        raise TexError(f"{size} is no length. Write one such as 1em or 4pt")
    return max(-40, min(40, float(found[1]) * _EMS[found[2]]))


def _colour(model: str, name: str) -> str:
    try:
        if model in ("rgb", "RGB"):
            parts = (round(float(x) * (255 if model == "rgb" else 1)) for x in name.split(","))
            name = "rgb({}, {}, {})".format(*parts)
        return bytes(ImageColor.getrgb("#" * (model == "HTML") + name)[:3]).hex().upper()
    except (ValueError, IndexError, OverflowError):
        raise TexError(f"{name} is no colour. Use a name such as red, or #RRGGBB") from None
