"""`epilab translate`."""

from pathlib import Path
from typing import Annotated

import typer

from epilab.errors import EpilabError, suggest
from epilab.language import LANGUAGES


def translate(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder of notebooks.")],
    language: Annotated[str, typer.Argument(metavar="LANGUAGE", help="Such as pl.")],
) -> None:
    """List a study's untranslated texts in DIR/locale/LANGUAGE.po, for you to fill in."""
    from epilab.language import _catalogue, _extract

    if language not in (others := [code for code in LANGUAGES if code != "en"]):
        raise EpilabError(f"Cannot translate into {language!r}. {suggest(language, others)}")
    if not (notebooks := sorted(folder.glob("*.ipynb"))):
        raise EpilabError(f"{folder} holds no notebook. Name a study's folder: notebooks/mine.")
    path = folder / "locale" / f"{language}.po"
    known = _catalogue.read(path)
    texts = _extract.texts_of([*notebooks, *sorted(folder.glob("*.py"))])
    missing = [x for x in texts if x not in known and x not in _catalogue.catalogue(language)]
    try:
        _extract.write(path, known | dict.fromkeys(missing, ""))  # no translation is ever dropped
    except OSError as error:
        raise EpilabError(f"Cannot write {path}: {error.strerror}.") from None
    print(f"{path}: {len(missing)} to translate, {len(known)} translated.")
