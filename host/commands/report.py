"""Sum up a night, or list several: SpO2, its dips, pulse, respiration and alarms. It diagnoses nothing.

FILE is a night from `oximeter download`, any table with a time and an SpO2 in each row, an EDF file,
an O2Ring's own file, or a raw recording. Several files, or a folder, give a row for each night.

  oximeter report night-0001.csv --plot night.pdf
  oximeter report nights --from 23:30 --to 6:00 --plot nights.pdf
  oximeter report night-0001.csv --start "2026-01-15 23:10" --oscar for-oscar
  oximeter report export.csv --columns spo2,hr --rate 0.5
"""

import argparse
import contextlib
import csv
import dataclasses
import json
import os
import re
import sys
import textwrap
from collections.abc import Callable, Iterator
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np
from tqdm import tqdm
from tqdm.contrib import DummyTqdmFile

from ..errors import UserError, note, printable
from ..logs import add_log_arguments
from ..nights.dips import Dip, find_dips
from ..nights.files import NIGHT_COLUMNS, read_night
from ..nights.night import Moment, Night, join_parts
from ..nights.oscar import OSCAR_FILE, oscar_files
from ..nights.summary import DISCLAIMER, RULES, SLOWEST_STEP_S, Summary, clock, duration, in_words, summarise
from ..output_files import PLOT, check_outputs, csv_kind, make_folder

_DIPS_HEADER = "start,start_s,length_s,depth,lowest,area,file"
_DIPS = csv_kind("a table of dips", _DIPS_HEADER)
_LOWEST_RATE_HZ = 0.0001
_ROW = "{:>3}  {:16}  {:>5}  {:>5}  {:>6}  {:>8}  {:>5}  {:>5}  {:>5}  {:>6}  {}"
_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


class _Report(NamedTuple):
    night: Night
    dips: list[Dip]
    summary: Summary


def _date_and_time(text: str) -> datetime:
    with contextlib.suppress(ValueError):
        if ":" in text:
            return datetime.fromisoformat(text.strip()).replace(tzinfo=None)
    raise argparse.ArgumentTypeError(f'{text!r} is no date and time like "2026-01-15 23:10"')


def _moment(text: str) -> Moment:
    with contextlib.suppress(ValueError, argparse.ArgumentTypeError):
        if not (found := re.fullmatch(r"(\+?)(\d{1,3}):([0-5]\d)(?::([0-5]\d))?", text.strip())):
            return _date_and_time(text)
        hours, minutes, seconds = map(int, found.groups("0")[1:])
        since_start = timedelta(hours=hours, minutes=minutes, seconds=seconds)
        return since_start if found[1] else time(hours, minutes, seconds)
    raise argparse.ArgumentTypeError(f'{text!r} is no time like 23:30, +0:30 or "2026-01-15 23:30"')


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", help="a night, or a folder of them; - is standard input")
    add("--json", action="store_true", help="print the figures as JSON; for several nights, a list")
    add("--plot", metavar="FILE", help="also draw a page, as .pdf or .png; for several nights, their trend")
    add("--dips", metavar="FILE", help="also write a row for each dip to this CSV file")
    add("--oscar", metavar="DIR", help="also write the file that OSCAR imports into this folder")
    add("--start", type=_date_and_time, metavar="TIME", help='when the night began, as "2026-01-15 23:10"')
    add("--from", dest="first", type=_moment, metavar="TIME", help="begin at 23:30, or +0:30 from the start")
    add("--to", dest="last", type=_moment, metavar="TIME", help="end at 6:00, or +7:00 from the start")
    add("--join", action="store_true", help="join the parts of a night that a restart has cut")
    add("--settings", metavar="FILE", help="for a raw recording: a settings.json to use in place of its own")
    add_log_arguments(parser, NIGHT_COLUMNS, _LOWEST_RATE_HZ)


def run(args: argparse.Namespace) -> int:
    several = len(args.files) > 1 or os.path.isdir(args.files[0])
    paths = list(dict.fromkeys(path for name in args.files for path in _files(name, args.dips)))
    inputs = [*paths, args.settings]
    check_outputs(inputs, (args.plot, PLOT), (args.dips, _DIPS))
    if args.start and len(paths) > 1 and not args.join:
        raise UserError("--start is for one night: name one file, or --join the parts of one")
    failures: list[Exception] = []

    def each(work: Callable[[_Item], _Result], items: list[_Item], doing: str) -> list[_Result]:
        """One night's failure is named, and does not stop the others."""
        results = []
        for item in _with_progress(items, doing):
            try:
                results.append(work(item))
            except UserError as error:
                if not several:
                    raise
                note(str(error))
                failures.append(error)
        return results

    nights = _arranged(each(lambda path: read_night(path, args), paths, "reading"), args)
    reports = each(lambda night: _report(night.between(args.first, args.last)), nights, "summing up")
    if not reports:
        raise UserError("found no night to report on")
    if args.oscar is not None:
        each(lambda report: _write_for_oscar(report.night, args.oscar, inputs), reports, "for OSCAR")
    if args.dips:
        _write_dips(reports, args.dips)
    as_table = several and not (args.join and len(reports) == 1)
    if args.plot:
        _draw(reports, as_table, args.plot)
    if args.json:
        figures = [dataclasses.asdict(report.summary) for report in reports]
        print(json.dumps(figures if several else figures[0], indent=2))
    else:
        lines = _table_lines(reports) if as_table else _night_lines(reports[0])
        print(*lines, "", textwrap.fill(RULES, 100), DISCLAIMER, sep="\n")
    return 1 if failures else 0


