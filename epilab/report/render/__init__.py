"""Executed notebooks to documents. It knows no epidemiology."""

from epilab.report.render._data_files import find_data
from epilab.report.render._render import render
from epilab.report.render._report import Rendered, Report, Run, Section

__all__ = ["Rendered", "Report", "Run", "Section", "find_data", "render"]
