"""The thread that keeps a connection to the broker and feeds it."""

import logging
import threading
import time
from contextlib import suppress
from typing import Any

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode

from slantpath.config.sections import MqttConfig
from slantpath.logs import Trouble
from slantpath.mqtt.json_feed import JsonFeed
from slantpath.storage.archive import Archive
from slantpath.storage.database import Record

log = logging.getLogger(__name__)

_TURN_S = 0.2
_ANSWER_S = 10.0
_FAREWELL_S = 3.0
_RETRY_S = (0.5, 15.0)


class BrokerError(Exception):
    """The broker cannot be used just now; the message says why."""


class Publisher(threading.Thread):
    """Drives paho from this thread, with a new client per connection.

    So paho queues nothing while the broker is away, and loses no exception in a thread.
    """

    def __init__(self, config: MqttConfig, station_id: str, archive: Archive) -> None:
        super().__init__(name="mqtt", daemon=True)
        self.latest: Record | None = None
        self.status: dict[str, Any] = {}
        self.connected = False
        self.trouble = Trouble(log, "broker")
        self._config, self._station_id, self._archive = config, station_id, archive
        self._stopping = threading.Event()

    def run(self) -> None:
        pause = _RETRY_S[0]
        while not self._stopping.is_set():
            began = time.monotonic()
            try:
                self._one_connection()
            except BrokerError as error:
                self.trouble.report(f"{self._config.host}:{self._config.port} {error}")
            pause = _RETRY_S[0] if time.monotonic() - began > 30 else min(1.5 * pause, _RETRY_S[1])
            self._stopping.wait(pause)

    def stop(self) -> None:
        self._stopping.set()
        if self.is_alive():
            self.join(2 * _FAREWELL_S + 1 if self.connected else 0.5)

    def _one_connection(self) -> None:
        client = Client(CallbackAPIVersion.VERSION2, f"slantpath-{self._station_id}")
        feed = JsonFeed(client, self._station_id, self._archive)
        try:
            self._connect(client)
            self.connected = True
            self.trouble.clear()
            while not self._stopping.is_set():
                self._pump(feed)
                _turn(client)
            self._leave(client, feed)
        finally:
            self.connected = False
            if connection := client.socket():
                connection.close()

    def _pump(self, feed: JsonFeed) -> bool:
        try:
            return feed.pump(self.latest, self.status)
        except RuntimeError as error:  # paho's way to say that a message met a dead socket
            raise BrokerError("closed the connection") from error

    def _connect(self, client: Client) -> None:
        answers = []
        client.on_connect = lambda _client, _data, _flags, reason, _props: answers.append(reason)
        try:
            client.connect(self._config.host, self._config.port, self._config.keepalive_s)
        except (OSError, UnicodeError) as error:
            raise BrokerError(f"cannot be reached: {error}") from error
        deadline = time.monotonic() + _ANSWER_S
        with suppress(BrokerError):
            while not answers and time.monotonic() < deadline:
                _turn(client)
        if not answers:
            raise BrokerError("does not answer as an MQTT broker")
        if answers[0].is_failure:
            raise BrokerError(f"refused the connection: {answers[0]}")

    def _leave(self, client: Client, feed: JsonFeed) -> None:
        deadline = time.monotonic() + _FAREWELL_S
        while not self._pump(feed) and time.monotonic() < deadline:
            _turn(client)
        goodbye, deadline = feed.say_goodbye(), time.monotonic() + _FAREWELL_S
        while not goodbye.rc and not goodbye.is_published() and time.monotonic() < deadline:
            _turn(client)
        client.disconnect()


def _turn(client: Client) -> None:
    if client.loop(_TURN_S) != MQTTErrorCode.MQTT_ERR_SUCCESS:
        raise BrokerError("closed the connection")
