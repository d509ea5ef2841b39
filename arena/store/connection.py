"""Opens a store to read or to write, and says plainly what is wrong with one that will not."""

import os
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from os import PathLike
from pathlib import Path, PurePath
from urllib.parse import quote

from sqlite_utils import Database, Migrations

from arena.errors import ArenaError
from arena.store.blank import PAGE_SIZE, place_blank
from arena.store.migrations import APPLICATION_ID, MIGRATIONS, migrate, present_as_newest
from arena.store.schema import TABLES

StorePath = str | PathLike[str] | None

_SECONDS_TO_WAIT_FOR_A_LOCK = 600.0
_OLDEST_SQLITE = (3, 26)
# WAL shares its index through a mapped file, which network and VM shares may refuse.
_NO_SHARED_MEMORY = (
    sqlite3.SQLITE_IOERR_SHMOPEN,
    sqlite3.SQLITE_IOERR_SHMMAP,
    sqlite3.SQLITE_IOERR_SHMLOCK,
)


def store_path(db: StorePath) -> Path:
    return Path(db or os.environ.get("ARENA_DB") or "results.db").expanduser().absolute()


@contextmanager
def reading(db: StorePath) -> Iterator[Database]:
    """One consistent view of a store, which is neither created nor changed."""
    path = store_path(db)
    if not path.exists():
        raise ArenaError(
            f"There is no store at {path}. `arena run` or `arena race` makes one, "
            "and --db names another."
        )
    with _explained(path), closing(_open_to_read(path)) as store:
        version = _format_of(store, path)
        if version == 0:
            raise ArenaError(f"The store {path} is empty. `arena run` or `arena race` fills it.")
        if version < len(MIGRATIONS):
            present_as_newest(store, version)
        store.execute("PRAGMA query_only = ON")
        yield store


@contextmanager
def writing(db: StorePath) -> Iterator[Database]:
    """A store of this format, made or migrated if need be. One that is refused is not touched."""
    path = store_path(db)
    if not path.parent.is_dir():
        raise ArenaError(f"Cannot make the store {path}: its folder does not exist.")
    with _explained(path):
        version = _inspect(path) if path.exists() else 0
        if not _is_writable(path):
            raise ArenaError(_read_only(path))
        _require_recent_sqlite()
        if place_blank(path):
            version = len(MIGRATIONS)
        with closing(_open_to_write(path, version)) as store:
            (journal,) = store.execute("PRAGMA journal_mode").fetchone()
            if journal != "wal":
                # With a rollback journal even a query waits while another run commits.
                store.execute("PRAGMA busy_timeout = 30000")
            if version < len(MIGRATIONS):
                with transaction(store):
                    migrate(store)
            store.execute(f"PRAGMA synchronous = {'NORMAL' if journal == 'wal' else 'FULL'}")
            yield store


@contextmanager
def transaction(store: Database) -> Iterator[None]:
    """Unlike `Database.atomic`, this takes the lock first, so what it reads stays true."""
    try:
        _when_unlocked(store, "BEGIN IMMEDIATE")
        yield
        _when_unlocked(store, "COMMIT")
    except BaseException:
        store.rollback()
        raise


def file_uri(path: PurePath) -> str:
    """SQLite takes no host in a URI, so a network path keeps its server in the path."""
    text = quote(os.fsencode(path.as_posix()), safe="/:")
    return f"file://{'' if text.startswith('/') else '/'}{text}"


def _when_unlocked(store: Database, statement: str) -> None:
    deadline = time.monotonic() + _SECONDS_TO_WAIT_FOR_A_LOCK
    while True:
        try:
            store.execute(statement)
            return
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode & 0xFF != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise
            time.sleep(0.01)


def _require_recent_sqlite() -> None:
    if sqlite3.sqlite_version_info < _OLDEST_SQLITE:
        raise ArenaError(
            f"The store needs SQLite {'.'.join(map(str, _OLDEST_SQLITE))} or later, and this "
            f"Python has {sqlite3.sqlite_version}. Use a Python with a later one, such as conda's."
        )


