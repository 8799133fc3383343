"""The folder of the night log, on a file system that survives a power cut: littlefs, or a computer's."""

import os

from micropython import const

_IS_FOLDER = const(0x4000)
_FOLDER_BLOCKS = const(2)  # on littlefs


class Disk:
    """The files in one folder. Changes are made inside `with disk:`. Any failure is an OSError."""

    def __init__(self, folder: str) -> None:
        self._folder = folder
        self._hidden_bytes = hidden_bytes() if hasattr(os, "ilistdir") else 0

    def __enter__(self) -> None:
        """Make the disk writable, or raise EROFS."""
        try:
            os.stat(self._folder)
        except OSError:
            os.mkdir(self._folder)

    def __exit__(self, *_error: object) -> None:
        pass

    def names(self) -> "list[str]":
        return os.listdir(self._folder)

    def free_bytes(self) -> int:
        if not hasattr(os, "statvfs"):  # the demo, on Windows
            return __import__("shutil").disk_usage(self._folder).free
        sizes = os.statvfs(self._folder)
        return sizes[1] * sizes[4] + self._hidden_bytes  # the size of a block, and how many are free

    def remove(self, name: str) -> None:
        os.remove(f"{self._folder}/{name}")

    def write(self, name: str, offset: int, data: bytes) -> bool:
        """Put `data` after the file's first `offset` bytes. An offset of 0 makes the file.

        A disk may do only part of the work and return False. The call is then to be made again.
        """
        with open(f"{self._folder}/{name}", "r+b" if offset else "w+b") as file:
            file.seek(offset)
            file.write(data)
            if hasattr(os, "fsync"):  # Linux would hold the data back
                file.flush()
                os.fsync(file.fileno())
        return True


def hidden_bytes() -> int:
    """Room that is free, though MicroPython's statvfs does not say so.

    On littlefs it counts each folder twice, which for this firmware hides a sixth of a Pico W's disk.
    """
    _, block, blocks, _, free_blocks = os.statvfs(os.getcwd())[:5]
    folders, file_blocks = _count(os.getcwd(), block)
    unexplained = blocks - free_blocks - file_blocks - _FOLDER_BLOCKS * folders
    return max(0, min(unexplained, _FOLDER_BLOCKS * folders)) * block


def _count(folder: str, block: int) -> "tuple[int, int]":
    """The folders, and the blocks that their files take. The smallest files lie in their folder's blocks."""
    folders, file_blocks = 1, 0
    for entry in os.ilistdir(folder):  # type: ignore[attr-defined]
        if entry[1] == _IS_FOLDER:
            inside = _count(folder.rstrip("/") + "/" + entry[0], block)
            folders += inside[0]
            file_blocks += inside[1]
        elif len(entry) > 3 and entry[3] > block // 8:  # not every file system tells the size
            file_blocks += entry[3] // block + 1
    return folders, file_blocks
