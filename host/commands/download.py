"""Save the nights that a board has logged, each as a CSV file of readings.

  oximeter download nights              finds the one board that is plugged in
  oximeter download nights --delete     and then frees the board of what was saved and verified
  oximeter download nights --drive E:   a CIRCUITPY drive, or the folder of `demo --log`

A night that the folder already has is skipped, and one that has grown since is completed.
Reaching a board through its port restarts it, which ends the present night, and sets its clock.
"""

import argparse
from pathlib import Path

from tqdm import tqdm

from oximeter.outputs.log_format import oldest_first
from oximeter_boards import NIGHTS_FOLDER

from ..board.disks import Disk, digest, explained
from ..board.find import add_board_flags, find_board
from ..errors import UserError, note, printable
from ..nights.library import Library
from ..nights.stored import unpack
from ..output_files import make_folder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="where the nights go; it is made if need be")
    add_board_flags(parser)
    parser.add_argument(
        "--delete", action="store_true", help="delete each night from the board once its copy is verified"
    )


def run(args: argparse.Namespace) -> int:
    if not args.folder:
        raise UserError("the folder's name is empty")
    library = Library(make_folder(args.folder))
    with find_board(args.port, args.drive) as board:
        if args.delete and board.drive and Path(args.folder).resolve().is_relative_to(board.drive.resolve()):
            raise UserError(f"{args.folder} is on the board itself: with --delete, name a folder elsewhere")
        with explained(board.disk):
            sizes = board.disk.sizes(NIGHTS_FOLDER)
        nights = oldest_first(list(sizes))
        if not nights:
            print(f'No nights on {printable(board.disk.name)}. It logs when settings.json has "log": true.')
        done = [_download(board.disk, library, *night, sizes[night[1]], args.delete) for night in nights]
    return 0 if all(done) else 1


def _download(disk: Disk, library: Library, number: int, name: str, size: int, delete: bool) -> bool:
    """Save one night. False if some of it could not be read."""
    path = f"{NIGHTS_FOLDER}/{name}"
    source = _digest_of(disk, path)
    if not size:
        print(f"{name}: empty, since the power went as it began")
    elif not delete and (saved := library.find(source)):
        print(f"{name}: already saved as {printable(saved)}")
    elif not _save(_read(disk, path, size, source), library, number, name):
        return False
    if delete and _digest_of(disk, path) != source:
        note(f"{name} is still growing, and stays on the board")
    elif delete:
        with explained(disk):
            disk.remove(path)
        print(f"{name}: deleted from the board")
    return True


def _digest_of(disk: Disk, path: str) -> str:
    with explained(disk):
        return disk.inspect(path).get(path, ("", 0))[0]


def _read(disk: Disk, path: str, size: int, source: str) -> bytes:
    with tqdm(desc=path, total=size, unit="B", unit_scale=True, leave=False, disable=None) as progress:
        with explained(disk):
            data = disk.read(path, progress.update)
    if digest(data) != source:
        raise UserError(f"{path} changed on its way from {disk.name}: check the cable, and download again")
    return data


def _save(data: bytes, library: Library, number: int, name: str) -> bool:
    try:
        night = unpack(data)
    except UserError as error:
        note(f"{name} is not saved, and stays on the board: {error}")
        return False
    saved = library.save(night, number, digest(data))
    hours, minutes = divmod(round((night.seconds[-1].t_s + 1) / 60), 60)
    start = f"from {night.start:%Y-%m-%d %H:%M}" if night.start else "start time unknown"
    print(f"{name}: saved as {printable(saved)} ({hours} h {minutes:02d} min, {start})")
    if night.damaged_bytes:
        note(f"{name} stays on the board: {night.damaged_bytes} bytes are damaged, and the rest is saved")
    return not night.damaged_bytes
