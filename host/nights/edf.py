"""Reads a night from an EDF or EDF+ file, as CPAP machines and sleep laboratories write them."""

import contextlib
import re
import warnings
from pathlib import Path

import edfio
import numpy as np

from ..logs import Source
from .columns import RANGES, choose_columns, kind_of, only_readings
from .night import DAY_S, LONGEST_DAYS, Floats, Night

_RECORD_ONSET = re.compile(rb"\+(\d+(?:\.\d+)?)\x14\x14")  # the annotation that begins each record of EDF+


def read_edf(source: Source, given: dict[str, str]) -> Night:
    """`given` is from --columns, and names signals."""
    with warnings.catch_warnings(record=True) as complaints:
        warnings.simplefilter("always", UserWarning)
        try:
            night = _night(source, edfio.read_edf(source.name, header_encoding="latin-1"), given)
        except (ValueError, ArithmeticError, LookupError) as error:
            raise source.error(f"this EDF file is damaged: {error}") from error
    for complaint in dict.fromkeys(str(each.message) for each in complaints if each.category is UserWarning):
        source.note(complaint)
    return night


def _night(source: Source, edf: edfio.Edf, given: dict[str, str]) -> Night:
    labels = list(edf.labels)
    columns = choose_columns(source, labels, [_kind(signal) for signal in edf.signals], given)
    if "spo2" not in columns:
        found = ", ".join(labels)[:200] or "its annotations"
        raise source.error(f"found no SpO2 among {found}; if one is, give --columns spo2=NAME")
    if not 1 <= edf.duration <= LONGEST_DAYS * DAY_S:
        raise source.error(f"it holds {edf.duration:g} s, and a night is from 1 s to {LONGEST_DAYS} days")
    step_s = max(1, 1 / edf.signals[columns["spo2"]].sampling_frequency)
    t_s = np.arange(int(edf.duration / step_s), dtype=float) * step_s
    numbers = np.full((len(t_s), len(RANGES)), np.nan)
    for at, kind in enumerate(RANGES):
        if kind in columns:
            values = _values(edf.signals[columns[kind]], t_s + step_s / 2)
            numbers[:, at] = only_readings(source, kind, values, lambda row: f"that at {t_s[row]:.0f} s")
    if not edf.is_continuous:
        t_s += _pauses_s(source, edf)[(t_s / edf.data_record_duration).astype(int)]
    night = Night.of_rows(source.name, t_s, numbers, None)
    with contextlib.suppress(ValueError):  # an anonymised file has no date, and often 00:00 for its time
        night.undated_start = edf.starttime if any((edf.starttime.hour, edf.starttime.minute)) else None
        night.start = edf.startdatetime.replace(microsecond=0)
    return night


def _kind(signal: edfio.EdfSignal) -> str:
    """In a sleep study, `Resp` is a belt's wave, `RR` an interval, and a `Pulse` in volts a pulse wave."""
    kind = kind_of(signal.label)
    is_wave = signal.physical_dimension.endswith("V") or kind == "rr" and "rate" not in signal.label.lower()
    return "" if is_wave and kind != "spo2" else kind


def _values(signal: edfio.EdfSignal, t_s: Floats) -> Floats:
    """What is within a digital step of a whole number is that number: a stored 89.999 is not under 90."""
    values = signal.data[(t_s * signal.sampling_frequency).astype(int)]
    step = abs((signal.physical_max - signal.physical_min) / (signal.digital_max - signal.digital_min))
    return np.where(np.abs(values - np.round(values)) < 0.99 * step, np.round(values), np.round(values, 2))


def _pauses_s(source: Source, edf: edfio.Edf) -> Floats:
    """For each record, how long the recording has paused before it. edfio does not give the onsets."""
    onsets = np.array(list(map(float, _RECORD_ONSET.findall(Path(source.name).read_bytes()))))
    if len(onsets) != edf.num_data_records or (np.diff(onsets) <= 0).any():
        raise ValueError("its records' times are missing or out of order")
    if onsets[-1] - onsets[0] > LONGEST_DAYS * DAY_S:
        raise source.error(f"it spans over {LONGEST_DAYS} days: export one night at a time")
    return onsets - onsets[0] - edf.data_record_duration * np.arange(len(onsets))
