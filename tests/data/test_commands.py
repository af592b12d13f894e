"""`epilab read` and `epilab data`, as the command line runs them."""

import sys

import pytest

from epilab.cli import main


@pytest.fixture
def run(monkeypatch, capsys):
    def command(*arguments):
        monkeypatch.setattr(sys, "argv", ["epilab", *map(str, arguments)])
        with pytest.raises(SystemExit) as end:
            main()
        return end.value.code, *capsys.readouterr()

    return command


TEXT = "date,place,a,b\n01/02/2020,x=1,1,2\n01/02/2020,y,5,5\n02/02/2020,x=1,12345678,0.5\n"


def test_read_prints_only_the_series_on_standard_output(run, file):
    options = "--column a --column b --where place=x=1 --dates month-first"
    status, out, err = run("read", file(TEXT), *options.split())
    assert (status, out, err) == (0, "day,count\n0,3\n31,12345678.5\n", "Day 0 is 2020-01-02.\n")
    assert run("read", file(out, "again.csv"))[1] == out


@pytest.mark.parametrize(("options", "cure"), [([], "--dates"), (["--where", "x"], "region=A")])
def test_read_refuses_in_one_line(run, file, options, cure):
    status, out, err = run("read", file(TEXT), *options)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cure in err


def test_data_refuses_another_file(run, file, url, monkeypatch, tmp_path):
    monkeypatch.setenv("EPILAB_CACHE", str(tmp_path / "cache"))
    file(TEXT, "served/niamey.rda")
    status, _out, err = run("data", "--url", url)
    assert status == 2
    assert "checksum" in err
