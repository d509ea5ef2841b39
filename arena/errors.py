"""What goes wrong, said so that the user can mend it."""

import difflib
from collections.abc import Iterable

_MOST_LISTED = 12


class ArenaError(ValueError):
    """A mistake in what the user gave. The command line shows the message alone and exits 2.

    `key` names the option that would settle it, so that an experiment can point to its place.
    """

    def __init__(self, message: str = "", key: str | None = None) -> None:
        super().__init__(message)
        self.key = key


class FitError(ArenaError):
    """A model cannot be fitted to this window."""


class FitWarning(UserWarning):
    """A fit was made, but the user should know something about it."""


def suggestion(given: object, valid: Iterable[object]) -> str:
    """A sentence that offers the nearest valid name, or else lists the valid ones."""
    names = [str(name) for name in valid]
    if not names:
        return "There is none to choose from."
    folded = {name.casefold(): name for name in names}
    if nearest := _nearest(str(given).casefold(), list(folded)):
        return "Did you mean " + " or ".join(f'"{folded[name]}"' for name in nearest) + "?"
    more = f" and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else ""
    return f"Choose from: {', '.join(names[:_MOST_LISTED])}{more}."


def _nearest(given: str, names: list[str]) -> list[str]:
    if misspelt := difflib.get_close_matches(given, names, n=1, cutoff=0.8):
        return misspelt
    # Another tool's word, such as max_lag, may stand for any of the few that begin as it does.
    first, joint, _ = given.partition("_")
    kin = [name for name in names if joint and name.startswith(first + joint)]
    return kin if 1 < len(kin) <= 3 else difflib.get_close_matches(given, names, n=1, cutoff=0.55)


def cause(error: BaseException) -> str:
    """An exception as one line for a log or a message."""
    if isinstance(error, ArenaError):
        return str(error)
    if isinstance(error, SystemExit):
        return f"the code called sys.exit({error.code!r})"
    return f"{type(error).__name__}: {error}" if str(error) else type(error).__name__
