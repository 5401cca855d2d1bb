"""A subscriber, as SCADA would be one."""

import queue
from typing import Any

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion

from slantpath.errors import InputError

_ANSWER_S = 10.0


class Subscriber:
    """Is subscribed by the time that it is entered; messages arrive in `messages`."""

    def __init__(self, host: str, port: int, *topics: str, client: Client | None = None) -> None:
        self.messages: queue.SimpleQueue[MQTTMessage] = queue.SimpleQueue()
        self.client = client or Client(CallbackAPIVersion.VERSION2)
        self._address, self._topics = (host, port), topics

    def __enter__(self) -> "Subscriber":
        problems: queue.SimpleQueue[str | None] = queue.SimpleQueue()
        client = self.client

        def on_connect(_client: Client, _data: Any, _flags: Any, reason: Any, _extra: Any) -> None:
            if reason.is_failure:
                problems.put(f"refused the connection: {reason}")
            else:
                client.subscribe([(topic, 1) for topic in self._topics])

        client.on_connect = on_connect
        client.on_subscribe = lambda _client, _data, _mid, reasons, _properties: problems.put(
            "refused the subscription" if any(r.is_failure for r in reasons) else None
        )
        client.on_message = lambda _client, _data, message: self.messages.put(message)
        client.reconnect_delay_set(1, 10)
        try:
            client.connect(*self._address)
            client.loop_start()
            problem = problems.get(timeout=_ANSWER_S)
        except (OSError, UnicodeError) as error:
            problem = f"cannot be reached: {error}"
        except queue.Empty:
            problem = "does not answer as an MQTT broker"
        if problem:
            self.__exit__()
            raise InputError(f"the broker {self._address[0]}:{self._address[1]} {problem}")
        return self

    def __exit__(self, *_: object) -> None:
        self.client.disconnect()
        self.client.loop_stop()
