"""All that a plugin imports, read from its text: a constant leaves no other trace of its file."""

import ast
import dis
import functools
import hashlib
import importlib.util
import os
import re
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from types import CodeType

from arena.registry.code_files import Home, file_digest, locate
from arena.registry.installation import NUMERICAL_LIBRARIES, is_shipped, library_of

_IMPORTERS = {"import_module", "__import__"}

_imports: dict[tuple[bytes, str], frozenset[str]] = {}
_first_seen: dict[str, tuple[object, str]] = {}


@dataclass
class Reach:
    """The digest of each home that is reached, and each library with its version."""

    homes: dict[Home, str] = field(default_factory=dict)
    libraries: set[str] = field(default_factory=set)

    @property
    def digests(self) -> dict[str, str]:
        return {home.name: digest for home, digest in self.homes.items()}

    @property
    def digest(self) -> str:
        text = repr([sorted(self.digests.items()), sorted(self.libraries)])
        return hashlib.sha256(text.encode()).hexdigest()


def reach(names: Iterable[str] = (), homes: Iterable[Home] = ()) -> Reach:
    """From these modules through the imports of each file, at any depth, up to the libraries."""
    found, met = Reach(), set[str]()

    def located(names: Iterable[str]) -> list[Home]:
        new = {name for name in set(names) - met if not _is_in_every_key(name)}
        met.update(new)
        # Through sys.modules too, for one that was loaded from a path by hand.
        return [home for name in new if (home := locate(name) or _loaded(name))]

    waiting = [*homes, *located(names)]
    while waiting:
        home = waiting.pop()
        if home in found.homes:
            continue
        if library := not is_shipped(home.name) and library_of(home.file):
            found.libraries.add(library)
        elif os.path.isfile(home.file):
            found.homes[home] = home.digest()
            # Arena's own plugins import nothing of the user's, and reading them takes a while.
            for place, path in {} if is_shipped(home.name) else home.files().items():
                within = ".".join([home.name, *place.split("/")])
                package = within.rsplit(".", 2)[0] if place else home.name.rpartition(".")[0]
                waiting += located(_imported_by_file(path, package))
    return found


def _is_in_every_key(name: str) -> bool:
    return name.partition(".")[0] in ("arena", "__main__", *NUMERICAL_LIBRARIES)


def _loaded(name: str) -> Home | None:
    module = sys.modules.get(name)
    home = Home.of(module) if getattr(module, "__file__", None) and module else None
    return None if hasattr(module, "__plugin_file__") else home


def _imported_by_file(path: str, package: str) -> frozenset[str]:
    if not path.endswith(".py"):
        return frozenset()
    key = file_digest(path), package
    if key not in _imports:
        _imports[key] = imported_by_text(Path(path).read_text("utf-8-sig", "replace"), package)
    return _imports[key]


@functools.lru_cache(32)
def imported_by_text(source: str, package: str = "") -> frozenset[str]:
    """Each name that may be a module: in `from a import b`, both `a` and `a.b`."""
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(source)
    except (SyntaxError, ValueError):
        return frozenset()  # Importing it will say so.
    names: set[str] = set()
    for node in _statements(tree):
        if isinstance(node, ast.Import):
            names.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            with suppress(ImportError):
                module = importlib.util.resolve_name(
                    "." * node.level + (node.module or ""), package
                )
                names.update([module, *(f"{module}.{alias.name}" for alias in node.names)])
    if any(importer in source for importer in _IMPORTERS):
        constants = (node.value for node in ast.walk(tree) if isinstance(node, ast.Constant))
        names |= _module_names(constants)
    return frozenset(names)


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    """Faster than `ast.walk`, which enters expressions."""
    for block in ("body", "orelse", "handlers", "finalbody", "cases"):
        for child in getattr(node, block, ()):
            yield child
            yield from _statements(child)


def imported_by_code(code: CodeType) -> set[str]:
    """The same of a function with no file, as in a notebook."""
    names, module = set(), ""
    for step in dis.get_instructions(code):
        if step.opname == "IMPORT_NAME":
            names.add(module := step.argval)
        elif step.opname == "IMPORT_FROM":
            names.add(f"{module}.{step.argval}")
        elif isinstance(step.argval, CodeType):
            names |= imported_by_code(step.argval)
    if _IMPORTERS & set(code.co_names):
        names |= _module_names(code.co_consts)
    return {name for name in names if name.partition(".")[0]}


def _module_names(constants: Iterable[object]) -> set[str]:
    texts = (each for each in constants if isinstance(each, str))
    return {text for text in texts if re.fullmatch(r"\w+(\.\w+)*", text)}


def outdated(found: Reach) -> dict[str, str]:
    """Those that this process imported from other text than today's, each with a mark of it."""
    marks = {}
    for home, digest in found.homes.items():
        module = sys.modules.get(home.name)
        spec = getattr(module, "__spec__", None)
        files = {} if is_shipped(home.name) else home.files()  # They are many, and seldom edited.
        edited = [_drop_old_bytecode(path) for path in files.values()]
        unknown = spec, f"before {digest}" if any(edited) and module else digest
        seen_as, text = _first_seen.get(home.file, unknown)
        # A module that is imported again gets a new spec.
        if module is None or (seen_as is not None and seen_as is not spec):
            text = unknown[1]
        _first_seen[home.file] = spec, text
        if module and not _same_file(getattr(module, "__file__", None), home.file):
            marks[home.name] = str(getattr(module, "__file__", None))
        elif text != digest:
            marks[home.name] = text
    return marks


def _same_file(one: str | None, other: str) -> bool:
    return one == other or os.path.realpath(one or "") == os.path.realpath(other)


def _drop_old_bytecode(path: str) -> bool:
    """Python would run it after an edit that kept the file's size and came within the second."""
    with suppress(OSError, NotImplementedError):
        compiled = importlib.util.cache_from_source(path)
        if os.stat(compiled).st_mtime_ns < os.stat(path).st_mtime_ns:
            os.unlink(compiled)
            return True
    return False
