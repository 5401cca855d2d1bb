"""The thread that keeps a connection to a broker and feeds it."""

import logging
import socket
import threading
import time
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from paho.mqtt.client import Client

from slantpath.logs import Trouble
from slantpath.mqtt.connection import BrokerError, ClientFactory, await_welcome, open_socket, turn
from slantpath.mqtt.feed import Feed, Leave
from slantpath.mqtt.json_feed import JsonFeed
from slantpath.storage.archive import Archive
from slantpath.storage.database import Record

if TYPE_CHECKING:
    from slantpath.mqtt.sparkplug_feed import Node

log = logging.getLogger(__name__)

_FAREWELL_S = 3.0
_RETRY_S = (0.5, 15.0)
_FAIL_BACK_S = 300.0


class Publisher(threading.Thread):
    """Drives paho from this thread, with a new client per connection.

    So paho queues nothing while the broker is away, loses no exception in a thread of its own,
    and never reuses an old will.
    """

    def __init__(
        self, clients: ClientFactory, station_id: str, archive: Archive, fields: list[str]
    ) -> None:
        super().__init__(name="mqtt", daemon=True)
        self.latest: Record | None = None
        self.status: dict[str, Any] = {}
        self.connected_to: str | None = None
        self._clients, self._config = clients, clients.config
        self._station_id, self._archive = station_id, archive
        self._troubles = [Trouble(log, f"broker {host}:{port}") for host, port in clients.brokers]
        self._stopping = threading.Event()
        self._node: Node | None = None
        if self._config.format == "sparkplug":
            from slantpath.mqtt import sparkplug_feed

            self._node = sparkplug_feed.Node(self._config, station_id, fields, archive.path.parent)
        if clients.sends_password_in_clear:
            log.warning("mqtt.tls is off, so the password crosses the network in the clear")

    @property
    def problem(self) -> str | None:
        return None if self.connected_to else self._troubles[0].problem

    def run(self) -> None:
        pause, number = _RETRY_S[0], 0
        while not self._stopping.is_set():
            began = time.monotonic()
            try:
                self._one_connection(number)
                number = 0
            except (BrokerError, Leave) as error:
                self._troubles[number].report(str(error))
                number = (number + 1) % len(self._troubles)
            pause = _RETRY_S[0] if time.monotonic() - began > 30 else min(1.5 * pause, _RETRY_S[1])
            self._stopping.wait(pause)

    def stop(self) -> None:
        self._stopping.set()
        if self.is_alive():
            self.join(2 * _FAREWELL_S + 1 if self.connected_to else 0.5)

    def _one_connection(self, number: int) -> None:
        (host, port), client = (
            self._clients.brokers[number],
            self._clients.new_client(f"slantpath-{self._station_id}"),
        )
        self._archive.rewind_if_needed()
        feed = self._new_feed(client)
        try:
            open_socket(client, host, port, self._config.keepalive_s)
            if self._node:
                self._node.connect_was_sent()
            await_welcome(client)
            feed.welcomed()
            self.connected_to = f"{host}:{port}"
            self._troubles[number].clear()
            try:
                self._serve(client, feed, on_standby=number > 0)
            except Leave:
                _leave(client, feed)
                raise
            _leave(client, feed)
        except RuntimeError as error:  # paho's way to say that a message met a dead socket
            raise BrokerError("closed the connection") from error
        finally:
            self.connected_to = None
            if connection := client.socket():
                connection.close()

    def _new_feed(self, client: Client) -> Feed:
        if self._node:
            from slantpath.mqtt.sparkplug_feed import SparkplugFeed

            return SparkplugFeed(client, self._node, self._archive)
        return JsonFeed(client, self._station_id, self._archive, self._config.value_topics)

    def _serve(self, client: Client, feed: Feed, on_standby: bool) -> None:
        # With Sparkplug it is the primary host that says which broker counts.
        look_back_at = (
            time.monotonic() + _FAIL_BACK_S
            if on_standby and not self._config.primary_host
            else None
        )
        while not self._stopping.is_set() and not self._archive.needs_rewind:
            feed.pump(self.latest, self.status)
            turn(client)
            if look_back_at and time.monotonic() > look_back_at:
                with suppress(OSError), socket.create_connection(self._clients.brokers[0], 2.0):
                    break
                look_back_at = time.monotonic() + _FAIL_BACK_S
        deadline = time.monotonic() + _FAREWELL_S
        while not feed.pump(self.latest, self.status) and time.monotonic() < deadline:
            turn(client)


def _leave(client: Client, feed: Feed) -> None:
    goodbye, deadline = feed.say_goodbye(), time.monotonic() + _FAREWELL_S
    while not goodbye.is_published() and time.monotonic() < deadline:
        turn(client)
    client.disconnect()
