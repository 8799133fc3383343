"""Decides which view is on the OLED and when it is lit, and keeps going without one."""

from collections import deque

from micropython import const

from vitals.reading import NO_FINGER

from ...rows import NO_SENSOR, STANDBY
from ...ticks import TICK_MS
from .. import Output
from .live import LiveView
from .messages import REVIEW_MS
from .panel import Panel
from .widgets import centre, wrap

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from oximeter_boards import Board
    from vitals import Reading

    from ...settings import Settings
    from ...shared import Shared
    from .trend import TrendView

_BEAT_TICKS = const(3)
_CHECK_REVIEWS = const(3)  # how often the OLED is asked whether it is there
_GLANCE_REVIEWS = 30_000 // REVIEW_MS  # how long the button lights a screen that is sparing power
_QUEUE = const(16)
_COLUMNS_PER_TICK = const(2)  # of the wave; twice as many while the queue is over half full


class Screen(Output):
    """The hooks only note what has changed. step() draws and sends it, a little at a time."""

    def __init__(self, shared: "Shared") -> None:
        settings = shared.settings
        self._shared = shared
        self._panel = Panel(shared.board.i2c, settings.display)
        self._live = _open_live_view(self._panel, shared)
        self._trend: TrendView | None = None
        if shared.board.button and "trend" not in shared.left_out:
            from . import trend

            self._trend = trend.TrendView(self._panel, shared)
        self._view: LiveView | TrendView = self._live
        if shared.crashes:
            self._live.messages.add_card("Error: restarted")
        if refused := [part for part in shared.left_out if part in settings.asked_for]:
            self._live.messages.add_card("No memory for: " + ", ".join(refused))
        for problem in settings.problems:
            self._live.messages.add_card("Settings: " + problem)
        self._levels: deque[int] = deque((), _QUEUE)  # wave columns come in batches, and leave evenly
        self._connected = self._missed = self._outdated = False
        self._awake = True
        self._lit = False  # follows `_awake` once the frame is up to date, so that no old number flashes up
        self._timeout_reviews = settings.display_timeout_s * 1000 // REVIEW_MS
        self._pages_to_erase = self._beat_ticks = self._review_in_ms = 0
        self._idle_reviews = self._glance_reviews = self._reviews_to_check = 0
        self._check()  # now, or the OLED's driver would take the room that is kept for frames

    def show(self, reading: "Reading") -> None:
        self._outdated = True

    def pulse(self) -> None:
        self._beat_ticks = _BEAT_TICKS
        self._live.beating = self._outdated = True

    def wave(self, level: int) -> None:
        self._levels.append(level)

    def forget(self) -> None:
        while self._levels:
            self._levels.popleft()
        self._live.erase_wave()
        if self._trend:
            self._trend.forget()
        self._outdated = True

    def press(self) -> None:
        """The button wakes the screen, or changes the view."""
        if self._trend and self._awake and not self._shared.alarms.active:
            self._choose(self._trend if self._view is self._live else self._live)
        self._idle_reviews = 0
        self._glance_reviews = _GLANCE_REVIEWS

    def tick(self, now: int) -> None:
        if self._beat_ticks:
            self._beat_ticks -= 1
            if not self._beat_ticks:
                self._live.beating, self._outdated = False, True
        self._review_in_ms -= TICK_MS
        if self._review_in_ms <= 0:
            self._review_in_ms = REVIEW_MS
            self._review()
        self._sweep()

    def step(self) -> bool:
        """Draw one part or send a few cells. False if nothing is left to do."""
        if not (self._connected and self._awake):
            return False
        if self._pages_to_erase:
            self._pages_to_erase -= 1
            self._panel.erase(self._pages_to_erase)
            return True
        if self._outdated:
            self._outdated = self._view.draw()
            if self._outdated:
                return True
        try:
            if self._panel.send():
                return True
            if not self._lit:
                self._panel.light(True)
                self._lit = True
        except OSError:
            self._lose()
        return False

    def stop(self) -> None:
        self._awake = False
        if self._connected:
            self._check()

    def _review(self) -> None:
        """Decide whether to be lit, on which view, and with which words. Every tick would cost too much."""
        status, alarms = self._shared.reading.status, self._shared.alarms.active
        idle = status == NO_FINGER or status == STANDBY
        self._awake = self._is_wanted(idle) or alarms != 0
        if idle or status == NO_SENSOR or alarms or not self._awake:
            self._choose(self._live)
        if self._trend:
            self._trend.review()
        if self._live.messages.review() or alarms:  # an alarm's number flashes
            self._outdated = True
        self._reviews_to_check -= 1
        if self._reviews_to_check <= 0 or self._lit and not self._awake:
            self._check()

    def _is_wanted(self, idle: bool) -> bool:
        """Whether the screen should be lit even with no alarm. It counts the reviews."""
        self._idle_reviews = min(self._idle_reviews + 1, self._timeout_reviews) if idle else 0
        self._glance_reviews = max(0, self._glance_reviews - 1)
        if self._shared.spare_power:
            return self._glance_reviews > 0
        return not self._timeout_reviews or self._idle_reviews < self._timeout_reviews

    def _choose(self, view: "LiveView | TrendView") -> None:
        if view is not self._view:
            self._view = view
            self._redraw()

    def _redraw(self) -> None:
        self._pages_to_erase = self._panel.pages
        self._view.invalidate()
        self._outdated = True

    def _sweep(self) -> None:
        """Move the wave on."""
        live = self._live
        visible = self._lit and self._view is live and self._shared.reading.status != NO_SENSOR
        if visible and not live.wave_ready():
            return
        columns = _COLUMNS_PER_TICK if len(self._levels) < _QUEUE // 2 else 2 * _COLUMNS_PER_TICK
        for _ in range(min(len(self._levels), columns)):
            level = self._levels.popleft()
            if visible:
                live.wave.draw(level)

    def _check(self) -> None:
        """Look for the OLED, or see that it is still there. This is also where it is darkened."""
        self._reviews_to_check = _CHECK_REVIEWS
        try:
            if not self._connected:
                self._connect()
            if self._lit and not self._awake:
                self._lit = False
                self._live.erase_wave()
            self._panel.light(self._lit)
        except OSError:
            self._lose()

    def _connect(self) -> None:
        self._panel.connect()
        self._connected = True
        self._redraw()
        if self._missed:
            self._missed = False
            self._shared.port.note(b"display is back")

    def _lose(self) -> None:
        if not self._missed:
            self._shared.port.note(b"display not answering at I2C address 0x3C or 0x3D")
        self._connected = self._lit = False
        self._missed = True


def _open_live_view(panel: Panel, shared: "Shared") -> LiveView:
    if panel.pages == 8:
        return LiveView(panel, shared)
    from .live_128x32 import LowLiveView

    return LowLiveView(panel, shared)


def show_error(board: "Board", settings: "Settings", words: str) -> None:
    """Show as much of `words` as fits, and nothing else. This allocates, and raises OSError with no OLED."""
    panel = Panel(board.i2c, settings.display)
    panel.connect()
    lines = wrap(words)[: panel.pages]
    for page, line in enumerate(lines, (panel.pages - len(lines)) // 2):
        centre(panel, page, line)
    while panel.send():
        pass
    panel.light(True)
