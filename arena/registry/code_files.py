"""The code files behind a module's name, found without importing it, and their digests."""

import hashlib
import os
import pkgutil
import sys
import time
from collections.abc import Callable, Collection
from contextlib import suppress
from importlib.machinery import ModuleSpec
from operator import attrgetter
from types import ModuleType
from typing import Any, NamedTuple, TypeVar

_CODE_SUFFIXES = (".py", ".so", ".pyd")
_SECONDS_TO_SETTLE = 5.0
_STAMP = attrgetter("st_ino", "st_size", "st_mtime_ns", "st_ctime_ns")

Found = TypeVar("Found")
Stamp = tuple[int, int, int, int]


class Home(NamedTuple):
    """An outermost package, or a module that stands alone. `file` is what importing it runs."""

    name: str
    file: str

    @classmethod
    def of(cls, module: ModuleType) -> "Home":
        parts = module.__name__.split(".")
        names = (".".join(parts[:count]) for count in range(1, len(parts)))
        outer = (sys.modules[name] for name in names if name in sys.modules)
        found = next((each for each in outer if getattr(each, "__file__", None)), module)
        return cls(found.__name__, getattr(found, "__file__", None) or "")

    @property
    def is_package(self) -> bool:
        return os.path.basename(self.file).startswith("__init__.")

    def files(self, without: Collection[str] = ()) -> dict[str, str]:
        """The path of each by its place in the package, but for the folders `without`."""
        return _surveyed(self, *without)[0]

    def digest(self, without: Collection[str] = ()) -> str:
        return _surveyed(self, *without)[1]


def locate(name: str) -> Home | None:
    """Where a new process would find a module. A folder with no `__init__` is looked through."""
    top, *rest = name.split(".")
    spec = None
    for finder in sys.meta_path:
        if spec is None and "pytest" not in type(finder).__module__:
            with suppress(ImportError, ValueError, AttributeError):
                spec = finder.find_spec(top, None)
    while spec is not None and not spec.has_location and rest:
        spec = _below(spec, rest.pop(0))
    return Home(spec.name, spec.origin) if spec and spec.has_location and spec.origin else None


def _below(namespace: ModuleSpec, part: str) -> ModuleSpec | None:
    finders = map(pkgutil.get_importer, namespace.submodule_search_locations or ())
    specs = [finder.find_spec(f"{namespace.name}.{part}") for finder in finders if finder]
    return max(filter(None, specs), key=lambda spec: spec.has_location, default=None)


def _until_changed(read: Callable[..., tuple[Found, list[str] | None]]) -> Callable[..., Found]:
    """Remembers what was read, while the files and folders that it names keep their times."""
    known: dict[tuple[Any, ...], tuple[list[bytes], list[Stamp] | None, Found]] = {}

    def remembered(*key: Any) -> Found:
        if (before := known.get(key)) and before[1] == _stamps(before[0]):
            return before[2]
        began = time.time_ns()
        found, sources = read(*key)
        stamps = _stamps(paths := list(map(os.fsencode, sources or ())))
        # As in git, the times speak for the content only once the clock has moved on from them.
        if stamps and began - max(max(each[2:]) for each in stamps) > 1e9 * _SECONDS_TO_SETTLE:
            known[key] = paths, stamps, found
        return found

    return remembered


def _stamps(paths: list[bytes]) -> list[Stamp] | None:
    try:
        return list(map(_STAMP, map(os.stat, paths)))
    except OSError:
        return None


@_until_changed
def file_digest(path: str) -> tuple[bytes, list[str]]:
    with open(path, "rb", buffering=0) as code:
        return hashlib.sha256(code.read()).digest(), [path]


@_until_changed
def _surveyed(home: Home, *without: str) -> tuple[tuple[dict[str, str], str], list[str] | None]:
    files, folders, linked = {"": home.file}, [], False
    if home.is_package:
        top = os.path.dirname(home.file) + "/"
        files, folders = {}, [top]
        for folder in folders:
            for entry in list(os.scandir(folder)):
                name, linked = entry.path.removeprefix(top), linked or entry.is_symlink()
                if entry.name[0] == "." or entry.name == "__pycache__":
                    continue
                if entry.name.endswith(_CODE_SUFFIXES) and entry.is_file():
                    files[name] = entry.path
                elif entry.name.isidentifier() and name not in without and entry.is_dir():
                    folders.append(entry.path + "/")
        files = dict(sorted(files.items()))
    digest = hashlib.sha256(b"".join(n.encode() + file_digest(path) for n, path in files.items()))
    # Where a link leads can change while its folder does not.
    return (files, digest.hexdigest()), None if linked else [*folders, *files.values()]
