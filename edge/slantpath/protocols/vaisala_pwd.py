"""Vaisala PWD10/12/20/22/52, messages 0, 1, 2 and 7 (guide M210543EN)."""

from slantpath.protocols.base import (
    NOT_DATA,
    Garbled,
    Protocol,
    Reading,
    from_last,
    no_reading,
    optional_number,
    present,
    text_of,
)

# By the number of fields after the status. "-" is one that is only checked.
_WEATHER = "mor_m - letters weather_code - - precipitation_mm_h - -"
_LAYOUTS = {
    2: "mor_m -",
    3: "mor_m weather_code precipitation_mm_h",
    5: "mor_m - - - -",  # an FS11 or another sensor that stands in for an FD12
    9: _WEATHER,
    11: _WEATHER + " temperature_c -",
}
# By the second digit of the status: the flag, and whether the values are to be dropped.
_STATUS = {
    "0": ("", None),
    "1": ("diffusometer_fault", "the sensor reports a hardware error"),
    "2": ("diffusometer_warning", None),
    "3": ("dirty_window", "the sensor reports a backscatter alarm: clean its lenses"),
    "4": ("dirty_window", None),
}


class VaisalaPwd(Protocol):
    """There is no checksum, so only strict syntax stands between noise and a reading."""

    terminator = b"\x03\r\n"
    longest = 2000

    def __init__(self, address: str | None = None) -> None:
        super().__init__()
        self._address = address

    def request(self) -> bytes:
        # Its default message: which others the smaller models offer is not documented.
        return b"\r\x05PW\r" if self._address is None else f"\r\x05PW {self._address} 0\r".encode()

    def parse(self, telegram: bytes) -> Reading | None:
        head, found, body = text_of(from_last(telegram, b"\x01")).partition("\x02")
        if not found or len(head) != 5 or head[:3] not in ("PW ", "FD "):
            raise Garbled("not a PWD header")
        if self._address not in (None, head[3:].strip()):
            return None
        if body.startswith("PWD STATUS"):
            return no_reading(NOT_DATA, "status text")
        words = body.split("\r\n")[0].split()
        layout = _LAYOUTS.get(len(words) - 1)
        if (
            layout is None
            or len(words[0]) != 2
            or words[0][0] not in "0123"
            or words[0][1] not in _STATUS
        ):
            raise Garbled("fits no PWD message")
        fields = present(
            {
                name: optional_number(word)
                for name, word in zip(layout.split(), words[1:])
                if name != "letters"
            }
        )
        fields.pop("-", None)
        flag, problem = _STATUS[words[0][1]]
        if "mor_m" not in fields:
            problem = problem or "the sensor has no visibility to report"
        elif not words[1].isdigit() or not 0 < fields["mor_m"] <= 75000:
            raise Garbled(f"{words[1]!r} is not a visibility")
        return Reading(fields, [flag] if flag else [], problem)
