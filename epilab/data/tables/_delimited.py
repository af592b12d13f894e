"""Text split into cells, by whichever separator it uses."""

import csv
import re
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path

from epilab.data.tables._dates import is_date
from epilab.errors import EpilabError

Record = tuple[int, list[str]]  # a line's number, and its cells
SPACES, WIDE_SPACES, NO_SEPARATOR = " ", "  ", ""
SPACED = (SPACES, WIDE_SPACES)
_DECLARED = re.compile(r'"?sep=(.)"?(?=\n)', re.I)  # a first line for Excel
_END = "\0"  # never in the text, so a quoted cell that holds it was not closed


def lines_of(text: str) -> Iterator[str]:
    """The lines, a megabyte at a time, so that the text is not held twice."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + 2**20) + 1 or len(text)
        yield from text[start:end].removesuffix("\n").split("\n")
        start = end


def find_separator(text: str, path: Path, comments: str = "#") -> str:
    """The separator that splits the most of the first lines."""
    if declared := _DECLARED.match(text):
        return declared[1]
    filled = (line for line in lines_of(text) if line.strip())
    lines = list(islice((line for line in filled if line.lstrip()[0] not in comments), 200))
    bare = [re.sub(r'"[^"]*"', "q", line) for line in lines]
    # In "3;1,5" and in "3 1,5" the comma belongs to a number.
    numeric = [not re.search(r"(?<!\d),|,(?!\d)", line) for line in bare]
    split = {mark: sum(mark in line for line in bare) for mark in "\t;|"}
    other = r"[\t;|]|\d\s+\d" if all(numeric) else r"[\t;|]"
    split[","] = sum(
        "," in line and not (inside and re.search(other, line))
        for line, inside in zip(bare, numeric, strict=True)
    )
    best = max(split, key=split.__getitem__)
    spaced = sum(len(line.split()) > 1 and not is_date(line.strip()) for line in bare)
    if split[best] > len(lines) / 2 or (split[best] and split[best] >= spaced / 2):
        return best
    lone_name = path.suffix.lower() == ".csv" and bare and len(bare[0].split()) == 1
    if spaced <= len(lines) / 2 or lone_name:
        return NO_SEPARATOR
    # Aligned columns may hold single spaces, as in "22 Mar 2014   49".
    wide = [len(re.split(r"\s{2,}", line.strip())) for line in bare]
    aligned = wide[-1] > 1 and wide.count(wide[-1]) >= max(2, len(wide) - 2)
    return WIDE_SPACES if aligned and wide[-1] != len(bare[-1].split()) else SPACES


def records(text: str, separator: str, path: Path) -> Iterator[Record]:
    """Each row's cells, with the number of the line on which it begins."""
    if declared := _DECLARED.match(text):
        text = text[declared.end() :]
    if separator in (SPACES, WIDE_SPACES, NO_SEPARATOR):
        word = {SPACES: r"\S+", WIDE_SPACES: r"\S+(?: \S+)*", NO_SEPARATOR: r"\S.*"}[separator]
        cell = re.compile(rf'"((?:[^"]|"")*)"(?!\S)|({word})')
        for number, line in enumerate(lines_of(text), 1):
            if separator == SPACES and '"' not in line:
                yield number, line.split()
            else:
                yield number, [a.replace('""', '"') or b for a, b in cell.findall(line)]
        return
    lines = chain((line + "\n" for line in lines_of(text)), [_END])
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if cells and cells[-1].endswith(_END):
                if cells == [_END]:
                    return
                break
            yield number, cells
            number = reader.line_num + 1
    except csv.Error:
        pass
    raise EpilabError(
        f"{path}, line {number}: a quotation mark is never closed, or a cell is far too long. "
        "Close the quotation or remove the mark."
    )
