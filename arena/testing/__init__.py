"""The conformance kit. Under pytest it is one line: `arena.testing.check_model(MyModel)`."""

import warnings
from collections.abc import Iterable
from os import PathLike
from typing import Any

from arena.registry import Registry
from arena.testing.examination import examine, subject
from arena.testing.findings import Finding, as_text

__all__ = ["ConformanceWarning", "Finding", "check_model", "findings"]


class ConformanceWarning(UserWarning):
    """The model can race, but does something that its author may not intend."""


def findings(
    *models: Any, data: Any = None, plugins: Iterable[str | PathLike[str]] = ()
) -> list[Finding]:
    """The outcome of every check on each model: a class, an object or `"setar2:order=2"`.

    `data` replaces the kit's own sample. It is a pandas Series, or a DataFrame whose first column
    is the series and whose others are the models' further columns.
    """
    registry = Registry(plugins)
    options = {"column": str(data.columns[0])} if hasattr(data, "columns") else {}
    return examine([subject(model, registry) for model in models], registry, data, options)


def check_model(
    model: Any, *, data: Any = None, plugins: Iterable[str | PathLike[str]] = ()
) -> None:
    """Raise AssertionError if the model fails a check, and warn of the lesser findings."""
    __tracebackhide__ = True
    found = findings(model, data=data, plugins=plugins)
    if any(each.status == "failed" for each in found):
        raise AssertionError(as_text(found))
    for each in found:
        if each.status == "warning":
            warnings.warn(f"{each.model}: {each.detail} {each.mend}", ConformanceWarning, 2)
