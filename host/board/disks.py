"""A board's files, reached in one of two ways: as a drive or folder, or over its serial port.

Paths are from the top of the disk, with forward slashes. A failure is an OSError on both.
"""

import base64
import contextlib
import errno
import hashlib
import os
import re
import shutil
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, Protocol

from ..errors import UserError
from ..install.sources import folder_of
from .link import BoardError, BoardLink

_PARTIAL = "oximeter.part"  # every file is written here and then renamed, so none is ever half there
_CHUNK_BYTES = 1536
_PATHS_PER_TRIP = 32


def digest(data: bytes) -> str:
    """What `Disk.inspect` gives for a file that holds `data`."""
    return hashlib.sha256(data).hexdigest()[:16]


class Disk(Protocol):
    """The files of a board."""

    name: str

    def sizes(self, folder: str) -> dict[str, int]:
        """The size of each file in a folder, by name. A missing folder holds nothing."""

    def inspect(self, *paths: str) -> dict[str, tuple[str, int]]:
        """The digest and size of each path that exists. A folder has ("", 0)."""

    def read(self, path: str, progress: Callable[[int], object] | None = None) -> bytes:
        """A whole file. `progress` is told how many bytes each piece had, as tqdm's `update` is."""

    def write(self, path: str, data: bytes) -> None:
        """Replace a file in one step, making its folders."""

    def rename(self, path: str, new_path: str) -> None: ...

    def remove(self, path: str) -> None:
        """Remove a file, and the folders that this leaves empty."""

    def space(self) -> tuple[int, int]:
        """Free bytes, and the block size to which files are rounded up."""


@contextlib.contextmanager
def explained(disk: Disk) -> Iterator[None]:
    """Turn a failure of `disk` within the block into advice."""
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise UserError(
                f"{disk.name} is full: delete files that you do not need, and try again"
            ) from None
        if error.errno in (errno.EROFS, errno.EACCES, errno.EPERM):
            raise UserError(
                f"{disk.name} is read-only: check that boot.py does not remount it and that you may write "
                "to it, reset the board, and try again"
            ) from None
        raise UserError(
            f"{disk.name} failed ({error.strerror}): plug the board in afresh, and try again"
        ) from None


def _folders_above(path: str) -> list[str]:
    parts = path.split("/")
    return ["/".join(parts[:depth]) for depth in range(1, len(parts))]


class FolderDisk:
    """A CIRCUITPY drive, or any folder."""

    def __init__(self, top: Path) -> None:
        self.name = str(top)
        self._top = top

    def sizes(self, folder: str) -> dict[str, int]:
        if not (self._top / folder).is_dir():
            return {}
        return {path.name: path.stat().st_size for path in (self._top / folder).iterdir() if path.is_file()}

    def inspect(self, *paths: str) -> dict[str, tuple[str, int]]:
        found = {path: ("", 0) for path in paths if (self._top / path).exists()}
        for path in found:
            if (self._top / path).is_file():
                data = self.read(path)
                found[path] = digest(data), len(data)
        return found

    def read(self, path: str, progress: Callable[[int], object] | None = None) -> bytes:
        data = (self._top / path).read_bytes()
        if progress:
            progress(len(data))
        return data

    def write(self, path: str, data: bytes) -> None:
        partial = self._top / _PARTIAL
        try:
            with partial.open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
                if hasattr(os, "posix_fadvise"):  # so that verifying reads the drive, and not the cache
                    os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
            (self._top / path).parent.mkdir(parents=True, exist_ok=True)
            partial.replace(self._top / path)
        except OSError:
            with contextlib.suppress(OSError):
                partial.unlink()
            raise
        self._flush_names(path)

    def rename(self, path: str, new_path: str) -> None:
        (self._top / path).rename(self._top / new_path)

    def remove(self, path: str) -> None:
        file = self._top / path
        file.unlink()
        if file.suffix == ".py":  # or what CPython compiled from it would keep its folder in being
            for compiled in file.parent.glob(f"__pycache__/{file.stem}.*.pyc"):
                self.remove(compiled.relative_to(self._top).as_posix())
        with contextlib.suppress(OSError):
            for folder in reversed(_folders_above(path)):
                (self._top / folder).rmdir()

    def space(self) -> tuple[int, int]:
        block = os.statvfs(self._top).f_frsize if hasattr(os, "statvfs") else 512
        return shutil.disk_usage(self._top).free, block

    def _flush_names(self, path: str) -> None:
        # Linux may hold a rename back for half a minute, by when the board is unplugged.
        with contextlib.suppress(OSError):  # Windows cannot open a folder, and writes through
            folder = os.open((self._top / path).parent, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)


