"""Markdown against JupyterLab's own renderer, and what other people's Markdown holds."""

import base64
import io
import re
import subprocess
import zipfile
from dataclasses import replace

import jupyterlab_peer
import pytest
from documents import code, display, md, needs, pdf_text, report, section, text_of
from PIL import Image

from epilab import EpilabError
from epilab.report.render import _render, render
from epilab.report.render._tree import raw_block

DRAW_IO = """<svg xmlns="http://www.w3.org/2000/svg" width="160" height="60"><rect width="150"
height="50" fill="none" stroke="black"/><switch><foreignObject width="100%" height="100%"
requiredFeatures="http://www.w3.org/TR/SVG11/feature#Extensibility"><div
xmlns="http://www.w3.org/1999/xhtml">Susceptible hosts</div></foreignObject><text x="10" y="30"
font-family="Helvetica">Suscep...</text></switch><switch><g/><a><text y="55">Text is not SVG</text>
</a></switch></svg>"""
# What is typed, and what the PDF must then say.
ROWS = [
    (r"$$\boxed{R_0=\frac{771}{772}}$$", "771"),
    (r"$$\left\{\begin{array}{ll} 773 & x>0 \\ 774 & x<0 \end{array}\right.$$", "773 "),
    (r"$\newcommand{\dd}[1]{\frac{775#1}{776}}$" + "\n\n" + r"$\dd{9}$", "7759"),
    ("$$777 % unsaid\n+ 778$$", "777 + 778"),
    ("See __init__.py. And *this*(one), `a`.b, [c](https://a.example).d", "See init.py."),
    ("\n".join("  " * k + f"- level{k}" for k in range(9)), "level8"),
    ("\n".join("   " * k + f"1. step{k}" for k in range(7)) + "\n\n" + "> " * 8 + "deep", "step6"),
    (r"$ 779 $ and $\pm$780 and $781" + "\n+ 782$", "781 + 782"),
    ("  \\begin{align}\n  783 &= 784\n  \\end{align}", "783 = 784"),
    (r"\begin{cases} 785 & a \\ 786 & b \end{cases}", "785"),
    (r"By \eqref{later}, $$R_{\rm eff} = {787 \over 788} \label{later}$$", "By (1)"),
    ("one<br>two, H<sub>2</sub>O, <u>under</u>, <font color=red>red</font>", "one two"),
    ("<table><tr><th>Head<th>Other<tr><td>789<td>790</table>", "789 790"),
    ("<table><tr><th rowspan=2>G<th colspan=2>P<tr><td>u<td>v<tr><td>1<td>2<td>3", "G P u v 1 2 3"),
    ("Text\n| a | b |\n|---|---|\n| 791 | 792 |", "791 792"),
    ("- item\n| a | b |\n|---|---|\n| 793 | 794 |", "793 794"),
    ('<div class="alert alert-info">\n\n**Note** this\n\n</div>', "Note this"),
    ("<details><summary>Answer</summary>\n\nForty\n\n</details>", "Forty"),
    ("- [x] done\n- [ ] open", "done"),
    (r"Costs \$5 and \\$6 at --rate", "Costs $5 and $6 at --rate"),
    ("<script>alert(1)</script>", "<script>alert(1)</script>"),
    ("#### A `code` and a [link](https://a.example) and $x$\n\n= not a heading\n/ a: b", "= not a"),
]


def encoded(kind):
    Image.new("RGB", (300, 100), "red").save(data := io.BytesIO(), kind)
    return base64.b64encode(data.getvalue()).decode()


def test_generated_markdown_reads_as_in_jupyterlab():
    needs("chromium")
    with jupyterlab_peer.lab() as page:
        found = jupyterlab_peer.differences(page, range(400))
    assert [each for each in found if not jupyterlab_peer.is_only_emphasis(each)] == []
    assert len(found) <= 8


def test_generated_markdown_never_stops_a_build(engine, tmp_path):
    cells = [md(jupyterlab_peer.sample(number)) for number in range(150)]
    assert render(report(section(md("# A"), *cells)), tmp_path, engine=engine, word=True).files


