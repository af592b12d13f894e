"""Where figures and tables go on Typst's pages. LaTeX follows the same rules, in report.tex.

A figure stays where it was shown. If it does not fit there and would leave a large gap, the text
after it moves up into the gap, though past a heading only if the page would be nearly half empty.
Typst's own floats cannot do this: they always go to the top or the bottom of a page.
"""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

Kind = Literal["heading", "lead", "text", "solid", "exhibit", "long"]
PAGE = 841.89 - 2 * 72  # the height of the text, in points
_SMALL_GAP, _LARGE_GAP = 0.2 * PAGE, 0.4 * PAGE
_LINE = 14


@dataclass(frozen=True)
class Block:
    """A block and its height, with the space below it. A heading or a lead stays with the next."""

    source: str
    kind: Kind
    height: float


def arranged(blocks: Sequence[Block], start: float) -> list[Block | None]:
    """The blocks in their new order, with None for a page break.

    Where a paragraph breaks is only estimated, so the estimate errs towards a fuller page: what
    is found to fit here does fit, and each break puts the two counts in step again.
    """
    queue = deque(_groups(blocks))
    result: list[Block | None] = []
    used = start % PAGE
    while queue:
        group = queue.popleft()
        height, last = _height(group), group[-1]
        if used + height - _LINE / 2 <= PAGE:
            used += height
        elif last.kind == "exhibit":
            # Its heading may stay behind only if some text follows it there.
            ahead = _movable(queue, PAGE - used - _height(group[:-1]), headed=len(group) > 1)
            result += [*group[:-1], *ahead, None] if ahead else [None]
            group = group[-1:] if ahead else group
            used = _height(group)
        elif last.kind == "solid" or used + _height(group[:-1]) + 3 * _LINE > PAGE:
            used = _overflow(height)
        else:
            used = _overflow(used + height)
        result += group
    return result


def _groups(blocks: Sequence[Block]) -> list[list[Block]]:
    groups: list[list[Block]] = []
    for block in blocks:
        if groups and groups[-1][-1].kind in ("heading", "lead"):
            groups[-1].append(block)
        else:
            groups.append([block])
    return groups


def _height(group: list[Block]) -> float:
    return sum(block.height for block in group)


def _overflow(height: float) -> float:
    while height > PAGE:
        height += 2 * _LINE - PAGE  # a paragraph's last two lines go over together
    return height


def _movable(queue: deque[list[Block]], gap: float, headed: bool) -> list[Block]:
    """Take from the queue the text that should fill a gap."""
    taken: list[Block] = []
    position = 0
    while position < len(queue) and (gap > _SMALL_GAP or (taken and gap > 2 * _LINE)):
        group = queue[position]
        kinds = {block.kind for block in group}
        if kinds == {"exhibit"}:
            position += 1
            continue
        if kinds & {"exhibit", "long"} or _height(group) - _LINE / 2 > gap:
            break
        if "heading" in kinds and (gap < _LARGE_GAP or (headed and not taken)):
            break
        taken += group
        gap -= _height(group)
        del queue[position]
    return taken
