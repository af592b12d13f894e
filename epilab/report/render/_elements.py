"""HTML as a tree of harmless elements. A script, or a tag that is not known, becomes text."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from html.parser import HTMLParser

_BLOCK_TAGS = """p div center section article aside header footer main nav address figure figcaption
    blockquote pre hr ul ol li dl dt dd details summary h1 h2 h3 h4 h5 h6
    table caption thead tbody tfoot tr th td colgroup col"""
_INLINE_TAGS = """a b strong i em cite var dfn u ins s del strike sub sup code tt kbd samp mark q
    span font small big abbr time label nobr br wbr img input style"""
BLOCKS, _INLINES = set(_BLOCK_TAGS.split()), set(_INLINE_TAGS.split())
_EMPTY = {"br", "wbr", "hr", "img", "input", "col"}
# What a tag closes if it is still open, and the elements that shield it.
_CLOSES = {
    "li": ({"li"}, {"ul", "ol"}),
    **dict.fromkeys(["dt", "dd"], ({"dt", "dd"}, {"dl"})),
    **dict.fromkeys(["td", "th"], ({"td", "th"}, {"table"})),
    "tr": ({"tr"}, {"table"}),
    **dict.fromkeys(["thead", "tbody", "tfoot"], ({"thead", "tbody", "tfoot"}, {"table"})),
}
_DEEPEST = 60


@dataclass
class Element:
    tag: str
    attributes: dict[str, str] = field(default_factory=dict)
    children: list["Element | str"] = field(default_factory=list)

    def get(self, name: str) -> str:
        """An attribute, or the property of that name in its `style`."""
        rules = (rule.partition(":") for rule in self.attributes.get("style", "").split(";"))
        style = {key.strip().lower(): value.strip() for key, _colon, value in rules}
        return style.get(name) or self.attributes.get(name, "")

    def text(self) -> str:
        return "".join(
            x if isinstance(x, str) else x.text() or "\n" * (x.tag == "br") for x in self.children
        )

    def within(self, *tags: str, through: tuple[str, ...] | None = None) -> Iterator["Element"]:
        """The outermost elements with these tags, looking only `through` others if given."""
        for child in (x for x in self.children if isinstance(x, Element)):
            if child.tag in tags:
                yield child
            elif through is None or child.tag in through:
                yield from child.within(*tags, through=through)


def elements(html: str) -> Element:
    builder = _Builder()
    builder.feed(html.replace("<![", "&lt;!["))
    builder.close()
    return builder.open[0]


class _Builder(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.open = [Element("div")]

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag not in BLOCKS and tag not in _INLINES:
            return self.handle_data(self.get_starttag_text() or "")
        if tag in BLOCKS:
            self._close({"p"}, {"td", "th"})
            self._close(*_CLOSES.get(tag, (set(), set())))
        element = Element(tag, {name: value or "" for name, value in attrs})
        self.open[-1].children += [element] * (tag != "style")
        self.open += [element] * (tag not in _EMPTY and len(self.open) < _DEEPEST)

    def handle_startendtag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.handle_starttag(tag, attrs)

    def handle_endtag(self, tag: str) -> None:
        if tag == "br":
            self.handle_starttag(tag, [])
        elif tag in BLOCKS or tag in _INLINES:
            self._close({tag}, set() if tag in BLOCKS else BLOCKS)
        else:
            self.handle_data(f"</{tag}>")

    def handle_data(self, data: str) -> None:
        children = self.open[-1].children
        before = children.pop() if children and isinstance(children[-1], str) else ""
        children.append(f"{before}{data}")

    def handle_pi(self, data: str) -> None:
        self.handle_data(f"<?{data}>")

    def _close(self, tags: set[str], shields: set[str]) -> None:
        for depth in range(len(self.open) - 1, 0, -1):
            if self.open[depth].tag in tags:
                del self.open[depth:]
            if depth >= len(self.open) or self.open[depth].tag in shields:
                return
