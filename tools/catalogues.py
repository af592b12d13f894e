"""Keeps epilab's own gettext catalogues in step with the package and the notebooks.

New texts get empty translations, and stale ones go. Those that a release had go to `_released`.
A study is translated into each language that has a file, even an empty one, in its `locale`.
"""

import sys
import tempfile
from pathlib import Path

from ruamel.yaml import YAML

from epilab._choices import RUNGE_KUTTA
from epilab.language import LANGUAGES
from epilab.language._catalogue import PACKAGE, catalogue, read
from epilab.language._extract import texts_of, write

ROOT = PACKAGE.parent
HEADING = "# Model-written translations.\n"
TRANSLATED = [code for code in LANGUAGES if code != "en"]


def expected() -> dict[Path, list[str]]:
    """The English texts of each catalogue."""
    apart = {"studies", "course", "_released"}
    shared = texts_of(sorted(x for x in PACKAGE.rglob("*.py") if apart.isdisjoint(x.parts[-4:])))
    shared += [YAML(typ="safe").load(x)["title"] for x in sorted(ROOT.glob("params/*.yaml"))]
    texts = {}
    for code in TRANSLATED:  # a method's name needs no translation, but keeps one that it has
        names = [name for name, *_tableau in RUNGE_KUTTA.values() if name in catalogue(code)]
        texts[PACKAGE / f"locale/{code}.po"] = [*dict.fromkeys(shared + names)]
    for path in sorted(PACKAGE.glob("studies/*/locale/*.po")):
        study = path.parent.parent
        notebooks = sorted(ROOT.glob(f"notebooks/{study.name.replace('_', '-')}/*.ipynb"))
        course = PACKAGE.glob(f"course/{study.name}.py")
        texts[path] = texts_of([*notebooks, *course, *sorted(study.rglob("*.py"))])
    return texts


def retire(code: str) -> None:
    """Keep the released texts that no other catalogue has, for users' copies of old notebooks."""
    sys.path.insert(0, str(ROOT / "tests"))
    import history

    path, released = PACKAGE / f"_released/locale/{code}.po", {}
    for commit in history.RELEASES:
        with tempfile.TemporaryDirectory() as folder:
            if not history.unpack(commit, folder):
                sys.exit(f"needs the commit {commit}: git fetch --unshallow")
            for each in sorted(Path(folder).rglob("*.po")):
                released |= read(each) if code in (each.stem, each.parent.name) else {}
    live = {x for each in PACKAGE.rglob(f"{code}.po") if each != path for x in read(each)}
    if kept := {text: into for text, into in released.items() if text not in live}:
        write(path, kept, HEADING)


if __name__ == "__main__":
    for path, found in expected().items():
        known = catalogue(path.stem) | read(path)
        write(path, {text: known.get(text, "") for text in found}, HEADING)
        if missing := sum(text not in known for text in found):
            print(f"{path.relative_to(ROOT)}: {missing} to translate")
    for code in TRANSLATED:
        retire(code)
