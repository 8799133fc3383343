"""Turn a recording into readings, as CSV on standard output."""

import argparse

from oximeter.rows import READINGS_HEADER, reading_row
from oximeter.text import Text
from vitals import Config

from ..analysis import readings
from ..logs import add_log_arguments, open_log


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="the recording; - is standard input")
    parser.add_argument("--profile", choices=("default", "appnote"), default="default")
    add_log_arguments(parser)


def run(args: argparse.Namespace) -> None:
    text = Text(64)
    with open_log(args.file, args) as log:
        print(READINGS_HEADER)
        for t_s, reading in readings(log, Config(profile=args.profile)):
            text.length = 0
            reading_row(text, *divmod(round(t_s * 10), 10), reading)
            print(text)
