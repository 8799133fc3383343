"""The night log: a reading each second, in a numbered file for each night. See docs/nights.md."""

import os

from micropython import const

from vitals.reading import NO_FINGER

from . import Output, log_format

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from vitals import Reading

    from ..shared import Shared

_NIGHT_OVER_S = const(2 * 3600)  # with no number
_LONGEST_NIGHT_S = const(18 * 3600)  # so that a device worn for days has an oldest night to delete
_FULL_POWER_S = const(50)  # from the first number, which is about a minute from the touch

_ENOENT = const(2)
_EROFS = const(30)

# Two of the screen's warnings
_NEARLY_FULL = (b"Log nearly full",)
_FAILED = (b"Not logging: error",)


class Log(Output):
    """Packs a reading each second, and writes a frame every FRAME_S. Only the writing allocates.

    Times are seconds of uptime.
    """

    def __init__(self, shared: "Shared") -> None:
        self._shared = shared
        self._disk = shared.board.open_disk()
        self._packer = log_format.Packer()
        self._busy = True  # with the disk: first its room is checked, and then any frame is written
        self._room: tuple[bytes, ...] | None = None  # once that check is done: _NEARLY_FULL, or no warning
        self._unsaved = b""  # the body of a finished frame
        self._unsaved_start_s = self._frame_start_s = self._first_number_s = 0
        self._last_s = self._last_number_s = self._last_finger_s = -_NIGHT_OVER_S
        # The present night's file. Its size is 0 if there is none.
        self._name, self._key = "", b""
        self._size = self._night_start_s = 0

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
        shared.logging = not shared.log_warning or shared.log_warning is _NEARLY_FULL
        under_way = now - self._first_number_s >= _FULL_POWER_S and now - self._last_number_s < _NIGHT_OVER_S
        shared.spare_power = under_way and shared.logging

    def step(self) -> bool:
        """One operation on the disk. It halts the processor, so the sensor's FIFO is emptied first."""
        if not self._busy:
            return False
        shared = self._shared
        shared.drain_sensor()
        try:
            with self._disk:
                if self._room is None:
                    self._check_room()
                elif self._write():
                    self._finish(self._room)
        except (OSError, MemoryError) as error:
            if error.args[:1] == (_EROFS,):
                self._finish((b"Not logging: USB", b"Eject drive or reset"))
            else:
                if shared.log_warning is not _FAILED:
                    shared.port.say(f"log: {error!r}")
                self._finish(_FAILED)
        return True

    def stop(self) -> None:
        while self.step():
            pass
        self._end_frame(self._last_s + 1)
        while self.step():
            pass
        self._shared.logging = self._shared.spare_power = False

    def _end_frame(self, next_start_s: int) -> None:
        start_s = self._frame_start_s
        if (
            start_s - self._last_number_s >= _NIGHT_OVER_S
            or start_s - self._night_start_s >= _LONGEST_NIGHT_S
        ):
            self._name, self._size = "", 0
        # A number begins a night. Within one, a finger is enough, and so is a change of status or alarm.
        # An alarm that only stands is not, so that the writing stops soon after the finger has gone.
        has_news = self._last_finger_s >= start_s or self._packer.state_changed
        body = self._packer.take()
        if self._last_number_s >= start_s or self._size and has_news:
            self._unsaved, self._unsaved_start_s = body, start_s
        self._frame_start_s = next_start_s
        self._busy, self._room = True, None  # also with nothing to write, to keep the screen's warning true

    def _check_room(self) -> None:
        free = self._disk.free_bytes()
        nights = log_format.oldest_first(self._disk.names()) if free < log_format.RESERVE_BYTES else ()
        oldest = nights[0][1] if nights and nights[0][1] != self._name else ""
        room = _NEARLY_FULL if free < log_format.RESERVE_BYTES + log_format.NIGHT_BYTES else ()
        if oldest and self._unsaved:
            self._disk.remove(oldest)  # the next step looks again
            self._shared.port.say(f"log: removed {oldest} to make room")
        elif free < log_format.LEAST_FREE_BYTES and not oldest:
            self._finish((b"Not logging: full",))
        elif self._unsaved:
            self._room = room
        else:  # only a write proves that a failed disk works again
            self._finish(_FAILED if self._shared.log_warning is _FAILED else room)

    def _write(self) -> bool:
        """Add to the present night, or begin one. False if there is more to do, in another step."""
        data = b"" if self._size else self._begin_night()
        data += log_format.frame(self._key, self._unsaved_start_s - self._night_start_s, self._unsaved)
        try:
            if not self._disk.write(self._name, self._size, data):
                return False
        except OSError as error:
            if not self._size or error.args[0] != _ENOENT:
                raise
            self._name, self._size = "", 0  # its file was deleted under us
            return False
        if not self._size:
            self._shared.port.say(f"log: began {self._name}")
        self._size += len(data)
        return True

    def _begin_night(self) -> bytes:
        if not self._name:  # else the first write has been tried, and its file is used again
            nights = log_format.oldest_first(self._disk.names())
            self._name = f"{nights[-1][0] + 1 if nights else 1:04d}{log_format.SUFFIX}"
        self._key = os.urandom(log_format.KEY_BYTES)
        self._night_start_s = self._unsaved_start_s
        shared = self._shared
        settings = b"\n".join(shared.settings.comment_lines)
        second = shared.uptime.seconds - self._night_start_s
        return log_format.header(self._key, second, shared.board.local_time(), settings)

    def _finish(self, warning: "tuple[bytes, ...]") -> None:
        self._busy, self._unsaved = False, b""
        if warning != self._shared.log_warning:
            self._shared.log_warning = warning
            self._shared.port.note(warning[0] if warning else b"Logging")
