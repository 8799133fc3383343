"""The OB1203's ambient light and colour channels; apart, so that PPG users need not load them."""

from micropython import const

from . import OB1203
from .modes import bounded, field

# Bits of OB1203.flags
LIGHT_DATA = const(0x0001)
LIGHT_INTERRUPT = const(0x0002)

_LS_CLEAR_DATA = const(0x04)
_MAIN_CTRL_0 = const(0x15)
_LS_RES_PERIOD = const(0x22)
_LS_GAIN = const(0x23)
_LS_THRES_UP = const(0x24)
_LS_THRES_LOW = const(0x27)
_INT_CFG_0 = const(0x2B)

_FULL_SCALE = const(0xFFFFF)
_INTERRUPT_SOURCES = ("clear", "green", "red", "blue")


class Light:
    """Starts measuring light. Runs alone or beside proximity; any new mode ends it."""

    def __init__(
        self, sensor: OB1203, *, colour: bool = True, gain: int = 3, bits: int = 18, period_ms: int = 100
    ) -> None:
        if sensor._leds:
            raise ValueError("light cannot be measured during PPG: call stop() first")
        gain_code = field("gain", gain, (1, 3, 6))
        bits_code = field("bits", bits, (20, 19, 18, 17, 16, 13))
        period_code = field("period_ms", period_ms, (25, 50, 100, 200, 500, 1000, 2000))
        self._registers = sensor._registers
        self._data = bytearray(15)
        self._registers.configure(_LS_RES_PERIOD, bits_code << 4 | period_code)
        self._registers.configure(_LS_GAIN, gain_code)
        self._registers.configure(_MAIN_CTRL_0, 3 if colour else 1)

    def interrupt_outside(self, below: int, above: int, channel: str = "green") -> None:
        """Pull INTB low, and set LIGHT_INTERRUPT, when `channel` leaves the range."""
        if channel not in _INTERRUPT_SOURCES:
            raise ValueError(f"channel must be one of {_INTERRUPT_SOURCES}, not {channel}")
        bounded("below", below, bounded("above", above, _FULL_SCALE))
        self._registers.configure(_LS_THRES_UP, above, 3)
        self._registers.configure(_LS_THRES_LOW, below, 3)
        self._registers.configure(_INT_CFG_0, _INTERRUPT_SOURCES.index(channel) << 4 | 1)

    def read(self) -> "tuple[int, ...]":
        """Counts of (clear, green, blue, red, compensation). Blue and red need `colour`."""
        data = self._data
        self._registers.read_into(_LS_CLEAR_DATA, data)
        return tuple(int.from_bytes(data[at : at + 3], "little") & _FULL_SCALE for at in range(0, 15, 3))

    def stop(self) -> None:
        self._registers.write(_MAIN_CTRL_0, 0)
