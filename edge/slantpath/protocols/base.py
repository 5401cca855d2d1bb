"""What all wire protocols share."""

from collections import namedtuple

# `fields` uses the input field names. `problem` is None for a usable measurement; otherwise it
# says what the telegram was instead, and the fields are only for display.
Reading = namedtuple("Reading", ("fields", "flags", "problem"))

DAMAGED = "damaged"
NOT_DATA = "not a measurement"


class Garbled(ValueError):
    """A telegram breaks its protocol's syntax."""


def no_reading(kind: str, detail: str) -> Reading:
    return Reading({}, [], f"{kind}: {detail}")


class Protocol:
    """Cuts a byte stream into telegrams at `terminator`, and parses each."""

    terminator = b"\r\n"
    longest = 400
    several_lines = False  # one reading is spread over several telegrams

    def __init__(self) -> None:
        self.pending = b""
        self._overflowed = False

    def request(self) -> bytes:
        """The poll. It never changes a setting; it is empty for an instrument that only talks."""
        return b""

    def further_requests(self) -> list[bytes]:
        """Polls for the rest of a reading, each sent once the one before is answered."""
        return []

    def parse(self, telegram: bytes) -> Reading | None:
        """The reading in a telegram, or None if it is somebody else's. May raise Garbled."""
        raise NotImplementedError

    def feed(self, data: bytes) -> list[Reading]:
        telegrams = (self.pending + data).split(self.terminator)
        self.pending = telegrams.pop()
        readings = []
        for telegram in telegrams:
            overflowed, self._overflowed = self._overflowed, False
            try:
                if overflowed or len(telegram) > self.longest:
                    raise Garbled("too long")
                reading = self.parse(telegram) if telegram else None
            except Garbled as error:
                reading = no_reading(DAMAGED, str(error))
            if reading:
                readings.append(reading)
        if len(self.pending) > self.longest + len(self.terminator):
            self.pending, self._overflowed = self.pending[-len(self.terminator) :], True
        return readings


def text_of(telegram: bytes) -> str:
    if any(byte > 127 for byte in telegram):
        raise Garbled("not ASCII; check the baud rate and parity")
    return telegram.decode()


def shape_of(text: str) -> str:
    """The text with 9 for each digit and + for each sign."""
    return "".join("9" if "0" <= c <= "9" else "+" if c == "-" else c for c in text)


def number(text: str) -> float:
    """A plain decimal number; float() alone would also take "nan" and "1e5"."""
    whole, _, fraction = (text[1:] if text[:1] in ("+", "-") else text).partition(".")
    if not whole.isdigit() or (fraction and not fraction.isdigit()) or len(text) > 15:
        raise Garbled(f"{text!r} is not a number")
    return float(text)


def reflected_crc16(data: bytes, polynomial: int, start: int) -> int:
    crc = start
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = (crc >> 1) ^ polynomial if crc & 1 else crc >> 1
    return crc


def ccitt_crc16(data: bytes, start: int) -> int:
    """Polynomial 1021h, not reflected."""
    crc = start
    for byte in data:
        crc ^= byte << 8
        for _ in range(8):
            crc = ((crc << 1) ^ 0x1021 if crc & 0x8000 else crc << 1) & 0xFFFF
    return crc


def from_last(telegram: bytes, start: bytes) -> bytes:
    """What follows the last start byte; all before it is noise or the stump of another telegram."""
    at = telegram.rfind(start)
    if at < 0:
        raise Garbled("no start of a telegram")
    return telegram[at + 1 :]


def optional_number(text: str) -> float | None:
    """None for Vaisala's run of slashes."""
    return None if text and not text.strip("/") else number(text)


def present(fields: "dict[str, float | None]") -> dict[str, float]:
    return {name: value for name, value in fields.items() if value is not None}
