"""The rows of the serial port's raw and plotter modes. Imported only when one of them is asked for."""

from micropython import const

from ..rows import RAW_HEADER, RAW_TITLE

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from vitals import Reading

    from ..rows import Text
    from ..sensing.agc import Agc

_COMMA = const(44)


def header(mode: str, rate_hz: int) -> str:
    return f"{RAW_TITLE}{rate_hz}\r\n{RAW_HEADER}" if mode == "raw" else "# wave, hr, spo2"


def raw_row(text: "Text", index: int, ir: int, red: int, leds: "Agc", lost: int) -> None:
    _cell(text, index)
    _cell(text, ir)
    _cell(text, red)
    _cell(text, leds.ir_current)
    _cell(text, leds.red_current)
    _cell(text, leds.gain_x10, 1)
    text.number(lost)
    text.word(b"\r\n")


def plotter_row(text: "Text", level: int, reading: "Reading") -> None:
    """The tuple (wave, hr, spo2), which both Thonny and Mu plot. They have no blank, so 0 stands in."""
    text.word(b"(")
    _cell(text, level * 100 // 255)
    _cell(text, reading.hr_x10, 1)
    text.number(reading.spo2_x10, 1)
    text.word(b")\r\n")


def _cell(text: "Text", value: int, decimals: int = 0) -> None:
    text.number(value, decimals)
    text.char(_COMMA)
