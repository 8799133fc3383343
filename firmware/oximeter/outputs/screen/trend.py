"""The second view: SpO2 and heart rate over the last five minutes.

The two scales must never be read as one. So they stand on opposite sides, or on a 128x32 panel
are written as ranges.
"""

from micropython import const

from vitals.reading import HELD_HR, HELD_SPO2

from . import glyphs
from .panel import Panel
from .widgets import Mark, SmallNumber, calibration_mark

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ...shared import Shared

_POINTS = const(78)
_POINT_REVIEWS = const(12)  # 3.84 s, so that the points span five minutes
_MINUTES = const(5)
_COLUMNS_PER_STEP = const(6)
_LARGEST_POINT = const(255)
_SCALE_STEP = const(10)
_ALL_ROWS = const(0xFF)
_LEFT = const(27)  # the charts' first column
_LEFT_AFTER_RANGE = const(50)


class _Chart:
    """A line whose scale grows in tens to fit. It takes half the screen, less a page for its title."""

    def __init__(self, panel: Panel, page: int, unit: bytes, scale_on_right: bool) -> None:
        self.points = bytearray(_POINTS)  # oldest first; 0 is a blank
        self._panel = panel
        self._page = page
        self._pages = pages = panel.pages // 2 - 1
        if pages == 1:
            self._left, self._axis = _LEFT_AFTER_RANGE, _LEFT_AFTER_RANGE - 2
            self._bottom = SmallNumber(panel, page, x=0, length=4, unit=b"-")
            self._bottom.to_the_right = True
            self._top = SmallNumber(panel, page, x=24, length=4, unit=unit)
        else:
            self._left, self._axis = _LEFT, _LEFT + _POINTS + 1 if scale_on_right else _LEFT - 2
            x = self._axis + 3 if scale_on_right else 0
            self._top = SmallNumber(panel, page, x, length=3 + len(unit), unit=unit)
            self._bottom = SmallNumber(panel, page + pages - 1, x, length=3 + len(unit), unit=unit)
            self._top.to_the_right = self._bottom.to_the_right = not scale_on_right
        self._low = self._high = 0
        self.invalidate()

    def invalidate(self) -> None:
        self._top.invalidate()
        self._bottom.invalidate()
        self._next = -1  # the column to draw; -1 for the scale

    def add(self, value_x10: int, held: int) -> None:
        points = self.points
        for index in range(_POINTS - 1):
            points[index] = points[index + 1]
        points[-1] = 0 if held else min(_LARGEST_POINT, (value_x10 + 5) // 10)
        self._next = -1

    def draw(self) -> bool:
        if self._next == _POINTS:
            return False
        if self._next < 0:
            self._draw_scale()
            self._next = 0
            return True
        for index in range(self._next, self._next + _COLUMNS_PER_STEP):
            self._draw_column(index)
        self._next += _COLUMNS_PER_STEP
        return True

    def _draw_scale(self) -> None:
        low, high = _LARGEST_POINT, 0
        for point in self.points:
            if point:
                low, high = min(low, point), max(high, point)
        self._high = (high + _SCALE_STEP - 1) // _SCALE_STEP * _SCALE_STEP
        self._low = min(low // _SCALE_STEP * _SCALE_STEP, self._high - _SCALE_STEP) if high else 0
        self._top.draw(self._high)
        self._bottom.draw(self._low)
        for page in range(self._page, self._page + self._pages):
            self._put(page, self._axis, _ALL_ROWS)

    def _draw_column(self, index: int) -> None:
        """Join this point to the one before. The screen's lowest row has a dot for each minute."""
        rows = 0  # a bit for each
        starts_a_minute = index * _MINUTES % _POINTS < _MINUTES
        if starts_a_minute and self._page + self._pages == self._panel.pages:
            rows = 1 << 8 * self._pages - 1
        point = self.points[index]
        if point:
            before = self.points[index - 1] if index else 0
            start, end = self._row(before or point), self._row(point)
            rows |= (2 << max(start, end)) - (1 << min(start, end))
        for page in range(self._pages):
            self._put(self._page + page, self._left + index, rows >> 8 * page & _ALL_ROWS)

    def _put(self, page: int, x: int, column: int) -> None:
        """Set 8 rows of one column; the lowest bit is the top row."""
        self._panel.erase(page, x, 1, flip=column)

    def _row(self, point: int) -> int:
        return (self._high - point) * (8 * self._pages - 2) // (self._high - self._low)


class TrendView:
    """Call review() every REVIEW_MS, also while another view is shown, and draw() until it returns False."""

    def __init__(self, panel: Panel, shared: "Shared") -> None:
        middle = panel.pages // 2
        self._shared = shared
        self._spo2_title = SmallNumber(panel, page=0, x=0, length=9, label=b"SpO2 ", unit=b"%")
        self._calibration = Mark(panel, page=0, x=57)
        self._radio = Mark(panel, page=0, x=86)
        self._span = SmallNumber(panel, page=0, x=98, length=5, unit=b" min")
        self._spo2 = _Chart(panel, page=1, unit=b"%", scale_on_right=False)
        self._hr_title = SmallNumber(panel, page=middle, x=0, length=13, label=b"Pulse ", unit=b" bpm")
        self._irregular = Mark(panel, page=middle, x=81)
        self._hr = _Chart(panel, page=middle + 1, unit=b"", scale_on_right=True)
        self._calibration_mark = calibration_mark(shared.settings)
        self._parts = (
            self._spo2_title,
            self._calibration,
            self._span,
            self._spo2,
            self._hr_title,
            self._irregular,
            self._hr,
            self._radio,
        )
        self._reviews = 0

    def invalidate(self) -> None:
        """The frame is blank: draw everything again."""
        for part in self._parts:
            part.invalidate()

    def forget(self) -> None:
        for index in range(_POINTS):
            self._spo2.points[index] = self._hr.points[index] = 0
        self._spo2.invalidate()
        self._hr.invalidate()

    def review(self) -> None:
        self._reviews = (self._reviews + 1) % _POINT_REVIEWS
        if not self._reviews:
            reading = self._shared.reading
            self._spo2.add(reading.spo2_x10, reading.held & HELD_SPO2)
            self._hr.add(reading.hr_x10, reading.held & HELD_HR)

    def draw(self) -> bool:
        """Bring one part up to date."""
        reading = self._shared.reading
        return (
            self._spo2.draw()
            or self._hr.draw()
            or self._spo2_title.draw((reading.spo2_x10 + 5) // 10, 0, reading.held & HELD_SPO2)
            or self._hr_title.draw((reading.hr_x10 + 5) // 10, 0, reading.held & HELD_HR)
            or self._calibration.draw(self._calibration_mark)
            or self._irregular.draw(glyphs.IRREGULAR, reading.irregular)
            or self._radio.draw(glyphs.BLUETOOTH, self._shared.radio_connected)
            or self._span.draw(_MINUTES)
        )
