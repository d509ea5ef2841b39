"""Small rules for text that people read."""

import re

_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def printable(text: object) -> str:
    """Users' text with control characters spelt out, so that it cannot steer a terminal."""
    return _CONTROLS.sub(lambda found: ascii(found.group())[1:-1], str(text))


def counted(count: int, singular: str, plural: str | None = None) -> str:
    """`1 fit`, `1,200 fits`."""
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"
