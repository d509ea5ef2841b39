"""Python's garbage collector, set for the processes that are Arena's own."""

import atexit
import gc

_ALLOCATIONS_BETWEEN_COLLECTIONS = 10_000


def collect_seldom() -> None:
    """Importing and compiling make many objects and little garbage, and the exit frees them all."""
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
