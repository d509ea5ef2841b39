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
from arena.contracts.kernel import Kernel
from arena.contracts.kernel_cache import names_in
from arena.engine.code import Code, digest_of, first_digest_of, version_of
from arena.registry.code_files import Home, locate
from arena.registry.imports import Reach, imported_by_code, outdated, reach
from arena.registry.installation import NUMERICAL_LIBRARIES, is_installed

# Bookkeeping that Python adds to a class, or that moves with its place in a file.
_NOT_BEHAVIOUR = {"__dict__", "__weakref__", "__doc__", "__module__", "__firstlineno__"}
_NOT_BEHAVIOUR |= {"__annotations__", "__dataclass_fields__", "__dataclass_params__", "_abc_impl"}
_NOT_BEHAVIOUR |= {"__slotnames__", "__repr__", "__annotate_func__", "__annotations_cache__"}


class Fingerprints:
    """Digests objects, and gathers in `code` all that a worker needs to rebuild them."""

    def __init__(self, travels: bool = True) -> None:
        """If the work `travels`, it runs in a process that imports everything anew."""
        self.travels = travels
        libraries = ("arena", "python", *NUMERICAL_LIBRARIES)
        self.code = Code(versions={name: version_of(name) for name in libraries})
        self.unimportable: set[ModuleType] = set()
        self.code.packages["arena"] = first_digest_of(Home.of(arena))
        self._common = repr(self.code.versions) + self.code.packages["arena"]
        self._modules: dict[tuple[ModuleType, bool], str] = {}
        self._open: list[int] = []
        self._locate = functools.cache(locate)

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
            return _code_text(value)
        if isinstance(value, type | FunctionType):
            return self._definition(value, own)
        if isinstance(value, MethodType):
            return describe([value.__func__, value.__self__])
        if isinstance(value, staticmethod | classmethod | property | functools.cached_property):
            return describe([getattr(value, name, None) for name in ("__func__", "fget", "func")])
        if isinstance(value, Kernel):
            value.forget()  # A notebook may have changed a constant that is compiled into it.
            return describe([value.py_func, value.options])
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
        if "<" in name and not (_is_library(module) and isinstance(value, type)):
            return name + place + self._bytecode(value)
        if isinstance(value, type) and not _is_library(module):
            # The class as imported, which is what `--jobs 0` runs even after its file is edited.
            functions = [each for each in vars(value).values() if isinstance(each, FunctionType)]
            bases = [self._definition(base, own) for base in value.__bases__ if base is not object]
            return (
                name
                + place
                + repr(bases)
                + "".join(_code_text(each.__code__) for each in functions)
            )
        return name + place

    def _bytecode(self, value: Any) -> str:
        """A class or function with no file of its own, as in a notebook, and all it refers to."""
        if isinstance(value, type):
            members = {k: v for k, v in vars(value).items() if k not in _NOT_BEHAVIOUR}
            return self._describe([value.__bases__, members])
        scope = value.__globals__
        named = {name: scope[name] for name in names_in(value.__code__) if name in scope}
        enclosed = [_contents(cell) for cell in value.__closure__ or ()]
        parts = [value.__code__, value.__defaults__, value.__kwdefaults__, named, enclosed]
        imported = imported_by_code(value.__code__)
        return self._describe(parts) + (self._reached(reach(imported)) if imported else "")

    def _module(self, module: ModuleType, own: bool = False) -> str:
        if (module, own) not in self._modules:
            self._modules[module, own] = module.__name__ + self._code_behind(module, own)
        return self._modules[module, own]

    def _code_behind(self, module: ModuleType, own: bool) -> str:
        if hasattr(module, "__plugin_file__"):
            self.code.files[module.__name__] = module.__plugin_file__
            return module.__plugin_file__.reach().digest + self._held_by(module)
        home = Home.of(module)
        if home.name in ("arena", "__main__"):
            return ""
        if not home.file:
            if not hasattr(module, "__path__"):
                return ""
            # A folder with no `__init__` stands for what has been imported from it.
            inside = [name for name in sys.modules if name.startswith(f"{home.name}.")]
            return self._reached(reach(inside))
        if is_installed(home.file) and not own:
            return self._reached(reach([home.name]))
        found = reach(homes=[home])
        digest = found.homes.get(home) or digest_of(home)
        if self._locate(home.name):
            self.code.packages[home.name] = digest
        else:  # Loaded from a path by hand: a new process would not find it.
            self.unimportable.add(sys.modules.get(home.name, module))
        held = "" if home.is_package or is_installed(home.file) else self._held_by(module)
        return digest + self._reached(found) + held

    def _reached(self, found: Reach) -> str:
        sent = {name: digest for name, digest in found.digests.items() if self._locate(name)}
        self.code.imported |= sent
        # What runs as this process imported it must not pass for the text that has replaced it.
        old = [each for each in outdated(found).items() if not (self.travels and each[0] in sent)]
        return found.digest + repr(sorted(old))

    def _held_by(self, module: ModuleType) -> str:
        """The user's modules that it holds something of, however it came by them."""
        holders = {
            value if isinstance(value, ModuleType) else sys.modules.get(value.__module__)
            for value in list(vars(module).values())
            if isinstance(value, ModuleType | type | FunctionType | Kernel)
        }
        files = {each: getattr(each, "__file__", None) for each in holders - {module}}
        homes = [Home.of(each) for each, file in files.items() if each and file]
        others = [home for home in homes if home.name not in ("arena", "__main__")]
        return self._reached(reach(homes=[home for home in others if not is_installed(home.file)]))


@functools.lru_cache(maxsize=1024)
def _code_text(code: CodeType) -> str:
    return _constant_text(code)


def _constant_text(value: Any) -> str:
    if isinstance(value, CodeType):
        names = f"{value.co_names}{value.co_varnames}"
        return f"code({value.co_code.hex()}{names}{_constant_text(value.co_consts)})"
    if isinstance(value, tuple):
        return f"[{','.join(map(_constant_text, value))}]"
    if isinstance(value, frozenset):
        return f"{{{','.join(sorted(map(_constant_text, value)))}}}"
    return repr(value)


def _is_library(module: ModuleType) -> bool:
    file = getattr(module, "__file__", None)
    return file is None or is_installed(file)


def _contents(cell: Any) -> Any:
    try:
        return cell.cell_contents
    except ValueError:
        return None
