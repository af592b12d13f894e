"""The start notebook, in a real browser against a JupyterLab on loopback."""

import json
import os
import re
import secrets
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

START = Path(__file__).parents[2] / "notebooks/start.ipynb"
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
QUIET = ["--disable-quic", "--disable-background-networking", "--disable-component-update"]


def test_it_links_to_every_study():
    links = re.findall(r"\]\(([^)]+)\)", START.read_text("utf-8"))
    assert [link for link in links if not (START.parent / link).is_file()] == []
    studies = {path.stem for path in START.parents[1].glob("params/*.yaml")}
    assert {link.split("/")[0] for link in links} == {"..", *studies}


@pytest.fixture
def address(tmp_path):
    """Where `epilab lab` shows the notebook to someone who has never run Jupyter."""
    (tmp_path / "notebooks").mkdir()
    shutil.copy(START, tmp_path / "notebooks")
    folders = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    token = secrets.token_hex()
    environment = os.environ | {name: str(tmp_path / "own") for name in folders}
    options = ["--no-browser", "--allow-root", "--ip=127.0.0.1", "--port=0"]
    server = subprocess.Popen(
        [sys.executable, "-m", "epilab", "lab", *options],
        cwd=tmp_path,
        env=environment | {"JUPYTER_TOKEN": token},
    )
    try:
        deadline = time.monotonic() + 120
        # The server writes this page once its description is complete.
        while not list(tmp_path.glob("own/jpserver-*.html")):
            assert server.poll() is None and time.monotonic() < deadline, "JupyterLab did not start"
            time.sleep(0.2)
        port = json.loads(next(tmp_path.glob("own/jpserver-*.json")).read_text())["port"]
        yield f"http://127.0.0.1:{port}/lab/tree/notebooks/start.ipynb?token={token}"
    finally:
        server.terminate()
        server.wait(60)


@pytest.mark.skipif(not CHROMIUM, reason="needs Chromium on PATH")
def test_run_all_and_move_a_slider(address):
    from playwright.sync_api import expect, sync_playwright

    patience = 180_000  # milliseconds; the first run compiles
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)
        page = browser.new_page(viewport={"width": 1200, "height": 2900})
        page.set_default_timeout(patience)
        asked = []
        page.on("request", lambda request: asked.append(request.url))
        page.goto(address)
        page.get_by_text("| Idle").wait_for()
        page.get_by_role("menuitem", name="Run", exact=True).click()
        page.locator(".lm-Menu").get_by_text("Run All Cells", exact=True).click()

        errors = page.locator('[data-mime-type="application/vnd.jupyter.stderr"]')
        fit = page.locator(".jp-CodeCell").last.locator("table")
        fit.or_(errors).first.wait_for()
        assert errors.all_inner_texts() == []
        expect(fit).to_contain_text("0.44")  # the rate of recovery
        expect(page.locator(".jp-OutputArea mjx-container").first).to_be_visible()  # equations

        summary = page.locator(".widget-html-content").first
        picture = page.locator("img.widget-image").first
        expect(summary).to_contain_text("R₀ = 4", timeout=patience)
        before, source = picture.screenshot(), picture.get_attribute("src")
        track = page.locator(".noUi-base").first.bounding_box()
        page.locator(".noUi-handle").first.hover()
        page.mouse.down()
        page.mouse.move(track["x"] + track["width"] + 20, track["y"], steps=5)
        page.mouse.up()
        expect(summary).to_contain_text("R₀ = 20", timeout=patience)  # β = 1
        expect(picture).not_to_have_attribute("src", source)
        assert picture.screenshot() != before
        expect(page.get_by_text("Jupyter news")).to_have_count(0)
        assert [url for url in asked if re.match(r"http(?!://127\.0\.0\.1:)", url)] == []
        assert [url for url in asked if re.search("/lab/api/(news|update)", url)] == []
        browser.close()
