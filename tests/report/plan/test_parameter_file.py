"""What a parameter file means, and what is refused before any kernel starts."""

import ast
import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from epilab import EpilabError
from epilab.report.plan._arithmetic import number
from epilab.report.plan._plan import injected

SETS = """
parameters: {gamma: 0.5, beta: 0.1}
sections:
  - notebook: growth
    each: &sets
      a: {beta: 1}
      b: &b {beta: 2}
  - notebook: other
    parameters: {gamma: 0.25}
    each: {b: *b, c: {<<: *b, gamma: 4}, d: {}}
  - notebook: growth
    each: *sets
"""


@pytest.fixture
def sets(project):
    project.notebook("other", parameters="beta = 0.2\ngamma = 0.1\nentry = ''\neach = {}")
    project.study(SETS)
    return project


def values(plan, name):
    return [job.parameters[name] for job in plan.jobs]


def refusal(project, *sets):
    with pytest.raises(EpilabError) as caught:
        project.plan(*sets)
    return str(caught.value)


def test_an_entry_outranks_its_section_which_outranks_the_file(sets):
    assert values(sets.plan(), "beta") == [1, 2, 2, 2, 0.1, 1, 2]
    assert values(sets.plan(), "gamma") == [0.5, 0.5, 0.25, 4, 0.25, 0.5, 0.5]


def test_only_the_last_run_is_given_every_entry(sets):
    first, _, last = sets.plan().sections[1].jobs
    assert (first.parameters["entry"], first.parameters["each"]) == ("b", {})
    assert last.parameters["each"]["c"] == {"beta": 2, "gamma": 4}


@pytest.mark.parametrize(
    ("option", "betas"),
    [
        ("sections.0.each.b.beta=9", [1, 9, 9, 9, 0.1, 1, 9]),
        ("sections.0.each.b={beta: 9}", [1, 9, 9, 9, 0.1, 1, 9]),
        ("sections.other.each.b.beta=9", [1, 2, 9, 2, 0.1, 1, 2]),  # at an alias: only there
        ("sections.other.each.c.beta=9", [1, 2, 2, 9, 0.1, 1, 2]),
        ("sections.2.each.e={beta: 1/4}", [1, 2, 2, 2, 0.1, 1, 2, 0.25]),
        ("parameters.beta=0,5", [1, 2, 2, 2, 0.5, 1, 2]),
    ],
)
def test_set_edits_the_file_at_that_place(sets, option, betas):
    assert values(sets.plan(option), "beta") == betas


@pytest.mark.parametrize(
    ("option", "told"),
    [
        ("parameters.betta=1", "Did you mean beta?"),
        ("paramters.beta=1", "Did you mean parameters?"),
        ("titel=x", "Did you mean title?"),
        ("gamma=1", "parameters.gamma"),
        ("sections.0.each.bb.beta=1", "Did you mean b?"),
        ("sections.oter.remarks=x", "Did you mean other?"),
        ("sections.growth.remarks=x", "sections 0 and 2"),
        ("sections.7.remarks=x", "the list has 3"),
        ("parameters.beta.x=1", "single value"),
        ("parameters.beta=[1", "not valid YAML"),
        ("parameters.beta", "KEY=VALUE"),
    ],
)
def test_a_bad_set_is_refused_by_its_key(sets, option, told):
    message = refusal(sets, option)
    assert message.startswith(f"--set {option.partition('=')[0]}:") and told in message


def test_text_needs_no_quotes_in_set(project):
    plan = project.plan("title=R_0: 95% #1", "file_name={author}_Projekt1", "authors=No One")
    assert (plan.title, plan.file_name) == ("R_0: 95% #1", "{author}_Projekt1")
    assert plan.authors == ["No One"]
    assert project.plan("title='a: b'", "authors=[A a, B b]").authors == ["A a", "B b"]


@pytest.mark.parametrize(
    ("typed", "authors"),
    [
        ("Aa Bb, Cc Dd", ["Aa Bb", "Cc Dd"]),
        ("Bb, Aa", ["Bb, Aa"]),
        ("Bb, Aa; Dd, Cc", ["Bb, Aa", "Dd, Cc"]),
    ],
)
def test_several_authors_may_stand_in_one_line(project, typed, authors):
    assert project.plan(f"authors={typed}").authors == authors


@pytest.mark.parametrize("text", [r"$\beta$", r"so $\nu = 1$", r"$\mu$", r"..\files", r"C:\Users"])
def test_double_quotes_never_swallow_a_backslash(project, text):
    project.study(f'sections:\n- notebook: growth\n  remarks: "{text}"')
    message = refusal(project)
    assert "line 3" in message and "'single quotes'" in message
    project.study(f"sections:\n- notebook: growth\n  remarks: '{text}'")
    assert project.plan().sections[0].remarks == text


