"""The name of the files that are handed in, and spare names for when one is taken."""

import re
import sys
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import count

from epilab.errors import EpilabError

# Letters that Unicode does not decompose, and Ukraine's official romanisation.
_SPELLINGS = (
    "ł=l ø=o đ=d ß=ss æ=ae œ=oe ı=i þ=th ð=d а=a б=b в=v г=h ґ=g д=d е=e є=ie ж=zh з=z и=y і=i ї=i "
    "й=i к=k л=l м=m н=n о=o п=p р=r с=s т=t у=u ф=f х=kh ц=ts ч=ch ш=sh щ=shch ь= ю=iu я=ia ё=e "
    "ы=y э=e ъ= '= ’= ʼ="
)
_LATIN = dict(pair.split("=") for pair in _SPELLINGS.split())
_FIRST = {"є": "ye", "ї": "yi", "й": "y", "ю": "yu", "я": "ya"}
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.I)


def in_ascii(text: str) -> str:
    """The text in Latin letters without accents; what has no such spelling is left out."""
    text = unicodedata.normalize("NFC", text)

    def spell(match: re.Match[str]) -> str:
        letter, before = match[0].lower(), text[max(0, match.start() - 1) : match.start()]
        if letter in _FIRST and not (before.isalpha() or before in ("'", "’")):
            latin = _FIRST[letter]
        else:
            latin = "gh" if (before.lower(), letter) == ("з", "г") else _LATIN.get(letter, letter)
        return latin.capitalize() if match[0].isupper() else latin

    spelt = unicodedata.normalize("NFKD", re.sub(r"[^ -&(-~]", spell, text))
    return spelt.encode("ascii", "ignore").decode()


def spares(name: str, separator: str = "_", end: str = "") -> Iterator[str]:
    """`name`, `name_2`, `name_3` and so on, each followed by `end`."""
    yield name + end
    yield from (f"{name}{separator}{n}{end}" for n in count(2))


def signature(authors: Sequence[str]) -> str:
    """The first author's name as one ASCII word; empty if it has no Latin spelling."""
    words = re.findall(r"[A-Za-z0-9]+", in_ascii(authors[0])) if authors else []
    return "".join(word[0].upper() + word[1:] for word in words)


def file_stem(template: str, authors: Sequence[str]) -> str:
    """`file_name` with `{author}` filled in. A name that not every system accepts is refused."""
    stem = template.replace("{author}", signature(authors)[:100] or "Author").strip()
    if field := re.search(r"\{[^}]*\}?|\}", stem):
        problem = f"has {field[0]}, but only {{author}} can be filled in"
    elif sign := re.search(r'[<>:"/\\|?*\x00-\x1f]', stem):
        problem = f"has {sign[0]!r}, which a file's name cannot hold"
    elif not stem or stem[0] == "." or stem[-1] == ".":
        problem = "is empty, or begins or ends with a dot"
    elif len(stem.encode()) > 200:
        problem = "is longer than 200 bytes"
    elif _WINDOWS_DEVICE.fullmatch(stem):
        problem = "is reserved on Windows"
    elif stem in {"epilab", "numpy", "scipy", "pandas", "sympy", *sys.stdlib_module_names}:
        problem = f"would make the code file {stem}.py hide the Python module of that name"
    else:
        return stem
    raise EpilabError(
        f'file_name {template!r} {problem}. Write a plain name, such as "{{author}}_Projekt1".'
    )
