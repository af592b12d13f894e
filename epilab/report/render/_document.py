"""The nbconvert exporter that turns the joined notebook into one pandoc tree for every format."""

import hashlib
import json
import re
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

from babel.dates import format_date
from nbconvert.exporters import Exporter
from nbconvert.preprocessors import CoalesceStreamsPreprocessor, TagRemovePreprocessor

from epilab.language import conventions, plain, translate
from epilab.report.render._cells import Translate, join, tags
from epilab.report.render._citations import cited, keys_of
from epilab.report.render._closing import colophon, listing
from epilab.report.render._code_file import code_file, program
from epilab.report.render._numbering import Numbering
from epilab.report.render._outputs import Reader
from epilab.report.render._pictures import Picture
from epilab.report.render._report import Report, Section
from epilab.report.render._science import JoinProse, KeepScience
from epilab.report.render._tree import Nodes, div, find, joined, node, plain_text, words


@dataclass(frozen=True)
class Document:
    """A report, ready for any format."""

    blocks: Nodes
    meta: dict[str, Nodes]  # the title page and the fixed words, for the templates
    language: str
    pictures: dict[str, Picture]  # by path
    plots: list[dict[str, Any]]
    code: str
    messages: list[str]
    data: str  # the names of the files that the code reads
    tables: dict[str, str]  # the text of those that are written beside it, and of `show.file`
    origins: list[str]  # the notebook and the cell of each of the first blocks

    @cached_property
    def sections(self) -> list[tuple[str, Nodes]]:
        """Each section, under a checksum of all that its text depends on.

        The checksum is empty where there is a footnote, whose number depends on other sections.
        """
        starts = [k for k, x in enumerate(self.blocks) if x["t"] == "Header" and x["c"][0] == 1]
        shared = [self.language, self.meta["continued"], self.meta["code"], self.plots]
        found = []
        for first, end in pairwise(sorted({0, *starts, len(self.blocks)})):
            text = json.dumps([shared, self.blocks[first:end]])
            checksum = hashlib.sha256(text.encode())
            for path in re.findall(r'"(figures/[^"]+)"', text):
                if x := self.pictures.get(path):
                    checksum.update(x.screen + repr([x.width, x.height, x.rotating]).encode())
            has_note = '{"t": "Note"' in text
            found.append(("" if has_note else checksum.hexdigest(), self.blocks[first:end]))
        return found

    def printed_pictures(self) -> dict[str, bytes]:
        return {path: picture.printed for path, picture in self.pictures.items()}

    def contents(self) -> list[tuple[int, str, Nodes]]:
        """The level, the anchor and the title of each heading that the contents list."""
        headings = [block["c"] for block in self.blocks if block["t"] == "Header"]
        return [(level, name[0], title) for level, name, title in headings if level <= 2]


class ReportExporter(Exporter):
    """Exports a report's executed notebooks, in the language in use, as a Document."""

    def __init__(self) -> None:
        super().__init__(default_preprocessors=[])
        removal = TagRemovePreprocessor(
            remove_cell_tags={"remove-cell", "remove_cell"},
            remove_all_outputs_tags={"remove-output", "remove_output"},
        )
        streams = CoalesceStreamsPreprocessor()
        for step in (removal, streams, JoinProse(), Translate(), KeepScience()):
            self.register_preprocessor(step, enabled=True)

    def _preprocess(self, nb: Any, resources: Any) -> tuple[Any, Any]:
        """Without validation: the joined notebook is never saved, and that is the slowest step."""
        for preprocessor in self._preprocessors:
            nb, resources = preprocessor(nb, resources)
        return nb, resources

    def from_report(self, report: Report, stem: str) -> Document:
        report = replace(report, sections=sorted(report.sections, key=lambda x: not x.front))
        notebook, _resources = self.from_notebook_node(join(report))
        reader = Reader(keys_of(report.bibliography))
        cells = [_placed(cell, reader.blocks(cell)) for cell in notebook.cells]
        warn = reader.messages.append
        cells, references = cited(cells, report.bibliography, report.citation_style, warn)
        last = len(report.sections)
        cells.append(
            div("cell", references, section=last, run=0, deeper=0, where="the bibliography")
        )
        numbering = Numbering(reader, last + 1)
        *sections, references = numbering.sections(cells)
        titles = [_title(*each) for each in zip(report.sections, sections, strict=True)]
        code = program(report, titles, sections)
        blocks = [block for section in (*sections, references) for block in section]
        blocks += colophon(report, titles)
        blocks += listing(code.parts, sections, stem) if report.code else []
        meta = _title_page(report) | _fixed_words()
        signed = ("title", "institution", "course", "project", "author", "specialisation", "date")
        signature = [plain_text(meta[key]) for key in signed]
        if any(section.front for section in report.sections):
            meta["front"] = words(" · ".join(filter(None, signature[1:])))
            blocks.insert(len(sections[0]), div("contents", []))
            numbering.origins.insert(len(sections[0]), "the contents")
        return Document(
            blocks,
            meta,
            report.language,
            reader.pictures,
            reader.plots,
            code_file(code, signature, stem),
            list(dict.fromkeys(reader.messages)),
            code.data,
            code.tables | reader.files,
            numbering.origins,
        )


def _title(section: Section, blocks: Nodes) -> Nodes:
    headings = (heading["c"] for heading in find(blocks, "Header"))
    return next((text for level, _name, text in headings if level == 1), words(section.notebook))


def _title_page(report: Report) -> dict[str, Nodes]:
    names = [name.strip() for name in report.authors if name.strip()]
    date = format_date(report.date, "long", conventions().locale)
    return {
        "title": words(translate(report.title)),
        "authors": joined(node("LineBreak"), map(words, names)),
        "author": words(", ".join(names)),
        "specialisation": words(report.specialisation),
        "institution": words(report.institution),
        "course": words(report.course),
        "project": words(report.project),
        "date": words(conventions().dated.format(date)),
        "lang": words(report.language),
    }


def _fixed_words() -> dict[str, Nodes]:
    return {
        "contents": words(plain("Contents")),
        "figure": words(plain("Figure")),
        "table": words(plain("Table")),
        "continued": words(plain("(continued)")),
        "code": words(plain("Code")),
        "fold": words(plain("Hide all code")),
        "unfold": words(plain("Show all code")),
        "rotate": words(plain("Drag to rotate.")),
    }


def _placed(cell: Any, blocks: Nodes) -> Any:
    """A cell's blocks with their place. Headings in an entry or a remark rank below its own."""
    place = cell.metadata.place
    deeper = (place.in_entry and "entry" not in tags(cell)) or "remarks" in tags(cell)
    return div(
        "cell", blocks, section=place.section, run=place.run, deeper=int(deeper), where=place.where
    )
