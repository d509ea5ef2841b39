"""A model's or a method's options: its dataclass fields, checked against their types."""

import dataclasses
import functools
import inspect
import json
import tomllib
import typing
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from arena.errors import ArenaError, cause, suggestion
from arena.nesting import check_depth, read_toml


def option_defaults(component: Any) -> dict[str, Any]:
    """Each option of a class with its default; `inspect.Parameter.empty` where it has none."""
    if not dataclasses.is_dataclass(component):
        parameters = inspect.signature(component).parameters.values()
        variadic = (inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD)
        return {each.name: each.default for each in parameters if each.kind not in variadic}
    defaults = {}
    for field in dataclasses.fields(component):
        if not field.init:
            continue
        if field.default_factory is not dataclasses.MISSING:
            defaults[field.name] = field.default_factory()
        elif field.default is not dataclasses.MISSING:
            defaults[field.name] = field.default
        else:
            defaults[field.name] = inspect.Parameter.empty
    return defaults


def changed_options(instance: Any) -> dict[str, Any]:
    """The options of a model object that differ from their defaults."""
    if not dataclasses.is_dataclass(instance):
        return {}
    return {
        name: getattr(instance, name)
        for name, default in option_defaults(type(instance)).items()
        if repr(getattr(instance, name)) != repr(default)
    }


def build(name: str, component: Any, options: Mapping[str, Any]) -> Any:
    """An instance of `component`, or an error that names the option at fault."""
    checked = checked_options(name, component, options)
    for option, default in option_defaults(component).items():
        if default is inspect.Parameter.empty and option not in options:
            raise ArenaError(f'{name} needs the option "{option}".')
    try:
        return component(**checked)
    except (Exception, SystemExit) as error:
        raise ArenaError(f"{name}: {cause(error)}") from error


def checked_options(name: str, component: Any, options: Mapping[str, Any]) -> dict[str, Any]:
    """`options` as the types that `component` declares."""
    known = option_defaults(component)
    for option in options:
        if option not in known:
            advice = suggestion(option, known) if known else "It has no options."
            raise ArenaError(f'{name} has no option "{option}". {advice}')
    types: dict[str, Any] = {}
    if options:
        # A hint that names something local to a function cannot be resolved, and checks nothing.
        with suppress(NameError, TypeError):
            types = _type_hints(component)
    return {
        key: value if types.get(key, Any) is Any else _checked(name, component, key, value)
        for key, value in options.items()
    }


@functools.lru_cache(maxsize=128)
def _type_hints(component: Any) -> dict[str, Any]:
    return typing.get_type_hints(component, include_extras=True)


@functools.lru_cache(maxsize=256)
def _adapter(component: Any, option: str) -> Any:
    import pydantic

    return pydantic.TypeAdapter(_type_hints(component)[option])


def _checked(name: str, component: Any, option: str, value: Any) -> Any:
    import pydantic

    try:
        text = json.dumps(value, default=lambda array: array.tolist())
        adapter = _adapter(component, option)
    except (AttributeError, pydantic.PydanticUserError):
        return value  # An object passed from Python, such as an estimator: its owner checks it.
    try:
        # As strict JSON a list may be a tuple and 1 a float, but true is not 1, nor "3" a number.
        return adapter.validate_json(text, strict=True)
    except pydantic.ValidationError as error:
        wanted = dict.fromkeys(
            problem["msg"].removeprefix("Input should be ") for problem in error.errors()
        )
        raise ArenaError(
            f'{name}: the option "{option}" cannot be {text}; it should be {", or ".join(wanted)}.'
        ) from None


def parse_value(text: str) -> Any:
    """A value typed on the command line: as in TOML, but a string needs no quotes."""
    try:
        return read_toml(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        text = text.strip()
    if text.startswith("[") and text.endswith("]"):
        return [parse_value(item) for item in _split_outside_brackets(text[1:-1])]
    if text.startswith("{") and text.endswith("}"):
        return _parse_options(text[1:-1])
    return {"True": True, "False": False}.get(text, text)


def parse_model(text: str) -> tuple[str, dict[str, Any]]:
    """`setar2:order=2,delay=1` as a name and its options."""
    name, _, options = text.partition(":")
    return name.strip(), _parse_options(options)


def _parse_options(text: str) -> dict[str, Any]:
    options = {}
    for item in _split_outside_brackets(text):
        key, equals, value = item.partition("=")
        if not equals:
            raise ArenaError(
                f'"{item}" is no option. Write them as in setar2:order=2,delay=1, '
                "and a list as in arima:order=[2,0,1]."
            )
        options[key.strip()] = parse_value(value)
    return options


def _split_outside_brackets(text: str) -> list[str]:
    items, depth, quote = [""], 0, ""
    for character in text:
        if quote or character in "\"'":
            quote = "" if character == quote else quote or character
        else:
            depth += (character in "[{") - (character in "]}")
            check_depth(depth)
        if character == "," and depth == 0 and not quote:
            items.append("")
        else:
            items[-1] += character
    return [item for item in items if item.strip()]
