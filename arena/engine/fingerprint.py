"""A digest of a model or a method: its options, and the code behind it."""

import dataclasses
import functools
import hashlib
import pickle
import sys
from collections.abc import Mapping
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

import arena
from arena.engine.code import (
    NUMERICAL_LIBRARIES,
    Code,
    home,
    is_library,
    package_digest,
    version_of,
)

# Bookkeeping that Python adds to a class, or that moves with its place in a file.
_NOT_BEHAVIOUR = {"__dict__", "__weakref__", "__doc__", "__module__", "__firstlineno__"}
_NOT_BEHAVIOUR |= {"__annotations__", "__dataclass_fields__", "__dataclass_params__", "_abc_impl"}
_NOT_BEHAVIOUR |= {"__slotnames__", "__repr__", "__annotate_func__", "__annotations_cache__"}


class Fingerprints:
    """Digests objects, and gathers in `code` all that a worker needs to rebuild them."""

    def __init__(self) -> None:
        libraries = ("arena", "python", *NUMERICAL_LIBRARIES)
        self.code = Code(versions={name: version_of(name) for name in libraries})
        self.unimportable: set[ModuleType] = set()
        self._common = repr(self.code.versions) + self._package(arena)
        self._open: list[int] = []

    def of(self, component: Any) -> bytes:
        return hashlib.sha256(
            (self._common + self._describe(component, own=True)).encode()
        ).digest()

    def _describe(self, value: Any, own: bool = False) -> str:
        """`own` marks a plugin's class, whose package counts even when it is installed."""
        if value is None or isinstance(value, bool | int | float | complex | str | bytes):
            return repr(value)
        if id(value) in self._open:
            return f"<cycle {self._open.index(id(value))}>"
        self._open.append(id(value))
        try:
            return self._composite(value, own)
        finally:
            self._open.pop()

    def _composite(self, value: Any, own: bool) -> str:
        describe = functools.partial(self._describe, own=own)
        if isinstance(value, tuple | list):
            return f"[{','.join(map(describe, value))}]"
        if isinstance(value, set | frozenset):
            return f"{{{','.join(sorted(map(describe, value)))}}}"
        if isinstance(value, Mapping):
            return f"{{{','.join(sorted(map(describe, value.items())))}}}"
        if isinstance(value, np.ndarray | np.generic):
            return f"{value.dtype}{value.shape}{describe(value.tolist())}"
        if isinstance(value, ModuleType):
            return self._module(value)
        if isinstance(value, CodeType):
            constants = describe(value.co_consts)
            return f"code({value.co_code.hex()}{value.co_names}{value.co_varnames}{constants})"
        if isinstance(value, type | FunctionType):
            return self._definition(value, own)
        if isinstance(value, MethodType):
            return describe([value.__func__, value.__self__])
        if isinstance(value, staticmethod | classmethod | property | functools.cached_property):
            return describe([getattr(value, name, None) for name in ("__func__", "fget", "func")])
        if hasattr(value, "py_func"):  # Compiled by numba.
            return describe(value.py_func)
        return self._instance(value, own)

    def _instance(self, value: Any, own: bool) -> str:
        kind = self._definition(
            type(value), own and hasattr(value, "fit") | hasattr(value, "forecast")
        )
        for library in getattr(value, "libraries", ()) if own else ():
            self.code.versions[library] = version_of(library)
            kind += version_of(library)
        if dataclasses.is_dataclass(value):
            fields = {
                each.name: getattr(value, each.name, None) for each in dataclasses.fields(value)
            }
            return kind + self._describe({**getattr(value, "__dict__", {}), **fields}, own)
        try:
            # What pickling would send to a worker is the object's whole state.
            recipe = value.__reduce_ex__(pickle.DEFAULT_PROTOCOL)
        except Exception:
            return kind
        if isinstance(recipe, str):
            return kind + recipe + self._describe(getattr(value, "__wrapped__", None))
        parts = [list(part) if hasattr(part, "__next__") else part for part in recipe[1:]]
        return kind + self._describe(parts, own)

    def _definition(self, value: Any, own: bool) -> str:
        module = sys.modules.get(value.__module__)
        name = value.__qualname__
        if module is None or module.__name__ == "__main__":
            return name + self._bytecode(value)
        place = self._module(module, own)
        if "<" in name and not (is_library(module) and isinstance(value, type)):
            return name + place + self._bytecode(value)
        if isinstance(value, type) and not is_library(module):
            # The class as imported, which is what `--jobs 0` runs even after its file is edited.
            functions = [each for each in vars(value).values() if isinstance(each, FunctionType)]
            bases = [self._definition(base, own) for base in value.__bases__]
            return name + place + self._describe([bases, [each.__code__ for each in functions]])
        return name + place

    def _bytecode(self, value: Any) -> str:
        """A class or function with no file of its own, as in a notebook, and all it refers to."""
        if isinstance(value, type):
            members = {k: v for k, v in vars(value).items() if k not in _NOT_BEHAVIOUR}
            return self._describe([value.__bases__, members])
        scope = value.__globals__
        named = {name: scope[name] for name in _names(value.__code__) if name in scope}
        enclosed = [_contents(cell) for cell in value.__closure__ or ()]
        return self._describe(
            [value.__code__, value.__defaults__, value.__kwdefaults__, named, enclosed]
        )

    def _module(self, module: ModuleType, own: bool = False) -> str:
        if hasattr(module, "__plugin_file__"):
            self.code.files[module.__name__] = module.__plugin_file__
            return module.__name__ + self._imports(module)
        package = home(module)
        if package is arena or module.__name__ == "__main__":
            return module.__name__
        if is_library(package) and not (own and getattr(package, "__file__", None)):
            return module.__name__ + str(getattr(package, "__version__", ""))
        described = module.__name__ + self._package(package)
        return described if hasattr(package, "__path__") else described + self._imports(module)

    def _package(self, package: ModuleType) -> str:
        name = package.__name__
        if name not in self.code.packages and _importable(package):
            self.code.packages[name] = package_digest(package)
        if name not in self.code.packages:
            self.unimportable.add(package)
            return package_digest(package)
        return self.code.packages[name]

    def _imports(self, module: ModuleType) -> str:
        """What a one-file plugin imports: the user's files by digest, libraries by version."""
        homes = {
            value if isinstance(value, ModuleType) else sys.modules.get(value.__module__)
            for value in vars(module).values()
            if isinstance(value, ModuleType | type | FunctionType)
        }
        return self._describe(homes - {module, None})


def _importable(package: ModuleType) -> bool:
    """Whether a new process would find it; one loaded from a path by hand it would not."""
    top = package.__name__.partition(".")[0]
    finders = [finder for finder in sys.meta_path if "pytest" not in type(finder).__module__]
    return any(finder.find_spec(top, None) for finder in finders)


def _names(code: CodeType) -> set[str]:
    inner = [_names(constant) for constant in code.co_consts if isinstance(constant, CodeType)]
    return set(code.co_names).union(*inner)


def _contents(cell: Any) -> Any:
    try:
        return cell.cell_contents
    except ValueError:
        return None