def _opened(path: Path, mode: str, seconds: float, *statements: str) -> Database:
    """The store after `statements` and a first read, which is where WAL maps its memory."""
    _require_recent_sqlite()
    uri = f"{file_uri(path)}?mode={mode}"
    connection = sqlite3.connect(uri, uri=True, timeout=seconds, isolation_level=None)
    try:
        store = Database(connection, recursive_triggers=False, execute_plugins=False)
        for statement in (*statements, "PRAGMA user_version"):
            _when_unlocked(store, statement)
    except BaseException:
        connection.close()
        raise
    return store


def _open_to_write(path: Path, version: int) -> Database:
    # A new store has nothing to lose until its tables are made.
    settings = [] if version else ["PRAGMA synchronous = OFF", PAGE_SIZE]
    if version < len(MIGRATIONS):
        # Tried only once: in a folder that refuses WAL, each try would upset the other runs.
        settings.append("PRAGMA journal_mode = WAL")
    # A short wait, tried again and again, so that Ctrl-C is heard while another run writes.
    try:
        return _opened(path, "rwc", 0.25, *settings)
    except sqlite3.OperationalError as error:
        if error.sqlite_errorcode not in _NO_SHARED_MEMORY:
            raise
    # A connection that has the file to itself needs no shared memory, and so can leave WAL.
    alone = "PRAGMA locking_mode = EXCLUSIVE", "PRAGMA journal_mode = DELETE"
    _opened(path, "rw", 0.25, *alone).close()
    return _opened(path, "rw", 0.25)


def _open_to_read(path: Path) -> Database:
    """The store, in a transaction."""
    if path.is_dir():
        raise ArenaError(f"{path} is a folder, not a store. Name a file with --db.")
    with path.open("rb") as file:
        header = file.read(16)
    if header not in (b"", b"SQLite format 3\0"):
        raise ArenaError(_foreign(path))
    wal, journal = (Path(f"{path.resolve()}-{side}").exists() for side in ("wal", "journal"))
    if _is_writable(path) and not wal:
        # With `ro`, SQLite leaves its side files behind, and cannot undo a killed run's last write.
        mode = "rw"
    elif wal or journal:
        mode = "ro"
    else:
        mode = "ro&immutable=1"  # The side files of WAL mode cannot be made here.
    try:
        return _opened(path, mode, 0.25, "BEGIN")
    except sqlite3.OperationalError as error:
        if error.sqlite_errorcode not in _NO_SHARED_MEMORY:
            raise
    return _opened(path, "rw", 0.25, "PRAGMA locking_mode = EXCLUSIVE", "BEGIN")


def _is_writable(path: Path) -> bool:
    return os.access(path.parent, os.W_OK) and (not path.exists() or os.access(path, os.W_OK))


def _inspect(path: Path) -> int:
    with closing(_open_to_read(path)) as store:
        version = _format_of(store, path)
        (verdict,) = store.execute("PRAGMA quick_check(1)").fetchone()
    if verdict != "ok":
        raise ArenaError(_damaged(path, verdict.splitlines()[-1]))
    return version


def _format_of(store: Database, path: Path) -> int:
    """How many migrations the store has had; 0 for a file with nothing in it."""
    (application,) = store.execute("PRAGMA application_id").fetchone()
    tables = store.table_names()
    if application == 0 and not tables and not store.view_names():
        return 0
    if application != APPLICATION_ID:
        raise ArenaError(_foreign(path))
    (version,) = store.execute("PRAGMA user_version").fetchone()
    applied = {each.name for each in Migrations("arena").applied(store)}
    if version > len(MIGRATIONS) or applied - set(MIGRATIONS):
        raise ArenaError(
            f"The store {path} was written by a newer version of Arena, and is left as it is. "
            "Upgrade Arena, or name another store with --db."
        )
    # sqlite-utils would read a lost table as an empty one, and make it again when writing.
    if version == len(MIGRATIONS) and (lost := set(TABLES) - set(tables)):
        raise ArenaError(_damaged(path, f"no such table: {min(lost)}"))
    return int(version)


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        lost = str(error).startswith(("no such table", "no such column"))
        if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
            message = (
                f"Cannot write to the store {path}: the disk is full or failing ({error}). What "
                "was stored is intact. Free some space, and the same command resumes."
            )
        elif code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB) or lost:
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
