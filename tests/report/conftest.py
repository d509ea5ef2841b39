import functools
import shutil

import pytest

from tests.report import races
from tests.report.browser import Browser


@pytest.fixture(scope="module")
def reported(tmp_path_factory):
    """The results and the report of one of `races`, made once."""

    @functools.cache
    def made(name):
        folder = tmp_path_factory.mktemp(name)
        results = getattr(races, name)(folder)
        return results, results.report(folder / "report.html")

    with pytest.MonkeyPatch.context() as patch:
        # For the report and the leaderboard alike: the tests ask only that they agree.
        patch.setattr("arena.scoring.confidence_set.REPLICATES", 50)
        yield made


@pytest.fixture(scope="module")
def chromium(tmp_path_factory):
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        pytest.skip("Chromium is not on PATH")
    browser = Browser(program, tmp_path_factory.mktemp("profile"))
    yield browser
    browser.close()


@pytest.fixture
def browser(chromium):
    """Whatever a test does to a page, its script must raise nothing and fetch nothing."""
    yield chromium
    assert chromium.complaints == []
    assert [url.partition(":")[0] for url in chromium.requests] == ["file"]


@pytest.fixture
def opened(browser, reported):
    def show(name, **size):
        results, path = reported(name)
        browser.open(path, **size)
        return results

    return show
