"""Teaches IPython `%%prose`. It loads nothing until such a cell runs."""

import re
from typing import Any


def load_ipython_extension(shell: Any) -> None:
    """What `%load_ext epilab` calls. Importing epilab in a notebook does the same."""

    def prose(line: str, cell: str) -> None:
        """Markdown with `{{name:format}}` and `% if` lines: see docs/prose.md."""
        from epilab.show._prose import prose

        code = (text for text in shell.user_ns.get("In", []) if "magic('prose'" not in text)
        prose(line, cell, shell.user_ns, set(re.findall(r"\w+", " ".join(code))))

    shell.register_magic_function(prose, "cell")
