"""A head of filtered photodiodes on ADS1115 converters, four channels to each."""

from collections.abc import Callable
from typing import Protocol

from slantpath.clock import Clock
from slantpath.errors import InstrumentError

RESULT_REGISTER, CONFIG_REGISTER = 0, 1
FULL_SCALES_V = (6.144, 4.096, 2.048, 1.024, 0.512, 0.256)
_START, _SINGLE_ENDED, _SINGLE_SHOT, _COMPARATOR_OFF = 0x8000, 0x4000, 0x0100, 0x0003
_RATE_CODE, _CONVERSION_S = 4 << 5, 1 / 128
_FULL_COUNTS = 32768
# The range is kept while the reading stays within these shares of it.
_RANGE_UP, _RANGE_DOWN = 0.95, 0.40


class I2cBus(Protocol):
    """The part of smbus2.SMBus that is used."""

    def write_i2c_block_data(self, address: int, register: int, data: list[int], /) -> None: ...
    def read_i2c_block_data(self, address: int, register: int, length: int, /) -> list[int]: ...
    def close(self) -> None: ...


class PhotodiodeHead:
    """Gives volts by channel. `saturation_v` is where the amplifiers stop being linear."""

    def __init__(
        self,
        open_bus: Callable[[], I2cBus],
        addresses: list[int],
        channels: list[int],
        saturation_v: float,
        clock: Clock,
    ) -> None:
        self._open_bus, self._clock, self._saturation_v = open_bus, clock, saturation_v
        self._bus: I2cBus | None = None
        self._inputs = {nm: (addresses[i // 4], i % 4) for i, nm in enumerate(channels)}
        self._gains = dict.fromkeys(channels, 1)

    def prepare(self) -> None:
        """Nothing to set for a scan: each reading finds its own range."""

    def read(self) -> dict[int, float | None]:
        """None marks a saturated channel."""
        try:
            self._bus = self._bus or self._open_bus()
            return {nm: self._ranged_volts(self._bus, nm) for nm in self._inputs}
        except OSError as error:
            self.close()
            raise InstrumentError(f"the ADS1115 cannot be read: {error}") from error

    def close(self) -> None:
        bus, self._bus = self._bus, None
        if bus:
            bus.close()

    def _ranged_volts(self, bus: I2cBus, nm: int) -> float | None:
        for _ in FULL_SCALES_V:
            gain = self._gains[nm]
            share = self._convert(bus, *self._inputs[nm], gain) / _FULL_COUNTS
            volts = share * FULL_SCALES_V[gain]
            if abs(share) > _RANGE_UP:
                if gain == 0:
                    return None
                self._gains[nm] = 0
                continue
            fitting = [g for g, v in enumerate(FULL_SCALES_V) if abs(volts) < 2 * _RANGE_DOWN * v]
            if abs(share) >= _RANGE_DOWN or fitting[-1] <= gain:
                return volts if volts < self._saturation_v else None
            self._gains[nm] = fitting[-1]
        return None

    def _convert(self, bus: I2cBus, address: int, pin: int, gain: int) -> int:
        config = _SINGLE_ENDED | pin << 12 | gain << 9 | _SINGLE_SHOT | _RATE_CODE | _COMPARATOR_OFF
        bus.write_i2c_block_data(address, CONFIG_REGISTER, list((_START | config).to_bytes(2)))
        for _ in range(5):
            self._clock.sleep(1.1 * _CONVERSION_S)
            # The start bit reads 1 again once done; the rest proves whose result this is.
            state = int.from_bytes(bus.read_i2c_block_data(address, CONFIG_REGISTER, 2))
            if state == _START | config:
                result = bus.read_i2c_block_data(address, RESULT_REGISTER, 2)
                return int.from_bytes(result, signed=True)
        raise OSError(f"the converter at {address:#04x} does not finish")
