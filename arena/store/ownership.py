"""Which process writes a run, and whether it still lives."""

import json
import os
import socket
import time

HEARTBEAT_SECONDS = 10.0
_SILENCE_OF_THE_DEAD = 12 * HEARTBEAT_SECONDS


def this_process() -> str:
    return json.dumps([socket.gethostname(), os.getpid(), _birth(os.getpid())])


def is_alive(owner: str | None, heartbeat: float | None) -> bool:
    if owner is None or heartbeat is None:
        return False
    host, pid, birth = json.loads(owner)
    if host != socket.gethostname():
        return time.time() - heartbeat < _SILENCE_OF_THE_DEAD
    # Process numbers are used again, so the time of birth must match too.
    found = _birth(pid)
    return found is not None and abs(found - birth) < 5


def _birth(pid: int) -> float | None:
    import psutil

    try:
        process = psutil.Process(pid)
        return None if process.status() == psutil.STATUS_ZOMBIE else float(process.create_time())
    except psutil.Error:
        return None
