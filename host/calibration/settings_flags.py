"""The --settings and --write flags of the commands that measure something for settings.json."""

import argparse
import os
from collections.abc import Iterable
from pathlib import Path

from oximeter.settings import Settings

from .. import settings_file
from ..errors import printable
from ..output_files import PLOT, SETTINGS, check_outputs


def add_settings_arguments(parser: argparse.ArgumentParser, what: str) -> None:
    parser.add_argument("--write", action="store_true", help=f"put {what} in the settings, keeping all else")
    parser.add_argument(
        "--settings",
        metavar="FILE",
        help=f"the board's settings (default with --write: ./{settings_file.NAME})",
    )


def check_files(args: argparse.Namespace, inputs: Iterable[str | Path]) -> None:
    """Refuse a --plot or a --write that would harm a file."""
    read, written = (None, _path(args)) if args.write else (args.settings, None)
    check_outputs([*inputs, read], (args.plot, PLOT), (written, SETTINGS))


def load(args: argparse.Namespace, for_new_curve: bool = False) -> Settings | None:
    """What the board runs, if there is a file to say so. Call it early: a broken one fails here."""
    has_file = os.path.exists(_path(args)) if args.write else args.settings
    return settings_file.read(_path(args), for_new_curve) if has_file else None


def write(args: argparse.Namespace, changes: dict) -> None:
    settings_file.update(_path(args), changes)
    name = printable(_path(args))
    print(f"Wrote {name}. `oximeter settings {name}` puts it on the board.")


def _path(args: argparse.Namespace) -> str:
    return args.settings or settings_file.NAME
