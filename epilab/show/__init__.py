"""What a notebook displays: sentences, captioned figures and tables, and recorded results."""

from epilab.language import Markdown, _, listing, plain
from epilab.language import use as language
from epilab.models._tex import tex
from epilab.show._figures import figure, save_figures
from epilab.show._formulas import assignments, equations
from epilab.show._results import headline, results
from epilab.show._tables import table
from epilab.show._text import code, conclusion, note, text

__all__ = [
    "Markdown",
    "_",
    "assignments",
    "code",
    "conclusion",
    "equations",
    "figure",
    "headline",
    "language",
    "listing",
    "note",
    "plain",
    "results",
    "save_figures",
    "table",
    "tex",
    "text",
]
