"""A Screen on a virtual OLED, with no sensor and no loop: the test sets what it is to show."""

import math
from types import SimpleNamespace

from screenshot import Screenshot

from oximeter.outputs.screen import Screen
from oximeter.settings import Settings
from oximeter.shared import Shared
from oximeter.ticks import TICK_MS
from oximeter_boards.virtual import Oled, VirtualBoard
from vitals.reading import OK

USUAL = {"spo2_x10": 970, "hr_x10": 720, "rr_x10": 150, "pi_x100": 140, "status": OK}


class PosedScreen:
    def __init__(self, height=64, left_out=(), **settings):
        self.board = VirtualBoard(oled=Oled(height))
        display = "ssd1306" if height == 64 else "ssd1306_128x32"
        self.shared = Shared(self.board, Settings({"display": display, **settings}), left_out)
        self.shared.alarms = SimpleNamespace(active=0, silenced=False, flashing=False)
        self.screen = Screen(self.shared)
        self._points = 0
        self.pose(**USUAL)

    def pose(self, **values):
        """Set attributes of the reading, the alarms or the shared object."""
        for name, value in values.items():
            owners = (self.shared.reading, self.shared.alarms, self.shared)
            setattr(next(owner for owner in owners if hasattr(owner, name)), name, value)
        self.screen.show(self.shared.reading)
        return self

    def blank(self, status):
        self.shared.reading.clear(status)
        return self.pose()

    def after(self, seconds):
        for _ in range(math.ceil(seconds * 1000 / TICK_MS)):
            for _ in range(2):
                self._points += 1
                self.screen.wave(255 - self._points % 21 * 12)
            self.screen.tick(0)
            while self.screen.step():
                pass
        return Screenshot(self.board.oled.pixels())

    def film(self, seconds):
        """A screenshot for each second."""
        return [self.after(1) for _ in range(seconds)]
