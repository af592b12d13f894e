"""Executed notebooks to documents. It knows no epidemiology."""

from epilab.render._report import Rendered, Report, Run, Section

__all__ = ["Rendered", "Report", "Run", "Section"]