def test_each_known_trap_is_printed_as_jupyterlab_shows_it(engine, tmp_path):
    frame = display({"text/html": r"<table><tr><th>$\beta$</th><td>$795^2$</td></tr></table>"})
    cells = [md("# A"), *(md(typed) for typed, _said in ROWS), code("frame", outputs=[frame])]
    done = render(report(section(*cells)), tmp_path, engine=engine, word=True)
    assert done.messages[1:] == []
    text = text_of(tmp_path / "report.pdf").partition("No data file")[0]
    assert [
        said for _typed, said in ROWS if said.replace(" ", "") not in text.replace(" ", "")
    ] == []
    for suffix in ("pdf", "html", "docx"):
        text = text_of(tmp_path / f"report.{suffix}").partition("No data file")[0]
        assert not re.findall(r"\\\w+|unsaid|</?(?:br|sub|td|div)|\|-|\$[^56]", text), suffix
        assert "795" in text


def test_pictures_in_any_usual_form_are_kept(engine, tmp_path):
    typed = '![a](attachment:my%20pic.png) ![b][ref] <img src="attachment:w.webp" width="50%">'
    attached = {
        "my pic.png": {"image/png": encoded("PNG")},
        "w.webp": {"image/webp": encoded("WEBP")},
    }
    attached["d.svg"] = {"image/svg+xml": DRAW_IO}
    badge = (
        '<a href="https://a.example"><img src="https://a.example/b.svg" alt="Open In Colab"></a>'
    )
    cells = [md(f"{typed}\n\n[ref]: attachment:d.svg") | {"attachments": attached}]
    done = render(
        report(section(md("# A"), *cells, md(badge) | {"id": "cell-3"})), tmp_path, engine=engine
    )
    assert len(list(tmp_path.glob("figures/*"))) == 3
    text = text_of(tmp_path / "report.pdf")
    assert "Susceptible hosts" in text and "not SVG" not in text and "Open In Colab" in text
    assert 'width="374"' in (tmp_path / "report.html").read_text("utf-8")
    assert len(done.messages) == 2 and "01_part, cell 3: the picture https:" in done.messages[1]


def test_a_typesetter_that_fails_is_traced_to_the_cell(engine, tmp_path, monkeypatch):
    cells = [md(f"Words {k}.") | {"id": f"cell-{k}"} for k in range(1, 9)]
    document = _render._export(source := report(section(md("# A"), *cells)), "report")
    blocks = [*document.blocks]
    blocks[5] = raw_block(engine, {"typst": "#nothing", "latex": r"\nothing"}[engine])
    monkeypatch.setattr(_render, "_export", lambda *_: replace(document, blocks=blocks))
    with pytest.raises(EpilabError, match=r"at study/01_part, cell 5\)"):
        render(source, tmp_path, engine=engine)


def test_the_pdf_has_its_language_title_bookmarks_and_alternative_texts(engine, tmp_path):
    needs("pdfinfo")
    script = "from epilab import plots, show\nshow.figure(plots.canvas()[0], 'Żółta fala')"
    source = report(section(md("# Rozdział"), code(script, "narration")), language="pl")
    render(source, tmp_path, engine=engine, word=True)

    def told(*command):
        return subprocess.run(command, cwd=tmp_path, capture_output=True).stdout.decode(
            errors="replace"
        )

    assert re.search("Title: +A title", told("pdfinfo", "report.pdf"))
    assert "Rozdział</item>" in told("pdftohtml", "-xml", "-stdout", "-i", "report.pdf")
    assert "Żółta fala" in pdf_text(tmp_path / "report.pdf")
    assert 'alt="Rysunek\xa01. Żółta fala"' in (tmp_path / "report.html").read_text("utf-8")
    with zipfile.ZipFile(tmp_path / "report.docx") as archive:
        assert re.search('descr="[^"]*Żółta fala', archive.read("word/document.xml").decode())
    if engine == "typst":
        assert re.search("Tagged: +yes", told("pdfinfo", "report.pdf"))
        assert "Figure" in told("pdfinfo", "-struct", "report.pdf")
        assert re.search(rb"/Lang ?\(pl", (tmp_path / "report.pdf").read_bytes())
    else:
        with zipfile.ZipFile(tmp_path / "report.zip") as archive:
            tex = archive.read("main.tex").decode()
        assert "pdflang={pl}" in tex and "Żółta fala".encode("utf-16-be").hex() in tex
