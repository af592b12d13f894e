"""The languages, and how each writes. To add one, add its row and run `make translations`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Conventions:
    locale: str  # Babel's name for it, which gives the dates and the rule for plurals
    hyphenation: str  # TeX's name for its patterns
    decimal: str
    quotes: str  # opening and closing: the outer pair, then the inner
    days: tuple[str, ...]  # in each plural form that it has: zero, one, two, few, many, other
    dated: str = "{}"  # a title page's date
    lone: str = ""  # a pattern of the words that may not end a line
    letters: str = ""  # those beyond Latin that its text font has

    @property
    def separator(self) -> str:
        """Between numbers, where a comma could read as a decimal one."""
        return "; " if self.decimal == "," else ", "


LANGUAGES = {
    "en": Conventions(
        locale="en_GB", hyphenation="english", decimal=".", quotes="“”‘’", days=("day", "days")
    ),
    "pl": Conventions(
        locale="pl",
        hyphenation="polish",
        decimal=",",
        quotes="„”«»",
        days=("dzień", "dni", "dni", "dnia"),
        dated="{} r.",
        lone="[(„]?[aiouwzAIOUWZ]",
    ),
    "uk": Conventions(
        locale="uk",
        hyphenation="ukrainian",
        decimal=",",
        quotes="«»„“",
        days=("день", "дні", "днів", "дня"),
        lone="[(«]?[ВЗІУЙ]",
        letters="А-яҐґЄєІіЇї",
    ),
}
