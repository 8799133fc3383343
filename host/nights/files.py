"""Opens a night, whichever kind of file holds it."""

import argparse
import io
import math
import re
from pathlib import Path

import numpy as np

from vitals.reading import HELD, HELD_HR, HELD_RR, HELD_SPO2, MOTION, Reading

from .. import settings_file
from ..analysis import choose_settings, readings
from ..errors import UserError
from ..logs import Source, open_log, open_source
from ..logs.options import Options
from ..logs.samples import MIN_RATE_HZ
from ..logs.text.lines import EDF, O2RING, OXN
from ..settings_comments import calibration_kind
from .night import Night
from .oscar import read_o2ring
from .stored import as_csv, unpack
from .tables import read_night_table

NIGHT_COLUMNS = ("date", "spo2", "hr", "rr")  # for --columns, beside those of a wave
_WAVE_COLUMNS = {"ir", "red", "pleth"}
_START_BYTES = 256


def read_night(path: str, args: argparse.Namespace) -> Night:
    """`args` holds --settings and the flags of `add_log_arguments`."""
    options = Options.of(args)
    if _WAVE_COLUMNS.intersection(options.columns or ()):
        return _analyse(path, args)
    with open_source(path) as source:
        night = _read_readings(source, options)
    if night and args.settings:
        source.note("it holds readings already, which --settings cannot change")
    if not (night or source.is_file):
        raise source.error("this is a raw recording: name its file, or pipe it through `oximeter analyze -`")
    return night or _analyse(path, args)


def _read_readings(source: Source, options: Options) -> Night | None:
    start = b""
    if source.is_file:
        with open(source.name, "rb") as file:
            start = file.read(_START_BYTES)
    if re.match(EDF, start):
        from .edf import read_edf  # only these files need edfio

        return read_edf(source, options.columns or {})
    if re.match(O2RING, start):
        return read_o2ring(source, Path(source.name).read_bytes())
    if re.match(OXN, start):
        try:
            text = as_csv(unpack(Path(source.name).read_bytes()), source="")
        except UserError as error:
            raise source.error(str(error)) from None
        source = Source(source.name, io.BytesIO(text.encode()))
    return read_night_table(source, options)


def _analyse(path: str, args: argparse.Namespace) -> Night:
    if args.rate and args.rate < MIN_RATE_HZ:
        raise UserError(f"{path} is a pulse wave, which needs a --rate of {MIN_RATE_HZ} or more")
    if set(NIGHT_COLUMNS).intersection(args.columns or ()):
        raise UserError(f"{path} is read as a pulse wave, so --columns can name only time, ir, red and pleth")
    with open_log(path, args) as log:
        settings = choose_settings(log, settings_file.read(args.settings) if args.settings else None)
        timed = readings(log, settings.vitals)
        rows = np.fromiter(((t_s, *_fresh(reading), reading.status) for t_s, reading in timed), (float, 5))
    if not len(rows):
        raise UserError(f"{log.name}: too short for a reading")
    night = Night.of_rows(log.name, rows[:, 0], rows[:, 1:4], np.isin(rows[:, 4], (MOTION, HELD)))
    night.calibration = calibration_kind(settings)
    night.sensor = log.sensor
    return night


def _fresh(reading: Reading) -> list[float]:
    numbers = ((reading.spo2_x10, HELD_SPO2), (reading.hr_x10, HELD_HR), (reading.rr_x10, HELD_RR))
    return [tenths / 10 if tenths and not reading.held & bit else math.nan for tenths, bit in numbers]
