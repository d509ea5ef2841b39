"""Which models to examine, and the order of the checks on each."""

import inspect
import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from arena.errors import ArenaError
from arena.forecasting.block import takes_blocks
from arena.forecasting.inputs import Inputs
from arena.forecasting.many import predicts_many
from arena.registry import Registry
from arena.registry.options import option_defaults, parse_model
from arena.testing.block import check_block
from arena.testing.checks import Checks
from arena.testing.findings import Fault, Finding, Inapplicable, Status
from arena.testing.many import check_many
from arena.testing.sample import Sample
from arena.testing.sending import Sent, check_worker, lost_worker, send
from arena.testing.trial import Trial

_ADVISORY = ("units", "new_data")


class Subject(NamedTuple):
    name: str
    model: Any


def subject(given: Any, registry: Registry) -> Subject:
    if isinstance(given, str):
        name, options = parse_model(given)
        kind = registry.find("model", name)
        return Subject(given, registry.model(name, **_column_names(kind) | options))
    model = registry.model(given, **(_column_names(given) if isinstance(given, type) else {}))
    return Subject(type(model).__name__, model)


def _column_names(kind: type) -> dict[str, str]:
    """A model with `columns` may need to be told their names, and in the sample any will do."""
    if not hasattr(kind, "columns"):
        return {}
    parameters = inspect.signature(kind).parameters
    return {
        option: option
        for option, default in option_defaults(kind).items()
        if default is inspect.Parameter.empty and parameters[option].annotation in (str, "str")
    }


def examine_plugins(
    names: Sequence[str], files: Sequence[Path], data: Any, options: Mapping[str, Any]
) -> list[Finding]:
    """The models named; or else all of the files', or with no files all that are installed."""
    files = [*files, *(Path(name) for name in names if name.endswith(".py"))]
    names = [name for name in names if not name.endswith(".py")]
    installed, registry = Registry(), Registry(files)
    problems = registry.problems[len(installed.problems) if names or files else 0 :]
    mend = "Change the plugin as this says, until `arena plugins` lists it without a warning."
    found = [Finding("plugins", "loading", "failed", problem, mend) for problem in problems]
    subjects = [subject(name, registry) for name in dict.fromkeys(names)]
    for name in () if names else registry.entries["model"]:
        if not (files and name in installed.entries["model"]):
            try:
                subjects.append(subject(name, registry))
            except ArenaError as error:
                advice = f"{error} To check it with options, name it as {name}:OPTION=VALUE."
                found.append(Finding(name, "options", "skipped", advice))
    if not subjects and not problems:
        reasons = [each.detail for each in found] or ["The plugin registers no model."]
        raise ArenaError(" ".join(["There is no model to check.", *reasons]))
    return found + examine(subjects, registry, data, options)


def examine(
    subjects: Sequence[Subject], registry: Registry, data: Any, options: Mapping[str, Any]
) -> list[Finding]:
    if not subjects:
        return []
    sample = Sample.read(data, options, [Inputs.of(each.model) for each in subjects], registry)
    found = []
    for each, sent in zip(subjects, send([each.model for each in subjects], sample), strict=True):
        if fault := lost_worker(sent):
            found.append(Finding(each.name, "worker", "failed", fault.detail, fault.mend))
            continue
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They would be about the kit's data.
            found += _examine_one(each.name, Checks(Trial(each.model, sample, registry)), sent)
    return found


def _examine_one(name: str, checks: Checks, sent: Sent) -> list[Finding]:
    found: dict[str, Finding] = {}

    def passed(check: str) -> bool:
        return found[check].status == "passed"

    def run(check: str, function: Callable[[], str], *needs: str) -> None:
        unmet = [need for need in needs if not passed(need)]
        found[check] = (
            Finding(name, check, "skipped", f'It needs "{unmet[0]}" to pass.')
            if unmet
            else _outcome(name, check, function, checks.trial)
        )

    run("shapes", checks.shapes)
    run("input", checks.input)
    run("repeatable", checks.repeatable, "shapes", "input")
    run("order", checks.order, "shapes", "repeatable")
    run("one_step", checks.one_step, "shapes", "repeatable")
    run("residuals", checks.residuals, "shapes", "repeatable", "order")
    if checks.trial.inputs.direct:
        run("horizons", checks.horizons, "shapes", "repeatable")
    if checks.trial.inputs.predictors or checks.trial.inputs.all_predictors:
        run("predictors", checks.predictors, "shapes")
    if predicts_many(checks.trial.model):
        run("many", lambda: check_many(checks.trial), "shapes", "repeatable", "order")
    if takes_blocks(checks.trial.model, ()):
        run("block", lambda: check_block(checks.trial), "shapes", "repeatable", "order")
    run("worker", lambda: check_worker(sent, checks, passed("order")), "shapes")
    run("units", checks.units, "shapes", "repeatable", "order")
    run("new_data", checks.new_data, "shapes", "repeatable", "order")
    return list(found.values())


def _outcome(name: str, check: str, function: Callable[[], str], trial: Trial) -> Finding:
    bad: Status = "warning" if check in _ADVISORY else "failed"
    try:
        return Finding(name, check, "passed", function())
    except Inapplicable as reason:
        return Finding(name, check, "skipped", str(reason))
    except Fault as fault:
        return Finding(name, check, bad, fault.detail, fault.mend)
    except (Exception, SystemExit) as error:
        mend = "Make it work on any window, and any number of times: one model serves many fits."
        detail = f"It worked once, and then: {trial.described(error)}"
        return Finding(name, check, bad, detail, mend)
