"""The main view's layout for a panel of half the height. It is imported only for such a panel."""

from . import glyphs_128x32 as glyphs
from .live import LiveView
from .panel import Panel
from .widgets import BigNumber, Mark, SmallNumber


class LowLiveView(LiveView):
    def _place_parts(self, panel: Panel) -> None:
        self._spo2 = BigNumber(panel, page=0, x=0, font=glyphs.MEDIUM, pages=2)
        self._radio = Mark(panel, page=1, x=42)
        self._hr = BigNumber(panel, page=0, x=51, font=glyphs.MEDIUM, pages=2)
        self._heart = Mark(panel, page=0, x=82)
        self._irregular = Mark(panel, page=1, x=82)
        self._rr = SmallNumber(panel, page=0, x=104, length=4)
        self._pi = SmallNumber(panel, page=1, x=104, length=4)
        self._lower_page = 2

    def _label(self, panel: Panel, calibration: bytes) -> None:
        panel.picture(page=0, x=31, columns=calibration)
        panel.print(page=1, x=31, codes=b"%", length=1)
        panel.picture(page=0, x=95, columns=glyphs.RR)
        panel.picture(page=1, x=95, columns=glyphs.PI)
