"""What both PDF engines need of the tree: places where a line may break, and where it may not."""

import re

from epilab.render._document import Document
from epilab.render._tables import LONGEST_WORD
from epilab.render._tree import Node, Nodes, node, span, walk

_LONE = {"pl": re.compile(r"[(„]?[aiouwzAIOUWZ]"), "uk": re.compile(r"[(«]?[ВЗІУЙ]")}


def prepared(document: Document) -> Nodes:
    """Long words may break; a one-letter Polish word never ends a line."""
    lone = _LONE.get(document.language)

    def tied(paragraph: Node) -> Node:
        inlines = list(paragraph["c"])
        for k, item in enumerate(inlines[:-1]):
            if lone and item["t"] == "Str" and lone.fullmatch(item["c"]):
                if inlines[k + 1]["t"] in ("Space", "SoftBreak"):
                    inlines[k + 1] = node("Str", "\u00a0")
        return node(paragraph["t"], inlines)

    rules = {"Str": breakable, "Code": breakable}
    return list(walk(document.blocks, rules | ({"Para": tied, "Plain": tied} if lone else {})))


def breakable(word: Node) -> Node | Nodes:
    text = word["c"] if word["t"] == "Str" else word["c"][1]
    if len(text) <= LONGEST_WORD or max(map(len, text.split() or [""])) <= LONGEST_WORD:
        return word
    pieces = re.findall(r"(?s).{1,15}[/_.,=-]|.{1,16}", text)
    parts = [
        node("Str", x) if word["t"] == "Str" else node("Code", word["c"][0], x) for x in pieces
    ]
    return [each for part in parts for each in (span("break", []), part)][1:]
