from functools import cache

import pytest
from documents import hostile, needs

from epilab.report.render import render


@pytest.fixture(scope="session")
def hard(tmp_path_factory):
    """The folder of the hostile report, rendered once by each engine that is asked for."""
    source = cache(hostile)

    @cache
    def folder(engine):
        if engine == "latex":
            needs("xelatex")
        path = tmp_path_factory.mktemp(engine) / "Moje  projekty (2)" / "звіт"
        assert render(source(), path, engine=engine, word=engine == "typst").engine == engine
        return path

    return folder


@pytest.fixture(params=["typst", "latex"])
def engine(request):
    if request.param == "latex":
        needs("xelatex")
    return request.param
