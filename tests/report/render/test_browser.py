"""The web page, in Chromium."""

import io
import shutil

import numpy as np
import pytest
from documents import SETUP, code, display, md, report, run, section
from PIL import Image

from epilab.report.render import render

FLAGS = [
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--enable-unsafe-swiftshader",  # WebGL without a graphics card
]


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        pytest.skip("needs chromium, which is not installed")
    api = pytest.importorskip("playwright.sync_api")
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=FLAGS)


@pytest.fixture
def visit(browser, tmp_path):
    """Opens a copy of the file, alone and offline. It must ask for nothing and raise nothing."""
    context, trouble = browser.new_context(offline=True), []
    alone = tmp_path / "alone.html"

    def opened(path, width):
        shutil.copy(path, alone)
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 600})
        own = (alone.as_uri(), "data:", "blob:")
        page.on("request", lambda x: x.url.startswith(own) or trouble.append(x.url))
        page.on("pageerror", trouble.append)
        page.on("dialog", trouble.append)
        page.on("console", lambda x: x.type == "error" and trouble.append(x.text))
        page.on("console", lambda x: "Too many active" in x.text and trouble.append(x.text))
        page.goto(alone.as_uri())
        return page

    yield opened
    context.close()
    assert trouble == []


@pytest.mark.parametrize("width", [320, 1280])
def test_the_page_fits_a_phone_and_a_desktop(visit, hard, width):
    page = visit(hard("typst") / "report.html", width)
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.evaluate("[...document.images].filter(x => x.naturalWidth > 0).length") == 5
    top, bottom = (page.locator("mfrac mn").nth(k).bounding_box() for k in (0, 1))
    assert top["y"] + top["height"] <= bottom["y"]


def test_contents_lead_to_headings_and_code_folds(visit, hard):
    page = visit(hard("typst") / "report.html", 1280)
    targets = "[...document.querySelectorAll('a')].filter(a => !document.querySelector(a.hash))"
    assert page.evaluate(targets) == []
    page.locator("nav").get_by_text("Set c").click()
    assert 0 <= page.get_by_role("heading", name="Set c").bounding_box()["y"] < 50
    listings = page.locator("details pre")
    page.locator("summary").first.click()
    assert [listings.nth(k).is_visible() for k in (0, 1)] == [False, True]
    page.get_by_role("button", name="Hide all code").click()
    assert page.locator("details[open]").count() == 0
    page.get_by_role("button", name="Show all code").click()
    assert listings.first.is_visible()


def test_plotly_is_included_only_where_it_is_needed(hard):
    assert (hard("typst") / "report.html").stat().st_size < 1e6


def red(locator):
    pixels = np.array(Image.open(io.BytesIO(locator.screenshot())).convert("RGB"), int)
    return pixels[..., 0] - pixels[..., 1] > 150


def test_twenty_3d_plots_all_show_and_rotate(visit, tmp_path):
    trace = {"type": "scatter3d", "x": [0, 1], "y": [0, 1], "z": [0, 1], "name": "</script><b>"}
    twin = {"data": [trace | {"marker": {"color": "red"}}]}
    script = f"d = plots.canvas(height=1)[0]\nd.plotly = {twin}\nshow.figure(d, 'A plot')"
    [cell] = run([code(f"{SETUP}\n{script}", "narration")]).notebook["cells"]
    many = code("", outputs=[display(cell["outputs"][0]["data"])] * 20)
    render(report(section(md("# Plots"), many)), tmp_path / "out", engine="typst")
    page = visit(tmp_path / "out" / "report.html", 500)
    plots = page.locator(".rotating")
    for number in [*range(20), 0]:  # the first again, after its context has been given back
        plot = plots.nth(number)
        plot.scroll_into_view_if_needed()
        plot.locator(".hint").wait_for()
        before = red(plot)
        assert before.sum() > 100, number
    assert page.locator(".live").count() <= 6
    box = plot.bounding_box()
    page.mouse.move(box["x"] + 150, box["y"] + 170)
    page.mouse.down()
    page.mouse.move(box["x"] + 260, box["y"] + 170, steps=4)
    page.mouse.up()
    assert (red(plot) != before).sum() > 100
