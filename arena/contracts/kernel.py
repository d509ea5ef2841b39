"""Compiled loops: numba, loaded on first use and compiled once for all workers."""

import functools
import hashlib
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar, cast, overload

from arena.contracts.untimed import untimed

Function = TypeVar("Function", bound=Callable[..., Any])


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(**options: Any) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, /, **options: Any) -> Any:
    """Like `numba.njit(cache=True)`, but importing the module does not import numba.

    Kernels call each other by bare name, also when imported from another file. Division by zero
    gives inf or nan, as in NumPy.
    """
    if function is None:
        return functools.partial(kernel, **options)
    return _Kernel(function, {"error_model": "numpy", **options})


class _Kernel:
    def __init__(self, function: Any, options: dict[str, Any]) -> None:
        functools.update_wrapper(self, function)
        self.py_func = function
        self.options = options
        self.dispatcher: Any = None

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        if self.dispatcher is None:
            with untimed():
                self.prepare()
        return self.dispatcher(*arguments, **keywords)

    def __reduce__(self) -> str:
        return cast(str, self.py_func.__qualname__)

    def prepare(self) -> Any:
        if self.dispatcher is not None:
            return self.dispatcher
        import numba

        function = self.py_func
        # numba must see dispatchers where the module has kernels, so it gets globals of its own.
        scope = dict(function.__globals__)
        scope.update({name: callee.prepare() for name, callee in self._callees().items()})
        twin = type(function)(function.__code__, scope, function.__name__, function.__defaults__)
        dispatcher = numba.njit(**self.options)(twin)
        folder = _cache_folder(self._sources())
        if folder is not None:
            with _numba_setting("CACHE_DIR", folder):
                dispatcher.enable_caching()
        compile_signature = dispatcher.compile

        def compile_once(signature: Any) -> Any:
            # Plain loops run as fast at LLVM's first level as at its third, and compile sooner.
            with untimed(), _numba_setting("OPT", 1), _exclusive(folder, function.__name__):
                return compile_signature(signature)

        dispatcher.compile = compile_once
        self.dispatcher = dispatcher
        return dispatcher

    def _callees(self) -> "dict[str, _Kernel]":
        scope = self.py_func.__globals__
        named = {name: scope.get(name) for name in self.py_func.__code__.co_names}
        return {name: value for name, value in named.items() if isinstance(value, _Kernel)}

    def _sources(self) -> set[str]:
        own = {self.py_func.__code__.co_filename, __file__}
        return own.union(*(callee._sources() for callee in self._callees().values()))


@contextmanager
def _numba_setting(name: str, value: object) -> Iterator[None]:
    from numba.core import compiler_lock, config

    with compiler_lock.global_compiler_lock:
        before = getattr(config, name)
        setattr(config, name, type(before)(value))
        try:
            yield
        finally:
            setattr(config, name, before)


def _cache_folder(sources: set[str]) -> Path | None:
    """A writable folder named by the sources: numba alone misses a change in a callee's file."""
    try:
        text = b"".join(Path(source).read_bytes() for source in sorted(sources))
    except OSError:
        return None
    name = hashlib.sha256(text).hexdigest()[:16]
    for root in _cache_roots():
        with suppress(OSError):
            (root / name).mkdir(parents=True, exist_ok=True)
            if os.access(root / name, os.W_OK):
                return root / name
    return None


def _cache_roots() -> Iterator[Path]:
    if os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(os.environ["NUMBA_CACHE_DIR"])
    with suppress(RuntimeError):
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "arena" / "kernels"
    if sys.platform != "win32":
        # The cache is code: in a shared temporary folder, trust only one that is ours alone.
        private = Path(tempfile.gettempdir()) / f"arena-kernels-{os.getuid()}"
        with suppress(OSError):
            private.mkdir(mode=0o700, exist_ok=True)
            if private.lstat().st_uid == os.getuid() and not private.lstat().st_mode & 0o077:
                yield private


@contextmanager
def _exclusive(folder: Path | None, name: str) -> Iterator[None]:
    """While one worker compiles, the others wait, and then load its result."""
    if folder is None or sys.platform == "win32":
        yield
        return
    import fcntl

    with (folder / f"{name}.lock").open("w") as lock:
        with suppress(OSError):  # Some network file systems have no locks.
            fcntl.flock(lock, fcntl.LOCK_EX)
        yield