_BOARD_HELPERS = """
import binascii, gc, os, sys
try:
    from hashlib import sha256 as _sha256
except ImportError:
    _sha256 = None
try:
    _file.close()  # left open by an interrupted deploy
except (NameError, OSError):
    pass
gc.collect()
for _lib in sys.path:
    if _lib.endswith('/lib') and not _lib.startswith('/rom'):
        os.chdir(_lib[:-4] or '/')  # /flash on some ports
        break
def _chunks(path):
    with open(path, 'rb') as file:
        while True:
            chunk = file.read(384)
            if not chunk:
                return
            yield chunk
def _is_folder(stat):
    return stat[0] & 0x4000
def _sizes(folder):
    try:
        stats = [(name, os.stat(folder + '/' + name)) for name in os.listdir(folder)]
    except OSError:
        if _inspect(folder) == ('', 0):
            raise
        return {}
    return {name: stat[6] for name, stat in stats if not _is_folder(stat)}
def _inspect(path):
    try:
        stat = os.stat(path)
    except OSError:
        return None
    if _is_folder(stat):
        return '', 0
    if not _sha256:
        return None, stat[6]
    state = _sha256()
    for chunk in _chunks(path):
        state.update(chunk)
    return binascii.hexlify(state.digest()[:8]).decode(), stat[6]
"""


class BoardDisk:
    """A board's file system, over its REPL. Round trips are slow, so each does as much as it can."""

    def __init__(self, board: BoardLink) -> None:
        self.name = f"the board on {board.port}"
        self._board = board
        self._folders: set[str] = set()  # known to exist
        self._run(_BOARD_HELPERS)

    def sizes(self, folder: str) -> dict[str, int]:
        return self._evaluate(f"_sizes({folder or '.'!r})")

    def inspect(self, *paths: str) -> dict[str, tuple[str, int]]:
        found = {}
        for start in range(0, len(paths), _PATHS_PER_TRIP):
            batch = paths[start : start + _PATHS_PER_TRIP]
            for path, entry in zip(batch, self._evaluate(f"list(map(_inspect, {batch!r}))"), strict=True):
                if entry:  # a board without sha256 sends the file instead
                    found[path] = entry if entry[0] is not None else (digest(self.read(path)), entry[1])
        return found

    def read(self, path: str, progress: Callable[[int], object] | None = None) -> bytes:
        pieces = []

        def take(line: str) -> None:
            pieces.append(base64.b64decode(line))
            if progress:
                progress(len(pieces[-1]))

        code = f"for _chunk in _chunks({path!r}): print(binascii.b2a_base64(_chunk).decode(), end='')"
        with _as_os_error():
            self._board.run(code, take)
        return b"".join(pieces)

    def write(self, path: str, data: bytes) -> None:
        folders = [folder for folder in _folders_above(path) if folder not in self._folders]
        chunks = [base64.b64encode(data[at : at + _CHUNK_BYTES]) for at in range(0, len(data), _CHUNK_BYTES)]
        trips = [f"_file.write(binascii.a2b_base64({chunk!r}))\n" for chunk in chunks] or [""]
        trips[0] = f"_file = open({_PARTIAL!r}, 'wb')\n" + trips[0]
        trips[-1] += "_file.close()\n"
        trips[-1] += "".join(f"_inspect({folder!r}) or os.mkdir({folder!r})\n" for folder in folders)
        trips[-1] += f"os.rename({_PARTIAL!r}, {path!r})"
        try:
            for code in trips:
                self._run(code)
        except OSError:
            for tidying in ("_file.close()", f"os.remove({_PARTIAL!r})"):
                with contextlib.suppress(BoardError):
                    self._board.run(tidying)
            raise
        self._folders.update(folders)

    def rename(self, path: str, new_path: str) -> None:
        self._run(f"os.rename({path!r}, {new_path!r})")

    def remove(self, path: str) -> None:
        self._run(f"os.remove({path!r})")
        self._folders.clear()
        with contextlib.suppress(OSError):
            for folder in reversed(_folders_above(path)):
                self._run(f"os.rmdir({folder!r})")

    def space(self) -> tuple[int, int]:
        block, _, _, _, free_blocks, *_ = self._evaluate("os.statvfs(os.getcwd())")
        if self._board.runtime != "micropython":
            return free_blocks * block, block
        self._run((folder_of("oximeter_boards") / "disks.py").read_text())  # the firmware may not be there
        return free_blocks * block + self._evaluate("hidden_bytes()"), block

    def _run(self, code: str) -> str:
        with _as_os_error():
            return self._board.run(code)

    def _evaluate(self, expression: str) -> Any:
        with _as_os_error():
            return self._board.evaluate(expression)


@contextlib.contextmanager
def _as_os_error() -> Iterator[None]:
    try:
        yield
    except BoardError as error:
        if number := re.match(r"OSError: (?:\[Errno )?(\d+)", error.cause):
            # MicroPython numbers its errors as Linux does; the common ones are the same everywhere.
            raise OSError(int(number[1]), os.strerror(int(number[1]))) from None
        raise
