"""The night log: which seconds are kept, and when a night begins and ends. See docs/nights.md."""

from micropython import const

from vitals.reading import NO_FINGER

from . import Output, log_format
from .log_files import NEARLY_FULL, NightFiles

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from vitals import Reading

    from ..shared import Shared

_NIGHT_OVER_S = const(2 * 3600)  # with no number
_LONGEST_NIGHT_S = const(18 * 3600)  # so that a device worn for days has an oldest night to delete
_FULL_POWER_S = const(50)  # from the first number, which is about a minute from the touch


class Log(Output):
    """Packs a reading each second, and writes a frame every FRAME_S. Only the writing allocates.

    Times are seconds of uptime.
    """

    def __init__(self, shared: "Shared") -> None:
        self._shared = shared
        self._files = NightFiles(shared)
        self._packer = log_format.Packer()
        self._frame_start_s = self._first_number_s = 0
        self._last_s = self._last_number_s = self._last_finger_s = -_NIGHT_OVER_S

    def show(self, reading: "Reading") -> None:
        shared = self._shared
        now = shared.uptime.seconds
        if now == self._last_s:
            return
        if now - self._frame_start_s >= log_format.FRAME_S:
            self._end_frame(now)
        self._last_s = now
        self._packer.add(now - self._frame_start_s, reading, shared.alarms.active)
        if reading.status < NO_FINGER:
            self._last_finger_s = now
        if reading.hr_x10 or reading.spo2_x10:
            if now - self._last_number_s >= _NIGHT_OVER_S:
                self._first_number_s = now
            self._last_number_s = now
        shared.logging = not shared.log_warning or shared.log_warning is NEARLY_FULL
        under_way = now - self._first_number_s >= _FULL_POWER_S and now - self._last_number_s < _NIGHT_OVER_S
        shared.spare_power = under_way and shared.logging

    def step(self) -> bool:
        return self._files.step()

    def stop(self) -> None:
        while self.step():
            pass
        self._end_frame(self._last_s + 1)
        while self.step():
            pass
        self._shared.logging = self._shared.spare_power = False

    def _end_frame(self, next_start_s: int) -> None:
        files, start_s = self._files, self._frame_start_s
        if start_s - self._last_number_s >= _NIGHT_OVER_S or start_s - files.start_s >= _LONGEST_NIGHT_S:
            files.end_night()
        # A number begins a night. Within one, a finger is enough, and so is a change of status or alarm.
        # An alarm that only stands is not, so that the writing stops soon after the finger has gone.
        has_news = self._last_finger_s >= start_s or self._packer.state_changed
        body = self._packer.take()
        worth_keeping = self._last_number_s >= start_s or files.size and has_news
        files.save(start_s, body if worth_keeping else b"")  # an empty one keeps the screen's warning true
        self._frame_start_s = next_start_s
