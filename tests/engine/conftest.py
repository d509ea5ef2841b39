import pytest

from tests.engine import processes


@pytest.fixture(scope="session")
def undisturbed(tmp_path_factory):
    """The forecasts of the slow race when nothing stops it."""
    folder = tmp_path_factory.mktemp("undisturbed")
    processes.finish(processes.start(folder, "--jobs", "0"))
    return processes.forecasts(folder / "results.db")


@pytest.fixture
def held(tmp_path):
    """A folder in which the slow race stalls midway, until `hold` is removed."""
    (tmp_path / "hold").touch()
    yield tmp_path
    (tmp_path / "hold").unlink(missing_ok=True)
