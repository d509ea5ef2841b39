"""Writes a new plugin: an installable package with one model and its tests."""

import importlib.util
import re
from importlib.resources import files
from pathlib import Path
from string import Template

from arena.errors import ArenaError
from arena.registry import Registry

_FILES = {
    "pyproject": "pyproject.toml",
    "readme": "README.md",
    "model": "$package/__init__.py",
    "test": "tests/test_$model.py",
}


def write_plugin(folder: Path) -> dict[str, str]:
    """Fill `folder`, and return the names taken from its own: of the model, the package, …"""
    names = _names(folder.name)
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise ArenaError(f"{folder} already exists. Choose another name, or remove it first.")
    if taken := Registry().entries["model"].get(names["model"]):
        raise ArenaError(f'The model "{taken.name}" is taken by {taken.origin}. Choose another.')
    if importlib.util.find_spec(names["package"]):
        raise ArenaError(f"The package {names['package']} is installed. Choose another name.")
    for template, target in _FILES.items():
        text = (files(__name__) / f"{template}.template").read_text(encoding="utf-8")
        path = folder / Template(target).substitute(names)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(Template(text).substitute(names), encoding="utf-8")
    return names


def _names(name: str) -> dict[str, str]:
    bare = re.sub(r"^arena[-_]", "", name, flags=re.IGNORECASE)
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9]*([-_][A-Za-z0-9]+)*", bare):
        raise ArenaError(
            f'"{name}" cannot name a plugin. Begin with a letter, and use letters and digits '
            'joined by "-" or "_", as in damped-trend.'
        )
    words = re.split("[-_]", bare.lower())
    return {
        "model": "_".join(words),
        "package": "_".join(["arena", *words]),
        "distribution": "-".join(["arena", *words]),
        "model_class": "".join(map(str.capitalize, words)).removesuffix("Model") + "Model",
    }
