"""Where data comes from: the contract of `arena_sources` plugins."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Download:
    """The bytes of a file, in any format and layout that Arena reads from disk."""

    content: bytes


class Source(Protocol):
    """A function of the text after its prefix: `fred:GDPC1` calls the source `fred` with `GDPC1`.

    The `[data]` keys apply to what it returns. A pandas object without dates may state its
    season in `attrs["season"]`. Raise `arena.ArenaError` for what the user can mend.
    """

    def __call__(self, name: str, /) -> "pd.Series | pd.DataFrame | Download": ...
