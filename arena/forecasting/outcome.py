"""What a fit leaves behind, as text for the store: its details, or its failure."""

import inspect
import json
import math
import traceback
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from pydantic_core import SchemaSerializer

from arena.contracts.model import Fit
from arena.contracts.window import Window
from arena.errors import ArenaError, cause
from arena.registry.installation import is_installed, is_shipped

_LONGEST_MESSAGE = 2000
_ENCODER = SchemaSerializer({"type": "any"}, {"ser_json_inf_nan": "null"})
NOT_ABOUT_THE_FIT = (DeprecationWarning, PendingDeprecationWarning, ResourceWarning, ImportWarning)


class _Line(NamedTuple):
    module: str
    file: str
    number: int


def failure_of(error: BaseException, model: Any = None, fit: Any = None, method: Any = None) -> str:
    """The cause, with the line to look at. The objects that were at work help to find it."""
    return storable(cause(error) + place_of(error, model, fit, method)) or type(error).__name__


def place_of(error: BaseException, model: Any = None, fit: Any = None, method: Any = None) -> str:
    """The plugin's last line that the error passed, or else its function that gave a bad value."""
    raised = [
        _Line(frame.f_globals.get("__name__") or "", frame.f_code.co_filename, number)
        for frame, number in traceback.walk_tb(error.__traceback__)
    ]
    if not raised or isinstance(error, SystemExit):
        return ""
    if isinstance(error, ArenaError) and not is_shipped(raised[-1].module):
        return ""  # The plugin's own words.
    suppliers = _suppliers(model, fit, method)
    packages = {line.module.partition(".")[0] for line in suppliers}
    own = [line for line in raised if _is_own(line, packages)]
    # Code that Python generates, such as a dataclass's, has no file to open.
    own = [line for line in own if line.file != "<string>"] or own
    lines = own[-1:] or suppliers or ([] if isinstance(error, ArenaError) else raised[-1:])
    return f" ({Path(lines[0].file).name}, line {lines[0].number})" if lines else ""


def _is_own(line: _Line, packages: set[str]) -> bool:
    if is_shipped(line.module) or line.file.startswith("<frozen"):
        return False
    return line.module.partition(".")[0] in packages or not is_installed(line.file)


def _suppliers(model: Any, fit: Any, method: Any) -> list[_Line]:
    """Where the plugin's functions begin, the one nearest to the forecast first."""
    needs = getattr(method, "needs", None) or "predict"
    names = [(method, "forecast"), (fit, needs), (fit, "mean"), (model, "fit")]
    functions = [inspect.getattr_static(owner, name, None) for owner, name in names]
    return [
        _Line(each.__module__ or "", each.__code__.co_filename, each.__code__.co_firstlineno)
        for each in functions
        if inspect.isfunction(each) and not is_shipped(each.__module__ or "")
    ]


def storable(text: str) -> str:
    return text[:_LONGEST_MESSAGE].encode(errors="backslashreplace").decode()


def details_of(fit: Fit, window: Window) -> str:
    residuals = fit.residuals
    used = len(window.y if residuals is None else residuals)
    return logged_details(fit.parameters, used, fit.details)


def logged_details(parameters: Mapping[str, Any], used: int, details: Mapping[str, Any]) -> str:
    return as_json({"parameters": dict(parameters), "n": used, **details})


def as_json(values: Mapping[str, Any]) -> str:
    """JSON has no NaN, arrays or objects: they become null, lists and text."""
    if not values:
        return "{}"
    try:
        # The standard library takes longer to write a yardstick's numbers than it does to fit.
        lines = _ENCODER.to_json({**values}, indent=0, fallback=_plain)
    except ValueError:
        return json.dumps(_plain(values))
    # Spaced as the standard library does it. No string has a bare line break.
    return lines.replace(b",\n", b", ").replace(b"\n", b"").decode()


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    return value if value is None or isinstance(value, int | str) else repr(value)
