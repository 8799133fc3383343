"""Install the oximeter on a board that runs MicroPython or CircuitPython.

  deploy --board pico                      finds the one board that is plugged in
  deploy --board pico --port COM3          MicroPython, on a port that you name
  deploy --board pico --drive E:           CircuitPython, on a drive that you name
  deploy --board raspberry_pi --drive oxi  a folder in which `python main.py` runs
  deploy --board my_wiring.py              your own pins

settings.json and the logged nights are never touched. A file of yours that is in the way is renamed
to end in .bak. If a deploy is interrupted, run it again.
"""

import argparse
import shlex
from pathlib import Path

from ..board.disks import Disk, FolderDisk, explained
from ..board.find import add_board_flags, find_board
from ..board.link import BoardLink
from ..errors import UserError, note, printable
from ..install.first_start import watch_first_start
from ..install.payload import build_payload
from ..install.runtimes import check_circuitpython, check_micropython, dotted, frozen_names
from ..install.sources import PACKAGES, ROOT, board_names
from ..install.sync import install, nights_that_fit
from ..install.wiring import Wiring, load_wiring
from ..settings_file import NAME, board_warnings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--board", required=True, metavar="NAME", help=f"{', '.join(board_names())}, or your own wiring file"
    )
    add_board_flags(parser)
    parser.add_argument(
        "--source",
        action="store_true",
        help="give MicroPython .py files, which you can edit on the board, instead of .mpy",
    )


def run(args: argparse.Namespace) -> None:
    wiring = load_wiring(args.board)
    if "blinka" in wiring.runtimes:
        _deploy_for_blinka(wiring, args.drive)
        return
    with find_board(args.port, args.drive) as board:
        if board.drive:
            _install_on_drive(wiring, board.drive)
        elif board.link and board.link.runtime == "micropython":
            _install_on_micropython(wiring, board.link, board.disk, args.source)
        else:
            raise UserError(
                f"{board.disk.name} runs CircuitPython: mount its drive, and name that with --drive"
            )
        _say(_room_for_nights(nights_that_fit(board.disk)))
        warnings = _settings_warnings(board.disk)
        if not board.link:
            _say("Copied. CircuitPython restarts by itself; `oximeter monitor` shows whether it runs.")
        elif watch_first_start(board.link, _say):
            _say("Done. The oximeter is running.")
        else:
            _say("Installed. The oximeter will start once its sensor is wired.")
        if board.drive:
            _say("Eject the drive before you unplug the board.")
    for warning in warnings:
        note(warning)


def _room_for_nights(count: int) -> str:
    if not count:
        return "The disk has no room for the log of a whole night."
    nights = "1 night" if count == 1 else f"{count} nights" if count < 100 else "100 nights or more"
    return f"The disk has room for the log of {nights}, at 8 hours each."


def _settings_warnings(disk: Disk) -> list[str]:
    """What this firmware refuses in the board's settings. An earlier one may have let it pass."""
    with explained(disk):
        return board_warnings(disk.read(NAME)) if NAME in disk.sizes("") else []


def _say(message: str) -> None:
    print(printable(message), flush=True)


def _folder_disk(folder: Path) -> FolderDisk:
    if folder.samefile(ROOT):
        raise UserError(f"{folder} holds the project's own sources: name another folder with --drive")
    return FolderDisk(folder)


def _install_on_drive(wiring: Wiring, drive: Path) -> None:
    wiring.require("circuitpython")
    disk = _folder_disk(drive)
    check_circuitpython(drive)
    _say(f"Installing for CircuitPython on {drive}")
    install(build_payload("circuitpython", wiring), disk, _say)


def _deploy_for_blinka(wiring: Wiring, folder: Path | None) -> None:
    if folder is None:
        raise UserError(
            f"{wiring.name} runs from a folder: name one with --drive, such as --drive ~/oximeter"
        )
    if folder.is_file():
        raise UserError(f"{folder} is a file: name a folder with --drive")
    folder.mkdir(parents=True, exist_ok=True)
    disk = _folder_disk(folder)
    install(build_payload("blinka", wiring), disk, _say)
    _say(f"Done. Start it with: cd {shlex.quote(str(folder))} && python main.py")
    for warning in _settings_warnings(disk):
        note(warning)


def _install_on_micropython(wiring: Wiring, board: BoardLink, disk: Disk, as_source: bool) -> None:
    wiring.require("micropython")
    board.run("import sys")
    version = board.evaluate("sys.implementation.version[:3]")
    check_micropython(version)
    _say(f"Installing for MicroPython {dotted(version)} on {board.port}")
    mpy_version = None if as_source else board.evaluate("getattr(sys.implementation, '_mpy', 0) & 0xFF")
    payload = build_payload("micropython", wiring, mpy_version, frozen_names(board))
    if not as_source and any(path.startswith("lib/") and path.endswith(".py") for path in payload.files):
        _say("mpy-cross cannot compile for this release, so sources are copied. They start more slowly.")
    if ours := sorted(payload.frozen.intersection(PACKAGES)):
        note(
            f"this MicroPython has {', '.join(ours)} frozen in, and frozen modules win over lib/. "
            "Deploy leaves them out and cannot update them: for that, build MicroPython again"
        )
    install(payload, disk, _say)
