"""A private Mosquitto on a free loopback port."""

import getpass
import os
import shutil
import socket
import subprocess
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Self, TypeVar

from slantpath.errors import InputError

LOOPBACK = "127.0.0.1"
T = TypeVar("T")


def free_port() -> int:
    with socket.create_server((LOOPBACK, 0)) as probe:
        return probe.getsockname()[1]


def wait_for(condition: Callable[[], T], what: str = "the condition", seconds: float = 30.0) -> T:
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"gave up waiting for {what}")
        time.sleep(0.02)
    return result


class Mosquitto:
    """Keeps its sessions over a restart, as a plant's broker would."""

    host = LOOPBACK

    def __init__(self, folder: Path, settings: str = "allow_anonymous true") -> None:
        program = shutil.which(
            "mosquitto", path=os.environ.get("PATH", "") + os.pathsep + "/usr/sbin"
        )
        if not program:
            raise InputError("this needs the broker: install the package mosquitto")
        self.port = free_port()
        self.address = f"{LOOPBACK}:{self.port}"
        self.log = folder / f"mosquitto-{self.port}.log"
        config = folder / f"mosquitto-{self.port}.conf"
        config.write_text(
            f"user {getpass.getuser()}\nlog_dest file {self.log}\nmax_queued_messages 0\n"
            f"persistence true\npersistence_file {folder}/mosquitto-{self.port}.db\n"
            f"set_tcp_nodelay true\nlistener {self.port} {LOOPBACK}\n{settings}\n"
        )
        self._command = [program, "-c", str(config)]
        self._process: subprocess.Popen[bytes] | None = None

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self) -> None:
        self._process = subprocess.Popen(
            self._command, stdin=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        wait_for(self._is_listening, f"Mosquitto to listen; see {self.log}")

    def stop(self) -> None:
        if self._process:
            self._process.terminate()
            self._process.wait()
            self._process = None

    def _is_listening(self) -> bool:
        with suppress(OSError), socket.create_connection((LOOPBACK, self.port)):
            return True
        return False
