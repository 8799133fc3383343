"""Check a settings.json and put it on the board, or fetch the board's.

A file with a mistake is refused. Settings that are replaced, on the board or on this computer, are
first saved in the current folder as settings-backup-DATE-TIME.json.

  oximeter settings                   show the board's settings
  oximeter settings --fetch           save them as ./settings.json
  oximeter settings settings.json     check the file, and put it on the board
  oximeter settings --check my.json   only check it; this needs no board
"""

import argparse
import os

from oximeter.settings import from_bytes
from oximeter.settings_checks import to_ascii

from .. import settings_file, settings_on_board
from ..board.find import add_board_flags, find_board
from ..errors import UserError, note, printable
from ..install.first_start import settings_problems
from ..output_files import SETTINGS, check_outputs
from ..settings_comments import calibration_kind


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", metavar="FILE", help="the settings file on this computer")
    action = parser.add_mutually_exclusive_group()
    default = f"(default: {settings_file.NAME})"
    action.add_argument("--fetch", action="store_true", help=f"copy the board's settings to FILE {default}")
    action.add_argument("--check", action="store_true", help=f"only check FILE {default}")
    add_board_flags(parser)


def _check(path: str) -> bytes:
    check_outputs([path])
    data = settings_file.read_bytes(path)
    loaded = settings_file.checked(data, path)
    chip = f", for the {loaded.sensor.upper()} only" if loaded.calibrated else ""
    print(f"{printable(path)} has no mistakes. SpO2: {calibration_kind(loaded)}{chip}.")
    for warning in settings_file.curve_warnings(loaded):
        note(f"warning: {warning}")
    return data


def _from_board(args: argparse.Namespace) -> bytes | None:
    with find_board(args.port, args.drive) as board:
        data = settings_on_board.fetch(board.disk)
    for warning in [] if data is None else settings_file.board_warnings(data):
        note(warning)
    return data


def _show(args: argparse.Namespace) -> None:
    data = _from_board(args)
    if data is None:
        note(f"the board has no {settings_file.NAME}, so it runs on the defaults")
    for line in to_ascii(data or b"{}").expandtabs().splitlines():
        print(printable(line))


def _fetch(path: str, args: argparse.Namespace) -> None:
    check_outputs([], (path, SETTINGS))
    local = settings_file.read_bytes(path) if os.path.isfile(path) else None
    data = _from_board(args)
    if data is None:
        raise UserError(f"the board has no {settings_file.NAME} to fetch: it runs on the defaults")
    if local and local != data:
        print(f"Saved the old {printable(path)} as {settings_file.back_up(local)}.")
    settings_file.write(path, data)
    print(f"Fetched the board's settings into {printable(path)}.")


def run(args: argparse.Namespace) -> None:
    path = settings_file.NAME if args.file is None else args.file
    if args.fetch:
        _fetch(path, args)
    elif args.check:
        _check(path)
    elif args.file is None:
        _show(args)
    else:
        data = _check(path)
        with find_board(args.port, args.drive) as board:
            settings_on_board.replace(board.disk, settings_on_board.fetch(board.disk), data)
            if board.link and from_bytes(data).calibrated:
                for problem in settings_problems(board.link):
                    note(f"warning: the board says: {problem}")
