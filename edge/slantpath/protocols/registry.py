"""The drivers that a configuration can name, with their makers' line settings."""

from collections import namedtuple

from slantpath.errors import InputError
from slantpath.protocols.base import Protocol

LineSettings = namedtuple("LineSettings", ("baud", "framing"))

DIFFUSOMETER_DRIVERS = ("biral",)
MET_DRIVERS = ("lufft-umb",)
_LINES = {"biral": (9600, "8N1"), "lufft-umb": (19200, "8N1")}
_SLOW_BIRALS = ("biral-vpf710", "biral-vpf730")


def factory_line(driver: str, instrument: str = "") -> LineSettings:
    return LineSettings(*((1200, "8N1") if instrument in _SLOW_BIRALS else _LINES[driver]))


def new_protocol(driver: str, address: str | None = None, checksum: bool = False) -> Protocol:
    # Imported one by one: a small board has no room for protocols that it does not speak.
    if driver == "biral":
        from slantpath.protocols.biral import Biral

        return Biral(_numeric(address, 0, 99), checksum)
    if driver == "lufft-umb":
        from slantpath.protocols.umb import Umb

        return Umb(_numeric(address, 1, 255))
    raise InputError(f"unknown driver {driver!r}")


def _numeric(address: str | None, low: int, high: int) -> int | None:
    if address is None:
        return None
    if not address.isdigit() or not low <= int(address) <= high:
        raise InputError(f"must be a number from {low} to {high}, not {address!r}")
    return int(address)
