"""Settings for OB1203.start(). Each is checked when it is made, so an illegal one never reaches the chip."""

from struct import pack

from micropython import const

FIFO_WORDS = const(32)

_PS_LED_CURR = const(0x17)  # then PS_CAN_PULSES and PS_PWIDTH_PERIOD
_PS_THRES_UP = const(0x1E)  # then PS_THRES_LOW
_INT_CFG_1 = const(0x2C)  # then INT_PST and PPG_PS_GAIN
_PPG_AVG = const(0x35)  # then PPG_PWIDTH_PERIOD

_ON_PROXIMITY = const(0x01)
_GAIN_RESERVED = const(0x09)  # alone, it is gain x1
_AVG_RESERVED = const(0x0A)
_PULSES_RESERVED = const(0x02)

_POWERS_OF_TWO = (1, 2, 4, 8, 16, 32)
_FASTEST_HZ = ((3200, 1600, 1000, 400), (1600, 1000, 400, 200))  # by LEDs, then by pulse width


def field(name: str, value: int, choices: "tuple[int, ...]") -> int:
    """The register code of `value`, which is its place among `choices`."""
    if value not in choices:
        raise ValueError(f"{name} must be one of {choices}, not {value}")
    return choices.index(value)


def bounded(name: str, value: int, highest: int) -> int:
    if not 0 <= value <= highest:
        raise ValueError(f"{name} must be 0 to {highest}, not {value}")
    return value


def check_leds(ir_current: int, red_current: int, gain_x10: int) -> int:
    """Returns the gain's code."""
    bounded("ir_current", ir_current, 1023)
    bounded("red_current", red_current, 511)
    return field("gain_x10", gain_x10, (10, 15, 20, 40))


def check_batch(batch: int, leds: int) -> int:
    if batch not in (0, 1) and not 16 < batch * leds <= FIFO_WORDS:
        raise ValueError(f"batch must be 0, 1 or {16 // leds + 1} to {FIFO_WORDS // leds}, not {batch}")
    return batch


class Proximity:
    """Low-power proximity sensing, with an interrupt when `persistence` more readings pass a threshold."""

    def __init__(
        self,
        *,
        above: int = 0xFFFF,
        below: int = 0,
        persistence: int = 2,
        current: int = 0x100,
        pulses: int = 8,
        width_us: int = 42,
        period_us: int = 100_000,
    ) -> None:
        pulse_code = field("pulses", pulses, _POWERS_OF_TWO)
        width_code = field("width_us", width_us, (26, 42, 71))
        period_code = field("period_us", period_us, (3125, 6250, 12500, 25000, 50000, 100000, 200000, 400000))
        if pulse_code + (width_us == 71) > period_code + 4:
            raise ValueError(f"{pulses} pulses of {width_us} us do not fit a period of {period_us} us")
        self._leds = 0
        pulse_bits, timing_bits = pulse_code << 3 | _PULSES_RESERVED, width_code << 4 | period_code
        self._writes: tuple[bytes, ...] = (  # each a first register, and the values from there on
            pack("<BHBB", _PS_LED_CURR, bounded("current", current, 1023), pulse_bits, timing_bits),
            pack("<BHH", _PS_THRES_UP, bounded("above", above, 0xFFFF), bounded("below", below, above)),
            bytes((_INT_CFG_1, _ON_PROXIMITY, bounded("persistence", persistence, 15), _GAIN_RESERVED)),
        )


class Ppg:
    """`conversion_hz` / `average` samples a second into the FIFO, of IR alone or of IR and red.

    The currents and the gain are as for OB1203.set_leds(). `batch` is as for set_batch(), and by
    default 10 pairs or 20 single samples.
    """

    def __init__(
        self,
        ir_current: int = 400,
        red_current: int = 400,
        gain_x10: int = 10,
        *,
        leds: int = 2,
        conversion_hz: int = 1600,
        average: int = 16,
        width_us: int = 130,
        batch: "int | None" = None,
    ) -> None:
        width_code = field("width_us", width_us, (130, 247, 481, 949))
        period_code = field("conversion_hz", conversion_hz, (3200, 1600, 1000, 800, 400, 200, 100, 50))
        fastest = _FASTEST_HZ[field("leds", leds, (1, 2))][width_code]
        if conversion_hz > fastest:
            raise ValueError(f"{leds} LEDs of {width_us} us allow conversion_hz up to {fastest}")
        check_leds(ir_current, red_current, gain_x10)
        self._light = (ir_current, red_current, gain_x10)
        self._leds = leds
        self._batch = check_batch(20 // leds if batch is None else batch, leds)
        self._fifo_ms = FIFO_WORDS * 1000 * average // (leds * conversion_hz)
        average_bits = field("average", average, _POWERS_OF_TWO) << 4 | _AVG_RESERVED
        self._writes: tuple[bytes, ...] = (
            bytes((_PPG_AVG, average_bits, (width_code + 3) << 4 | period_code)),
        )
