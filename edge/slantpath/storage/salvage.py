"""Sets a damaged archive aside, and copies what can still be read into a new one."""

import itertools
import logging
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from slantpath.storage import database

log = logging.getLogger(__name__)

_CHUNK = 200


def salvage(path: Path, highest_seq: int) -> None:
    """`highest_seq` bounds the search past damaged pages. The old file is kept."""
    aside = next(
        name
        for number in itertools.count(1)
        if not (name := path.with_name(f"{path.name}.damaged-{number}")).exists()
    )
    for suffix in ("-wal", "-shm", ""):
        with suppress(FileNotFoundError):
            Path(f"{path}{suffix}").rename(f"{aside}{suffix}")
    saved = 0
    with closing(database.open_for_writing(path)) as new, closing(sqlite3.connect(aside)) as old:
        old.text_factory = lambda data: data.decode(errors="replace")
        with suppress(sqlite3.Error):
            old.execute("PRAGMA writable_schema = ON")  # also lets SQLite read a file cut short
            database.field_names(old)
            saved = _copy(old, new, highest_seq)
            database.set_state(new, "published", database.get_state(old, "published"))
        new.commit()
    log.warning(
        "the archive was damaged: it is kept as %s, and %d records were saved", aside, saved
    )


def _copy(old: sqlite3.Connection, new: sqlite3.Connection, highest_seq: int) -> int:
    after = saved = 0
    while True:
        try:
            rows = old.execute(
                "SELECT * FROM records WHERE seq > ? ORDER BY seq LIMIT ?", (after, _CHUNK)
            )
            names, before = [column[0] for column in rows.description], after
            for row in rows:
                record = dict(zip(names, row, strict=True))
                if record["seq"] > after:
                    after = record["seq"]
                    saved += _keep(new, record)
            if after == before:
                return saved
            new.commit()
        except sqlite3.DatabaseError as error:
            after += 1  # step over the damaged page, row by row
            if after > highest_seq or not database.is_damage(error):
                return saved


def _keep(new: sqlite3.Connection, row: database.Record) -> bool:
    raw = row.pop("raw")
    try:
        database.decode_sample(raw)
        row["flags"] = row["flags"].split(";") if row["flags"] else []
        database.insert(new, row, raw)
    except (ValueError, TypeError, AttributeError, KeyError, sqlite3.IntegrityError):
        return False
    return True
