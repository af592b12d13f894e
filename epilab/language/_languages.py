"""The languages, and how each writes. To add one, add its row and run `make translations`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Conventions:
    locale: str  # Babel's name for it, which gives the dates and the rule for plurals
    hyphenation: str  # TeX's name for its patterns
    decimal: str
    quotes: str  # opening and closing: the outer pair, then the inner
    days: tuple[str, ...]  # the unit, in each of the language's plural forms
    dated: str = "{}"  # a title page's date
    lone: str = ""  # a pattern of the words that may not end a line
    letters: str = ""  # those beyond Latin that its text font has

    @property
    def separator(self) -> str:
        """Between numbers, where a comma could read as a decimal one."""
        return "; " if self.decimal == "," else ", "


LANGUAGES = {
    "en": Conventions("en_GB", "english", ".", "“”‘’", ("day", "days")),
    "pl": Conventions(
        *("pl", "polish", ",", "„”«»", ("dzień", "dni", "dni", "dnia")),
        dated="{} r.",
        lone="[(„]?[aiouwzAIOUWZ]",
    ),
    "uk": Conventions(
        *("uk", "ukrainian", ",", "«»„“", ("день", "дні", "днів", "дня")),
        lone="[(«]?[ВЗІУЙ]",
        letters="А-яҐґЄєІіЇї",
    ),
}
