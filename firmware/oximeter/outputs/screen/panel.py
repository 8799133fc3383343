"""The OLED. Adafruit's driver sets it up and switches it; of the frame, only the changed cells are sent."""

from array import array

from adafruit_ssd1306 import SSD1306_I2C
from micropython import const

from . import glyphs

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from busio import I2C

WIDTH = const(128)
CELL = const(8)  # columns; a page of the frame is 8 rows
_ALL_CELLS = const(0xFFFF)
_MOST_CELLS = const(4)  # in one transfer: under 4 ms even at 100 kHz
_ALL_ROWS = const(0xFF)
_ABOVE_MARGIN = const(0x3F)  # all but a page's two lowest rows
_FIRST_CHARACTER = const(32)  # of the small font: the space

_ADDRESSES = (0x3C, 0x3D)
_PAGE_ADDRESSING = b"\x20\x02"  # which is all that the SH1106 has
_SH1106_SUPPLY_ON = b"\xad\x8b"  # it must be sent while the display is off
_SH1106_FIRST_COLUMN = const(2)  # its RAM is 132 columns wide

# A transfer sets the page and the column's two halves, each command after a control byte, and then has data.
_PREAMBLE = b"\x80\0\x80\0\x80\0\x40"
_PREAMBLE_SIZE = const(7)
_SET_PAGE = const(0xB0)
_SET_HIGH_COLUMN = const(0x10)


class _Driver(SSD1306_I2C):
    def show(self) -> None:
        """A whole frame would hold the bus for 25 to 92 ms, and the sensor's FIFO cannot wait so long."""


class Panel:
    """Draw only after connect(). All that touches the bus raises OSError if the OLED does not answer."""

    def __init__(self, i2c: "I2C", model: str) -> None:
        self.pages = 4 if model == "ssd1306_128x32" else 8
        self._i2c = i2c
        self._sh1106 = model == "sh1106"
        self._dirty = array("H", bytes(2 * self.pages))  # a bit for each cell
        self._any_dirty = False
        self._packet = bytearray(_PREAMBLE + bytes(_MOST_CELLS * CELL))
        view = memoryview(self._packet)
        self._packets = tuple(view[: _PREAMBLE_SIZE + CELL * cells] for cells in range(1, _MOST_CELLS + 1))

    def connect(self) -> None:
        """Find the OLED and set it up. It is left dark, and the whole frame is due to be sent."""
        self._driver: Any = None  # the old frame makes room for the new
        self._frame = memoryview(b"")
        for address in _ADDRESSES:
            try:
                self._driver = driver = _Driver(WIDTH, 8 * self.pages, self._i2c, addr=address)
                break
            except ValueError:  # nothing answers there
                pass
        else:
            raise OSError("no OLED")
        self._frame = memoryview(driver.buffer)[1:]  # after the driver's control byte
        driver.poweroff()
        for code in _SH1106_SUPPLY_ON if self._sh1106 else _PAGE_ADDRESSING:
            driver.write_cmd(code)
        for page in range(self.pages):
            self._dirty[page] = _ALL_CELLS
        self._any_dirty = True

    def light(self, on: bool) -> None:
        if on:
            self._driver.poweron()
        else:
            self._driver.poweroff()

    def bar(self, page: int, pages: int, x: int, empty: int) -> None:
        """A column of the wave: `empty` dark rows, and lit ones down to a margin above any words."""
        frame = self._frame
        for row in range(page, page + pages):
            column = _ALL_ROWS if empty <= 0 else 0 if empty > 7 else _ALL_ROWS << empty & _ALL_ROWS
            if row + 1 == page + pages < self.pages:
                column &= _ABOVE_MARGIN
            if frame[row * WIDTH + x] != column:
                frame[row * WIDTH + x] = column
                self._dirty[row] |= 1 << (x >> 3)
                self._any_dirty = True
            empty -= 8

    def blit(
        self, page: int, x: int, source: bytes, start: int, width: int, keep: int = _ALL_ROWS, flip: int = 0
    ) -> None:
        """Copy columns from `source`, masked by `keep` and then inverted where `flip` is set."""
        frame = self._frame
        at = page * WIDTH + x
        changed = False
        for index in range(start, start + width):
            column = source[index] & keep ^ flip
            if frame[at] != column:
                frame[at] = column
                changed = True
            at += 1
        if changed:
            self._dirty[page] |= (2 << (x + width - 1 >> 3)) - (1 << (x >> 3))
            self._any_dirty = True

    def erase(self, page: int, x: int = 0, width: int = WIDTH, flip: int = 0) -> None:
        self.blit(page, x, glyphs.SMALL, 0, width, 0, flip)

    def picture(self, page: int, x: int, columns: bytes) -> None:
        self.blit(page, x, columns, 0, len(columns))

    def print(self, page: int, x: int, codes: "bytes | bytearray", length: int) -> None:
        """The first `length` characters of `codes`, in the small font."""
        width = glyphs.SMALL_WIDTH
        for index in range(length):
            self.blit(page, x, glyphs.SMALL, (codes[index] - _FIRST_CHARACTER) * width, width)
            x += width

    def send(self) -> bool:
        """Send a few of the changed cells, from the bottom, where the wave is. True if more may be left."""
        if not self._any_dirty:
            return False
        dirty = self._dirty
        allowance = _MOST_CELLS
        for page in range(self.pages - 1, -1, -1):
            bits = dirty[page]
            if bits:
                first = 0
                while not bits >> first & 1:
                    first += 1
                bits >>= first
                cells = 1
                while cells < _MOST_CELLS and bits >> cells & 1:
                    cells += 1
                dirty[page] = bits >> cells << first + cells  # all but this run of cells
                self._transfer(page, first * CELL, cells)
                allowance -= cells
                if dirty[page] or allowance < 0:
                    return True
        self._any_dirty = False
        return False

    def _transfer(self, page: int, x: int, cells: int) -> None:
        packet, frame = self._packet, self._frame
        offset = page * WIDTH + x - _PREAMBLE_SIZE
        for index in range(_PREAMBLE_SIZE, _PREAMBLE_SIZE + cells * CELL):
            packet[index] = frame[offset + index]
        if self._sh1106:
            x += _SH1106_FIRST_COLUMN
        packet[1] = _SET_PAGE | page
        packet[3] = x & 0x0F
        packet[5] = _SET_HIGH_COLUMN | x >> 4
        with self._driver.i2c_device as device:
            device.write(self._packets[cells - 1])
