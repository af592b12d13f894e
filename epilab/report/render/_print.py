"""What both PDF engines need of the tree: places where a line may break, and where it may not."""

import re
from itertools import pairwise

from epilab.language import LANGUAGES
from epilab.report.render._document import Document
from epilab.report.render._pandoc import FONTS
from epilab.report.render._tree import Node, Nodes, find, node, plain_text, span, unlinked, walk

_LONGEST_WORD = 24


def prepared(blocks: Nodes, language: str) -> Nodes:
    """Long words may break; a one-letter Polish word never ends a line."""
    lone = LANGUAGES[language].lone

    def tied(paragraph: Node) -> Node:
        inlines = list(paragraph["c"])
        for k, (item, after) in enumerate(pairwise(paragraph["c"]), 1):
            spaced = item["t"] == "Str" and after["t"] in ("Space", "SoftBreak")
            if lone and spaced and re.fullmatch(lone, item["c"]):
                inlines[k] = node("Str", "\u00a0")
        return node(paragraph["t"], inlines)

    # A heading's line in the contents is a link itself.
    rules = {"Str": _breakable, "Code": _breakable, "Header": unlinked}
    return list(walk(blocks, rules | ({"Para": tied, "Plain": tied} if lone else {})))


def title_page(document: Document) -> dict[str, Nodes]:
    """The templates' variables."""
    return {key: walk(text, {"Str": _breakable}) for key, text in document.meta.items()}


def unprintable(document: Document) -> str:
    """The characters that none of the PDF's fonts has."""
    texts = [document.blocks, *document.meta.values()]
    listings = "".join(block["c"][1] for block in find(texts, "CodeBlock"))
    # All else is Latin, Greek, Cyrillic, punctuation or a common sign.
    rare = set(re.findall("[\u0500-\u1dff\u2300-\U0010ffff]", plain_text(texts) + listings))
    for name in ("STIXGeneral", "DejaVuSerif", "DejaVuSans") if rare else ():
        from fontTools.ttLib import TTFont

        with TTFont(FONTS / f"{name}.ttf", lazy=True) as font:
            rare -= set(map(chr, font.getBestCmap()))
    return "".join(sorted(rare))


def _breakable(word: Node) -> Node | Nodes:
    text = word["c"] if word["t"] == "Str" else word["c"][1]
    if len(text) <= _LONGEST_WORD or max(map(len, text.split() or [""])) <= _LONGEST_WORD:
        return word
    pieces = re.findall(r"(?s).{1,15}[/_.,=-]|.{1,16}", text)
    parts = [
        node("Str", x) if word["t"] == "Str" else node("Code", word["c"][0], x) for x in pieces
    ]
    return [each for part in parts for each in (span("break", []), part)][1:]
