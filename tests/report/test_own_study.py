"""A study in a user's project, with its own helpers, kinds and translations."""

import pytest
from typer.testing import CliRunner

from epilab import EpilabError
from epilab.cli import app

KINDS = """
from typing import Annotated
from pydantic import Field
Dose = Annotated[float, Field(gt=0, le={most})]
"""
HELPERS = """
from epilab.language import plain
def verdict(dose):
    return plain("a high dose") if dose > 1 else plain("a low dose")
"""
POLISH = {
    "# mine/01_dose": "# Dawka",
    "Prose.": "Słowa.",
    "twice a day": "dwa razy dziennie",
    "It is {{said}}: {{daily}}.": "To {{said}}: {{daily}}.",
    "a high dose": "duża dawka",
    "a low dose": "mała dawka",
}


@pytest.fixture
def study(project):
    project.write("notebooks/mine/kinds.py", KINDS.format(most=5))
    project.write("notebooks/mine/helpers.py", HELPERS)
    project.notebook(
        "mine/01_dose",
        ("setup", "from epilab import show\nfrom helpers import verdict\nshow.begin(language)"),
        "daily = 2 * dose  # twice a day\nsaid = verdict(dose)",
        "%%prose\nIt is {{said}}: {{daily}}.",
        parameters="from kinds import Dose\nlanguage: str = 'en'\ndose: Dose = 1.25",
    )
    project.study("language: pl\nsections: [mine/01_dose]")
    return project


def translate(*arguments):
    return CliRunner().invoke(app, ["translate", *arguments], catch_exceptions=False).output


def test_it_builds_in_its_own_translation_and_follows_an_edit_of_it(study):
    assert "6 to translate, 0 translated" in translate("notebooks/mine", "pl")
    catalogue = study.root / "notebooks/mine/locale/pl.po"
    text = catalogue.read_text("utf-8")
    for english, polish in POLISH.items():
        text = text.replace(
            f'msgid "{english}"\nmsgstr ""', f'msgid "{english}"\nmsgstr "{polish}"'
        )
    catalogue.write_text(text, "utf-8-sig", newline="\r\n")  # as Notepad saves it
    built = study.build()
    assert "Słowa." in built.text and "To duża dawka: 2,5." in built.text
    assert "# dwa razy dziennie" in (built.folder / "report.py").read_text("utf-8")

    catalogue.write_text(text.replace("Słowa.", "Inne.").replace("duża", "wielka"), "utf-8")
    built = study.build()
    assert "Inne." in built.text and "To wielka dawka" in built.text
    assert "0 to translate, 6 translated" in translate("notebooks/mine", "pl")


def test_its_own_kind_is_checked_before_any_run(study):
    with pytest.raises(EpilabError, match=r"dose.*5"):
        study.plan("parameters.dose=7")
    study.write("notebooks/mine/kinds.py", KINDS.format(most=10))
    assert study.plan("parameters.dose=7").jobs[0].parameters["dose"] == 7
    study.write("notebooks/mine/kinds.py", "Dose = Annotated")
    with pytest.raises(EpilabError, match=r"kinds\.py: NameError"):
        study.plan()


@pytest.mark.parametrize(
    "content", [b'msgid "a"\nmsgtxt "b"', 'msgid "a"\nmsgstr "ż"'.encode("cp1250")]
)
def test_a_damaged_catalogue_is_named_and_left_as_it_is(study, content):
    path = study.write("notebooks/mine/locale/pl.po", content)
    for action in (study.plan, lambda: translate("notebooks/mine", "pl")):
        with pytest.raises(EpilabError, match=r"pl\.po.*not a gettext catalogue"):
            action()
    assert path.read_bytes() == content
