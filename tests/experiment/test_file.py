import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

import arena
from arena.experiment.writing import to_toml

EXPERIMENT = """\
name = "trial"
benchmark = "ar"

[data]
source = "builtin:us-macro"
column = "realgdp"
transform = "growth"

[evaluation]
scheme = "recursive"
first_origin = "2007Q4"
horizon = 2

[periods]
crisis = ["2008Q1", "2009Q2"]

[[models]]
model = "ar"

[[models]]
name = "setar"
model = "setar2"
options = { order = 1, max_delay = 2 }
methods = ["skeleton", { method = "bootstrap", paths = 40 }]

[[combinations]]
entrants = ["ar", "setar/skeleton"]
"""


@pytest.fixture
def run(cli, tmp_path):
    def run(text=EXPERIMENT, *more, encoding="utf-8"):
        (tmp_path / "trial.toml").write_bytes(text.encode(encoding))
        return cli("run", "trial.toml", "--jobs", "0", "--format", "json", *more)

    return run


@pytest.mark.parametrize(
    ("right", "wrong", "place", "advice"),
    [
        ("horizon =", "horzon =", "evaluation.horzon (line 12)", 'Did you mean "horizon"?'),
        ("[evaluation]", "[evaluatoin]", "evaluatoin (line 9)", 'Did you mean "evaluation"?'),
        ("column =", "colum =", "data.colum (line 6)", 'Did you mean "column"?'),
        ("horizon = 2", "seed = 2", "evaluation.seed (line 12)", "It belongs at the top"),
        (
            "horizon = 2",
            "horizon = 0",
            "evaluation.horizon (line 12)",
            "greater than or equal to 1",
        ),
        ("horizon = 2", "horizon = true", "evaluation.horizon (line 12)", "valid integer"),
        ('"recursive"', '"recursiv"', "evaluation.scheme (line 10)", 'Did you mean "recursive"?'),
        ('"growth"', '"growht"', "data.transform (line 7)", 'Did you mean "growth"?'),
        ('"realgdp"', '"realgpd"', "data.column (line 6)", 'Did you mean "realgdp"?'),
        ('"2007Q4"', '"2027Q4"', "evaluation.first_origin (line 11)", 'The nearest is "2009Q3"'),
        ('"2008Q1"', '"2008Q5"', "periods.crisis (line 15)", "is no period"),
        ('"2008Q1", ', "", "periods.crisis (line 15)", "its first and last period"),
        ('"2008Q1"', '"2010Q1"', "periods.crisis (line 15)", "before it begins"),
        ('"setar2"', '"setra2"', "models[2].model (line 22)", 'Did you mean "setar2"?'),
        ("max_delay", "max_dealy", "models[2].options (line 23)", 'Did you mean "max_delay"?'),
        ("order = 1", 'order = "one"', "models[2].options (line 23)", '"order" cannot be "one"'),
        ("order = 1", "order = 1, max_order = 2", "models[2].options (line 23)", "max_order"),
        ('name = "setar"', "order = 3", "models[2].order (line 21)", "options = { order = ... }"),
        ('"bootstrap"', '"bootsrap"', "models[2].methods (line 24)", 'Did you mean "bootstrap"?'),
        ("paths =", "path =", "models[2].methods (line 24)", 'Did you mean "paths"?'),
        ('"bootstrap", paths = 40', '"skeleton"', "models[2].methods (line 24)", "twice"),
        ('name = "setar"', 'name = "ar"', "models[2] (line 20)", 'Two entries are named "ar"'),
        ('benchmark = "ar"', 'benchmark = "seta"', "benchmark (line 2)", 'Did you mean "setar"?'),
        ('"setar/skeleton"', '"setar/skelton"', "combinations[1] (line 26)", '"setar/skeleton"?'),
        ('name = "trial"', 'plugins = ["absent.py"]', "plugins (line 1)", "Cannot read the plugin"),
    ],
)
def test_mistake_gets_its_place_and_the_nearest_name(run, tmp_path, right, wrong, place, advice):
    outcome = run(EXPERIMENT.replace(right, wrong))
    assert (outcome.code, outcome.out) == (2, "")
    assert f"Error: trial.toml, {place}: " in outcome.err
    assert advice in outcome.err
    assert not (tmp_path / "results.db").exists()


@pytest.mark.parametrize(
    ("wrong", "advice"), [("2007Q4", "need quotes"), ("“2007Q4”", "straight quotes")]
)
def test_broken_toml_gets_its_line_and_a_hint(run, wrong, advice):
    outcome = run(EXPERIMENT.replace('"2007Q4"', wrong))
    assert outcome.code == 2
    assert "line 11" in outcome.err
    assert advice in outcome.err


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le"])
def test_file_saved_on_windows_is_the_same_experiment(run, encoding):
    expected = run().records
    again = run(EXPERIMENT.replace("\n", "\r\n"), encoding=encoding)
    assert again.records == expected
    assert "Run 1, trial: 0 fits made" in again.err


def test_entrants_are_named_after_model_and_method(run):
    entrants = {record["entrant"] for record in run().records}
    assert entrants == {
        "ar/analytic",
        "setar/skeleton",
        "setar/bootstrap",
        "mean_combination/combination",
    }


def test_set_changes_a_key_and_displaces_its_alternative(run):
    changes = ["evaluation.origins=3", "evaluation.horizon=1", "models[2].options.order=2"]
    records = run(EXPERIMENT, *(f"--set={change}" for change in changes)).records
    assert {(record["horizon"], record["n"]) for record in records} == {(1, 3)}
    assert arena.open().stored.experiment["models"][1]["options"]["order"] == 2


def test_paths_are_relative_to_the_file_but_data_to_the_caller(cli, tmp_path):
    (tmp_path / "study").mkdir()
    for file, step in (("study/y.csv", 1), ("other.csv", 2)):
        rows = [f"{2000 + year},{step * year}" for year in range(12)]
        (tmp_path / file).write_text("\n".join(["year,y", *rows]))
    (tmp_path / "study/a.toml").write_text(
        '[data]\nsource = "y.csv"\n[evaluation]\nfirst_origin = 2005\nhorizon = 1\n'
        '[[models]]\nmodel = "naive"'
    )
    command = ["run", "study/a.toml", "--jobs", "0", "--format", "json"]
    assert cli(*command).records[0]["rmse"] == 1
    assert cli(*command, "--data", "other.csv").records[0]["rmse"] == 2


texts = st.text(max_size=8)
values = st.recursive(
    st.booleans() | st.integers() | st.floats(allow_nan=False, allow_infinity=False) | texts,
    lambda inner: st.lists(inner, min_size=1) | st.dictionaries(texts, inner, min_size=1),
    max_leaves=5,
)


@given(options=st.dictionaries(texts, values, min_size=1, max_size=3), name=texts)
def test_written_toml_reads_back_the_same(options, name):
    keys = {"name": name, "data": options, "models": [{"model": name, "options": options}]}
    assert tomllib.loads(to_toml(keys)) == keys
