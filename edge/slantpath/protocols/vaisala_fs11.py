"""Vaisala FS11 and FS11P, messages 1, 2, 4 and 5 (guides M211187EN-C and M211107EN-C)."""

from slantpath.protocols.base import (
    NOT_DATA,
    Garbled,
    Protocol,
    Reading,
    ccitt_crc16,
    from_last,
    no_reading,
    optional_number,
    present,
    text_of,
)

_QUANTITIES = {"VIS": "mor_m", "EXT": "extinction_per_km"}


def frame(head: str, body: str) -> bytes:
    checked = f"{head}\x02{body}\x03".encode()
    return b"\x01" + checked + f"{ccitt_crc16(checked, 0xFFFF) ^ 0xFFFF:04X}\x04\r\n".encode()


class VaisalaFs11(Protocol):
    terminator = b"\x04\r\n"
    longest = 1500

    def __init__(self, address: str | None = None) -> None:
        super().__init__()
        self._address = address

    def request(self) -> bytes:
        return f"\x05FS{self._address or ' '}02\r".encode()

    def parse(self, telegram: bytes) -> Reading | None:
        text = text_of(from_last(telegram, b"\x01"))
        head, body = text[:3], text[4:-5]
        if frame(head, body) != b"\x01" + text.encode() + self.terminator:
            raise Garbled("wrong CRC")
        if self._address not in (None, head[2:]):
            return None
        words = body.replace("(", " ").replace(")", " ").split()
        if (
            head[:2] != "FS"
            or len(words) < 4
            or words[0] not in _QUANTITIES
            or "AL" not in words[:-1]
        ):
            return no_reading(NOT_DATA, body[:20].strip())
        fields = present({_QUANTITIES[words[0]]: optional_number(words[1])})
        state = words[
            words.index("AL") + 1
        ]  # the first is the visibility's, the second the light's
        if state not in ("0", "I", "W") or not fields:
            return Reading(fields, ["diffusometer_fault"], f"the sensor reports an alarm ({state})")
        return Reading(fields, ["diffusometer_warning"] if state == "W" else [], None)
