"""The report on a model that the user declares."""
