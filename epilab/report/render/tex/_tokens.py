"""A formula as TeX's tokens, with comments dropped and macros expanded as they are read."""

import re
from dataclasses import dataclass

from epilab.report.render.tex._commands import MACROS

_TOKEN = re.compile(r"%[^\n]*|\\[A-Za-z]+|\\.?|#\d|\s+|.", re.S)
_MOST_TOKENS = 200_000  # from macros, in one formula
_DEFINERS = (r"\newcommand", r"\renewcommand", r"\providecommand", r"\def", r"\gdef", r"\let")


class TexError(Exception):
    """Why a formula cannot be set, and what to do."""


@dataclass(frozen=True)
class Macro:
    arguments: int
    body: list[str]
    default: list[str] | None = None  # of a first argument in square brackets


def split(tex: str) -> list[str]:
    tokens = (x for x in _TOKEN.findall(tex) if x[0] != "%")
    return [" " if x.isspace() else "\\ " if x.rstrip() == "\\" else x for x in tokens]


_BUILT_IN = {name: Macro(count, split(body)) for name, (count, body) in MACROS.items()}


class Tokens:
    """Definitions go into `macros`, where later formulas find them."""

    def __init__(self, tex: str, macros: dict[str, Macro]) -> None:
        self._rest, self._macros, self._made = split(tex)[::-1], macros, 0

    def push(self, tokens: list[str]) -> None:
        self._made += len(tokens) + 1
        if self._made > _MOST_TOKENS:
            raise TexError("a macro calls itself without end. Mend its definition")
        self._rest += reversed(tokens)

    def peek(self) -> str:
        """The next token that is no macro, definition or space; "" at the end."""
        while token := self._next():
            if macro := self._macros.get(token) or _BUILT_IN.get(token):
                self._expand(macro)
            elif token in _DEFINERS or token in (r"\DeclareMathOperator", r"\newenvironment"):
                self._define(token)
            elif token in (r"\begin", r"\end") and (own := self._own_environment(token)):
                self._expand(own)
            else:
                self._rest.append(token)
                return token
        return ""

    def take(self) -> str:
        return self.peek() and self._rest.pop()

    def skip(self, token: str, spaced: bool = True) -> bool:
        """Whether that very token came next, unexpanded."""
        while spaced and self._rest[-1:] == [" "]:
            self._rest.pop()
        return self._rest[-1:] == [token] and bool(self._rest.pop())

    def argument(self) -> list[str]:
        """One token, or all within braces, unexpanded."""
        if self.skip("{"):
            return self.until("}")
        if (token := self._next()) in ("", "}"):
            raise TexError("a command lacks its argument. Give it one in braces")
        return [token]

    def word(self) -> str:
        return "".join(self.argument()).strip()

    def option(self, spaced: bool = True) -> list[str] | None:
        return self.until("]") if self.skip("[", spaced) else None

    def until(self, closing: str) -> list[str]:
        found: list[str] = []
        depth = 0
        while self._rest:
            if (token := self._rest.pop()) == closing and depth == 0:
                return found
            depth += (token == "{") - (token == "}")
            found.append(token)
        raise TexError(f"a {closing} is missing. Close the bracket")

    def _next(self) -> str:
        self.skip("")
        return self._rest.pop() if self._rest else ""

    def _own_environment(self, side: str) -> Macro | None:
        name = self.argument()
        if own := self._macros.get(side + " " + "".join(name)):
            return own
        self._rest += reversed(["{", *name, "}"])
        return None

    def _expand(self, macro: Macro) -> None:
        given: list[list[str]] = []
        if macro.default is not None:
            given.append(macro.default if (option := self.option()) is None else option)
        given += [self.argument() for _ in range(macro.arguments - len(given))]
        values = {f"#{k}": value for k, value in enumerate(given, 1)}
        self.push([x for token in macro.body for x in values.get(token, [token])])

    def _define(self, definer: str) -> None:
        star, name = ["*"] * self.skip("*"), self.word()
        if definer != r"\newenvironment" and not re.fullmatch(r"\\[A-Za-z]+", name):
            raise TexError(f"{definer} needs a name such as \\mine, not {name}")
        if definer == r"\DeclareMathOperator":
            self._macros[name] = Macro(0, [r"\operatorname", *star, "{", *self.argument(), "}"])
        elif definer == r"\let":
            self.skip("=")
            other = self.argument()
            self._macros[name] = self._macros.get("".join(other)) or Macro(0, other)
        elif definer in (r"\def", r"\gdef"):
            pattern = "".join(self.until("{")).strip()
            if not re.fullmatch(r"(#\d)*", pattern):
                raise TexError(f"{name} has delimited arguments. Define it by \\newcommand")
            self._macros[name] = Macro(pattern.count("#"), self.until("}"))
        else:
            count = "".join(self.option() or "0").strip()
            if not re.fullmatch("[0-9]", count):
                raise TexError(f"{name} needs a number of arguments from 0 to 9, not {count}")
            default = self.option()
            macro = Macro(int(count), self.argument(), default)
            if definer == r"\newenvironment":
                self._macros |= {
                    rf"\begin {name}": macro,
                    rf"\end {name}": Macro(0, self.argument()),
                }
            else:
                self._macros[name] = macro
