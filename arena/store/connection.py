"""Opens a store to read or to write, and says plainly what is wrong with one that will not."""

import os
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from os import PathLike
from pathlib import Path

from arena.errors import ArenaError
from arena.store import schema

StorePath = str | PathLike[str] | None

_SECONDS_TO_WAIT_FOR_A_LOCK = 600.0


def store_path(db: StorePath) -> Path:
    return Path(db or os.environ.get("ARENA_DB") or "results.db").expanduser().absolute()


@contextmanager
def reading(db: StorePath) -> Iterator[sqlite3.Connection]:
    """One consistent view of a store, which is neither created nor changed."""
    path = store_path(db)
    if not path.exists():
        raise ArenaError(
            f"There is no store at {path}. `arena run` or `arena race` makes one, "
            "and --db names another."
        )
    with _explained(path), closing(_connect_to_read(path)) as connection:
        connection.execute("BEGIN")
        version = _format_of(connection, path)
        if version == 0:
            raise ArenaError(f"The store {path} is empty. `arena run` or `arena race` fills it.")
        if version == len(schema.MIGRATIONS):
            yield connection
            return
        with closing(sqlite3.connect("", isolation_level=None)) as copy:
            connection.backup(copy)
            with transaction(copy):
                schema.migrate(copy)
            copy.execute("PRAGMA query_only = ON")
            yield copy


@contextmanager
def writing(db: StorePath) -> Iterator[sqlite3.Connection]:
    """A store of this format, made or migrated if need be. One that is refused is not touched."""
    path = store_path(db)
    if not path.parent.is_dir():
        raise ArenaError(f"Cannot make the store {path}: its folder does not exist.")
    with _explained(path):
        version = _inspect(path) if path.exists() else 0
        if not os.access(path.parent, os.W_OK) or (path.exists() and not os.access(path, os.W_OK)):
            raise ArenaError(_read_only(path))
        # A short wait, tried again and again, so that Ctrl-C is heard while another run writes.
        with closing(sqlite3.connect(path, timeout=0.25, isolation_level=None)) as connection:
            # A new store has nothing to lose until its tables are made.
            connection.execute(f"PRAGMA synchronous = {'NORMAL' if version else 'OFF'}")
            _when_unlocked(connection, "PRAGMA journal_mode = WAL")
            connection.execute("PRAGMA cache_size = -16000")
            if version < len(schema.MIGRATIONS):
                with transaction(connection):
                    schema.migrate(connection)
                connection.execute("PRAGMA synchronous = NORMAL")
            yield connection


@contextmanager
def transaction(connection: sqlite3.Connection) -> Iterator[None]:
    try:
        _when_unlocked(connection, "BEGIN IMMEDIATE")
        yield
        connection.commit()
    except BaseException:
        connection.rollback()
        raise


def _when_unlocked(connection: sqlite3.Connection, statement: str) -> None:
    deadline = time.monotonic() + _SECONDS_TO_WAIT_FOR_A_LOCK
    while True:
        try:
            connection.execute(statement)
            return
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode & 0xFF != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise
            time.sleep(0.01)


def _connect_to_read(path: Path) -> sqlite3.Connection:
    if path.is_dir():
        raise ArenaError(f"{path} is a folder, not a store. Name a file with --db.")
    with path.open("rb") as file:
        header = file.read(16)
    if header not in (b"", b"SQLite format 3\0"):
        raise ArenaError(_foreign(path))
    if any(Path(f"{path.resolve()}-{side}").exists() for side in ("wal", "journal")):
        mode = "mode=ro"
    elif os.access(path.parent, os.W_OK) and os.access(path, os.W_OK):
        mode = "mode=rw"  # Held to queries below. With `ro`, SQLite leaves its side files behind.
    else:
        mode = "mode=ro&immutable=1"  # The side files of WAL mode cannot be made here.
    uri = f"{path.as_uri()}?{mode}"
    connection = sqlite3.connect(uri, uri=True, timeout=30, isolation_level=None)
    connection.execute("PRAGMA query_only = ON")
    return connection


def _inspect(path: Path) -> int:
    with closing(_connect_to_read(path)) as connection:
        connection.execute("BEGIN")
        version = _format_of(connection, path)
        (verdict,) = connection.execute("PRAGMA quick_check(1)").fetchone()
    if verdict != "ok":
        raise ArenaError(_damaged(path, verdict.splitlines()[-1]))
    return version


def _format_of(connection: sqlite3.Connection, path: Path) -> int:
    """How many migrations the store has had; 0 for a file with nothing in it."""
    (application,) = connection.execute("PRAGMA application_id").fetchone()
    (objects,) = connection.execute("SELECT count(*) FROM sqlite_master").fetchone()
    if application == 0 and objects == 0:
        return 0
    if application != schema.APPLICATION_ID:
        raise ArenaError(_foreign(path))
    (version,) = connection.execute("PRAGMA user_version").fetchone()
    applied = connection.execute(
        "SELECT name FROM _sqlite_migrations WHERE migration_set = 'arena'"
    ).fetchall()
    if version > len(schema.MIGRATIONS) or {name for (name,) in applied} - set(schema.MIGRATIONS):
        raise ArenaError(
            f"The store {path} was written by a newer version of Arena, and is left as it is. "
            "Upgrade Arena, or name another store with --db."
        )
    return int(version)


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
            message = (
                f"Cannot write to the store {path}: the disk is full or failing ({error}). What "
                "was stored is intact. Free some space, and the same command resumes."
            )
        elif code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB) or "no such" in str(error):
            message = _damaged(path, str(error))
        elif code in (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN):
            message = _read_only(path)
        elif code == sqlite3.SQLITE_BUSY:
            message = f"The store {path} is locked by another program. Close it and try again."
        else:
            raise
        raise ArenaError(message) from error


def _foreign(path: Path) -> str:
    return f"{path} is not an Arena store, and is left as it is. Name another file with --db."


def _damaged(path: Path, symptom: str) -> str:
    return (
        f"The store {path} is damaged ({symptom}), and is left as it is. Restore a copy, try "
        "the sqlite3 shell's .recover, or name another store with --db."
    )


def _read_only(path: Path) -> str:
    return f"Cannot write to {path}: the file or its folder is read-only. Name another with --db."
