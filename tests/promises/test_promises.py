"""Programs written against a release, and stores written by one, keep working."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import arena
from arena.store.schema import MIGRATIONS
from tests.promises.surface import surface

HERE = Path(__file__).parent
DUMPS = sorted(HERE.glob("format-*.sql"))


def test_public_surface_only_grows_and_is_pinned():
    pinned, present = set((HERE / "surface.txt").read_text().splitlines()), set(surface())
    assert pinned - present == set(), "released names cannot be removed or changed"
    assert present - pinned == set(), "add new names to surface.txt: they are a promise"


def test_every_format_has_a_dump():
    assert len(DUMPS) == len(MIGRATIONS)


@pytest.mark.parametrize("dump", DUMPS, ids=lambda path: path.stem)
def test_store_of_every_format_opens_whole_and_takes_new_runs(dump, cli, tmp_path):
    """Each holds 1, 4, 9 … 64 from 2000Q1: 3 models × 2 origins × 2 horizons, and 2 imports."""
    with closing(sqlite3.connect(tmp_path / "results.db")) as connection:
        connection.executescript(dump.read_text())

    def check():
        old = arena.open(run="squares")
        rmse = old.leaderboard(horizon=1).set_index("entrant")["rmse"]
        assert rmse["naive/analytic"] == pytest.approx(((13**2 + 15**2) / 2) ** 0.5)
        assert rmse["survey/imported"] == 1
        assert list(old.stored.series("y")) == [n * n for n in range(1, 9)]
        assert old.stored.periods == {"late": ("2001Q4", "2001Q4")}
        assert (len(old.forecasts()), len(old.fits()), len(old.fits(failed=True))) == (14, 6, 2)
        assert old.report(tmp_path / "old.html").stat().st_size > 0

    check()
    assert cli("race", "builtin:sunspots", "-m", "naive", "--jobs", 0).code == 0
    check()
    assert [run["status"] for run in cli("runs", "--format", "json").records] == ["finished"] * 2
