"""The Word file, for those who must hand in or edit one."""

import hashlib
import io
import re
import zipfile
from pathlib import Path

from epilab.report.render._document import Document
from epilab.report.render._latex import zipped
from epilab.report.render._pandoc import TEMPLATES, write
from epilab.report.render._pictures import TEXT_WIDTH, formula_picture
from epilab.report.render._tables import fitted, generous
from epilab.report.render._tree import (
    Grid,
    Node,
    Nodes,
    attributes,
    described,
    node,
    raw_block,
    role,
    walk,
    words,
)
from epilab.report.render.tex import as_typst, as_word, parse

_NEW_PAGE = raw_block("openxml", '<w:p><w:r><w:br w:type="page"/></w:r></w:p>')
_A4 = (
    '<w:sectPr><w:footerReference w:type="default" r:id="footer"/><w:pgSz w:w="11906" w:h="16838"/>'
    '<w:pgMar w:top="1440" w:right="1417" w:bottom="1440" w:left="1417" w:header="720" '
    'w:footer="720" w:gutter="0"/><w:titlePg/></w:sectPr>'
)
_FOOTER = (
    '<w:ftr xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main"><w:p><w:pPr>'
    '<w:jc w:val="center"/></w:pPr><w:fldSimple w:instr="PAGE"/></w:p></w:ftr>'
)
_FOOTER_LINK = (
    '<Relationship Id="footer" Target="footer.xml" '
    'Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/footer"/>'
)
_FOOTER_TYPE = (
    '<Override PartName="/word/footer.xml" '
    'ContentType="application/vnd.openxmlformats-officedocument.wordprocessingml.footer+xml"/>'
)


def docx(document: Document, folder: Path) -> bytes:
    """Write it with the help of a scratch folder."""

    def image(element: Node) -> Node:
        picture = document.pictures[element["c"][2][0]]
        path = folder / f"{Path(element['c'][2][0]).stem}.png"
        path.write_bytes(picture.png())
        size = attributes(width=f"{picture.width / 72:.3f}in")
        return node("Image", size, element["c"][1], [path.name, ""])

    def table(element: Node) -> Nodes:
        parts = fitted(Grid.of(element), document.meta["continued"])
        return [part.grid.as_node([x / TEXT_WIDTH for x in generous(part)]) for part in parts]

    def figure(element: Node) -> Node:
        name, caption, _body = element["c"]
        return node("Figure", name, caption, [node("Plain", [described(element)])])

    def formula(element: Node) -> Node:
        kind, tex = element["c"]
        if (spelt := as_word(parse(tex))) is not None:
            return node("Math", kind, _for_libreoffice(spelt))
        png, width = formula_picture(as_typst(parse(tex)), kind["t"] == "DisplayMath")
        (path := folder / f"formula-{hashlib.sha256(png).hexdigest()[:16]}.png").write_bytes(png)
        shown = node("Image", attributes(width=f"{width / 72:.3f}in"), words(tex), [path.name, ""])
        apart = node("Span", attributes(), [node("LineBreak"), shown, node("LineBreak")])
        return apart if kind["t"] == "DisplayMath" else shown

    meta = document.meta
    styles = {"title": "Title", "date": "Date"}
    cover = ("institution", "course", "project", "title", "authors", "specialisation", "date")
    front = [_paragraph(styles.get(key, "Author"), meta[key]) for key in cover if meta[key]]
    # Links, since Word's own table of contents stays empty until it is updated.
    entries = [
        _paragraph(f"Contents {level}", [node("Link", attributes(), title, [f"#{anchor}", ""])])
        for level, anchor, title in document.contents()
    ]
    contents = [_NEW_PAGE, _paragraph("TOC Heading", meta["contents"]), *entries]
    rules = {"Image": image, "Div": _div, "Math": formula, "Table": table}
    blocks = front + walk(contents, rules) + walk(walk(document.blocks, {"Figure": figure}), rules)
    options = [f"--resource-path={folder}", f"--metadata=lang:{document.language}"]
    return _on_a4(write(blocks, "docx", *options))


def _for_libreoffice(tex: str) -> str:
    """Without what it misreads: primes, decimal commas, some exponents, and alignment."""
    tex = re.sub(r"(\\text\{[^}]*\})|(?<=[A-Za-z)])'(?![\^_'])", lambda m: m[1] or r"\text{′}", tex)
    tex = re.sub(r"(?<=\d)\{,\}(?=\d)", r"\\text{,}", tex)
    tex = re.sub(r"\^(?:\{([-+*])\}|([-+*]))", r"^{\\text{\1\2}}", tex)
    tex = re.sub(r"(?<!\\left)\(([^()]*)(?<!\\right)\)(?=\^)", r"\\left(\1\\right)", tex)
    if tex.count(r"\begin") == 1 and r"\begin{aligned}" in tex:
        tex = re.sub(r"(?<!\\)&", "", tex).replace("{aligned}", "{gathered}")
    return tex


def _styled(style: str, blocks: Nodes) -> Node:
    return node("Div", ["", [], [["custom-style", style]]], blocks)


def _paragraph(style: str, text: Nodes) -> Node:
    return _styled(style, [node("Para", text)])


def _div(element: Node) -> Node | Nodes:
    blocks = element["c"][1]
    return _styled("Note", blocks) if role(element) in ("note", "plot") else blocks


def _on_a4(content: bytes) -> bytes:
    """Pandoc's file with the report's page, page numbers and styles."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}

    def change(name: str, pattern: str, text: str) -> None:
        files[name] = re.sub(pattern, text, files[name].decode(), flags=re.S).encode()

    styles = (TEMPLATES / "word-styles.xml").read_text("utf-8")
    replaced = "|".join(re.findall(r'w:styleId="(\w+)"', styles))
    change("word/styles.xml", rf'<w:style [^>]*w:styleId="({replaced})".*?</w:style>', "")
    change("word/styles.xml", "(?=</w:styles>)", styles)
    change("word/document.xml", r"<w:sectPr ?/>|<w:sectPr>.*?</w:sectPr>", _A4)
    change("word/document.xml", r"(<w:tblW [^>]*>)(?!<w:jc)", r'\1<w:jc w:val="center"/>')
    change("word/_rels/document.xml.rels", "(?=</Relationships>)", _FOOTER_LINK)
    change("[Content_Types].xml", "(?=</Types>)", _FOOTER_TYPE)
    return zipped(files | {"word/footer.xml": _FOOTER.encode()})
