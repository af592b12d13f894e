"""The one door through which a notebook's outputs leave, for the screen and for the report."""

import sys
from html import escape
from typing import Any

MIME = "application/vnd.epilab+json"


def in_notebook() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel")


def emit(item: dict[str, Any], screen: dict[str, Any], *, script: str = "") -> None:
    """Send `item` to the report and `screen` to JupyterLab; in a script, print `script`."""
    if in_notebook():
        from IPython.display import display

        display({MIME: item, **screen}, raw=True)
    elif script:
        encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
        print(script.encode(encoding, "replace").decode(encoding))


def anchor(kind: str, label: str) -> str:
    """Where `[Figure](#fig:LABEL)` leads in JupyterLab and under plain nbconvert."""
    return f'<a id="{kind}:{escape(label)}"></a>' if label else ""
