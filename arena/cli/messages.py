"""Progress notes and warnings, which go to standard error."""

import logging
import sys

from arena.text import printable


def say(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


class Messages(logging.Handler):
    """Shows what the library logs to the `arena` logger."""

    def emit(self, record: logging.LogRecord) -> None:
        prefix = "Warning: " if record.levelno >= logging.WARNING else ""
        say(prefix + record.getMessage())
