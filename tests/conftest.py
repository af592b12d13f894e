import os
from pathlib import Path

import pytest
from hypothesis import settings

from epilab import language

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real_data():
    """The folder of other people's files, which the project may read but not ship."""
    folder = os.environ.get("EPILAB_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("needs the real data files: set EPILAB_DATA to their folder")
    return Path(folder).resolve()


@pytest.fixture(autouse=True)
def english():
    yield
    language.use("en")
