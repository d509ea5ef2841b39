"""One download, with a time limit, retries, and a cache for when the network fails."""

import hashlib
import http.client
import json
import logging
import os
import time
import urllib.error
import urllib.request
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

import arena

log = logging.getLogger("arena")
Parsed = TypeVar("Parsed")

_MOST_BYTES = 10**9
_PAUSES = (0.5, 1.0, 2.0)


class _UnavailableError(Exception):
    """No usable answer came, through no fault of the request."""


def download(url: str, name: str, parse: Callable[[bytes], Parsed]) -> Parsed:
    """The parsed answer, or else the parsed cached one. `parse` rejects with a ValueError."""
    if not url.startswith(("http://", "https://")):
        raise arena.ArenaError(f"The address {url} must begin with http:// or https://.")
    cached = _cache_folder() / hashlib.sha256(url.encode()).hexdigest()[:32]
    try:
        content = _with_retries(url, _time_limit())
        try:
            parsed = parse(content)
        except arena.ArenaError:
            raise
        except ValueError as error:  # Such as the login page of a hotel's network.
            raise _UnavailableError(f"an answer came, but {error}") from None
    except _UnavailableError as failure:
        with suppress(OSError, ValueError):
            parsed = parse(cached.read_bytes())
            log.warning(
                f"{name} could not be downloaded ({failure}). Using the cached copy, which is "
                f"{_age(time.time() - cached.stat().st_mtime)} old."
            )
            return parsed
        raise arena.ArenaError(
            f"Could not download {url} ({failure}), and there is no cached copy. Get the series "
            "as a file and give that instead: with arena run, as --data FILE."
        ) from None
    _keep(cached, content)
    return parsed


def _time_limit() -> float:
    text = os.environ.get("ARENA_DOWNLOAD_TIMEOUT", "30")
    with suppress(ValueError):
        if 0 < float(text) < 1e6:
            return float(text)
    raise arena.ArenaError(f'ARENA_DOWNLOAD_TIMEOUT is a number of seconds, not "{text}".')


def _with_retries(url: str, seconds: float) -> bytes:
    deadline, pauses = time.monotonic() + seconds, iter(_PAUSES)
    while True:
        try:
            return _get(url, deadline)
        except urllib.error.HTTPError as error:
            with error:
                status = f"HTTP {error.code}"
                if error.code in (400, 404, 410):
                    raise arena.ArenaError(
                        f"The server does not know this series ({status}{_message(error)}). "
                        "Check its identifier."
                    ) from None
            pause = next(pauses, None) if error.code == 429 or error.code >= 500 else None
            if pause is not None and error.headers.get("Retry-After", "").isdecimal():
                pause = float(error.headers["Retry-After"])
            if pause is None or time.monotonic() + pause >= deadline:
                raise _UnavailableError(status) from None
            time.sleep(pause)
        except (OSError, http.client.HTTPException) as error:
            reason = getattr(error, "reason", error)
            late = isinstance(reason, TimeoutError)
            raise _UnavailableError(f"timed out after {seconds:g} s" if late else reason) from None


def _get(url: str, deadline: float) -> bytes:
    request = urllib.request.Request(url, headers={"User-Agent": f"arena/{arena.__version__}"})
    content = bytearray()
    with urllib.request.urlopen(request, timeout=max(deadline - time.monotonic(), 0.01)) as answer:
        # In pieces, since the socket's limit alone would let a slow trickle go on for ever.
        while len(content) + (answer.length or 0) <= _MOST_BYTES:
            if not (piece := answer.read1(1 << 20)):
                if answer.length:
                    raise _UnavailableError("the answer was cut short")
                return bytes(content)
            content += piece
            if time.monotonic() > deadline:
                raise TimeoutError
    raise arena.ArenaError("The download is larger than the limit of 1 GB.")


def _message(error: urllib.error.HTTPError) -> str:
    with suppress(OSError, ValueError, KeyError, TypeError, http.client.HTTPException):
        return f": {json.loads(error.read(10_000))['message']}"[:200]
    return ""


def _cache_folder() -> Path:
    if folder := os.environ.get("ARENA_CACHE"):
        return Path(folder)
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "arena"


def _keep(cached: Path, content: bytes) -> None:
    partial = cached.with_suffix(f".{os.getpid()}")
    try:
        cached.parent.mkdir(parents=True, exist_ok=True)
        partial.write_bytes(content)
        partial.replace(cached)
    except OSError as error:
        log.warning(f"The download could not be cached in {cached.parent}: {error.strerror}.")


def _age(seconds: float) -> str:
    for unit, length in (("day", 86_400), ("hour", 3_600), ("minute", 60)):
        if count := int(max(seconds, 0) // length):
            return f"{count} {unit}{'s' * (count > 1)}"
    return "less than a minute"
