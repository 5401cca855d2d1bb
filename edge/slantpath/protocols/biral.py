"""Biral VPF-710/730/750 and SWS-050/100/200/250 (manuals 102186 rev. 08E and 105223 rev. 08D)."""

from slantpath.protocols.base import (
    NOT_DATA,
    Garbled,
    Protocol,
    Reading,
    no_reading,
    number,
    shape_of,
    text_of,
)

# The fields after the first, by that field's shape and their count. "-" is one we do not use.
_LAYOUTS = {
    ("CP99", 2): "either st",
    ("VS99", 12): "either st errors - - - - - - - temp -",
    ("CP99", 5): "ww exco - temp st",
    ("PW99", 16): "- - mor type fog - - temp - - - - - - st exco",
    ("CP", 8): "id ww mor - temp st - -",
    ("VPF750", 19): "id - mor ww - - - - rate - exco - temp rh - - st - -",
    ("SWS050", 6): "id - mor ww exco st",
    ("SWS100", 8): "id - mor - ww temp - st",
    ("SWS100", 9): "id - mor - ww temp - st exco",
    ("SWS200", 8): "id - mor - ww temp - st",
    ("SWS200", 9): "id - mor - ww temp - st exco",
    ("SWS250", 19): "id - mor ww - - - - rate - exco - - temp - st - - -",
}
_HEADS = ("VPF750,", "SWS050,", "SWS100,", "SWS200,", "SWS250,", "CP99,", "VS99,", "PW99,", "CP,")
# Without a checksum, a field's exact shape is all that shows a lost or doubled character.
_KILOMETRES = ("99.99 KM", "999.99 KM", "99.999 KM", "999.999 KM")
_METRES = ("99999 M", "999999 M")
_REPLIES = ("Biral Sensor Startup", "OK", "BAD CMD", "COMM ERR", "TIMEOUT", "TOO LONG", "D?")
# The VPF-730's letters, as the generic codes of WMO table 4680.
_PRECIPITATION_CODES = {"DZ": 50, "RA": 60, "SN": 70, "UP": 40, "GS": 89, "GR": 89}
_OBSTRUCTION_CODES = {"": 0, "HZ": 4, "DU": 4, "FU": 4, "BR": 10, "FG": 30}
_NOT_MEASURED_C = 99.9


def checksum(message: bytes) -> int:
    total = sum(message) % 128
    return 127 - total if total in (8, 10, 13, 17, 18, 19, 20, 33) else total


def rs485_frame(address: int, text: str) -> bytes:
    body = f"{address:02d}{text}"
    return f":{body}{-sum(body.encode()) & 0xFF:02X}\r\n".encode()


class Biral(Protocol):
    """With `address`, the RS-485 frame. With `checksum`, a message that lacks one is refused."""

    def __init__(self, address: int | None = None, checksum: bool = False) -> None:
        super().__init__()
        self._address, self._needs_checksum = address, checksum

    def request(self) -> bytes:
        return b"D?\r\n" if self._address is None else rs485_frame(self._address, "D?")

    def parse(self, telegram: bytes) -> Reading | None:
        text = text_of(telegram.lstrip(b"\x00\xff"))
        if self._address is not None or shape_of(text[:3]) == ":99":
            if shape_of(text[:3]) != ":99" or rs485_frame(int(text[1:3]), text[3:-2]) != (
                text.encode() + b"\r\n"
            ):
                raise Garbled("wrong LRC")
            return _message(text[3:-2]) if self._address in (None, int(text[1:3])) else None
        if text in _REPLIES:
            return _message(text)
        summed = bool(text) and checksum(text[:-1].encode()) == ord(text[-1])
        if self._needs_checksum:
            if not summed:
                raise Garbled("wrong checksum")
            return _message(text[:-1])
        try:
            return _message(text)
        except Garbled:
            if not summed:
                raise
            return _message(text[:-1])


def _message(text: str) -> Reading:
    if text in _REPLIES:
        return no_reading(NOT_DATA, text)
    shape = shape_of(text)
    if shape.startswith(" 999,9.999,"):
        return no_reading(NOT_DATA, "diagnostics")
    # What precedes the model is a date and time, or the stump of an earlier message.
    start, head = max(((shape if "99" in head else text).rfind(head), head) for head in _HEADS)
    if start < 0:
        raise Garbled("no Biral message")
    words = [word.strip(" ") for word in text[start:].split(",")[1:]]
    for tail, shapes in (("EXT:", "EXT:9999,9999,9999,9999"), ("ALS", "ALS,+99999,")):
        at = [i for i, word in enumerate(words) if word.startswith(tail)]
        if at and shape_of(",".join(words[at[0] :])).startswith(shapes):
            words = words[: at[0]]
    layout = _LAYOUTS.get((head[:-1], len(words)))
    if layout is None or (words[-1].isalpha() and len(words[-1]) != 3) or text[-1] <= " ":
        raise Garbled(f"{len(words) + 1} fields fit no {head[:-1].rstrip('9')} message")
    named = dict(zip(layout.split(), words))
    # Only this message has three digits of km, so two mean that one was lost.
    if head == "PW99," and shape_of(named["mor"]) == "99.99 KM":
        raise Garbled(f"unexpected field {named['mor']!r}")
    return _reading(named)


def _shaped(text: str, shapes: tuple[str, ...]) -> float:
    if shape_of(text) not in shapes:
        raise Garbled(f"unexpected field {text!r}")
    return number(text.split(" ")[0])


def _reading(words: dict[str, str]) -> Reading:
    fields: dict[str, float] = {}
    if "either" in words:
        words["mor" if words["either"].endswith("M") else "exco"] = words["either"]
    if "id" in words:
        _shaped(words["id"], ("999",))
    if "mor" in words:
        scale = 1000 if words["mor"].endswith("KM") else 1
        fields["mor_m"] = round(scale * _shaped(words["mor"], _KILOMETRES + _METRES))
    if "exco" in words:
        fields["extinction_per_km"] = _shaped(words["exco"], ("999.99",))
    if "temp" in words:
        temperature = _shaped(words["temp"], ("+999.9", "+999.9 C", "+99.9", "+99.9 C"))
        if temperature != _NOT_MEASURED_C:
            fields["temperature_c"] = temperature
    if "rate" in words:
        fields["precipitation_mm_h"] = _shaped(words["rate"], ("999.999",))
    if words.get("ww", "XX") != "XX":
        fields["weather_code"] = int(_shaped(words["ww"], ("99",)))
    if words.get("type", "X") != "X":
        code = _PRECIPITATION_CODES.get(words["type"][:2], _OBSTRUCTION_CODES.get(words["fog"]))
        if code is not None:
            fields["weather_code"] = code
    test = words["st"]
    if len(test) != 3 or test[0] not in "OXT" or test[1] not in "OXF" or test[2] not in "OXFBT":
        raise Garbled(f"unexpected self-test {test!r}")
    if "rh" in words and test[2] != "T":
        fields["rh_pct"] = _shaped(words["rh"], ("999 %",))
    return _judged(fields, test, "1" in words.get("errors", "")[1:])


def _judged(fields: dict[str, float], test: str, error_bits: bool) -> Reading:
    flags, problem = [], None
    if test[1] != "O":
        flags.append("dirty_window")
    if test[1] == "F" or test[2] in "BT":
        flags.append("diffusometer_warning")
    if test[2] in "XF" or error_bits:
        flags.append("diffusometer_fault")
        problem = f"the sensor reports a fault (self-test {test})"
    if test[0] == "T":
        flags.append("test_mode")
        problem = "the sensor is in test mode and invents its values"
    return Reading(fields, flags, problem)
