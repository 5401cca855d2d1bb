"""Campbell Scientific CS120, CS120A and CS125, message formats 0 to 11."""

from slantpath.protocols.base import (
    NOT_DATA,
    Garbled,
    Protocol,
    Reading,
    ccitt_crc16,
    from_last,
    no_reading,
    number,
    text_of,
)

_BASIC, _PARTIAL, _FULL = (
    "format id status mor unit",
    "format id status - mor unit - -",
    "format id status - mor unit - - -",
)
_ALARMS = " emitter lens1 - lens2 - saturated - - memory - - -"
# The formats come in threes; after the first three, each adds these to its weather fields.
_CODES = (" synop", " synop -", " - synop -")
_FOOT_M = 0.3048


def _layout(message_format: int, count: int) -> list[str]:
    family, size = divmod(message_format, 3)
    names = (_BASIC, _PARTIAL, _FULL + _ALARMS)[size]
    if family:
        names += _CODES[family - 1] if size == 0 else " - rate" + _CODES[family - 1] + " temp rh"
    elif size == 2 and count == 19:  # a CS120 lacks the CS125's alarms 8 and 12
        names = _FULL + " emitter lens1 - lens2 - saturated - memory - -"
    return names.split()


def frame(text: str) -> bytes:
    return f"\x02{text} {ccitt_crc16(text.encode(), 0):04X}\x03\r\n".encode()


class Campbell(Protocol):
    def __init__(self, address: int | None = None) -> None:
        super().__init__()
        self._address = address

    def request(self) -> bytes:
        command = f"POLL:{self._address or 0}:0"
        return f"\x02{command}:{ccitt_crc16(command.encode(), 0):04X}:\x03\r\n".encode()

    def parse(self, telegram: bytes) -> Reading | None:
        text = text_of(from_last(telegram, b"\x02"))
        if text.startswith("POLL:"):
            return no_reading(NOT_DATA, "a poll")
        if text[-1:] not in ("\x03", "\x04") or frame(text[:-6])[1:-3] != text[:-1].encode():
            raise Garbled("wrong CRC")
        if text[-1] == "\x04":
            return no_reading(NOT_DATA, "settings")
        words = text[:-6].split(" ")
        if not words[0].isdigit() or int(words[0]) > 11:
            return no_reading(NOT_DATA, f"message format {words[0]}; set one from 0 to 11")
        layout = _layout(int(words[0]), len(words))
        named = dict(zip(layout, words))
        if len(layout) != len(words) or named["unit"] not in ("M", "F"):
            raise Garbled(f"{len(words)} fields do not fit format {words[0]}")
        return _reading(named) if self._address in (None, number(named["id"])) else None


def _reading(named: dict[str, str]) -> Reading:
    fields = {"mor_m": round(number(named["mor"]) * (_FOOT_M if named["unit"] == "F" else 1), 1)}
    for word, field, missing in (
        ("synop", "weather_code", -1),
        ("rate", "precipitation_mm_h", -99),
        ("temp", "temperature_c", -99),
        ("rh", "rh_pct", -99),
    ):
        if word in named and number(named[word]) != missing:
            fields[field] = number(named[word])
    lenses = [named.get(lens, "0") for lens in ("lens1", "lens2")]
    flags = ["dirty_window"] if lenses != ["0", "0"] else []
    # A lens alarm of 1 is the worst: blocked, or beyond what the sensor can measure.
    broken = "1" in lenses or any(
        named.get(alarm, "0") != "0" for alarm in ("emitter", "saturated", "memory")
    )
    if broken or named["status"] not in ("0", "1", "2"):
        return Reading(fields, flags + ["diffusometer_fault"], "the sensor asks for maintenance")
    return Reading(fields, flags + ["diffusometer_warning"] * (named["status"] != "0"), None)
