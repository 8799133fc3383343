"""Bring a disk in line with a payload, so that a stop at any moment loses nothing and a second run mends it.

The order is what makes it safe:
1. Look, and refuse if there is no room. Nothing has changed yet.
2. Record the old and the new digests, so that both count as ours from now on.
3. Swap the entry file for one that only prints a message: a mix of two versions must never measure.
4. Set the owner's files aside, remove our stale ones, then copy and verify the rest.
5. Write the real entry file.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, field

from tqdm import tqdm

from oximeter.outputs.log_format import NIGHT_BYTES, RESERVE_BYTES

from ..board.disks import Disk, digest, explained
from ..errors import UserError, note
from .payload import Payload
from .record import RECORD, Record
from .sources import PACKAGES
from .wiring import mistake_in

_WIRING = "wiring.py"
_NIGHTS = "nights"  # oximeter_boards.NIGHTS_FOLDER, which deploy.py cannot import from a bare checkout
_UNFINISHED = b'# ob1203-oximeter\nprint("# The last deploy did not finish: run it again.")\n'
_FOLDER_BLOCKS = 2  # what a folder takes on littlefs


@dataclass
class _Plan:
    copy: dict[str, bytes] = field(default_factory=dict)
    set_aside: list[str] = field(default_factory=list)
    remove: list[str] = field(default_factory=list)
    freed_sizes: list[int] = field(default_factory=list)
    keeps_wiring: bool = False


def install(payload: Payload, disk: Disk, say: Callable[[str], object]) -> None:
    """Install and verify `payload`, telling the user through `say` of anything of theirs that it moves."""
    with explained(disk):
        _install(payload, disk, say)


def nights_that_fit(disk: Disk) -> int:
    """How many usual nights the disk holds, those on it included, before the log deletes the oldest."""
    with explained(disk):
        free, block = disk.space()
        stored = disk.sizes(_NIGHTS).values()
    room = sum(_whole_blocks(size, block or 1) for size in stored) if stored else -_FOLDER_BLOCKS * block
    return max(0, free + room - RESERVE_BYTES) // NIGHT_BYTES


def _whole_blocks(size: int, block: int) -> int:
    return math.ceil(size / block) * block


def _install(payload: Payload, disk: Disk, say: Callable[[str], object]) -> None:
    _refuse_namesakes(payload, disk)
    before = Record.read(disk)
    after = Record(payload.wiring.identity, {path: [digest(data)] for path, data in payload.files.items()})
    plan = _make_plan(payload, disk, before)
    if plan.keeps_wiring:
        say(f"Kept your edited {_WIRING}. Delete it from the board to get {payload.wiring.name}'s again.")
        if mistake := mistake_in(disk.read(_WIRING)):
            note(f"{_WIRING} on {disk.name}: {mistake}")
    changes = plan.copy or plan.remove or plan.set_aside
    if changes:
        during = Record(before.wiring, dict(before.files))
        for path, digests in after.files.items():
            during.files[path] = sorted({*digests, *before.files.get(path, ())})
        _check_room(plan, disk, len(during.encode()))
        _write(disk, RECORD, during.encode())
        _carry_out(plan, payload, disk, say)
    if changes or after != before:
        _write(disk, RECORD, after.encode())
    say(f"Verified {len(payload.files)} files: {len(plan.copy)} copied, {len(plan.remove)} old ones removed.")


def _refuse_namesakes(payload: Payload, disk: Disk) -> None:
    # Both runtimes search the top folder before lib/.
    for package in PACKAGES:
        if package in payload.frozen or any(path.startswith(f"lib/{package}/") for path in payload.files):
            for path in disk.inspect(package, f"{package}.py", f"{package}.mpy"):
                raise UserError(
                    f"{path} on {disk.name} would be imported instead of lib/{package}: "
                    "rename or remove it, and deploy again"
                )


def _make_plan(payload: Payload, disk: Disk, record: Record) -> _Plan:
    plan = _Plan()
    found = disk.inspect(*dict.fromkeys([*payload.files, *payload.rivals, *record.files]))
    plan.copy = {path: data for path, data in payload.files.items() if path not in found}
    for path, (present, size) in found.items():
        wanted = payload.files.get(path)
        if wanted is not None and present == digest(wanted):
            continue
        if _is_ours(path, present, payload, record):
            plan.freed_sizes.append(size)
            if wanted is None:
                plan.remove.append(path)
        elif path == _WIRING and size and record.wiring == payload.wiring.identity:
            plan.keeps_wiring = True
            continue
        elif wanted is not None or path in payload.rivals:
            plan.set_aside.append(path)
        if wanted is not None:
            plan.copy[path] = wanted
    return plan


def _is_ours(path: str, present: str, payload: Payload, record: Record) -> bool:
    """Whether nothing of the owner's is lost with this file."""
    return (
        record.claims(path, present)
        or present in (digest(b""), digest(_UNFINISHED))
        or (path in payload.rivals and present == digest(payload.rivals[path]))  # as mip installs it
    )


def _check_room(plan: _Plan, disk: Disk, record_size: int) -> None:
    free, block = disk.space()
    if not block:
        return  # a file system that does not tell

    sizes = [_whole_blocks(len(data), block) for data in plan.copy.values()]
    folders = {path.rpartition("/")[0] for path in plan.copy} - {""}
    new_folders = len(folders) - len(disk.inspect(*folders))
    needed = sum(sizes) - sum(_whole_blocks(size, block) for size in plan.freed_sizes)
    needed += new_folders * _FOLDER_BLOCKS * block
    # A file and its replacement exist together.
    needed += max(sizes, default=0) + 2 * _whole_blocks(record_size, block)
    if needed > free:
        short_kb = math.ceil((needed - free) / 1024)
        how = " (`oximeter download DIR --delete` moves its nights off it)" if disk.sizes(_NIGHTS) else ""
        raise UserError(f"{disk.name} is too full: free {short_kb} KB on it{how}, and deploy again")


def _carry_out(plan: _Plan, payload: Payload, disk: Disk, say: Callable[[str], object]) -> None:
    for path in sorted(plan.set_aside, key=lambda path: path != payload.entry):
        names = (f"{path}.bak{number if number > 1 else ''}" for number in itertools.count(1))
        backup = next(name for name in names if not disk.inspect(name))
        disk.rename(path, backup)
        say(f"Kept your {path} as {backup}.")
    _write(disk, payload.entry, _UNFINISHED)
    for path in plan.remove:
        disk.remove(path)
    files = {path: data for path, data in plan.copy.items() if path != payload.entry}
    files[payload.entry] = payload.files[payload.entry]
    total = sum(map(len, files.values()))
    say(f"Copying {math.ceil(total / 1024)} KB ...")
    with tqdm(total=total, unit="B", unit_scale=True, leave=False, disable=None) as progress:
        for path, data in files.items():
            progress.set_postfix_str(path)
            _write(disk, path, data)
            progress.update(len(data))


def _write(disk: Disk, path: str, data: bytes) -> None:
    disk.write(path, data)
    if disk.inspect(path).get(path) != (digest(data), len(data)):
        disk.remove(path)  # or the next run would take it for the owner's
        raise UserError(
            f"{path} reads back wrong from {disk.name}: check the cable and free space, and deploy again"
        )
