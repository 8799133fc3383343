"""The settings.json on a board: fetched, or replaced with a backup."""

from . import settings_file
from .board import disks
from .errors import UserError, printable


def fetch(disk: disks.Disk) -> bytes | None:
    """None if the board has no settings.json."""
    with disks.explained(disk):
        return disk.read(settings_file.NAME) if disk.inspect(settings_file.NAME) else None


def replace(disk: disks.Disk, old: bytes | None, new: bytes) -> None:
    """Put `new` in the place of `old`, which is first saved on this computer."""
    if new == old:
        print(f"Nothing to do: {printable(disk.name)} already has these settings.")
        return
    if old is not None:
        backup = settings_file.back_up(old)
        print(f"Saved the board's old settings as {backup}; `oximeter settings {backup}` brings them back.")
    with disks.explained(disk):
        disk.write(settings_file.NAME, new)
    if fetch(disk) != new:
        raise UserError(f"{settings_file.NAME} did not arrive whole on {disk.name}: try again")
    print(f"Wrote {settings_file.NAME} to {printable(disk.name)}. The board restarts with it.")
    settings_file.warn_of_lost_calibration(old, new)
