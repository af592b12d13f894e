"""A network kept as its adjacency matrix, with or without the nodes' names."""

from pathlib import Path

from epilab.data.networks._links import Links
from epilab.data.tables._cells import TOTAL, kind, some
from epilab.data.tables._delimited import SPACED, Record
from epilab.data.tables._numbers import parse_numbers
from epilab.errors import EpilabError
from epilab.language import plain


def is_matrix(header: list[str], sample: list[list[str]], path: Path) -> bool:
    """Whether the first rows belong to a square table of numbers."""
    if not sample:
        return False
    if len(header) > 2 and (not header[0] or header[-1] in {row[0] for row in sample}):
        return True
    width = len(sample[0])
    square = abs(len(sample) - width) <= 1 or (width > 150 and len(sample) > 150)
    if not square or any(kind(cell) == "word" for row in sample[:5] for cell in row[1:50]):
        return False
    if width > 5:
        return True
    if len(sample) != width or any(len(row) != width for row in sample):
        return False
    if any(row[k].strip("0.") for k, row in enumerate(sample)):
        return False
    if width == 2 or all(cell in ("0", "1") for row in sample for cell in row):
        return width > 2
    if sample == [list(column) for column in zip(*sample, strict=True)]:
        return True
    raise EpilabError(
        f"{path} could be a matrix or a list of links. "
        'Choose with the option columns: "matrix" or "i j weight".'
    )


def _without_margins(
    header: list[str], body: list[Record], notes: list[str]
) -> tuple[list[str], list[Record]]:
    """The matrix without a last row or column of totals."""
    if body and TOTAL.fullmatch(body[-1][1][0]):
        notes.append(plain("Totals were left out (line {{n}}).", n=str(body[-1][0])))
        body = body[:-1]
    if header and TOTAL.fullmatch(header[-1]):
        notes.append(plain("Columns that were not used: {{names}}.", names=header[-1]))
        header, body = header[:-1], [(line, cells[: len(header) - 1]) for line, cells in body]
    return header, body


def matrix_links(
    header: list[str], body: list[Record], separator: str | None, path: Path, notes: list[str]
) -> Links:
    """Row i, column j holds the weight of the link from i to j; a blank is no link."""
    header, body = _without_margins(header, body, notes)
    size = len(body)
    if not header and size > 1 and len(body[1][1]) == size - 1:  # numbers as the header
        header, body, size = body[0][1], body[1:], size - 1
    longest = max((len(cells) for _line, cells in body), default=0)
    cornered = bool(header) and (not header[0] or len(header) > size)
    labelled = cornered or longest > size
    names = header[cornered:] or [
        cells[0] if labelled else str(k) for k, (_line, cells) in enumerate(body)
    ]
    if len(names) != size or len(set(names)) != size:
        raise EpilabError(
            f"{path}: a matrix needs a row and a column for each node, but this has {size} rows "
            f"and {len(set(names))} distinct columns. Remove what is not part of it."
        )
    known, found = set(names), []
    by_case = {name.casefold(): name for name in names}
    for k, (line, cells) in enumerate(body):
        source = cells[0] if labelled else names[k]
        source = source if source in known else by_case.get(source.casefold(), source)
        short = separator in SPACED and len(cells) - labelled < size
        if source not in known or len(cells) - labelled > size or short:
            raise EpilabError(
                f"{path}, line {line}: the row does not match the matrix's {size} columns "
                f"({some(names)}). Correct it."
            )
        known.remove(source)
        row = zip(names, cells[labelled:], strict=False)
        found += [(source, target, cell, line) for target, cell in row if cell.strip("0.,")]
    values = parse_numbers(
        [link[2] for link in found],
        lambda at, why: EpilabError(f"{path}, line {found[at][3]}: {why}"),
        notes,
        None,
        separator,
    )
    weights = {link[:2]: value for link, value in zip(found, values, strict=True) if abs(value) > 0}
    found = [link for link in found if link[:2] in weights]
    place = {name: k for k, name in enumerate(names)}
    symmetric = all(weights.get((j, i)) == value for (i, j), value in weights.items())
    triangle = len({place[i] < place[j] for i, j in weights if i != j}) == 1
    if symmetric:
        found = [link for link in found if place[link[0]] <= place[link[1]]]
    else:
        notes.append(
            plain("The matrix is not symmetric, so a link goes from its row to its column.")
        )
        if triangle:
            notes.append(plain("Only one triangle is filled; directed: false makes links mutual."))
    sources, targets, texts, lines = map(list, zip(*found, strict=True)) if found else [[]] * 4
    return Links(sources, targets, texts, lines, names, not symmetric, separator=separator)
