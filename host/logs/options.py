"""The flags that say how to read a log."""

import argparse
from functools import partial
from typing import NamedTuple

from ..flags import number_within
from .samples import MAX_RATE_HZ, MIN_RATE_HZ

_ROLES = ("time", "ir", "red", "pleth")


class Options(NamedTuple):
    rate: float | None = None
    columns: dict[str, str] | None = None  # role -> a column's name, or its number from 1
    bits: int | None = None
    systole: str | None = None

    @classmethod
    def of(cls, args: argparse.Namespace | None) -> "Options":
        return cls(*(getattr(args, field, None) for field in cls._fields))


def _bits(text: str) -> int:
    if text.isdecimal() and 6 <= int(text) <= 32:
        return int(text)
    raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 6 to 32")


def _columns(roles: tuple[str, ...], text: str) -> dict[str, str]:
    columns: dict[str, str] = {}
    for number, item in enumerate(text.split(","), 1):
        role, _, column = (part.strip() for part in item.partition("="))
        role = role.lower()
        if role in ("", "_", "-"):
            continue
        if role not in roles:
            raise argparse.ArgumentTypeError(
                f"{role!r} is none of {', '.join(roles)}, or _ for a column to skip"
            )
        if role in columns:
            raise argparse.ArgumentTypeError(f"{role} is given twice")
        columns[role] = column or str(number)
    if "pleth" in columns and columns.keys() & {"ir", "red"}:
        raise argparse.ArgumentTypeError("give pleth, or ir and red, but not both")
    if not columns:
        raise argparse.ArgumentTypeError("name at least one column")
    return columns


def add_log_arguments(
    parser: argparse.ArgumentParser, more_roles: tuple[str, ...] = (), lowest_hz: float = MIN_RATE_HZ
) -> None:
    """Add the flags that `open_log` obeys. A command that also reads other tables can widen them."""
    roles = _ROLES + more_roles
    group = parser.add_argument_group("reading a log (needed only where the file does not say)")
    group.add_argument(
        "--rate",
        type=number_within(lowest_hz, MAX_RATE_HZ, "samples/s"),
        metavar="HZ",
        help="samples per second (default: from the time column, else 100)",
    )
    group.add_argument(
        "--columns",
        type=partial(_columns, roles),
        metavar="LIST",
        help=f"which are {', '.join(roles[:-1])} or {roles[-1]}: in the file's order, as time,_,red,ir, "
        "or by name or number, as ir=LED2,red=5",
    )
    group.add_argument(
        "--bits", type=_bits, metavar="N", help="the width of the counts (default: from their size)"
    )
    group.add_argument(
        "--systole",
        choices=("up", "down"),
        help="which way a beat goes (default: down for ir and red, up for pleth, else from the wave's shape)",
    )
