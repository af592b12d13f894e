"""Measures of an epidemic, and the search for the best control under a budget."""

from epilab.control._measures import Measures, measures
from epilab.control._plans import Plan
from epilab.control._problem import Problem

__all__ = ["Measures", "Plan", "Problem", "measures"]
