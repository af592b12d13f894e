"""Executed notebooks to documents. It knows no epidemiology."""

from epilab.render._data_files import find_data
from epilab.render._names import file_stem
from epilab.render._render import render
from epilab.render._report import Rendered, Report, Run, Section

__all__ = ["Rendered", "Report", "Run", "Section", "file_stem", "find_data", "render"]
