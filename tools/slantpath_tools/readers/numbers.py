"""Numbers as people and loggers write them."""

import re
from collections.abc import Iterable

from slantpath.errors import InputError

# Loggers' marks for "no value". None is a possible measurement.
SENTINELS = frozenset(
    (-99, -99.9, -99.99, -999, -999.9, -999.99, -6999, -7999, -9900, -9998, -9999, -9999.9, -99999)
)
_MISSING = frozenset(("", "-", "--", "na", "n/a", "#n/a", "nan", "-nan", "null", "none", "missing"))
_MISSING |= {"inf", "-inf", "\u2013", "\u2014", "?", "."}
_TIDY = str.maketrans(
    {"\u2212": "-", "\u2013": "-"} | dict.fromkeys(" \u00a0\u202f\u2009\u200b'\u2019\"=%\x1a")
)
_TIDY |= {0xFF00 + i: chr(0x20 + i) for i in range(0x0B, 0x1A)}  # full-width digits and signs
_ACCOUNTING = re.compile(r"\(([\d.,]+)\)|([\d.,]+)-")
# Could be 1234 or 1.234.
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_STYLES = {
    "point": re.compile(r"[-+]?(\d*|[1-9]\d{0,2}(,\d{3})+)(\.\d*)?([eE][-+]?\d+)?"),
    "comma": re.compile(r"[-+]?(\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?([eE][-+]?\d+)?"),
}


class AmbiguousNumber(InputError):
    """Stops the reading, where a cell that is merely no number is left out."""


class Numbers:
    """`decimal` is "point", "comma", "unknown", or None for a point until a cell differs."""

    def __init__(self, decimal: str | None = None) -> None:
        self.decimal, self.sentinels = decimal, SENTINELS
        # Then float() gives the same as `parse` for every cell that it takes.
        self.float_is_enough = decimal in (None, "point")

    @classmethod
    def from_evidence(cls, cells: Iterable[str], comma_is_usual: bool) -> "Numbers":
        seen = set()
        for cell in cells:
            text = cell.translate(_TIDY).strip()
            if ("," in text or "." in text) and not _EITHER.fullmatch(text):
                fitting = [name for name, style in _STYLES.items() if style.fullmatch(text)]
                if len(fitting) == 1 and len(text) > 1:
                    seen.add(fitting[0])
        if len(seen) == 1:
            return cls(seen.pop())
        return cls("unknown" if seen or comma_is_usual else None)

    def parse(self, cell: str) -> float | None:
        """None for a missing value; ValueError for what is no number."""
        text = cell.translate(_TIDY).strip()
        if text.lower() in _MISSING:
            return None
        if negative := _ACCOUNTING.fullmatch(text):
            text = "-" + (negative[1] or negative[2])
        style = self.decimal if self.decimal in _STYLES else "point"
        if _EITHER.fullmatch(text):
            if self.decimal == "unknown" or (self.decimal is None and "," in text):
                raise AmbiguousNumber(
                    f"{cell.strip()!r} can be read in two ways; "
                    "give --decimal point or --decimal comma"
                )
        elif not _STYLES[style].fullmatch(text):
            style = "comma" if style == "point" else "point"
            if not _STYLES[style].fullmatch(text):
                raise ValueError(cell)
        value = float(
            text.replace(",", "") if style == "point" else text.replace(".", "").replace(",", ".")
        )
        return None if value in self.sentinels or abs(value) > 1e300 else value

    def quickly(self, cell: str) -> float | None:
        """`parse`, for a file that is mostly plain numbers."""
        if self.float_is_enough:
            try:
                if -99 < (value := float(cell)) < 1e300:
                    return value
            except ValueError:
                pass
        return self.parse(cell)

    def or_none(self, cell: str) -> float | None:
        try:
            return self.parse(cell)
        except AmbiguousNumber:
            raise
        except ValueError:
            return None
