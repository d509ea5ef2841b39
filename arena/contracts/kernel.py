"""Compiled loops: numba, loaded on first use and compiled once for all workers."""

import functools
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import CellType, FunctionType
from typing import Any, Self, TypeVar, overload

from arena.contracts import kernel_cache
from arena.contracts.untimed import untimed

Function = TypeVar("Function", bound=Callable[..., Any])

# By digest: a notebook's kernel reaches a worker anew with every batch.
_dispatchers: dict[str, Any] = {}
# NumPy takes about as long over so many of the paths' values as numba takes to start.
_values_until_worth_it = 25_000_000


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
    return Kernel(function, {"error_model": "numpy", **options})


def worth_compiling(values: int) -> bool:
    """Whether the harness should give these to a kernel of its own, and not to its twin in NumPy.

    The answer depends on what the process has done so far, so the two must agree to the bit.
    """
    global _values_until_worth_it
    _values_until_worth_it -= values
    return bool(_dispatchers) or _values_until_worth_it < 0


class Kernel:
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

    def __deepcopy__(self, _memo: object) -> Self:
        return self

    def __reduce__(self) -> Any:
        """By name if another process can import it, and else by value."""
        import cloudpickle

        module, name = self.py_func.__module__, self.py_func.__qualname__
        by_value = ("__main__", *cloudpickle.list_registry_pickle_by_value())
        importable = not any(f"{module}.".startswith(f"{each}.") for each in by_value)
        if importable and getattr(sys.modules.get(module), name, None) is self:
            return name
        # None stands for itself, should it be recursive.
        function = self._twin(lambda callee: None if callee is self else callee)
        return _unpacked, (cloudpickle.dumps(function), self.options, self._is_recursive())

    def forget(self) -> None:
        """Have the next call look again at the constants and the kernels that it names."""
        self.dispatcher = None

    def prepare(self) -> Any:
        digest = kernel_cache.digest_of(self)
        if digest not in _dispatchers:
            _dispatchers[digest] = self._dispatcher(digest)
        self.dispatcher = _dispatchers[digest]
        return self.dispatcher

    def _dispatcher(self, digest: str) -> Any:
        import numba

        # numba must see dispatchers where the module has kernels.
        twin = self._twin(lambda callee: None if callee is self else callee.prepare())
        options: dict[str, Any] = self.options | {"cache": False}
        dispatcher, interpreted = numba.njit(**options)(twin), vars(numba.config)["DISABLE_JIT"]
        if interpreted or self._is_recursive():  # numba cannot load the latter back.
            twin.__globals__[twin.__name__] = dispatcher
            folder = None
        else:
            folder = kernel_cache.writable_folder(digest)
        if not interpreted:
            _compile_once(dispatcher, folder)
        return dispatcher

    def _is_recursive(self) -> bool:
        name, function = self.py_func.__name__, self.py_func
        named = name in kernel_cache.names_in(function.__code__)
        return named and function.__globals__.get(name) is self

    def _twin(self, instead_of: Callable[["Kernel"], Any]) -> FunctionType:
        """The function with globals of its own, in which each kernel that it calls is replaced."""

        def replaced(value: Any) -> Any:
            return instead_of(value) if isinstance(value, Kernel) else value

        function = self.py_func
        scope = dict(function.__globals__)
        for name in kernel_cache.names_in(function.__code__) & scope.keys():
            scope[name] = replaced(scope[name])
        cells = tuple(CellType(replaced(cell.cell_contents)) for cell in function.__closure__ or ())
        return FunctionType(
            function.__code__, scope, function.__name__, function.__defaults__, cells
        )


def _unpacked(packed: bytes, options: dict[str, Any], recursive: bool) -> Kernel:
    function = pickle.loads(packed)
    unpacked = Kernel(function, options)
    if recursive:
        function.__globals__[function.__name__] = unpacked
    return unpacked


def _compile_once(dispatcher: Any, folder: Path | None) -> None:
    uncached = dispatcher._cache
    if folder is not None:
        # It refuses a function with no file, as in a notebook: that one stays in memory.
        with suppress(RuntimeError, OSError), _numba_setting("CACHE_DIR", folder):
            dispatcher.enable_caching()
    # Anywhere else that numba may choose, an edited constant would go unnoticed.
    in_place = folder is not None and Path(dispatcher.stats.cache_path or "").is_relative_to(folder)
    cache = kernel_cache.ForgivingCache(dispatcher._cache if in_place else uncached)
    compile_signature = dispatcher.compile

    def compile_alone(signature: Any) -> Any:
        # Plain loops run as fast at LLVM's first level as at its third, and compile sooner.
        with (
            untimed(),
            _numba_setting("OPT", 1),
            kernel_cache.exclusive(folder if in_place else None),
            cache.consulted(),
        ):
            return compile_signature(signature)

    dispatcher._cache, dispatcher.compile = cache, compile_alone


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
