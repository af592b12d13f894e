"""A notebook's formulas, read as MathJax reads them and written for each format.

Only listed commands pass, so a formula can neither reach TeX's files nor differ between formats.
"""

from epilab.report.render.tex._as_latex import as_latex, as_word
from epilab.report.render.tex._as_mathml import as_mathml
from epilab.report.render.tex._as_typst import as_typst
from epilab.report.render.tex._parse import Context, parse
from epilab.report.render.tex._tokens import TexError

__all__ = ["Context", "TexError", "as_latex", "as_mathml", "as_typst", "as_word", "parse"]
