"""The folder of the night log, on a file system that survives a power cut: littlefs, or a computer's."""

import os
import sys


class Disk:
    """The files in one folder. Changes are made inside `with disk:`. Any failure is an OSError."""

    def __init__(self, folder: str) -> None:
        self._folder = folder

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
        if sys.platform == "win32":  # the demo, where there is no statvfs
            return __import__("shutil").disk_usage(self._folder).free
        sizes = os.statvfs(self._folder)
        return sizes[1] * sizes[4]  # the size of a block, and how many are free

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
