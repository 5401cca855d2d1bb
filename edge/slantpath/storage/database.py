"""The archive's SQLite file: one row per record, with the raw sample beside it."""

import json
import re
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from slantpath.core.sample import Sample
from slantpath.errors import InputError

FORMAT_VERSION = 1
MAGIC = b"SQLite format 3\0"
FILE_NAME = "archive.sqlite"
Record = dict[str, Any]

_SCHEMA = f"""
BEGIN;
CREATE TABLE IF NOT EXISTS records (seq INTEGER PRIMARY KEY, time TEXT NOT NULL, raw TEXT NOT NULL);
CREATE TABLE IF NOT EXISTS state (name TEXT PRIMARY KEY, value) WITHOUT ROWID;
CREATE TABLE IF NOT EXISTS settings (first_seq INTEGER PRIMARY KEY, json TEXT NOT NULL);
PRAGMA user_version = {FORMAT_VERSION};
COMMIT;
"""


def open_for_writing(path: Path) -> sqlite3.Connection:
    connection = sqlite3.connect(path, check_same_thread=False, timeout=2.0)
    try:
        version = _checked_version(connection, path)
        connection.execute("PRAGMA journal_mode = WAL")
        connection.execute("PRAGMA synchronous = FULL")  # a power cut loses one record at most
        connection.execute("PRAGMA cache_size = -256")
        if not version:
            connection.executescript(_SCHEMA)
    except BaseException:
        connection.close()
        raise
    return connection


def connect_read_only(path: Path) -> sqlite3.Connection:
    uri = f"{path.resolve().as_uri()}?mode=ro"
    connection = sqlite3.connect(uri, uri=True, check_same_thread=False)
    try:
        connection.execute("PRAGMA user_version")
    except sqlite3.OperationalError:
        # On a read-only card SQLite cannot make its index of the log, and nobody can be writing.
        connection.close()
        connection = sqlite3.connect(uri + "&immutable=1", uri=True, check_same_thread=False)
    return connection


@contextmanager
def reading(path: Path) -> Iterator[sqlite3.Connection]:
    """The archive for a reader, also while a station writes to it."""
    if not path.is_file():
        raise InputError(f"there is no archive at {path}; has the station run yet?")
    try:
        with closing(connect_read_only(path)) as connection:
            if not _checked_version(connection, path):
                raise InputError(f"{path} is not a slantpath archive")
            yield connection
    except sqlite3.Error as error:
        raise InputError(f"{path}: {error}") from error


def _checked_version(connection: sqlite3.Connection, path: Path) -> int:
    version = connection.execute("PRAGMA user_version").fetchone()[0]
    if version > FORMAT_VERSION:
        raise InputError(f"{path}: archive format {version} needs a newer slantpath")
    return version


def field_names(connection: sqlite3.Connection) -> list[str]:
    return [row[1] for row in connection.execute("PRAGMA table_info(records)") if row[1] != "raw"]


def insert(connection: sqlite3.Connection, record: Record, raw: str) -> None:
    """A new field, such as a new channel's, gets its column here. Never replaces a row."""
    known = set(field_names(connection))
    for name in record:
        if name not in known:
            if not re.fullmatch("[a-z][a-z0-9_]*", name):
                raise ValueError(f"{name!r} cannot be a field's name")
            connection.execute(f'ALTER TABLE records ADD COLUMN "{name}"')
    row = record | {"flags": ";".join(record["flags"]), "raw": raw}
    names = ", ".join(f'"{name}"' for name in row)
    marks = ", ".join("?" * len(row))
    connection.execute(f"INSERT INTO records ({names}) VALUES ({marks})", list(row.values()))


def records(
    connection: sqlite3.Connection, after_seq: int = 0, limit: int = -1
) -> Iterator[Record]:
    rows = connection.execute(
        "SELECT * FROM records WHERE seq > ? ORDER BY seq LIMIT ?", (after_seq, limit)
    )
    names = [column[0] for column in rows.description]
    for row in rows:
        record: Record = {"time": None}  # first, as in every other form of a record
        record.update(zip(names, row, strict=True))
        del record["raw"]
        record["flags"] = record["flags"].split(";") if record.get("flags") else []
        yield record


def last_day(
    connection: sqlite3.Connection, names: Sequence[str], interval_s: int, most: int
) -> list[Record]:
    """Those fields of up to `most` records, spread evenly over the last 24 hours."""
    last = last_seq(connection)
    first = max(
        last - 86400 // interval_s,
        connection.execute("SELECT coalesce(min(seq), 1) - 1 FROM records").fetchone()[0],
    )
    rows = connection.execute(
        f"SELECT {', '.join(names)} FROM records WHERE seq > ?1 AND (?2 - seq) % ?3 = 0 AND "
        "abs(julianday(time) - (SELECT julianday(time) FROM records WHERE seq = ?2)) <= 1 "
        "ORDER BY seq",
        (first, last, 1 + (last - first) // most),
    )
    return [dict(zip(names, row, strict=True)) for row in rows]


def note_settings(connection: sqlite3.Connection, first_seq: int, settings: str) -> None:
    """Keeps the settings that hold from that record on, if they are new."""
    if settings not in [text for _, text in settings_history(connection)[-1:]]:
        with connection:
            connection.execute(
                "INSERT OR REPLACE INTO settings VALUES (?, ?)", (first_seq, settings)
            )


def settings_history(connection: sqlite3.Connection) -> list[tuple[int, str]]:
    """(first seq, JSON) of each set of settings that the station has run with."""
    return connection.execute("SELECT first_seq, json FROM settings ORDER BY first_seq").fetchall()


def samples(connection: sqlite3.Connection, after_seq: int = 0) -> Iterator[Sample]:
    for (raw,) in connection.execute(
        "SELECT raw FROM records WHERE seq > ? ORDER BY seq", (after_seq,)
    ):
        yield decode_sample(raw)


def decode_sample(raw: str) -> Sample:
    return Sample(*json.loads(raw))


def encode_sample(sample: Sample) -> str:
    parts = [sample.time, sample.fields(), sample.flags, sample.beam_delay_s]
    return json.dumps(parts, separators=(",", ":"))


def last_seq(connection: sqlite3.Connection) -> int:
    return connection.execute("SELECT coalesce(max(seq), 0) FROM records").fetchone()[0]


def get_state(connection: sqlite3.Connection, name: str, default: int = 0) -> int:
    row = connection.execute("SELECT value FROM state WHERE name = ?", (name,)).fetchone()
    return row[0] if row else default


def set_state(connection: sqlite3.Connection, name: str, value: int) -> None:
    connection.execute("INSERT OR REPLACE INTO state VALUES (?, ?)", (name, value))


def is_damage(error: BaseException) -> bool:
    """A broken file, as opposed to a full or read-only card."""
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    return code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)