def _files(name: str, dips_file: str | None) -> list[str]:
    """A folder stands for its files, but for hidden ones and what an earlier report has written there."""
    if not os.path.isdir(name):
        return [name]
    return [
        str(path)
        for path in sorted(Path(name).iterdir())
        if path.is_file() and not path.name.startswith(".") and path.suffix.lower() not in PLOT.suffixes
        if not (dips_file and path.resolve() == Path(dips_file).resolve())
    ]


def _with_progress(items: list[_Item], doing: str) -> Iterator[_Item]:
    """On a terminal, a bar, with any remarks above it."""
    terminal = sys.stderr
    if len(items) < 2 or not terminal.isatty():
        yield from items
        return
    with contextlib.redirect_stderr(DummyTqdmFile(terminal)):  # type: ignore[type-var]
        yield from tqdm(items, doing, unit="night", leave=False, file=terminal)


def _arranged(nights: list[Night], args: argparse.Namespace) -> list[Night]:
    """By date if all have one, and joined if that was asked for."""
    if all(night.start for night in nights):
        nights.sort(key=lambda night: night.start or datetime.min)
    if args.join and nights:
        nights = join_parts(nights)
    if nights:
        nights[0].set_start(args.start)
    return nights


def _report(night: Night) -> _Report:
    if np.isnan(night.spo2).all():
        raise UserError(f"{night.name}: there is no SpO2 reading in it")
    if night.is_spot_checks:
        note(f"{night.name}: these are spot checks, some {duration(night.step_s)} apart, so nothing is timed")
    dips = find_dips(night.spo2) if night.step_s <= SLOWEST_STEP_S else None
    return _Report(night, dips or [], summarise(night, dips))


def _write_for_oscar(night: Night, folder: str, inputs: list[str | None]) -> None:
    for name, data in oscar_files(night):
        path = make_folder(folder) / name
        check_outputs(inputs, (path, OSCAR_FILE))
        path.write_bytes(data)
        note(f"wrote {path}: in OSCAR, choose Data, then Import Viatom/Wellue Data")


def _write_dips(reports: list[_Report], path: str) -> None:
    with open(path, "w", encoding="utf-8", newline="") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(_DIPS_HEADER.split(","))
        for night, dips, _ in reports:
            for dip in dips:
                when = night.date_and_time(dip.start_s), dip.start_s, dip.length_s
                size = dip.depth, f"{night.spo2[dip.lowest_s]:g}", f"{dip.area:.2f}"
                table.writerow([*when, *size, printable(night.name)])


def _draw(reports: list[_Report], as_trend: bool, path: str) -> None:
    from ..nights import page, trend  # matplotlib takes most of a second to import

    if as_trend:
        trend.draw_nights([report.summary for report in reports], _with_progress(reports, "drawing"), path)
    else:
        page.draw(*reports[0], path)


def _night_lines(report: _Report) -> Iterator[str]:
    night, _, summary = report
    yield printable(night.name) + "\n"
    for label, words in in_words(summary, night.clock_s).items():
        yield f"{label:16}{words}"
    for name, start_s, end_s in night.alarms or ():
        length = duration(end_s - start_s) + (", until the end" if end_s == len(night.spo2) else "")
        yield f"  {name:14}{clock(start_s, night.clock_s)} to {clock(end_s, night.clock_s)} ({length})"


def _table_lines(reports: list[_Report]) -> Iterator[str]:
    def cell(figure: float | None, decimals: int = 1) -> str:
        return "-" if figure is None else f"{figure:.{decimals}f}"

    yield _ROW.format(*",Start,Hours,SpO2,Lowest,Min <90%,ODI3,ODI4,Pulse,Alarms,File".split(","))
    for number, (_, _, night) in enumerate(reports, 1):
        yield _ROW.format(
            number,
            (night.start or "not known").replace("T", " ")[:16],
            *map(cell, (night.hours, night.spo2_mean, night.spo2_lowest)),
            *map(cell, (night.below_90_s and night.below_90_s / 60, night.odi3, night.odi4)),
            cell(night.pulse.mean if night.pulse else None, 0),
            "-" if night.alarms is None else len(night.alarms),
            printable(night.file),
        )
