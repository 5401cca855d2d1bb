"""The demo's embedded broker: amqtt, on loopback only."""

import asyncio
import logging
import socket
import threading
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager

from amqtt.broker import Broker

LOOPBACK = "127.0.0.1"


@contextmanager
def embedded_broker() -> Iterator[tuple[str, int]]:
    for name in ("amqtt", "transitions"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    with socket.create_server((LOOPBACK, 0)) as probe:
        port = probe.getsockname()[1]
    ready: Future[None] = Future()
    finished = threading.Event()

    async def serve() -> None:
        try:
            broker = Broker(
                {
                    "listeners": {"default": {"type": "tcp", "bind": f"{LOOPBACK}:{port}"}},
                    "plugins": {
                        "amqtt.plugins.authentication.AnonymousAuthPlugin": {
                            "allow_anonymous": True
                        }
                    },
                }
            )
            await broker.start()
        except Exception as error:
            ready.set_exception(error)
            return
        ready.set_result(None)
        await asyncio.to_thread(finished.wait)
        await broker.shutdown()

    thread = threading.Thread(target=lambda: asyncio.run(serve()), name="broker", daemon=True)
    thread.start()
    try:
        ready.result(30)
        yield LOOPBACK, port
    finally:
        finished.set()
        thread.join(5)
