"""The main view: numbers and marks above; the wave, and any words, below."""

from micropython import const

from vitals.reading import HELD_HR, HELD_RR, HELD_SPO2

from ...alarms import HR_HIGH, HR_LOW, PULSE_LOST, SPO2_LOW
from . import glyphs
from .messages import Messages
from .panel import Panel
from .widgets import BigNumber, Mark, SmallNumber, Wave, calibration_mark, centre
from .words import URGENT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ...shared import Shared

_ONE_PERCENT = const(100)  # of the perfusion index, which gets a second decimal below this


class LiveView:
    """Call draw() until it returns False."""

    def __init__(self, panel: Panel, shared: "Shared") -> None:
        self.beating = False
        self._panel = panel
        self._shared = shared
        # Every place is a page and a column. A mark stands beside the number that it is about.
        if panel.pages == 8:
            self._spo2 = BigNumber(panel, 1, 0, glyphs.LARGE, 3)
            self._hr = BigNumber(panel, 1, 74, glyphs.LARGE, 3)
            self._irregular = Mark(panel, 0, 68)
            self._heart = Mark(panel, 0, 80)
            self._rr = SmallNumber(panel, 4, 0, 9, b"RR ", b"/min")
            self._radio = Mark(panel, 4, 64)
            self._pi = SmallNumber(panel, 4, 80, 8, b"PI ", b"%")
            self._lower_page = 5
        else:
            self._spo2 = BigNumber(panel, 0, 0, glyphs.MEDIUM, 2)
            self._radio = Mark(panel, 1, 42)
            self._hr = BigNumber(panel, 0, 51, glyphs.MEDIUM, 2)
            self._heart = Mark(panel, 0, 82)
            self._irregular = Mark(panel, 1, 82)
            self._rr = SmallNumber(panel, 0, 104, 4)
            self._pi = SmallNumber(panel, 1, 104, 4)
            self._lower_page = 2
        self._room = panel.pages - self._lower_page
        self.messages = Messages(shared, self._room)
        self.wave = Wave(panel, self._lower_page)
        self._parts = (self._spo2, self._hr, self._rr, self._pi, self._irregular, self._heart, self._radio)
        self._first_line = 0
        self._lines_drawn: list[bytes | None] = [None] * self._room
        self.invalidate()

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
        panel, calibration = self._panel, calibration_mark(self._shared.settings)
        if panel.pages == 8:
            panel.print(0, 0, b"%SpO2", 5)
            panel.picture(0, 34, calibration)
            panel.print(0, 91, b"PR bpm", 6)
        else:
            panel.picture(0, 31, calibration)
            panel.print(1, 31, b"%", 1)
            panel.picture(0, 95, glyphs.RR)
            panel.picture(1, 95, glyphs.PI)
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
