"""Opening the job store. Its file must open in every later release."""

import sqlite3
from pathlib import Path

from railloop_core.errors import InputError, Problem

_APPLICATION_ID = int.from_bytes(b"RLJS")

# Entry n takes a store from version n to n + 1. Append to this; never change an entry that has been released.
MIGRATIONS = (
    """
    CREATE TABLE jobs (
        number INTEGER PRIMARY KEY AUTOINCREMENT,
        id TEXT NOT NULL UNIQUE,
        idempotency_key TEXT UNIQUE,
        digest BLOB NOT NULL,               -- of the work, to tell a repeat from a key that is used again
        kind TEXT NOT NULL,                 -- the field of railloop.v1.Work that is set
        state TEXT NOT NULL,                -- queued, running, succeeded, failed or cancelled
        attempts INTEGER NOT NULL DEFAULT 0,
        created REAL NOT NULL,              -- seconds since 1970, as are started and ended
        started REAL,
        ended REAL,
        error BLOB                          -- google.rpc.Status
    );
    CREATE INDEX jobs_by_end ON jobs (ended);
    -- Apart from the jobs, so that a change of state does not write them again.
    CREATE TABLE requests (number INTEGER PRIMARY KEY REFERENCES jobs ON DELETE CASCADE, data BLOB NOT NULL);
    CREATE TABLE outcomes (number INTEGER PRIMARY KEY REFERENCES jobs ON DELETE CASCADE, data BLOB NOT NULL);
    """,
    # SQLite cannot drop a constraint, so the table is made again: a key is now unique for each owner.
    """
    CREATE TABLE owned_jobs (
        number INTEGER PRIMARY KEY AUTOINCREMENT,
        id TEXT NOT NULL UNIQUE,
        idempotency_key TEXT,
        digest BLOB NOT NULL,
        kind TEXT NOT NULL,
        state TEXT NOT NULL,
        attempts INTEGER NOT NULL DEFAULT 0,
        created REAL NOT NULL,
        started REAL,
        ended REAL,
        error BLOB,
        owner TEXT NOT NULL DEFAULT '',     -- a token's name or digest; blank if it was submitted without one
        crashes INTEGER NOT NULL DEFAULT 0, -- the attempts during which its worker or the server died
        UNIQUE (idempotency_key, owner)
    );
    INSERT INTO owned_jobs SELECT *, '', 0 FROM jobs;
    DROP TABLE jobs;
    ALTER TABLE owned_jobs RENAME TO jobs;
    CREATE INDEX jobs_by_end ON jobs (ended)
    """,
)


def open_store(file: Path) -> tuple[sqlite3.Connection, sqlite3.Connection]:
    """The store at the current version, and the lock that keeps other servers out for as long as it is open."""
    opened: list[sqlite3.Connection] = []
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        file.touch(0o600)
        # A file of its own, so that the store can still be read and backed up. The system frees it if we are killed.
        opened.append(lock := sqlite3.connect(f"{file.resolve()}-lock", timeout=2, check_same_thread=False))
        lock.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
        opened.append(store := connect(file))
        return store, lock
    except (OSError, sqlite3.Error, InputError) as error:
        for connection in opened:
            connection.close()
        is_locked = getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_BUSY
        fault = "another server is using it" if is_locked else (getattr(error, "strerror", None) or str(error)).lower()
        raise InputError([Problem(f"cannot hold the jobs: {fault}; choose another --store", str(file))]) from None


def connect(file: Path | str) -> sqlite3.Connection:
    store = sqlite3.connect(file, check_same_thread=False)
    try:
        _migrate(store)
        # FULL: a job that has been acknowledged is on the disk, even if the power fails.
        store.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON")
        store.execute(f"PRAGMA journal_size_limit = {2**24}")
    except BaseException:
        store.close()
        raise
    store.row_factory = sqlite3.Row
    return store


def _migrate(store: sqlite3.Connection) -> None:
    application, version, tables = store.execute(
        "SELECT *, (SELECT count(*) FROM sqlite_master) FROM pragma_application_id, pragma_user_version"
    ).fetchone()
    if tables and application != _APPLICATION_ID:
        raise InputError("it is another program's database")
    if version > len(MIGRATIONS):
        raise InputError(f"a newer railloop wrote it (schema version {version}; this one knows {len(MIGRATIONS)})")
    if not tables:
        # The file then shrinks when jobs are deleted.
        store.execute("PRAGMA auto_vacuum = FULL")
    # Or dropping a table to make it again would delete the rows that refer to it.
    store.execute("PRAGMA foreign_keys = OFF")
    for reached, script in enumerate(MIGRATIONS[version:], version + 1):
        marks = f"PRAGMA application_id = {_APPLICATION_ID}; PRAGMA user_version = {reached};"
        store.executescript(f"BEGIN; {script}; {marks} COMMIT")
