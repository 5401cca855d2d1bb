"""The station's archive, which is also the outbox for MQTT."""

import logging
import sqlite3
import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import TypeVar

from slantpath.core.sample import Sample
from slantpath.logs import Trouble
from slantpath.storage import database
from slantpath.storage.database import Record
from slantpath.storage.salvage import salvage
from slantpath.storage.state_lock import StateLock

log = logging.getLogger(__name__)
T = TypeVar("T")

# While the card takes nothing, this many records wait in memory.
_MOST_UNSTORED = 360
# The mark of what is published is saved this seldom; after a crash those few are sent again.
_SAVE_CURSOR_EVERY = 10
_MARK_SEQ_EVERY = 100


class Archive:
    """Safe to use from several threads. Trouble with the card is logged and never raised."""

    def __init__(self, folder: Path, limit_mb: float = 2000.0) -> None:
        self.path = folder / database.FILE_NAME
        self.trouble = Trouble(log, "archive")
        self._full = Trouble(log, "archive")
        self._state = StateLock(folder)
        self._limit_bytes = limit_mb * 1e6
        self._lock = threading.RLock()
        self._connection: sqlite3.Connection | None = None
        self._unstored: deque[tuple[Record, str]] = deque(maxlen=_MOST_UNSTORED)
        self._lost_its_end = not self.path.exists()
        try:
            self.last_seq = self._attempt(database.last_seq, -1)
            self.published_seq = self._attempt(lambda db: database.get_state(db, "published"), 0)
        except BaseException:
            self._state.release()
            raise
        # A number that may have been published is never given to another record.
        unsure = (self._lost_its_end or self.trouble.problem) and self._state.seq_mark
        self.last_seq = max(
            self.last_seq, self._state.seq_mark + (_MARK_SEQ_EVERY if unsure else 0)
        )
        self._saved_cursor, self.last_seq_at_start = self.published_seq, self.last_seq
        self._unread_after: int | None = None

    @property
    def backlog(self) -> int:
        return max(0, self.last_seq - self.published_seq)

    def add(self, record: Record, sample: Sample) -> None:
        with self._lock:
            self._unstored.append((record, database.encode_sample(sample)))
            self.last_seq = record["seq"]
            if self._attempt(self._store, False):
                self.trouble.clear()
            mark = self._state.seq_mark
            if self._unstored or not mark or self.last_seq >= mark + _MARK_SEQ_EVERY:
                self._state.mark(self.last_seq)

    def after(self, seq: int, limit: int) -> list[Record]:
        """The next records in order, stored or not."""
        with self._lock:
            found: list[Record] = self._attempt(
                lambda db: list(database.records(db, seq, limit)), []
            )
            waiting = [record for record, _ in self._unstored if record["seq"] > seq]
            if (
                waiting
                and len(found) < limit
                and not self._connection
                and self._unread_after is None
            ):
                self._unread_after = seq  # the file may hold more than could be read just now
            return (found + waiting)[:limit]

    @property
    def needs_rewind(self) -> bool:
        """Whether records were passed over while the file could not be read, and now it can."""
        return self._unread_after is not None and not self.trouble.problem

    def rewind_if_needed(self) -> None:
        with self._lock:
            if self._unread_after is not None and self.needs_rewind:
                self.published_seq, self._unread_after = (
                    min(self.published_seq, self._unread_after),
                    None,
                )

    def note_settings(self, settings: str) -> None:
        with self._lock:
            self._attempt(lambda db: database.note_settings(db, self.last_seq + 1, settings), None)

    def recent_samples(self, count: int) -> Iterator[Sample]:
        """For a restart, before the other threads run."""
        with suppress(sqlite3.Error, ValueError, TypeError):
            if self._connection:
                yield from database.samples(self._connection, self.last_seq - count)

    def close(self) -> None:
        with self._lock:
            self._attempt(lambda db: self._store(db, closing_down=True), False)
            self._disconnect()
            self._state.release()

    def _attempt(self, action: Callable[[sqlite3.Connection], T], fallback: T) -> T:
        for may_salvage in (True, False):
            try:
                self._connection = self._connection or database.open_for_writing(self.path)
                return action(self._connection)
            except (sqlite3.Error, OSError) as error:
                self.trouble.report(f"cannot use {self.path}: {error}")
                self._disconnect()
                if not (may_salvage and database.is_damage(error)):
                    break
                self._lost_its_end = True
                with suppress(sqlite3.Error, OSError):
                    salvage(self.path, self._state.seq_mark + _MARK_SEQ_EVERY)
        # What is already on a full or read-only card can still be published.
        with suppress(sqlite3.Error, OSError), closing(database.connect_read_only(self.path)) as db:
            return action(db)
        return fallback

    def _disconnect(self) -> None:
        connection, self._connection = self._connection, None
        if connection:
            with suppress(sqlite3.Error):
                connection.close()

    def _store(self, db: sqlite3.Connection, closing_down: bool = False) -> bool:
        published = self.published_seq if self._unread_after is None else self._unread_after
        save_cursor = published - self._saved_cursor >= (1 if closing_down else _SAVE_CURSOR_EVERY)
        with db:
            db.execute("BEGIN IMMEDIATE")
            stored = database.last_seq(db)
            for record, raw in self._unstored:
                if record["seq"] > stored:  # a commit can report failure and yet have happened
                    database.insert(db, record, raw)
            if save_cursor:
                database.set_state(db, "published", published)
            self._keep_within_limit(db)
        self._unstored.clear()
        self._saved_cursor = published if save_cursor else self._saved_cursor
        return True

    def _keep_within_limit(self, db: sqlite3.Connection) -> None:
        """Drops the oldest records. They are published in order, so the published ones go first."""
        pages, free, size = (
            db.execute(f"PRAGMA {name}").fetchone()[0]
            for name in ("page_count", "freelist_count", "page_size")
        )
        if (pages - free) * size <= self._limit_bytes:
            return
        first = db.execute("SELECT min(seq) FROM records").fetchone()[0] or self.last_seq
        last = first + min(500, (self.last_seq - first) // 100)
        if first <= self.published_seq:
            last = min(last, self.published_seq)
        else:
            self._full.report("at station.archive_limit_mb: dropping records never published")
        db.execute("DELETE FROM records WHERE seq <= ?", (last,))
