"""What a notebook displays: sentences, captioned figures and tables, and recorded results."""

from epilab.language import Markdown, _, listing, plain
from epilab.language import use as language
from epilab.models._tex import tex
from epilab.show._declared import formulas, matrix, symbols
from epilab.show._figures import figure, save_figures
from epilab.show._fits import day, estimate, estimates, held, quantity, symbol, typed_day
from epilab.show._formulas import assignments, equations
from epilab.show._methods import by_method, doubts, failures, setting, tableau
from epilab.show._names import name_of
from epilab.show._notebook import begin, run_of, runs_of, source
from epilab.show._outcomes import outcomes
from epilab.show._results import headline, results
from epilab.show._tables import table
from epilab.show._text import code, conclusion, note, text

__all__ = [
    "Markdown",
    "_",
    "assignments",
    "begin",
    "by_method",
    "code",
    "conclusion",
    "day",
    "doubts",
    "equations",
    "estimate",
    "estimates",
    "failures",
    "figure",
    "formulas",
    "headline",
    "held",
    "language",
    "listing",
    "matrix",
    "name_of",
    "note",
    "outcomes",
    "plain",
    "quantity",
    "results",
    "run_of",
    "runs_of",
    "save_figures",
    "setting",
    "source",
    "symbol",
    "symbols",
    "table",
    "tableau",
    "tex",
    "text",
    "typed_day",
]
