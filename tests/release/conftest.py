import history
import pytest


@pytest.fixture(scope="session", params=history.RELEASES)
def release(request, tmp_path_factory):
    """The folder of a release's files."""
    folder = tmp_path_factory.mktemp(request.param)
    if not history.unpack(request.param, folder):
        pytest.skip(f"needs the commit {request.param}: git fetch --unshallow")
    return folder
