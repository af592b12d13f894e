"""Pictures: a notebook's image data as files for the page and for print."""

import base64
import io
import re
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import typst
from PIL import Image
from PIL.Image import DecompressionBombError

from epilab.report.render._pandoc import FONTS, TEMPLATES

TEXT_WIDTH = 453.6  # points, as all lengths here
PLOTLY = "application/vnd.plotly.v1+json"
IMAGES = ("image/svg+xml", "image/png", "image/jpeg", "image/gif", "image/webp", "image/bmp")
_TALLEST = 560  # leaves room for a caption


@dataclass(frozen=True)
class Picture:
    """One picture at its natural size, or as large as the page allows."""

    mime: str  # of `screen`
    screen: bytes
    suffix: str  # of `printed`
    printed: bytes
    width: float
    height: float
    rotating: dict[str, Any] | None = None  # its plotly twin

    def png(self) -> bytes:
        """For Word, which shows no PDF."""
        return _converted(self.printed, "png") if self.suffix == "pdf" else self.printed

    def sized(self, width: str, height: str) -> "Picture":
        """As large as the attributes of an `<img>` ask, in pixels or in per cent of the text."""
        for asked, own in ((width, self.width), (height, self.height)):
            if (size := re.fullmatch(r"(\d+(?:\.\d+)?) *(%|px)?", asked)) and float(size[1]):
                scale = float(size[1]) * (TEXT_WIDTH / 100 if size[2] == "%" else 0.6) / own
                new = _fitted(self.width * scale, self.height * scale)
                return replace(self, width=new[0], height=new[1])
        return self


def picture(data: Mapping[str, Any]) -> Picture | None:
    """The picture in an output's data, if it holds one that can be read."""
    for mime in (mime for mime in IMAGES if mime in data):
        try:
            return (_vector if mime == IMAGES[0] else _raster)(data[mime], data)
        except (OSError, ValueError, RuntimeError, SyntaxError, DecompressionBombError):
            continue
    return None


def animation(html: str) -> Picture | None:
    """What matplotlib's `to_jshtml` gave: it moves on the page, and its last frame is printed."""
    texts = re.findall(r'frames\[\d+\] = "data:image/(?:png|jpeg);base64,([^"]*)"', html)
    if not texts or not (last := picture({"image/png": texts[-1]})):
        return None
    first, *rest = (Image.open(io.BytesIO(base64.b64decode(text))) for text in texts)
    pause = re.search(r"new Animation\(frames, \w+, \w+, ([\d.]+)", html)
    options = {"duration": round(float(pause[1])) if pause else 200, "lossless": True, "method": 0}
    first.save(moving := io.BytesIO(), "WEBP", save_all=True, append_images=rest, **options)
    return replace(last, mime="image/webp", screen=moving.getvalue())


def _vector(text: str, data: Mapping[str, Any]) -> Picture:
    svg, pdf = text.encode() if "<" in text else base64.b64decode(text), data.get("application/pdf")
    printed = base64.b64decode(pdf) if pdf else _converted(_without_html(svg), "pdf")
    box = re.search(rb"/MediaBox\s*\[\s*0 0 ([\d.]+) ([\d.]+)", printed)
    size = _fitted(float(box[1]), float(box[2])) if box else (TEXT_WIDTH, TEXT_WIDTH / 2)
    return Picture(IMAGES[0], svg, "pdf", printed, *size, data.get(PLOTLY))


def _without_html(svg: bytes) -> bytes:
    """Only browsers draw HTML inside an SVG, which is how draw.io writes its labels."""
    if b"foreignObject" not in svg:
        return svg
    root, space = ElementTree.fromstring(svg), "{http://www.w3.org/2000/svg}"
    for parent in list(root.iter()):
        if parent.tag == f"{space}switch" and parent.find(f"{space}a") is not None:
            parent.clear()  # "Text is not SVG - cannot display"
        for html in parent.findall(f"{space}foreignObject"):
            parent.remove(html)
            text = parent.find(f"{space}text") if parent.tag == f"{space}switch" else None
            if text is None and parent.find(f"{space}image") is None:
                place = {"x": html.get("x", "0"), "y": html.get("y", "0"), "dy": "1em"}
                text = ElementTree.SubElement(parent, f"{space}text", place)
            if text is not None:  # draw.io's own stand-in is cut short
                text.text = " ".join(" ".join(html.itertext()).split())
    return bytes(ElementTree.tostring(root))


def _raster(text: str, data: Mapping[str, Any]) -> Picture:
    content = printed = base64.b64decode(text)
    with Image.open(io.BytesIO(content)) as image:
        image.load()
        scale = 72 / max(96, image.info.get("dpi", (96,))[0])
        size = _fitted(image.width * scale, image.height * scale)
        if image.format != "PNG":
            image.convert("RGBA").save(png := io.BytesIO(), "PNG")
            printed = png.getvalue()
        mime = image.get_format_mimetype() if getattr(image, "is_animated", False) else None
    screen = (mime, content) if mime else ("image/png", printed)
    return Picture(*screen, "png", printed, *size, data.get(PLOTLY))


def _fitted(width: float, height: float) -> tuple[float, float]:
    scale = min(1, TEXT_WIDTH / width, _TALLEST / height)
    return max(1, round(width * scale, 2)), max(1, round(height * scale, 2))


def _converted(image: bytes, to: Any) -> bytes:
    """An SVG or a PDF in another format, by Typst, so that no other program is needed."""
    page: Any = b'#set page(width: auto, height: auto, margin: 0pt)\n#image("picture")'
    with tempfile.TemporaryDirectory(prefix="epilab-") as folder:
        Path(folder, "picture").write_bytes(image)
        result: Any = typst.compile(
            page, root=folder, font_paths=[str(FONTS)], format=to, ppi=200, timestamp=0
        )
    return bytes(result)


def formula_picture(formula: str, displayed: bool) -> tuple[bytes, float]:
    """A formula in Typst's notation as a PNG, and its width."""
    template = (TEMPLATES / "report.typ").read_text("utf-8")
    helpers = "".join(re.findall(r"^#let (?:serif =|boxed).*?\)\n(?=[#\n])", template, re.M | re.S))
    page = "#set page(width: auto, height: auto, margin: 1pt)\n"
    edges = '#set text(top-edge: "bounds", bottom-edge: "bounds")\n'
    space = " " * displayed
    source: Any = f"{page}{edges}{helpers}${space}{formula}{space}$".encode()
    png: Any = typst.compile(source, font_paths=[str(FONTS)], format="png", ppi=288, timestamp=0)
    return bytes(png), min(TEXT_WIDTH, Image.open(io.BytesIO(png)).width / 4)
