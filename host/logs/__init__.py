"""The one reader for recordings."""

import argparse
import gzip
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from typing import NamedTuple, TextIO

from ..errors import UserError
from .table import read_table as read_table


class Sample(NamedTuple):
    ir: int
    red: int
    lost: int = 0
    rescaled: bool = False


class Log:
    def __init__(self, name: str, text: TextIO) -> None:
        self.name = name
        self.rate_hz = 100.0
        self._text = text
        header = text.readline().strip()
        if header not in ("ir", "ir,red"):
            raise UserError(f"{name}: the header must be 'ir,red' or 'ir'")
        self.has_red = header == "ir,red"

    def __iter__(self) -> Iterator[Sample]:
        for line in self._text:
            ir, _, red = line.partition(",")
            yield Sample(int(ir), int(red or 0))


def add_log_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--rate", type=float, metavar="HZ", help="samples per second")


@contextmanager
def open_log(
    path: str | PathLike[str], args: argparse.Namespace | None = None, resample: bool = True
) -> Iterator[Log]:
    name = str(path)
    if args and args.rate not in (None, 100):
        raise UserError("only 100 samples/s can be read")
    with sys.stdin if name == "-" else gzip.open(name, "rt") if name.endswith(".gz") else open(name) as text:
        yield Log(name, text)
