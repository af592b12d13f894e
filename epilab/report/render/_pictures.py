"""Pictures: a notebook's image data as files for the page and for print."""

import base64
import io
import re
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import typst

TEXT_WIDTH = 453.6  # points, as all lengths here
PLOTLY = "application/vnd.plotly.v1+json"
IMAGES = ("image/svg+xml", "image/png", "image/jpeg", "image/gif")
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


def picture(data: Mapping[str, Any], pdf: str = "") -> Picture | None:
    """The picture in an output's data, if it holds one that can be read."""
    for mime in (mime for mime in IMAGES if mime in data):
        try:
            return (_vector if mime == IMAGES[0] else _raster)(data[mime], pdf, data)
        except (OSError, ValueError, RuntimeError):
            continue
    return None


def _vector(text: str, pdf: str, data: Mapping[str, Any]) -> Picture:
    svg = text.encode()
    printed = base64.b64decode(pdf) if pdf else _converted(svg, "pdf")
    box = re.search(rb"/MediaBox\s*\[\s*0 0 ([\d.]+) ([\d.]+)", printed)
    size = _fitted(float(box[1]), float(box[2])) if box else (TEXT_WIDTH, TEXT_WIDTH / 2)
    return Picture(IMAGES[0], svg, "pdf", printed, *size, data.get(PLOTLY))


def _raster(text: str, _pdf: str, data: Mapping[str, Any]) -> Picture:
    from PIL import Image

    content = base64.b64decode(text)
    with Image.open(io.BytesIO(content)) as image:
        image.load()
        scale = 72 / max(96, image.info.get("dpi", (96,))[0])
        size = _fitted(image.width * scale, image.height * scale)
        if image.format != "PNG":
            image.convert("RGBA").save(png := io.BytesIO(), "PNG")
            content = png.getvalue()
    return Picture("image/png", content, "png", content, *size, data.get(PLOTLY))


def _fitted(width: float, height: float) -> tuple[float, float]:
    scale = min(1, TEXT_WIDTH / width, _TALLEST / height)
    return round(width * scale, 2), round(height * scale, 2)


def _converted(image: bytes, to: Any) -> bytes:
    """An SVG or a PDF in another format, by Typst, so that no other program is needed."""
    page: Any = b'#set page(width: auto, height: auto, margin: 0pt)\n#image("picture")'
    with tempfile.TemporaryDirectory(prefix="epilab-") as folder:
        Path(folder, "picture").write_bytes(image)
        result: Any = typst.compile(page, root=folder, format=to, ppi=200, timestamp=0)
    return bytes(result)
