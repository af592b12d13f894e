"""A model is a list of flows; all else about it is derived from that list."""

from epilab.models._builtin import model
from epilab.models._mickens import Scheme, mickens_scheme
from epilab.models._model import Flow, Model

__all__ = ["Flow", "Model", "Scheme", "mickens_scheme", "model"]
