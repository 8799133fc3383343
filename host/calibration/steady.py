"""Waits for a steady R in the readings of a running board."""

import re
import time
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from tqdm import tqdm

from oximeter.settings import Settings

from ..errors import UserError
from ..live.stream import RawStream
from ..settings_comments import from_comments
from ..settings_file import is_about_curve
from .curve import default_spo2

STEADY_S = 15
_STEADY_POINTS = 2  # of SpO2, between the highest and the lowest reading
_LEAST_FRESH_SHARE = 0.8
_PATIENCE_S = 60  # with a finger on
_FINGER_PATIENCE_S = 30  # without one
_INTRODUCTION_S = 3  # by then the board has said its settings, and their problems
_SILENCE_S = 15  # by the computer's clock; the others are by the board's
_READING = re.compile(r"#= (\d+\.\d),(?:[\d.]*,){4}(\d+\.\d+)?,(\w+)")
_PROBLEM = "# settings.json: "
_NO_FINGER = {
    "no_finger": "the board felt no finger",
    "no_sensor": "the sensor does not answer; run `oximeter doctor`",
    "standby": "the board is waiting for its start button",
}


class _Row(NamedTuple):
    t_s: float
    r: float  # NaN unless fresh
    status: str


def measure(stream: RawStream, comments: list[str]) -> tuple[float, Settings]:
    """R, once it has been steady for STEADY_S, and the settings that the board measured it with.

    What else the board says is added to `comments`.
    """
    touch: list[_Row] = []
    settings = None
    touched_s = untouched_s = 0.0
    with tqdm(bar_format="{desc}", disable=None, leave=False) as progress:
        for row, step_s in _rows(stream, comments):
            if row.status in _NO_FINGER:
                untouched_s += step_s
                touch = []
            else:
                touched_s += step_s
                touch.append(row)
            if settings is None and touched_s + untouched_s >= _INTRODUCTION_S:
                settings = _settings(comments)
            recent = [each for each in touch if each.t_s >= row.t_s - STEADY_S]
            if settings and len(recent) < len(touch) and not _flaw(recent, settings):
                return float(np.nanmedian([each.r for each in recent])), settings
            if untouched_s > _FINGER_PATIENCE_S and not touch:
                raise UserError(f"no reading in {_FINGER_PATIENCE_S} s: {_NO_FINGER[row.status]}")
            if settings and touched_s > _PATIENCE_S:
                flaw = _flaw(recent, settings) or "the finger did not stay on"
                raise UserError(
                    f"no steady reading in {_PATIENCE_S} s: {flaw}; rest a warm hand, and try again"
                )
            progress.set_description_str(
                f"{touched_s:.0f} s with a finger, status {row.status}; Ctrl-C stops"
            )
    if stream.disconnected:
        raise UserError(f"lost the board on {stream.port}: check the cable")
    raise KeyboardInterrupt  # nothing else ends the stream


def _rows(stream: RawStream, comments: list[str]) -> Iterator[tuple[_Row, float]]:
    """Each reading, with the seconds since the one before. Other comments are added to `comments`."""
    last_s = None
    heard_at = time.monotonic()
    for lines in stream:
        for line in lines:
            if match := _READING.fullmatch(line):
                t_s, status = float(match[1]), match[3]
                if last_s is not None and t_s < last_s:
                    raise UserError("the board restarted while it was measuring: try again")
                r = float(match[2]) if match[2] and status == "ok" else np.nan
                yield _Row(t_s, r, status), 0 if last_s is None else t_s - last_s
                last_s, heard_at = t_s, time.monotonic()
            elif line.startswith("#"):
                comments.append(line)
        if time.monotonic() - heard_at > _SILENCE_S:
            raise UserError(f"the board on {stream.port} sends no readings: reset it, and try again")


def _settings(comments: list[str]) -> Settings:
    for line in comments:
        if line.startswith(_PROBLEM) and not is_about_curve(line.removeprefix(_PROBLEM)):
            raise UserError(f"the board's {line[2:]}; mend that first, with `oximeter settings --fetch`")
    settings = from_comments(comments)
    if settings is None:
        raise UserError("the board's firmware is too old for a one-point calibration: run `oximeter deploy`")
    if settings.vitals.methods["spo2"] == "none":
        raise UserError("the board's settings choose no SpO2 method, so there is nothing to calibrate")
    return settings


def _flaw(rows: list[_Row], settings: Settings) -> str | None:
    """Why these readings are not steady."""
    r = np.array([row.r for row in rows])
    if np.isfinite(r).mean() < _LEAST_FRESH_SHARE or np.isnan(r[-1]):
        status = Counter(row.status for row in rows if np.isnan(row.r)).most_common(1)[0][0]
        return f"the board showed no fresh SpO2 (status {status})"
    points = np.ptp(default_spo2(settings.sensor, r[np.isfinite(r)]))
    if points > _STEADY_POINTS:
        return f"SpO2 moved by {points:.1f} points within {STEADY_S} s, and {_STEADY_POINTS} are allowed"
    return None
