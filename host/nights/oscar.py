"""A night as the binary file of a Wellue O2Ring, which is the oximetry that OSCAR imports."""

import contextlib
import os
import struct
from collections.abc import Iterator
from datetime import datetime, timedelta

import numpy as np

from ..errors import UserError, note
from ..logs import Source
from ..output_files import Kind
from .columns import only_readings
from .night import Night

OSCAR_FILE = Kind("an OSCAR file", rb"\x03\0")

_NAME = "%Y%m%d%H%M%S"
_VERSION = 3
_HEADER = struct.Struct("<HH5BII23x")  # the version, the start, the file's size, its seconds
_RECORD_S = 4
_RECORD_BYTES = 5  # SpO2, pulse, invalid, motion and vibration
_NO_READING = 0xFF
_LONGEST_S = 14 * 3600  # older versions of OSCAR read the file's size as 16 bits
_YEARS = range(2015, 2060)
# OSCAR warns of untested data outside these.
_LOWEST_SPO2, _HIGHEST_SPO2 = 61, 99
_LOWEST_PULSE, _HIGHEST_PULSE = 30, 250


def read_o2ring(source: Source, data: bytes) -> Night:
    """A file that was cut off is read as far as it goes. Other Wellue models store a record more often."""
    _, *clock, size, seconds = _HEADER.unpack_from(data.ljust(_HEADER.size))
    step_s = round(seconds * _RECORD_BYTES / max(1, size - _HEADER.size))
    count = (min(size, len(data)) - _HEADER.size) // _RECORD_BYTES
    if count < 1 or not 1 <= step_s <= _RECORD_S:
        raise source.error("this O2Ring file is empty or damaged; export the night as CSV from its app")
    if len(data) < size:
        source.note("the file is cut off; read as far as it goes")
    records = np.frombuffer(data, np.uint8, count * _RECORD_BYTES, _HEADER.size).reshape(count, -1)
    numbers = np.where(records[:, 2:3] == 0, records[:, :3], 0.0)  # the third is 0: there is no respiration
    for at, kind in enumerate(("spo2", "hr", "rr")):
        numbers[:, at] = only_readings(source, kind, numbers[:, at], lambda row: f"that of record {row + 1}")
    night = Night.of_rows(source.name, np.arange(count, dtype=float) * step_s, numbers, None)
    with contextlib.suppress(ValueError):
        night.start = datetime(*clock)
    with contextlib.suppress(ValueError):  # as in OSCAR, a name such as 20260115231004 overrides the header
        if len(name := os.path.basename(source.name)) == len("YYYYMMDDhhmmss"):
            night.start = datetime.strptime(name, _NAME)
    return night


def oscar_files(night: Night) -> Iterator[tuple[str, bytes]]:
    """The name and content of each file: one, unless the night is too long for it."""
    if night.start is None:
        raise UserError(
            f"{night.name} does not say when the night began, and OSCAR files a night by that: "
            'add it, as in --start "2026-01-15 23:10"'
        )
    if night.start.year not in _YEARS:
        raise UserError(f"OSCAR takes the years {_YEARS[0]} to {_YEARS[-1]}: give the date with --start")
    records = _records(night)
    for first_s in range(0, len(night.spo2), _LONGEST_S):
        part = records[first_s // _RECORD_S : (first_s + _LONGEST_S) // _RECORD_S]
        start = night.start + timedelta(seconds=first_s)
        size, seconds = _HEADER.size + part.size, len(part) * _RECORD_S
        header = _HEADER.pack(_VERSION, *start.timetuple()[:6], size, seconds)
        yield start.strftime(_NAME), header + part.tobytes()


def _records(night: Night) -> np.ndarray:
    spo2, pulse = (np.floor(series[::_RECORD_S] + 0.5) for series in (night.spo2, night.hr))
    valid = np.isfinite(spo2)
    # A record has both numbers or none. But a night with hardly any pulse keeps its SpO2, with a pulse of 0.
    if np.isfinite(pulse[valid]).sum() * 2 > valid.sum():
        valid &= np.isfinite(pulse)
    records = np.zeros((len(spo2), _RECORD_BYTES), np.uint8)
    records[~valid, :3] = _NO_READING
    records[valid, 0] = np.minimum(spo2[valid], _HIGHEST_SPO2)
    records[valid, 1] = np.minimum(np.nan_to_num(pulse[valid]), _HIGHEST_PULSE)
    if (records[:, 0] < _LOWEST_SPO2).any() or (records[:, 1] < _LOWEST_PULSE).any():
        note(
            f"OSCAR may warn of untested data: the night has an SpO2 under {_LOWEST_SPO2}, "
            f"or a pulse that is missing or under {_LOWEST_PULSE}"
        )
    return records
