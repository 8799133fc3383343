"""The night log: a reading each second, kept on the board's own disk. See docs/nights.md.

`Log` decides which seconds are kept, when a night begins and ends, and when the disk is written.
`_NightFiles` keeps a numbered file for each night.
"""

import os

from micropython import const

from vitals.reading import NO_FINGER

from . import Output, log_format

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from oximeter_boards.disks import Disk
    from vitals import Reading

    from ..shared import Shared

_NIGHT_OVER_S = const(2 * 3600)  # with no number
_LONGEST_NIGHT_S = const(18 * 3600)  # so that a device worn for days has an oldest night to delete
_FULL_POWER_S = const(50)  # from the first number, which is about a minute from the touch

_ENOENT = const(2)
_EROFS = const(30)

# The state of the disk, and the screen's warning for each
_READY = const(0)
_NEARLY_FULL = const(1)
_FULL = const(2)
_HELD_BY_COMPUTER = const(3)
_FAILED = const(4)
_WARNINGS = (
    (),
    (b"Log nearly full",),
    (b"Not logging: full",),
    (b"Not logging: USB", b"Eject drive or reset"),
    (b"Not logging: error",),
)

# What the next step does
_NOTHING = const(0)
_CHECK_ROOM = const(1)
_WRITE = const(2)


class Log(Output):
    """Packs a reading each second, and writes a frame every FRAME_S. Only the writing allocates."""

    def __init__(self, shared: "Shared") -> None:
        self._shared = shared
        self._disk = shared.board.open_disk()
        self._files = _NightFiles(shared, self._disk)
        self._packer = log_format.Packer()
        self._state = self._state_after_write = _READY
        self._job = _CHECK_ROOM
        self._unsaved = b""  # the body of a finished frame
        # Seconds of uptime
        self._unsaved_start_s = self._frame_start_s = self._first_number_s = 0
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
        shared.logging = self._state <= _NEARLY_FULL
        under_way = now - self._first_number_s >= _FULL_POWER_S and now - self._last_number_s < _NIGHT_OVER_S
        shared.spare_power = under_way and shared.logging

    def step(self) -> bool:
        """One operation on the disk. It halts the processor, so the sensor's FIFO is emptied first."""
        if self._job == _NOTHING:
            return False
        self._shared.drain_sensor()
        self._use_disk()
        return True

    def stop(self) -> None:
        self._finish_jobs()
        self._end_frame(self._last_s + 1)
        self._finish_jobs()
        self._shared.logging = self._shared.spare_power = False

    def _end_frame(self, next_start_s: int) -> None:
        files, start_s = self._files, self._frame_start_s
        if start_s - self._last_number_s >= _NIGHT_OVER_S or start_s - files.start_s >= _LONGEST_NIGHT_S:
            files.end_night()
        # A number begins a night. Within one, a finger is enough, and so is a change of status or alarm.
        # An alarm that only stands is not, so that the writing stops soon after the finger has gone.
        has_news = self._last_finger_s >= start_s or self._packer.state_changed
        body = self._packer.take()
        if self._last_number_s >= start_s or files.size and has_news:
            self._unsaved, self._unsaved_start_s = body, start_s
        self._frame_start_s = next_start_s
        self._job = _CHECK_ROOM  # also with nothing to write, to keep the screen's warning true

    def _finish_jobs(self) -> None:
        while self._job != _NOTHING:
            self._use_disk()

    def _use_disk(self) -> None:
        try:
            with self._disk:
                if self._job == _CHECK_ROOM:
                    self._check_room()
                elif self._files.add_frame(self._unsaved_start_s, self._unsaved):
                    self._end_job(self._state_after_write)
        except (OSError, MemoryError) as error:
            state = _HELD_BY_COMPUTER if error.args and error.args[0] == _EROFS else _FAILED
            if state == _FAILED and self._state != _FAILED:
                self._shared.port.say(f"log: {error!r}")
            self._end_job(state)

    def _check_room(self) -> None:
        free = self._disk.free_bytes()
        oldest = self._files.oldest() if free < log_format.RESERVE_BYTES else None
        room = _NEARLY_FULL if free < log_format.RESERVE_BYTES + log_format.NIGHT_BYTES else _READY
        if oldest and self._unsaved:
            self._disk.remove(oldest)  # the next step looks again
            self._shared.port.say(f"log: removed {oldest} to make room")
        elif free < log_format.LEAST_FREE_BYTES and not oldest:
            self._end_job(_FULL)
        elif self._unsaved:
            self._job, self._state_after_write = _WRITE, room
        else:
            self._end_job(_FAILED if self._state == _FAILED else room)  # only a write proves the disk

    def _end_job(self, state: int) -> None:
        self._job = _NOTHING
        self._unsaved = b""
        if state != self._state:
            self._state = state
            self._shared.log_warning = words = _WARNINGS[state]
            self._shared.port.note(words[0] if words else b"Logging")


class _NightFiles:
    """Every method but `end_night` belongs inside `with disk:`. Times are seconds of uptime."""

    def __init__(self, shared: "Shared", disk: "Disk") -> None:
        self.size = 0  # of the night that is being written; 0 if there is none
        self.start_s = 0
        self._shared, self._disk = shared, disk
        self._name = ""
        self._key = b""

    def add_frame(self, start_s: int, body: bytes) -> bool:
        """Add to the present night, or begin one. False if there is more to do, in another call."""
        data = b"" if self.size else self._begin_night(start_s)
        data += log_format.frame(self._key, start_s - self.start_s, body)
        try:
            if not self._disk.write(self._name, self.size, data):
                return False
        except OSError as error:
            if not self.size or error.args[0] != _ENOENT:
                raise
            self.end_night()  # its file was deleted under us
            return False
        if not self.size:
            self._shared.port.say(f"log: began {self._name}")
        self.size += len(data)
        return True

    def end_night(self) -> None:
        self.size = 0
        self._name = ""

    def oldest(self) -> "str | None":
        """The name of the first night to delete, which is never the present one."""
        for _, name in log_format.oldest_first(self._disk.names()):
            if name != self._name:
                return name
        return None

    def _begin_night(self, start_s: int) -> bytes:
        if not self._name:  # else the first write has been tried, and its file is used again
            nights = log_format.oldest_first(self._disk.names())
            self._name = f"{nights[-1][0] + 1 if nights else 1:04d}{log_format.SUFFIX}"
        self._key = os.urandom(log_format.KEY_BYTES)
        self.start_s = start_s
        shared = self._shared
        settings = b"\n".join(shared.settings.comment_lines)
        seconds_since_start = shared.uptime.seconds - start_s
        return log_format.header(self._key, seconds_since_start, shared.board.local_time(), settings)
