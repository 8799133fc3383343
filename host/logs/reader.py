"""Puts the stages together: lines, cells, columns, numbers, times, levels, samples."""

import argparse
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, islice
from os import PathLike
from typing import cast

from oximeter.rows import READINGS_HEADER
from oximeter.settings import Settings

from . import raw
from .layout.asking import Asker
from .layout.columns import Columns
from .layout.plan import Plan, Sheet
from .layout.rate import assume_rate, take_stated_rate
from .layout.timing import without_jumps
from .layout.trials import Trials
from .options import Options
from .samples import Point, Sample, marked_sample
from .text.dialect import Line, Table, has_data, read_cells
from .text.labelled import read_labelled
from .text.lines import ONE_SAMPLE_A_ROW, Source, open_source
from .text.names import role
from .wave import shape
from .wave.clipping import Clipping
from .wave.rate_hint import doubting_rate
from .wave.resample import Resampler

MAX_PREAMBLE_LINES = 10_000
MAX_COLUMNS = 256
_HEAD_ROWS = 3000  # what the form of a log is learnt from
_HEAD_CHARS = 1_000_000
_ROWS_FOR_A_LOOK = 50
_NUMBER = re.compile(r"-?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?")


class Log:
    """A recording, to be iterated once: gives Samples at 100/s.

    name       for messages
    is_live    True for a pipe, whose samples may come as they are measured
    rate_hz    the file's own rate
    has_red    False for one channel
    has_level  False for a monitor's trace, whose perfusion index would mean nothing
    settings   those of the board that made a raw recording, if it carries them
    sensor     the name of that board's chip; None for another logger's file
    clipping   tells when a channel was clipped
    """

    def __init__(self, source: Source, options: Options, resample: bool) -> None:
        self.name = source.name
        self.is_live = not source.is_file
        self.has_red = self.has_level = True
        self.settings: Settings | None = None
        self.clipping = Clipping(source)
        self._resampler = Resampler(100)
        self._source = source
        self._options = options
        self._resample = resample
        lines = iter(source)
        head = self._read_head(lines)
        stated = [rate for _, text in head if (rate := raw.stated_rate(source, text))]
        is_raw = bool(head) and raw.is_raw_header(head[-1][1])
        if is_raw or stated:  # a recording whose columns were edited is read as any table
            self.settings, lines = raw.carried_settings(source, head, lines)
        self.sensor = (self.settings or Settings()).sensor if is_raw or stated else None
        if is_raw:
            points = self._read_raw(head[-1][1], lines, stated[-1] if stated else None)
        else:
            points = self._read_table(self._find_table(head, lines))
        first = next(points, None)  # a file that cannot be read fails here, before any output
        if first is None:
            raise source.error("no row holds a usable sample")
        self.rate_hz = round(1 / first[2], 6)
        self._points = chain([first], points)

    def __iter__(self) -> Iterator[Sample]:
        return self.samples(100) if self._resample else self._own_samples()

    def samples(self, rate_hz: int) -> Iterator[Sample]:
        """Samples at another rate than 100/s."""
        self._resampler = Resampler(rate_hz)
        return self._resampler.samples(self._points)

    @property
    def delay_s(self) -> float:
        """By how much the newest sample trails the file's own clock."""
        return self._resampler.delay_s

    def _own_samples(self) -> Iterator[Sample]:
        for ir, red, period, missing, event in self._points:
            counts = cast(
                tuple[int, int], (int(ir) if ir == int(ir) else ir, int(red) if red == int(red) else red)
            )
            yield marked_sample(*counts, round(missing / period), event)

    def _read_head(self, lines: Iterator[Line]) -> list[Line]:
        head = []
        rows = chars = 0
        for line in lines:
            head.append(line)
            rows += has_data(line[1])
            chars += len(line[1])
            enough = rows == _HEAD_ROWS or len(head) - rows == MAX_PREAMBLE_LINES or chars > _HEAD_CHARS
            if enough or raw.is_raw_header(line[1]):
                break
        return head

    def _find_table(self, head: list[Line], rest: Iterator[Line]) -> Table:
        if not any(text.strip() for _, text in head) and len(head) < MAX_PREAMBLE_LINES:
            raise self._source.error("the file is empty")
        if any(READINGS_HEADER in text for _, text in head[:100]):
            raise self._source.error(
                "these are readings, not a pulse wave; `oximeter report` sums them up, "
                "and `oximeter record` saves a wave"
            )
        table = read_labelled(head, rest) or read_cells(head, rest, lambda name: bool(role(name)[0]))
        if table is None:
            where = (
                f" within the limit of {MAX_PREAMBLE_LINES:,} lines"
                if len(head) >= MAX_PREAMBLE_LINES
                else ""
            )
            raise self._source.error(f"no PPG here: found no rows of numbers{where}")
        if not self._options.columns:
            self._check_one_sample_a_row(head, named=table.names is not None)
        if table.width > MAX_COLUMNS:
            raise self._source.error(
                f"{table.width} columns are over the limit of {MAX_COLUMNS}; {ONE_SAMPLE_A_ROW}"
            )
        return table

    def _check_one_sample_a_row(self, head: list[Line], named: bool) -> None:
        texts = [text for _, text in head if has_data(text)][-_ROWS_FOR_A_LOOK:]
        rows = [list(map(float, _NUMBER.findall(text))) for text in texts]
        if shape.runs_along_rows(rows, named):
            raise self._source.error(
                f"the wave runs along the lines, many samples to each; {ONE_SAMPLE_A_ROW}"
            )

    def _read_raw(self, header: str, rest: Iterator[Line], stated_hz: int | None) -> Iterator[Point]:
        source, options = self._source, self._options
        rate_hz = options.rate or stated_hz or assume_rate(source)
        if options.columns or options.bits or options.systole:
            source.note("a raw recording describes itself: ignoring --columns, --bits and --systole")
        points = raw.raw_points(source, header, rest, rate_hz, fixed=options.rate is not None)
        return without_jumps(source, points)

    def _read_table(self, table: Table) -> Iterator[Point]:
        source, options = self._source, self._options
        head = list(islice(table.rows, _HEAD_ROWS))
        stated_hz = take_stated_rate(table, head)
        sheet = Sheet(table, Columns(source, table, head), stated_hz, options)
        trials = Trials(source, sheet, head, listening=self._resample)
        plan = Plan(source, sheet, Asker(source, sheet, trials).choose())
        points = plan.points(chain(head, table.rows))
        self.has_red = plan.red is not None
        if not self._resample:
            return points
        if plan.direction:
            self.has_red = self.has_level = False
        if self.has_red:
            points = self.clipping.watching(points, plan.rate.hz)
        if plan.rate.unit_s is None:
            points = doubting_rate(source, points, plan.rate.hz, stated=bool(options.rate or stated_hz))
        return plan.counts(points)


@contextmanager
def open_log(
    path: str | PathLike[str], args: argparse.Namespace | None = None, resample: bool = True
) -> Iterator[Log]:
    """Open a recording; `-` is standard input. `args` holds the flags of `add_log_arguments`.

    With `resample` off, the log gives the file's own values, unscaled, at `rate_hz`.
    What had to be assumed is said on standard error; what cannot be read raises UserError.
    """
    with open_source(path) as source:
        yield Log(source, Options.of(args), resample)
