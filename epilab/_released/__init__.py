"""Code that only the notebooks of earlier releases call, by way of `_aliases.py`."""
