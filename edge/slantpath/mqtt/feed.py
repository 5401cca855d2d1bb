"""What the publisher needs of a message format."""

from typing import Any, Protocol

from paho.mqtt.client import MQTTMessageInfo

from slantpath.storage.database import Record


class Feed(Protocol):
    """Lives for one connection. It sets the client's will when it is made."""

    def welcomed(self) -> None:
        """The broker has accepted the connection."""

    def pump(self, latest: Record | None, status: dict[str, Any]) -> bool:
        """Sends what can be sent now. True when nothing is left to send or to be confirmed."""

    def say_goodbye(self) -> MQTTMessageInfo:
        """Publishes what the will would, since a deliberate disconnection cancels the will."""


class Leave(Exception):
    """Raised by a feed to end the connection in good order; the message says why."""
