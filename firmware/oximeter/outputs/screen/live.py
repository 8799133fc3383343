"""The main view: numbers and marks above; the wave, and any words, below."""

from micropython import const

from vitals.reading import HELD_HR, HELD_RR, HELD_SPO2

from ...alarms import HR_HIGH, HR_LOW, PULSE_LOST, SPO2_LOW
from . import glyphs
from .messages import URGENT, Messages
from .panel import Panel
from .widgets import BigNumber, Mark, SmallNumber, Wave, calibration_mark, centre

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ...shared import Shared

_ONE_PERCENT = const(100)  # of the perfusion index, which gets a second decimal below this


class LiveView:
    """Call draw() until it returns False."""

    def __init__(self, panel: Panel, shared: "Shared") -> None:
        self.beating = False
        self._panel = panel
        self._shared = shared
        self._place_parts(panel)
        self._room = panel.pages - self._lower_page
        self.messages = Messages(shared, self._room)
        self.wave = Wave(panel, self._lower_page)
        self._parts = (self._spo2, self._hr, self._rr, self._pi, self._irregular, self._heart, self._radio)
        self._first_line = 0
        self._lines_drawn: list[bytes | None] = [None] * self._room
        self.invalidate()

    def _place_parts(self, panel: Panel) -> None:
        """On a 128x64 panel. A mark stands beside the number that it is about."""
        self._spo2 = BigNumber(panel, page=1, x=0, font=glyphs.LARGE, pages=3)
        self._hr = BigNumber(panel, page=1, x=74, font=glyphs.LARGE, pages=3)
        self._irregular = Mark(panel, page=0, x=68)
        self._heart = Mark(panel, page=0, x=80)
        self._rr = SmallNumber(panel, page=4, x=0, length=9, label=b"RR ", unit=b"/min")
        self._radio = Mark(panel, page=4, x=64)
        self._pi = SmallNumber(panel, page=4, x=80, length=8, label=b"PI ", unit=b"%")
        self._lower_page = 5

    def _label(self, panel: Panel, calibration: bytes) -> None:
        panel.print(page=0, x=0, codes=b"%SpO2", length=5)
        panel.picture(page=0, x=34, columns=calibration)
        panel.print(page=0, x=91, codes=b"PR bpm", length=6)

    def invalidate(self) -> None:
        """The frame is blank: draw everything again."""
        for part in self._parts:
            part.invalidate()
        self._labelled = False
        self.erase_wave()

    def erase_wave(self) -> None:
        self.wave.restart()
        self.wave.pages = 0
        for row in range(self._room):
            self._lines_drawn[row] = None

    def wave_ready(self) -> bool:
        """False while the room under the numbers is being shared out anew."""
        return self.wave.pages + self.messages.count == self._room

    def draw(self) -> bool:
        """Bring one part up to date."""
        shared = self._shared
        reading = shared.reading
        held = reading.held
        flashing = shared.alarms.active if shared.alarms.flashing else 0
        return (
            self._heart.draw(glyphs.HEART_BEATING if self.beating else glyphs.HEART)
            or self._spo2.draw(reading.spo2_x10, held & HELD_SPO2, flashing & SPO2_LOW)
            or self._hr.draw(reading.hr_x10, held & HELD_HR, flashing & (HR_LOW | HR_HIGH | PULSE_LOST))
            or self._rr.draw((reading.rr_x10 + 5) // 10, 0, held & HELD_RR)
            or self._draw_pi(reading.pi_x100)
            or self._irregular.draw(glyphs.IRREGULAR, reading.irregular)
            or self._radio.draw(glyphs.BLUETOOTH, shared.radio_connected)
            or self._draw_words()
            or self._draw_labels()
        )

    def _draw_pi(self, pi_x100: int) -> bool:
        if pi_x100 < _ONE_PERCENT:
            return self._pi.draw(pi_x100, 2)
        return self._pi.draw((pi_x100 + 5) // 10, 1)

    def _draw_labels(self) -> bool:
        if self._labelled:
            return False
        self._labelled = True
        self._label(self._panel, calibration_mark(self._shared.settings))
        return True

    def _draw_words(self) -> bool:
        """A line at a time. Words take the lowest lines, and the wave starts afresh in the rest."""
        first = self._room - self.messages.count
        if first != self._first_line:
            self._first_line = first
            self.erase_wave()
        if self.wave.pages < first:
            self._panel.erase(self._lower_page + self.wave.pages)
            self.wave.pages += 1
            return True
        for row in range(first, self._room):
            line = self.messages.lines[row - first]
            if line != self._lines_drawn[row]:
                self._lines_drawn[row] = line
                centre(self._panel, self._lower_page + row, line, line in URGENT)
                return True
        return False
