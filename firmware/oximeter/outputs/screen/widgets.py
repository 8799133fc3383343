"""The parts of a view. Each remembers what it drew, and `draw` returns whether it had work to do."""

from micropython import const

from ...rows import Text
from . import glyphs
from .panel import CELL, WIDTH, Panel

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ...settings import Settings

# A font of digits holds 0 to 9, and then these.
_DASH = const(10)
_BLANK = const(11)
_GLYPHS_IN_FONT = const(12)
# Style bits, above a glyph's number.
_STRIPED = const(0x10)
_INVERTED = const(0x20)
_STYLE_BITS = const(6)
_NOT_DRAWN = const(0xFF)

_ALL_ROWS = const(0xFF)
_EVERY_OTHER_ROW = const(0x55)
_TEXT_ROWS = const(0x7F)
_BAR_GAP = const(2)  # columns
_WAVE_GAP = const(3)  # columns, at least
_LINE_LENGTH = const(21)
_SPACE = const(32)
_LAST_CHARACTER = const(126)
_QUESTION_MARK = const(63)
_scratch = Text(16)


class BigNumber:
    """Three digits, right-aligned; dashes for 0. Striped while held, inverted while it flashes."""

    def __init__(self, panel: Panel, page: int, x: int, font: bytes, pages: int) -> None:
        self._panel, self._page, self._x, self._font, self._pages = panel, page, x, font, pages
        self._width = len(font) // (_GLYPHS_IN_FONT * pages)
        self._drawn = bytearray(3)
        self.invalidate()

    def invalidate(self) -> None:
        self._state = -1
        for place in range(3):
            self._drawn[place] = _NOT_DRAWN

    def draw(self, value_x10: int, held: int, inverted: int) -> bool:
        value = (value_x10 + 5) // 10
        style = (_STRIPED if held else 0) | (_INVERTED if inverted else 0)
        state = value << _STYLE_BITS | style
        if self._state == state:
            return False
        self._state = state
        width, pages = self._width, self._pages
        for place in range(2, -1, -1):
            if value:
                glyph = value % 10
            else:
                glyph = _DASH if place and not value_x10 else _BLANK
            value //= 10
            if self._drawn[place] != glyph | style:
                self._drawn[place] = glyph | style
                for row in range(pages):
                    self._panel.blit(
                        self._page + row,
                        self._x + place * width,
                        self._font,
                        (glyph * pages + row) * width,
                        width,
                        _EVERY_OTHER_ROW if held else _ALL_ROWS,
                        _ALL_ROWS if inverted else 0,
                    )
        return True


class SmallNumber:
    """A label, a value and a unit, in `length` characters. A "?" follows a held value."""

    def __init__(
        self, panel: Panel, page: int, x: int, length: int, label: bytes = b"", unit: bytes = b""
    ) -> None:
        self.to_the_right = False
        self._panel, self._page, self._x, self._length = panel, page, x, length
        self._label, self._unit = label, unit
        self.invalidate()

    def invalidate(self) -> None:
        self._state = -1

    def draw(self, value: int, decimals: int = 0, held: int = 0) -> bool:
        state = value << 3 | decimals << 1 | (1 if held else 0)  # all that is shown, in one number
        if self._state == state:
            return False
        self._state = state
        text = _scratch
        text.length = 0
        text.word(self._label)
        if value:
            text.number(value, decimals)
            text.word(b"?" if held else self._unit)
        else:
            text.word(b"--")
        used = text.length * glyphs.SMALL_WIDTH
        spare = self._length * glyphs.SMALL_WIDTH - used
        self._panel.erase(self._page, self._x + (0 if self.to_the_right else used), spare)
        self._panel.print(self._page, self._x + (spare if self.to_the_right else 0), text.buffer, text.length)
        return True


class Mark:
    """A place for one small picture from `glyphs`, or for none."""

    def __init__(self, panel: Panel, page: int, x: int) -> None:
        self._panel, self._page, self._x = panel, page, x
        self.invalidate()

    def invalidate(self) -> None:
        self._drawn = b""

    def draw(self, picture: bytes, shown: bool = True) -> bool:
        wanted = picture if shown else b""
        if wanted == self._drawn:
            return False
        self._drawn = wanted
        self._panel.blit(self._page, self._x, picture, 0, len(picture), _ALL_ROWS if shown else 0)
        return True


class Wave:
    """A filled trace that sweeps from left to right behind a short gap."""

    def __init__(self, panel: Panel, page: int) -> None:
        self.pages = 0  # from `page` down; words take some
        self._panel = panel
        self._page = page
        self._x = 0

    def restart(self) -> None:
        self._x = 0

    def draw(self, level: int) -> None:
        """Add a column for a `level` from 0 to 255."""
        x, pages = self._x, self.pages
        words_below = self._page + pages < self._panel.pages
        floor = 8 * pages - (3 if words_below else 1)  # the row of level 0
        height = level * (floor - 1) >> 8  # which leaves the top two rows clear
        self._panel.bar(self._page, pages, x, floor - height)
        ahead = (x + _WAVE_GAP) % WIDTH
        if not ahead % CELL:  # erasing a whole cell at a time halves the traffic
            for page in range(self._page, self._page + pages):
                self._panel.erase(page, ahead, CELL)
        self._x = (x + 1) % WIDTH


def calibration_mark(settings: "Settings") -> bytes:
    if not settings.calibrated:
        return glyphs.UNCALIBRATED
    return glyphs.ONE_POINT if settings.one_point else glyphs.CALIBRATED


def centre(panel: Panel, page: int, line: bytes, urgent: bool = False) -> None:
    """One line of text, alone on its page. An urgent one stands between two lit bars."""
    width = len(line) * glyphs.SMALL_WIDTH
    margin = (WIDTH - width) // 2
    panel.erase(page, 0, margin)
    panel.print(page, margin, line, len(line))
    panel.erase(page, margin + width, margin)
    if urgent:
        bar = margin - _BAR_GAP
        panel.erase(page, 0, bar, _TEXT_ROWS)
        panel.erase(page, WIDTH - bar, bar, _TEXT_ROWS)


def wrap(message: str) -> "list[bytes]":
    """`message` as lines that fit the screen and the font."""
    rest = bytes(code if _SPACE <= code <= _LAST_CHARACTER else _QUESTION_MARK for code in message.encode())
    lines = []
    while rest:
        cut = len(rest) if len(rest) <= _LINE_LENGTH else rest.rfind(b" ", 0, _LINE_LENGTH + 1)
        cut = cut if cut > 0 else _LINE_LENGTH
        lines.append(rest[:cut])
        rest = rest[cut:].lstrip()
    return lines