@pytest.mark.parametrize("typed", [" {beta:0.3}", "\n  gamma: 1\n  beta:0.3\n  ratio: 2"])
def test_a_missing_space_after_a_colon_is_named(project, typed):
    project.study(f"sections: [growth]\nparameters:{typed}")
    assert "space after the colon" in refusal(project)


def test_escapes_that_are_meant_still_work(project):
    project.study(r'sections: [{notebook: growth, remarks: "$\\beta$\n\nand $5\nor $6 \u017c"}]')
    assert project.plan().sections[0].remarks == "$\\beta$\n\nand $5\nor $6 ż"


def test_text_and_dates_stay_as_typed(project):
    project.study("title: 1.10\nauthors: [007, no]\ndate: 2026-02-03\nsections: [growth]")
    plan = project.plan()
    assert (plan.title, plan.authors) == ("1.10", ["007", "no"])
    assert plan.date == datetime.date(2026, 2, 3)


def test_a_parameter_that_every_section_overrides_gets_a_hint(project):
    project.study("sections: [{notebook: growth, parameters: {beta: 1}}]")
    assert project.plan().hints == []
    assert "beta has no effect" in project.plan("parameters.beta=2").hints[0]


def test_an_override_that_misses_some_sections_names_them(project):
    project.study("sections: [{notebook: growth, parameters: {beta: 1}}, growth]")
    [hint] = project.plan("parameters.beta=2").hints
    assert hint.endswith("beta does not reach the sections that set their own: growth.")


def test_a_study_without_the_language_gets_a_hint(project):
    project.study("sections: [growth, control/00_introduction]")
    assert project.plan("language=uk").hints == []
    [hint] = project.plan("language=pl").hints
    assert hint.startswith("control has no `pl` translation")


@pytest.mark.parametrize(
    ("typed", "name", "value"),
    [
        ("beta: 1e-3", "beta", 0.001),
        ("population: 1e6", "population", 1_000_000),
        ("population: 769 454", "population", 769_454),
        ("beta: 1/(15*365)", "beta", 1 / 5475),
        ("beta: 0,5", "beta", 0.5),
        ("beta: 0,125", "beta", 0.125),
        ("beta: '0.5'", "beta", 0.5),
        ("steps: [1e-3, 1/4, 2^3, '0,5']", "steps", [0.001, 0.25, 8, 0.5]),
        ("steps: [1,2]", "steps", [1, 2]),
        ("beta: 0.7", "ratio", 0.7 / 0.1),
    ],
)
def test_numbers_as_people_type_them(project, typed, name, value):
    project.study(f"sections: [growth]\nparameters:\n  {typed}")
    assert values(project.plan(), name) == [value]


def test_numbers_and_text_follow_the_annotation_at_any_depth(project):
    project.notebook(
        "deep",
        parameters="a: dict[str, list[Number] | None] = {}\nruns: Count = 1\ncolumn: str = ''\n"
        "loose = {}\nrate = 0.1",
    )
    project.study(
        "sections: [deep]\nparameters:\n  {a: {x: [1/2], y: null}, runs: 1e3, column: 2020,"
        " loose: {mu: 1/8, day: 1/2/2020, flow: beta*S}, rate: 1/4}"
    )
    assert repr(project.plan().jobs[0].parameters) == repr(
        {
            "a": {"x": [0.5], "y": None},
            "runs": 1000,
            "column": "2020",
            "loose": {"mu": 0.125, "day": "1/2/2020", "flow": "beta*S"},
            "rate": 0.25,
        }
    )


