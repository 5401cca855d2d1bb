"""The JSON topics: every record in order, the latest one, and the status."""

import json
from collections import deque
from typing import Any

from paho.mqtt.client import Client, MQTTMessageInfo

from slantpath.field_guide import SCHEMA_VERSION
from slantpath.mqtt.connection import BrokerError
from slantpath.storage.archive import Archive
from slantpath.storage.database import Record

# Unacknowledged records in flight. The rest wait in the archive, not in memory.
_WINDOW = 16


def encode(message: dict[str, Any]) -> str:
    return json.dumps(
        message | {"schema_version": SCHEMA_VERSION}, allow_nan=False, separators=(",", ":")
    )


class JsonFeed:
    def __init__(
        self, client: Client, station_id: str, archive: Archive, value_topics: bool = False
    ) -> None:
        self._client, self._archive, self._value_topics = client, archive, value_topics
        self._prefix = f"slantpath/{station_id}/"
        self._offline = encode({"station": station_id, "state": "offline"})
        self._sent_seq = archive.published_seq
        self._in_flight: deque[tuple[int, MQTTMessageInfo]] = deque()
        self._retained: dict[str, tuple[object, MQTTMessageInfo]] = {}
        self._refusal: object = None
        client.will_set(self._prefix + "status", self._offline, qos=1, retain=True)
        client.on_publish = self._on_acknowledged

    def welcomed(self) -> None:
        """Nothing to subscribe to: the station takes no commands."""

    def pump(self, latest: Record | None, status: dict[str, Any]) -> bool:
        if self._refusal:
            raise BrokerError(f"refused a message ({self._refusal}); check its access list")
        while self._in_flight and self._in_flight[0][1].is_published():
            self._archive.published_seq = self._in_flight.popleft()[0]
        settled = self._retain("status", status)
        if latest:
            settled &= self._retain("latest", latest)
        if self._sent_seq < self._archive.last_seq and len(self._in_flight) <= _WINDOW // 2:
            last_seq = self._archive.last_seq
            batch = self._archive.after(self._sent_seq, _WINDOW - len(self._in_flight))
            for record in batch:
                info = self._client.publish(self._prefix + "record", encode(record), qos=1)
                self._in_flight.append((record["seq"], info))
                self._sent_seq = record["seq"]
            if not batch and not self._archive.trouble.problem:
                self._sent_seq = last_seq  # numbers that were skipped after a loss
        return settled and not self._in_flight and self._sent_seq >= self._archive.last_seq

    def say_goodbye(self) -> MQTTMessageInfo:
        return self._client.publish(self._prefix + "status", self._offline, qos=1, retain=True)

    def _on_acknowledged(
        self, _client: Client, _data: object, _id: int, reason: Any, _extra: object
    ) -> None:
        if reason.is_failure:  # only MQTT 5 says so
            self._refusal = reason

    def _retain(self, topic: str, message: dict[str, Any]) -> bool:
        """One at a time per topic, so that a stalled broker cannot make them pile up."""
        sent, info = self._retained.get(topic, (None, None))
        if info and not info.is_published():
            return False
        if sent is message:
            return True
        for name, value in message.items() if topic == "latest" and self._value_topics else ():
            # An empty message also clears the retained value, so that none goes stale.
            text = (
                "" if value is None else ";".join(value) if isinstance(value, list) else str(value)
            )
            self._client.publish(f"{self._prefix}value/{name}", text, retain=True)
        info = self._client.publish(self._prefix + topic, encode(message), qos=1, retain=True)
        self._retained[topic] = (message, info)
        return False
