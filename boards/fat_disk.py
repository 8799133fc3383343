"""The folder of the night log on CircuitPython's drive, which is FAT, and is shared with the computer.

FAT keeps its table and its folders in fixed flash sectors. Each change erases such a sector, which wears
it, and a power cut at that moment loses other files too. So a file is made longer only about once an
hour. In between it stays open, and is written in whole blocks, which go straight to their place.
"""

import os

import storage
import supervisor
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_BLOCK_BYTES = const(512)
_GROWTH_BYTES = const(8192)
_FROM_END = const(2)
_ENOSPC = const(28)
_EROFS = const(30)


class CircuitPythonDrive:
    """Has the members of disks.Disk, which is not imported, to save memory.

    Either we or the computer may write. We can take the drive unless a computer has it mounted, and one
    that was unplugged without an eject counts as having it until the next reset.
    """

    def __init__(self, folder: str) -> None:
        self._folder = folder
        self._file: Any = None
        self._name = ""  # of the file that is open
        self._borrowed = False  # we made it writable, and not the owner's boot.py

    def __enter__(self) -> None:
        if storage.getmount("/").readonly:
            try:
                storage.remount("/", readonly=False)
            except RuntimeError:
                self._close()
                raise OSError(_EROFS) from None
            self._borrowed = True
        try:
            os.stat(self._folder)
        except OSError:
            try:
                os.mkdir(self._folder)
            except OSError:
                self.__exit__()
                raise

    def __exit__(self, *_error: object) -> None:
        """Leave the drive to a computer that is plugged in later.

        One that is here now has ejected it, and would take it back: CircuitPython 10's remount undoes that.
        """
        if self._borrowed and not supervisor.runtime.usb_connected:
            try:
                storage.remount("/", readonly=True)
            except RuntimeError:  # it was mounted, read-only, while we had it
                pass

    def names(self) -> "list[str]":
        return os.listdir(self._folder)

    def free_bytes(self) -> int:
        sizes = os.statvfs(os.getcwd())
        return sizes[1] * sizes[4]  # the size of a block, and how many are free

    def remove(self, name: str) -> None:
        if name == self._name:
            self._close()
        os.remove(f"{self._folder}/{name}")

    def write(self, name: str, offset: int, data: bytes) -> bool:
        """Closing, opening, growing and writing each take a call, since together they halt for too long."""
        try:
            if name == self._name:
                return self._grow_or_write(offset, data)
            if self._file:
                self._close()
            else:
                self._file = open(f"{self._folder}/{name}", "r+b" if offset else "w+b")
                self._name = name
                self._file.flush()
            return False
        except OSError:
            self._close()  # FAT refuses all further use of a file that has failed
            raise

    def _grow_or_write(self, offset: int, data: bytes) -> bool:
        file = self._file
        start = offset - offset % _BLOCK_BYTES
        if offset + len(data) > file.seek(0, _FROM_END):
            # Seeking past the end claims the room, and leaves in it whatever was there.
            if file.seek(start + _GROWTH_BYTES) < start + _GROWTH_BYTES:
                raise OSError(_ENOSPC)
            file.flush()
            return False
        end = offset - start + len(data)
        blocks = bytearray(end + -end % _BLOCK_BYTES)
        file.seek(start)
        file.readinto(memoryview(blocks)[: offset - start])
        blocks[offset - start : end] = data
        file.seek(start)
        file.write(blocks)
        os.sync()
        return True

    def _close(self) -> None:
        file, self._file = self._file, None
        self._name = ""
        if file:
            file.close()
