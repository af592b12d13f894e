"""A file's bytes, within a size limit, and its text, whatever the encoding."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import unicodedata
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from epilab.errors import EpilabError, suggest
from epilab.language import plain

MAX_BYTES = 200_000_000
CODE_PAGES = ("cp1250", "cp1251", "cp1252")
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_PACKERS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh9": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
# The accented letters of the languages that these code pages serve.
_ALPHABETS = (
    "ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "čćđšž", "áéíóöőúüű", "ăâîşţ", "äöüß",
    "àâçéèêëîïôùûüœ", "áéíñóúü", "áàâãçéêíóôõú", "àèéìòù", "åäæöøé",
)  # fmt: skip


def too_large(path: Path) -> EpilabError:
    return EpilabError(
        f"{path} holds more than {MAX_BYTES // 10**6} MB, the most that epilab reads. "
        "Save just the rows and columns that you need."
    )


def read_bytes(path: Path) -> bytes:
    """The file's content, unpacked if it is in gzip, bzip2 or xz."""
    if path.is_dir():
        raise EpilabError(f"{path} is a folder. Name a file in it.")
    try:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            raw = file.read(MAX_BYTES + 1) if size <= MAX_BYTES else b""
    except FileNotFoundError:
        near = suggest(path.name, os.listdir(path.parent)) if path.parent.is_dir() else ""
        hint = near if near.startswith("Did") else "Check the path."
        raise EpilabError(f"There is no file {path}. {hint}") from None
    except OSError as error:
        raise EpilabError(f"{path} cannot be opened: {error.strerror}.") from None
    for mark, unpack in _PACKERS.items():
        if raw.startswith(mark):
            try:
                raw = unpack(io.BytesIO(raw)).read(MAX_BYTES + 1)
            except (OSError, EOFError, lzma.LZMAError, zlib.error):
                raise EpilabError(f"{path} is a damaged archive. Get it again.") from None
            break
    if max(size, len(raw)) > MAX_BYTES:
        raise too_large(path)
    return raw


def decode(raw: bytes, encoding: str | None = None) -> tuple[str, str]:
    """The text, and the name of its encoding: the one given, the one marked, or the likeliest."""
    encoding = encoding or _marked(raw)
    if encoding:
        try:
            return raw.decode(encoding).removeprefix("\ufeff"), encoding
        except LookupError:
            raise EpilabError(
                f"There is no encoding {encoding!r}. Try utf-8, utf-16, {', '.join(CODE_PAGES)}."
            ) from None
        except UnicodeDecodeError as error:
            line = raw.count(b"\n", 0, error.start) + 1
            raise EpilabError(
                f"Line {line} is not in {encoding}. Save the file as UTF-8, or name its --encoding."
            ) from None
    text = raw.decode("utf-8", "surrogateescape")
    stray = 0 if text.isascii() else len(re.findall("[\udc80-\udcff]", text))
    if not stray:
        return text.removeprefix("\ufeff"), "utf-8"
    if len(re.findall("[\x80-\ud7ff\ue000-\uffff]", text)) >= stray:  # edited on two systems
        mended = re.sub("[\udc80-\udcff]", lambda m: _western(ord(m[0]) - 0xDC00), text)
        return mended.removeprefix("\ufeff"), "utf-8 + cp1252"
    encoding = _code_page(raw)
    return raw.decode(encoding, "replace"), encoding


def _western(byte: int) -> str:
    return bytes([byte]).decode("cp1252", "replace")


def _marked(raw: bytes) -> str | None:
    """The wide encoding that a byte-order mark or the pattern of zero bytes shows."""
    for mark, name in _MARKS.items():
        if raw.startswith(mark):
            return name
    even, odd = raw[:2000:2], raw[1:2000:2]
    for name, low, high in (("utf-16-le", even, odd), ("utf-16-be", odd, even)):
        if high.count(0) > len(high) / 2 and not low.count(0):
            return name
    return None


def _code_page(raw: bytes) -> str:
    """The code page that spells the most words; charset-normalizer settles a tie."""
    from charset_normalizer import from_bytes

    start = re.search(rb"[\x80-\xff]", raw)
    sample = raw[max(0, start.start() - 50 if start else 0) :][:200_000]
    words = sorted({w for w in re.findall(rb"[A-Za-z\x80-\xff]+", sample) if not w.isascii()})
    # On a few names in a table of numbers, charset-normalizer alone is often wrong.
    spelt = {page: _spelt([w.decode(page, "replace") for w in words]) for page in CODE_PAGES}
    best = [page for page in CODE_PAGES if spelt[page] == max(spelt.values())]
    guess = from_bytes(b" ".join(words), cp_isolation=best).best() if len(best) > 1 else None
    return guess.encoding if guess and guess.encoding in best else best[0]


def _spelt(words: list[str]) -> int:
    """How many of the words one language could have written."""
    lower = [word.lower() for word in words]
    cyrillic = sum(bool(re.fullmatch("[а-яёєіїґ’]{2,}", word)) for word in lower)
    latin = [word for word in lower if re.search("[a-z]", word) and "ăo" not in word]  # São
    accents = [set(re.sub("[a-z’\xa0]", "", word)) for word in latin]
    return max(cyrillic, *(sum(each <= set(known) for each in accents) for known in _ALPHABETS))


def text_of(path: Path, raw: bytes, encoding: str | None, notes: list[str]) -> str:
    """The text, with one kind of line end and one spelling of each accented letter."""
    try:
        text, found = decode(raw, encoding)
    except EpilabError as error:
        raise EpilabError(f"{path}: {error}") from None
    if len(re.findall("[\x01-\x08\x0e-\x19]", text[:4000])) > 4 or text.startswith("%PDF"):
        raise EpilabError(f"{path} is not a text file. Save the data as CSV.")
    if not encoding and "cp125" in found:
        notes.append(plain("The file is not in UTF-8; it was read as {{name}}.", name=found))
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    for invisible in "\0\x1a\ufeff\u200b":
        text = text.replace(invisible, "")
    return unicodedata.normalize("NFC", text)
