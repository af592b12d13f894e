"""Runs a parsed `%%prose` cell on a notebook's variables."""

import ast
import builtins
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from itertools import pairwise
from numbers import Real
from typing import Any

from epilab.errors import EpilabError, suggest
from epilab.language import Markdown, translate
from epilab.language._template import PLACEHOLDER, Branch, Column, Part, Text, fault, look_up, walk
from epilab.show._placeholders import check, written

Scope = dict[str, Any]


class Filling:
    def __init__(self, parts: list[Part], variables: Scope) -> None:
        self._parts, self._variables = parts, variables
        # A number is printed with the digits that show what the cell's conditions found.
        self._thresholds: dict[str, list[ast.expr]] = {}
        tests = [x.expression for x in walk(parts) if isinstance(x, Branch) and x.expression]
        for node in (node for test in tests for node in ast.walk(test)):
            if isinstance(node, ast.Compare):
                for left, right in pairwise([node.left, *node.comparators]):
                    self._thresholds.setdefault(ast.unparse(left), []).append(right)
                    self._thresholds.setdefault(ast.unparse(right), []).append(left)

    def check(self, known: Collection[str] | None) -> None:
        """Find the mistakes of branches that today's values do not take, too.

        `known` has the words of the cells run so far: a name may be set on another path.
        """
        loops = {name for x in walk(self._parts) if isinstance(x, Branch) for name in x.names}
        for part in walk(self._parts):
            for line, tree in self._expressions(part):
                nodes = [node for node in ast.walk(tree) if isinstance(node, ast.Name)]
                own = {node.id for node in nodes if isinstance(node.ctx, ast.Store)} | loops
                for name in (node.id for node in nodes if node.id not in own):
                    is_set = name in self._variables or hasattr(builtins, name)
                    if known is not None and name not in known and not is_set:
                        raise self._unknown(line, name, self._variables)

    def _expressions(self, part: Text | Column | Branch) -> Iterator[tuple[int, ast.expr]]:
        if isinstance(part, Branch):
            yield from [(part.line, part.expression)] if part.expression else []
            return
        text = part.text if isinstance(part, Text) else f"{part.heading} {part.cell}"
        for match in PLACEHOLDER.finditer(text):
            line = part.line + text.count("\n", 0, match.start())
            tree, (spec, threshold) = look_up(line, match[1]), _format(line, match[2])
            try:
                check(spec)
            except EpilabError as error:
                raise fault(line, f"in {match[0]}, {error}") from None
            if isinstance(part, Text):  # a column's names are its table's
                yield from ((line, each) for each in (tree, threshold) if each)
        rest = PLACEHOLDER.sub(lambda match: "\n" * match[0].count("\n"), text)
        if opened := re.search(r"\{\{[^\W\d]\w*(:[^{}\s]*)?\}?(?=[\s$.,;]|$)", rest):
            line = part.line + rest.count("\n", 0, opened.start())
            raise fault(line, f"{opened[0].split()[0]} is not closed. End it with }}}}.")

    def taken(
        self, parts: list[Part] | None = None, scope: Scope | None = None
    ) -> Iterator[tuple[Text | Column, Scope]]:
        """The texts and columns that the values lead to, each with its loops' variables."""
        scope = scope or {}
        for part in self._parts if parts is None else parts:
            if not isinstance(part, list):
                yield part, scope
                continue
            for branch in part:
                value = branch.expression is None or self.value(
                    branch.line, branch.expression, scope
                )
                if branch.word == "for":
                    for bound in _rounds(branch, value):
                        yield from self.taken(branch.body, scope | bound)
                elif _holds(branch, value):
                    yield from self.taken(branch.body, scope)
                    break

    def value(self, line: int, tree: ast.expr, scope: Scope) -> Any:
        names = self._variables | scope
        try:
            return eval(compile(ast.Expression(tree), "%%prose", "eval"), names)
        except NameError as error:
            raise self._unknown(line, error.name, names) from None
        except EpilabError as error:
            raise fault(line, str(error)) from None
        except Exception as error:
            raise fault(
                line,
                f"`{ast.unparse(tree)}` fails with {type(error).__name__}: {error}. "
                "Look at its parts in a code cell.",
            ) from None

    def _unknown(self, line: int, name: str | None, names: Scope) -> EpilabError:
        close = suggest(name, [each for each in names if not each.startswith("_")])
        advice = close if close.startswith("Did") else "Compute it in a code cell above this one."
        return fault(line, f"nothing is called {name}. {advice}")

    def filled(self, line: int, template: str, scope: Scope) -> Markdown:
        """The text in the language in use, with its values."""
        text = translate(template)

        def fill(match: re.Match[str]) -> str:
            at = line + template.count("\n", 0, max(0, template.find("{{" + match[1])))
            tree, (spec, threshold) = look_up(at, match[1]), _format(at, match[2])
            value, before = self.value(at, tree, scope), text[: match.start()]
            against = [self.value(at, threshold, scope)] if threshold else []
            for other in self._thresholds.get(ast.unparse(tree), []):
                with suppress(EpilabError):  # it may belong to a branch that is not taken
                    against.append(self.value(at, other, scope))
            in_formula = len(re.findall(r"(?<!\\)\$\$?", re.sub("`.*?`", "", before))) % 2 == 1
            try:
                thresholds: list[Any] = [x for x in against if isinstance(x, Real)]
                words = written(value, spec, in_formula, thresholds)
            except EpilabError as error:
                raise fault(at, f"in {match[0]}, {error}") from None
            except (TypeError, ValueError, AttributeError):
                advice = "Name one of its parts, or change the format."
                kind = type(value).__name__
                raise fault(at, f"{match[0]} cannot print this {kind}. {advice}") from None
            if before.count("`") % 2:  # in code, a backslash would be printed
                return re.sub(r"\\(.)", r"\1", words).replace("`", "'")
            return words

        return Markdown(PLACEHOLDER.sub(fill, text))


def _format(line: int, spec: str | None) -> tuple[str, ast.expr | None]:
    """A format, and what follows its `vs`."""
    spec = " ".join((spec or "").split())
    parts = None if "|" in spec else re.fullmatch(r"(?:(\S+) )?vs (.+)", spec)
    return (parts[1] or "", look_up(line, parts[2])) if parts else (spec, None)


def _holds(branch: Branch, value: Any) -> bool:
    try:
        return bool(value)
    except (TypeError, ValueError):
        advice = "Ask about one, as in `len(values) > 0` or `values.any()`."
        raise fault(branch.line, f"the condition is many values, not one. {advice}") from None


def _rounds(loop: Branch, values: Any) -> list[Scope]:
    if isinstance(values, Mapping) and len(loop.names) == 2:
        values = values.items()
    try:
        rows = [each if len(loop.names) > 1 else [each] for each in values]
        return [dict(zip(loop.names, row, strict=True)) for row in rows]
    except (TypeError, ValueError):
        names = ", ".join(loop.names)
        raise fault(loop.line, f"this gives no `{names}` to loop over. Name a list.") from None
