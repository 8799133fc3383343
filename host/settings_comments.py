"""Reads back the `# settings` lines that a board puts in its raw stream and in its logs."""

import json
import re
from collections.abc import Iterable
from typing import Any

from oximeter import sensors
from oximeter.settings import Settings
from vitals.calibration import LARGEST_R_X1000

from .errors import UserError
from .settings_file import curve_warnings

_FORMAT = "1"
_RISING = "calibration rises"
# A serial monitor may put a time before the line, and a spreadsheet quotes and empty cells after it.
_LINE = re.compile(r'# settings (\d{1,3})/(\d{1,3}) ([^",;\t]*)')


def is_settings_comment(line: str) -> bool:
    return bool(_LINE.search(line))


def from_comments(lines: Iterable[str]) -> Settings | None:
    """The last whole set of settings among any `lines`; None if they hold no settings line.

    Raises UserError, which does not name the file, if they are there but cannot be used. A curve that an
    earlier release took, and this one refuses, is only left in `problems`.
    """
    whole: list[str] | None = None
    parts: list[str] = []
    found = [match for line in lines if (match := _LINE.search(line))]
    for match in found:
        number, count = int(match[1]), int(match[2])
        if number == 1:
            parts = []
        if number == len(parts) + 1:
            parts.append(match[3])
            if number == count:
                whole = " ".join(parts).split()
    if not found:
        return None
    if whole is None:
        raise UserError("some of its `# settings` lines are missing")
    values = _values(whole)
    sensor = values.pop("sensor", sensors.NAMES[0])
    if sensor not in sensors.NAMES:
        raise UserError(
            f"its `# settings` lines name the sensor {sensor!r}, which this version does not know"
        )
    if "calibration" in values and sensor != sensors.NAMES[0]:
        values["calibration"]["sensor"] = sensor
    settings = Settings(values)
    settings.use_sensor(sensor)
    for problem in settings.problems:
        if not problem.startswith(_RISING):
            raise UserError(f"its `# settings` lines cannot be used: {problem}")
    return settings


def _values(words: list[str]) -> dict[str, Any]:
    """Shaped like settings.json."""
    if words[:1] != [f"format={_FORMAT}"]:
        raise UserError(f"its `# settings` lines are not of format {_FORMAT}, which this version reads")
    values: dict[str, Any] = {}
    for word in words[1:]:
        name, _, text = word.partition("=")
        section, _, key = name.partition(".")
        if name == "coefficient":
            values.setdefault("calibration", {}).setdefault("polynomial", []).append(_value(text))
        elif name == "point":
            point = [_value(number) for number in text.split(":")]
            values.setdefault("calibration", {}).setdefault("table", []).append(point)
        elif name == "one_point":
            values.setdefault("calibration", {})[name] = _value(text)
        elif section in ("methods", "tuning"):
            values.setdefault(section, {})[key] = _value(text)
        elif name in ("profile", "sample_rate", "sensor"):
            values[name] = _value(text)
        else:
            raise UserError(f"its `# settings` lines cannot be used: {word[:40]!r} is unknown")
    return values


def _value(text: str) -> Any:
    try:
        return json.loads(text) if text[:1] not in "[{" else text
    except ValueError:
        return text


def calibration_kind(settings: Settings) -> str:
    """How a board with these settings was calibrated, in a few words."""
    if any(problem.startswith(_RISING) for problem in settings.problems):
        return "curve rises: SpO2 is wrong"
    if not settings.calibrated:
        return "uncalibrated (default curve)"
    if curve_warnings(settings):
        return "curve too flat: reads high"
    return "one-point calibration" if settings.one_point else "full calibration"


def give_same_readings(one: Settings, other: Settings) -> bool:
    """The curves may differ by a last digit: a board's floats have only about six."""
    ours, theirs = one.vitals, other.vitals
    return (
        (ours.methods, ours.rate_hz) == (theirs.methods, theirs.rate_hz)
        and all(ours.value(name) == theirs.value(name) for name, *_ in ours.constants())
        and all(
            abs(ours.calibration.spo2_x10(r_x1000) - theirs.calibration.spo2_x10(r_x1000)) <= 1
            for r_x1000 in range(0, LARGEST_R_X1000, 10)
        )
    )
