"""The night log's files: a numbered one for each night, written a short step at a time."""

import os

from micropython import const

from . import log_format

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..shared import Shared

_ENOENT = const(2)
_EROFS = const(30)

# Two of the screen's warnings
NEARLY_FULL = (b"Log nearly full",)
_FAILED = (b"Not logging: error",)


class NightFiles:
    """Times are seconds of uptime. What goes wrong is left in `shared.log_warning`."""

    def __init__(self, shared: "Shared") -> None:
        self._shared = shared
        self._disk = shared.board.open_disk()
        self._key = b""
        self.start_s = 0  # of the present night
        self.end_night()
        self.save(0, b"")

    def end_night(self) -> None:
        self._name = ""
        self.size = 0  # of the present night's file; 0 if there is none

    def save(self, start_s: int, body: bytes) -> None:
        """Have step() check the room, and then write this frame's body, unless it is empty."""
        self._unsaved, self._unsaved_start_s = body, start_s
        self._busy = True
        self._room: tuple[bytes, ...] | None = None  # once it is checked: NEARLY_FULL, or no warning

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

    def _check_room(self) -> None:
        free = self._disk.free_bytes()
        nights = log_format.oldest_first(self._disk.names()) if free < log_format.RESERVE_BYTES else ()
        oldest = nights[0][1] if nights and nights[0][1] != self._name else ""
        room = NEARLY_FULL if free < log_format.RESERVE_BYTES + log_format.NIGHT_BYTES else ()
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
        data = b"" if self.size else self._begin_night()
        data += log_format.frame(self._key, self._unsaved_start_s - self.start_s, self._unsaved)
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

    def _begin_night(self) -> bytes:
        if not self._name:  # else the first write has been tried, and its file is used again
            nights = log_format.oldest_first(self._disk.names())
            self._name = f"{nights[-1][0] + 1 if nights else 1:04d}{log_format.SUFFIX}"
        self._key = os.urandom(log_format.KEY_BYTES)
        self.start_s = self._unsaved_start_s
        shared = self._shared
        settings = b"\n".join(shared.settings.comment_lines)
        second = shared.uptime.seconds - self.start_s
        return log_format.header(self._key, second, shared.board.local_time(), settings)

    def _finish(self, warning: "tuple[bytes, ...]") -> None:
        self._busy, self._unsaved = False, b""
        if warning != self._shared.log_warning:
            self._shared.log_warning = warning
            self._shared.port.note(warning[0] if warning else b"Logging")
        self._shared.drain_sensor()
        self._shared.board.free_memory()  # collects the write's garbage, which would fill `reserve`