@pytest.mark.parametrize(
    ("typed", "told"),
    [
        ("betta: 0.5", "has no parameter betta. Did you mean beta?"),
        ("beta: -0.5", "beta is -0.5, but must be greater than or equal to 0"),
        ("steps: [1, 0]", "steps.1 is 0, but must be greater than 0"),
        ("steps: 1", "square brackets"),
        ("data: nothing.csv", "there is no file nothing.csv"),
        ("data: study.yml", "Did you mean study.yaml?"),
        ("beta: fast", "must be a number"),
        ("beta: true", "must be a number"),
        ("beta:", "beta is empty"),
        ("beta: .nan", "must be a number"),
        ("beta: 1e999", "finite"),
        ("beta: 1/0", "divides by zero"),
        ("beta: 9**9**9", "too large"),
        ("beta: (-1)**0.5", "not a real number"),
        ("beta: __import__('os').getpid()", "must be a number"),
        ("beta: !!python/name:os.getpid", "tags"),
        ("population: 10,000", "comma"),
        ("{beta: 0,5}", "comma"),
        ("{beta: 0,5, gamma: 1}", "comma"),
        ("steps: [0,5, 1,5]", "comma"),
        ("steps: [0,05]", "comma"),
        ("{beta: 1, beta: 2}", "twice"),
        ("beta: *nothing", "alias"),
        ("beta: &loop [*loop]", "alias"),
        ("beta: 1: 2", "not valid YAML"),
        ("language: pl", "top of the file"),
        ("beta: " + "[" * 5000 + "]" * 5000, "nested at most 20"),
    ],
    ids=lambda text: text[:30],
)
def test_a_bad_value_is_refused_with_its_file_and_line(project, typed, told):
    project.study(f"sections: [growth]\nparameters:\n  {typed}\n")
    message = refusal(project)
    assert message.startswith(f"{project.file}, line 3: ") and told in message
    assert "\n" not in message


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("", "needs `title:`"),
        ("title: x", "`sections:` must list"),
        ("sections: [growth]\nautors: [x]", "line 2: unknown key autors. Did you mean authors?"),
        (
            "sections:\n- notebook: growht",
            "line 2: there is no notebook growht. Did you mean growth",
        ),
        ("sections:\n- notebook: growth\n  remark: x", "line 3: unknown key remark. Did you mean"),
        ("sections:\n- remarks: x", "line 2: this section needs `notebook"),
        ("sections:\n- notebook: growth\n  each: [1]", "line 3: each must hold"),
        ("sections: [growth]\nlanguage: PL", "line 2: language is 'PL'"),
        ("sections: [growth]\ndate: 2026-13-01", "line 2: 2026-13-01 is not a date"),
        ("sections: [growth]\nfile_name: {author}", "line 2: file_name must be text"),
        ("sections: [growth]\nfile_name: ../x", "line 2: "),
        ("sections: [growth]\ntime_limit: 0", "line 2: time_limit is 0"),
        ("sections:\n\t- growth", "line 2: this is not valid YAML"),
        ("sections: [growth]\n---\ntitle: x", "line 3: a second document"),
        ("sections: [growth]\ntitle: \0", "not valid YAML"),
        ("#" * 200_001, "at most 200 kB"),
        ("sections: [" + "growth, " * 501 + "]", "at most 500"),
        (
            "a0: &a0 [x, x]\n"
            + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12)),
            "at most 50,000 values",
        ),
    ],
    ids=lambda text: text[-30:].replace("\0", ""),
)
def test_a_bad_file_is_refused(project, text, told):
    project.study(text)
    message = refusal(project)
    assert message.startswith(str(project.file)) and told in message


def test_a_list_of_the_wrong_length(project):
    project.notebook("growth", parameters="steps: Some[Positive] = [1]")
    assert refusal(project, "parameters.steps=[]").endswith("0 items, but must have at least 1.")


def test_a_kind_s_own_validator_is_reported_at_its_line(project):
    project.notebook("own", parameters="model: Declaration | None = None")
    project.study(
        "sections: [own]\nparameters:\n  model:\n    flows:\n"
        "      S -> I: beta*S*I\n      I -> R: open(I)\n"
    )
    message = refusal(project)
    assert message.startswith(f"{project.file}, line 6: ") and "open" in message


def test_a_notebook_without_a_parameters_cell_takes_no_parameters(project):
    project.notebook("bare", "beta = 0.2")
    project.study("sections:\n- notebook: bare\n  parameters: {beta: 0.5}")
    assert "line 3: beta cannot be set: notebooks/bare.ipynb has no cell tagged" in refusal(project)
    assert project.plan("sections.0.parameters=").jobs[0].parameters == {}


@pytest.mark.parametrize("cell", ["a = 1\nb = max(a, 2)", "a = 1\nif a: b = 2", "a = 1\nb = = 2"])
def test_a_parameters_cell_that_could_go_stale_is_refused(project, cell):
    project.notebook("growth", parameters=cell)
    assert refusal(project).startswith("notebooks/growth.ipynb, cell 3, line 2: ")


def test_a_file_that_is_no_notebook_is_refused(project):
    project.write("notebooks/growth.ipynb", "print(1)")
    assert "not a Jupyter notebook" in refusal(project)


@pytest.mark.parametrize(
    ("title", "encoding"),
    [
        ("Zażółć gęślą jaźń", "utf-8-sig"),
        ("Zażółć gęślą jaźń", "cp1250"),
        ("Model SIR z demografią", "cp1250"),
        ("Модель епідемії", "cp1251"),
        ("Модель епідемії", "utf-16"),
    ],
)
def test_any_usual_encoding(project, title, encoding):
    project.study(f"title: {title}\r\nsections: [growth]\r\n".encode(encoding))
    assert project.plan().title == title


@given(
    st.recursive(
        st.none() | st.integers() | st.floats(allow_nan=False, allow_infinity=False) | st.text(),
        lambda inner: st.lists(inner) | st.dictionaries(st.text(), inner),
    )
)
def test_a_value_is_injected_as_data(value):
    cell = {"cell_type": "code", "metadata": {"tags": ["parameters"]}, "source": "x = 0"}
    [statement] = ast.parse(injected([cell], {"x": value})[1]["source"]).body
    assert ast.literal_eval(statement.value) == value


@given(st.text("0123456789+-*/().,e^ ", max_size=14))
def test_any_text_gives_a_number_or_a_message(text):
    try:
        assert type(number(text)) in (int, float)
    except EpilabError as error:
        assert str(error).endswith(".")
