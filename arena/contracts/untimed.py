"""One-off preparation inside a fit, which should not count against its time limit."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

listeners: list[Callable[[bool], None]] = []
"""Told True when an untimed stretch begins, and False when it ends."""

_depth = 0


@contextmanager
def untimed() -> Iterator[None]:
    """Stop the fit's clock while a library is imported or a kernel compiled."""
    global _depth
    _depth += 1
    if _depth == 1:
        for listener in listeners:
            listener(True)
    try:
        yield
    finally:
        _depth -= 1
        if _depth == 0:
            for listener in listeners:
                listener(False)
