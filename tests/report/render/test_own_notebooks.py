"""Notebooks that use nothing of epilab's: streams, pictures, DataFrames and plain Markdown."""

import base64
import io
import re
import zipfile

import pandas as pd
import pytest
from documents import SETUP, code, display, md, pages, pdf_text, report, section, text_of
from PIL import Image

from epilab.report.render import render

SVG = '<svg xmlns="http://www.w3.org/2000/svg" width="90" height="30"><circle r="20"/></svg>'
MARKDOWN = """Text <!-- hidden -->with a note[^1], [a link](https://example.org/a_b?c=1&d=%20#e),
[a trap](javascript:alert(1)), [nowhere](#fig:none), ~~struck~~ and `code_span`; 甲.
![pasted](attachment:x.png) ![remote](https://example.org/x.png)

[^1]: The note's text.

> Quoted
> - item
>
> | in | quote |
> |---|---|
> | 1 | 2 |

3. third

---

#### Deep heading

```
fenced \\end{Output}
```

$\\unknown{x}$"""


def encoded(kind):
    Image.new("RGB", (3000, 300), "red").save(data := io.BytesIO(), kind)
    return base64.b64encode(data.getvalue()).decode()


def stream(text, name="stdout"):
    return {"output_type": "stream", "name": name, "text": text}


@pytest.fixture(scope="module")
def own():
    index = pd.MultiIndex.from_product([["north"], ["x", "y"]], names=["region", "kind"])
    frame = pd.DataFrame({"cases": [1.25, 30.5], "note": ["<i>", "a & b"]}, index)
    outputs = [
        stream(["first \x1b[31mred\x1b[0m\n", "10%\r"]),
        stream("100%\n"),
        stream("a warning", "stderr"),
        display({"image/png": encoded("PNG"), "text/plain": "<Figure size 640x480>"}),
        display({"image/jpeg": encoded("JPEG")}),
        display({"image/svg+xml": SVG}),
        display({"image/png": "broken", "text/plain": "no picture"}),
        display({"text/html": frame._repr_html_(), "text/plain": "dump"}),
        display({"text/html": '<p onclick="x()">from <b>HTML</b><iframe src="x"></iframe></p>'}),
        display({"text/latex": r"$\displaystyle \frac{771}{2}$", "text/plain": "771/2"}),
        display({"text/markdown": "**bold words**"}),
        display({"text/plain": "[<matplotlib.lines.Line2D at 0x7f00>]"}),
        display({"application/vnd.plotly.v1+json": {"data": [{"y": [1, 2]}]}}),
    ]
    pasted = {**md(MARKDOWN), "attachments": {"x.png": {"image/png": encoded("PNG")}}}
    return report(section(pasted, code("draw()", outputs=outputs), code("gone = 1", "remove-cell")))


def test_ordinary_outputs_and_markdown_are_rendered(own, engine, tmp_path):
    done = render(own, tmp_path, engine=engine, word=engine == "typst")
    for path in (path for path in done.files[:4] if path.suffix in (".pdf", ".html", ".docx")):
        text = text_of(path)
        body = text[: text.rindex("The whole code")]
        for expected in [
            "Part",  # a heading from the notebook's name
            "first red 100%",
            "Figure 3.",
            "a warning",
            "no picture",
            "region kind cases note north x 1.25 <i> y 30.50 a & b",
            "from HTML",
            "771",
            "bold words",
            "Deep heading",
            r"fenced \end{Output}",
            r"\unknown{x}",
        ]:
            assert expected in body, path.suffix
        assert not re.search("hidden|dump|Line2D|10%|frac|gone", body), path.suffix
    page = (tmp_path / "report.html").read_text("utf-8").partition("</main>")[0]
    assert re.findall(r'href="([^#].*?)"', page)[1:] == ["https://example.org/a_b?c=1&amp;d=%20#e"]
    assert not re.search("<iframe|onclick|<img [^>]*src=.http", page)
    said = "\n".join(done.messages)
    for problem in ("x.png was left out", "fig:none", r"\unknown{x} cannot be set", "lack 甲"):
        assert problem in said


def test_numbers_stand_units_under_units(engine, tmp_path):
    table = "show.table(['x'], [[111.5], [22.25], [3]], 'Numbers')"
    render(
        report(section(md("# A"), code(f"{SETUP}\n{table}", "narration"))), tmp_path, engine=engine
    )
    boxes = re.findall(
        r'xMin="([\d.]+)".*>(111.5|22.25|3)<', pdf_text(tmp_path / "report.pdf", "-bbox", "-l", "2")
    )
    left = {word: float(x) for x, word in boxes}
    digit = 9.5 / 2
    assert left["22.25"] - left["111.5"] == pytest.approx(digit, abs=0.3)
    assert left["3"] - left["22.25"] == pytest.approx(digit, abs=0.3)


def test_in_word_a_crowded_table_wraps_its_text_and_not_its_numbers(tmp_path):
    table = "show.table(list('abc'), [['1666.667', 'word ' * 30, 'word ' * 30]], 'Crowded')"
    source = report(section(md("# A"), code(f"{SETUP}\n{table}", "narration")))
    render(source, tmp_path, engine="typst", word=True)
    with zipfile.ZipFile(tmp_path / "report.docx") as archive:
        markup = archive.read("word/document.xml").decode()
    widths = [int(width) for width in re.findall(r'<w:gridCol w:w="(\d+)"', markup)]
    # Seven digits and a point of DejaVu Serif, the widest usual stand-in, and the cell's margins.
    assert 453.6 * widths[0] / sum(widths) >= (7 * 0.636 + 0.318) * 9.5 + 9


def test_a_listings_title_stays_with_its_code(engine, tmp_path):
    script = (
        "for k in range(24):\n"
        "    show.code(f'first{k} = 0' + '\\nx = 1' * 8, f'title{k}')\n"
        "    show.text('words ' * 25 * (k % 4))"
    )
    source = report(section(md("# A"), code(f"{SETUP}\n{script}", "narration")))
    render(source, tmp_path, engine=engine)
    found = pages(tmp_path / "report.pdf")
    assert len(found) > 5
    for page in found:
        assert re.findall(r"title(\d+)", page) == re.findall(r"first(\d+)", page)


def test_a_figure_that_nearly_fits_shrinks_and_the_order_is_kept(engine, tmp_path):
    script = (
        "for k, height in enumerate([7.5, 4.6, 4.6, 4, 1], 1):\n"
        "    show.figure(plots.canvas(height=height)[0], f'drawing{k}')\n"
        "    show.text(f'after{k}') if k > 3 else None"
    )
    render(
        report(section(md("# A"), code(f"{SETUP}\n{script}", "narration"))), tmp_path, engine=engine
    )
    found = [re.findall(r"(?:drawing|after)\d", page) for page in pages(tmp_path / "report.pdf")]
    assert found[1:4] == [
        ["drawing1"],
        ["drawing2", "drawing3"],  # 9.2 inches of pictures and two captions, on 9.7
        ["drawing4", "after4", "drawing5", "after5"],
    ]
