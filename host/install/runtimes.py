"""What deploy must know of the Python on a board: whether it can run the oximeter, and what it has frozen."""

import contextlib
import re
from pathlib import Path

from ..board.drives import boot_report
from ..board.link import BoardError, BoardLink
from ..errors import UserError, note

_OLDEST_MICROPYTHON = (1, 20)
_OLDEST_CIRCUITPYTHON = (9,)
_OLDEST_CIRCUITPYTHON_ON_PICO_W = (9, 2, 5)


def check_micropython(version: tuple[int, ...]) -> None:
    """Refuse a release that cannot run the oximeter."""
    if version < _OLDEST_MICROPYTHON:
        raise UserError(
            f"MicroPython {dotted(version)} is too old: the oximeter prints nothing before "
            f"{dotted(_OLDEST_MICROPYTHON)}. Put a current release from micropython.org on the board"
        )


def check_circuitpython(drive: Path) -> None:
    """Refuse, or warn of, the release that last booted from a drive. A plain folder names none."""
    report = boot_report(drive)
    if not (found := re.search(r"CircuitPython (\d+)\.(\d+)\.(\d+)", report)):
        return
    version = tuple(map(int, found.groups()))
    if "Raspberry Pi Pico W " in report and version < _OLDEST_CIRCUITPYTHON_ON_PICO_W:
        raise UserError(
            f"CircuitPython {dotted(version)} leaves a Pico W too little memory for the oximeter: put "
            "MicroPython on it"
        )
    if version < _OLDEST_CIRCUITPYTHON:
        note(
            f"CircuitPython {dotted(version)} is older than the oximeter supports, and fails with the "
            f"watchdog on: put {dotted(_OLDEST_CIRCUITPYTHON)} or later from circuitpython.org on the board"
        )


def frozen_names(board: BoardLink) -> set[str]:
    """The top-level modules and packages that are built into a MicroPython, and so win over its lib/."""
    board.run("import sys")
    search_path = board.evaluate("sys.path")
    before_lib = next((index for index, folder in enumerate(search_path) if folder.endswith("/lib")), None)
    if ".frozen" in search_path[:before_lib]:  # unless boot.py has changed the order
        with contextlib.suppress(BoardError):  # a build without help()
            listing = board.run("help('modules')").partition("Plus any modules")[0]
            return {name.partition("/")[0] for name in listing.split()}
    return set()


def dotted(version: tuple[int, ...]) -> str:
    return ".".join(map(str, version))
