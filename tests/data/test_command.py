import pytest

import arena
from arena.data.overview import overview
from arena.data.spec import DataSpec
from tests.data.files import dataset

TEXT = b"A title\ngeo,date,value\nFR,1994Q4,1\nFR,1995Q1,0.30000000000000004\nES,1994Q4,\x1b3\n"


def test_records_come_from_standard_input_with_every_digit(cli):
    outcome = cli("data", "-", "--where", "geo=FR", "--format", "json", stdin=TEXT)
    assert outcome.records == [
        {"series": "FR", "period": "1994Q4", "value": 1},
        {"series": "FR", "period": "1995Q1", "value": 0.1 + 0.2},
    ]


def test_the_overview_says_what_was_understood_and_skipped(cli):
    shown = cli("data", "-", "--column", "fr", stdin=TEXT).out
    for part in ("quarterly, 1994Q4 to 1995Q1", "lines 3 to 5", '"date"', '"A title"', "█▁"):
        assert part in shown


@pytest.mark.parametrize("skip", ["1994", "1994Q3..1994Q4"])
def test_skip_is_a_period_or_a_range(cli, skip):
    outcome = cli("data", "-", "--column", "fr", "--skip", skip, "--format", "json", stdin=TEXT)
    assert [record["period"] for record in outcome.records] == ["1995Q1"]


def test_its_own_records_are_read_again_under_the_same_name(cli):
    written = cli("data", "builtin:sunspots", "--format", "csv").out
    assert cli("data", "-", "--format", "csv", stdin=written.encode()).out == written


def test_the_overview_fits_a_narrow_terminal(monkeypatch):
    read = dataset("builtin:us-stocks", columns="all")
    monkeypatch.setenv("COLUMNS", "76")
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    assert max(map(len, overview(read).splitlines())) == 76


def test_a_refusal_is_one_printable_message(cli):
    outcome = cli("data", "-", stdin=TEXT)
    assert outcome.code == 2
    assert "standard input, line 5" in outcome.err
    assert "\x1b" not in outcome.err


def test_every_key_has_a_flag_and_a_description(cli):
    shown = cli("data", "--help").out
    for key, field in DataSpec.model_fields.items():
        assert field.description
        assert key == "source" or f"--{key.replace('_', '-')} " in shown


def test_a_mistyped_key_gets_the_nearest_name():
    with pytest.raises(arena.ArenaError, match='Did you mean "column"'):
        arena.read("builtin:us-macro", colum="cpi")


def test_a_plain_function_is_a_source(cli, tmp_path):
    (tmp_path / "mine.py").write_text(
        "import arena\n@arena.hookimpl\ndef arena_sources():\n"
        "    return {'mine': lambda name: arena.Download(f'year,{name}\\n1990,2'.encode())}"
    )
    outcome = cli("data", "mine:gdp", "--plugin", "mine.py", "--format", "json")
    assert outcome.records == [{"series": "gdp", "period": "1990", "value": 2}]
