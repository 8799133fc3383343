"""Checks what `settings.json` says. A refused value is reported, and costs only its own setting.

It is imported only if there is such a file. The host reads the file with this same module, after stricter
checks of its own: see host/settings_file.py.
"""

import json

from micropython import const

from vitals import Calibration, Config
from vitals.integers import check_range

from . import sensors
from .rows import SERIAL_MODES

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from .settings import Settings

VERSION = const(1)
LARGEST_FILE = const(8192)
_NIGHT_AVERAGE_MS = const(1500)

CHOICES: "dict[str, tuple]" = {
    "version": (VERSION,),
    "sample_rate": (100, 50),
    "display": ("ssd1306", "ssd1306_128x32", "sh1106", "none"),
    "serial": SERIAL_MODES,
    "start_button": (False, True),
    "watchdog": (False, True),
    "log": (False, True),
    "bluetooth": (False, True),
    "swap_leds": (False, True),
}
RANGES = {"proximity_threshold": (1, 65534), "display_timeout_s": (0, 3600)}
ALARMS = {"spo2_low": 100, "hr_low": 250, "hr_high": 250, "no_reading_s": 3600}  # the highest of each
SECTIONS = ("methods", "tuning", "alarms")  # in this order: the methods decide what can be tuned
_CURVES = ("polynomial", "table")


def read(data: bytes, make: "type[Settings]") -> "Settings":
    """All that is sound in the content of a file, or the defaults if it is cut short."""
    text, cause = "", f"larger than {LARGEST_FILE} bytes"
    if len(data) <= LARGEST_FILE:
        text, cause = to_ascii(data), "cut short, or not JSON"
    try:
        # A board's json lets a file end early, even within a number. Such a file would swallow this 0.
        values, _ = json.loads("[" + text + ",0]")
        if isinstance(values, dict):
            return make(values)
    except (ValueError, TypeError, RuntimeError):  # the last two: a key that is no text, endless brackets
        pass
    from .settings_mistakes import unreadable

    return unreadable(make(), cause, text, CHOICES["display"])


def to_ascii(data: bytes) -> str:
    """A file as any editor saves it, in ASCII. Every valid setting is ASCII, so the rest becomes "?"."""
    text = bytes(code if code < 128 else ord("?") for code in data if code).decode()  # UTF-16 adds zeros
    return text.lstrip("?")  # a byte-order mark


def keys(settings: "Settings", section: str) -> "list[str]":
    """The keys that `section` may hold; "" is the top level."""
    if section == "methods":
        return list(settings.vitals.methods)
    if section == "tuning":
        return [constant[0] for constant in settings.vitals.constants()]
    if section == "alarms":
        return list(ALARMS)
    if section == "calibration":
        return list(_CURVES) + ["one_point", "sensor"]
    return list(CHOICES) + list(RANGES) + list(SECTIONS) + ["profile", "calibration"]


def apply(settings: "Settings", values: "dict[str, Any]") -> None:
    if "version" in values:
        _attempt(settings, "", "version", values["version"])
    if settings.problems:
        settings.problems[0] += "; no setting is in use"
        settings.calibration_lost = True
        return
    for name in sorted(values):
        if name not in SECTIONS and name != "calibration":
            _attempt(settings, "", name, values[name])
    settings.vitals = Config(settings.values.get("profile", "default"), settings.sample_rate)
    for section in SECTIONS:
        entries = values.get(section, {})
        if isinstance(entries, dict):
            for name in sorted(entries):
                _attempt(settings, section, name, entries[name])
        else:
            settings.problems.append(section + ' must be {"name": value}')
    _reconcile(settings)
    if "calibration" in values:
        _attempt(settings, "", "calibration", values["calibration"])
        settings.calibration_lost = not settings.calibrated
    settings.asked_for += tuple(settings.values.get("methods", ()))


def _reconcile(settings: "Settings") -> None:
    """Where one setting bears on another."""
    if settings.log and settings.vitals.methods["spo2"] == "regression":
        # A long average hides short dips. Config.tune would load the ranges, which a log has no room for.
        tuning = settings.values.setdefault("tuning", {})
        settings.vitals.tuned["spo2_average_ms"] = tuning.setdefault("spo2_average_ms", _NIGHT_AVERAGE_MS)
    if 0 < settings.alarms["hr_high"] <= settings.alarms["hr_low"]:
        settings.problems.append("alarms: hr_low must be below hr_high")
        for name in ("hr_low", "hr_high"):
            settings.alarms[name] = settings.usual_alarms[name]
            settings.values["alarms"].pop(name, None)


def _attempt(settings: "Settings", section: str, name: str, value: "Any") -> None:
    try:
        _require_key(settings, section, name, value)
        _set(settings, section, name, value)
    except ValueError as error:
        settings.problems.append(str(error))
    else:
        (settings.values.setdefault(section, {}) if section else settings.values)[name] = value


def _require_key(settings: "Settings", section: str, name: str, value: object) -> None:
    if name not in keys(settings, section):
        from .settings_mistakes import unknown_key

        raise unknown_key(settings, section, name, value)


def _set(settings: "Settings", section: str, name: str, value: "Any") -> None:
    if section == "methods":
        settings.vitals.choose(name, value)
    elif section == "tuning":
        settings.vitals.tune(name, value)
    elif section == "alarms":
        settings.alarms[name] = check_range(name, 0 if value is None else value, 0, ALARMS[name])
    elif name == "profile":
        Config(value)  # raises if there is no such profile
    elif name == "calibration":
        _calibrate(settings, value if isinstance(value, dict) else {})
    elif name in CHOICES:
        setattr(settings, name, _chosen(name, value, CHOICES[name]))
    else:
        setattr(settings, name, check_range(name, value, *RANGES[name]))


def _calibrate(settings: "Settings", curve: "dict[str, Any]") -> None:
    for name in curve:
        _require_key(settings, "calibration", name, curve[name])
    kinds = [name for name in _CURVES if name in curve]
    if len(kinds) != 1:
        raise ValueError('calibration needs one "polynomial" or "table"')
    one_point = _chosen("one_point", curve.get("one_point", False), (False, True))
    sensor = _chosen("sensor", curve.get("sensor", sensors.NAMES[0]), sensors.NAMES)
    settings.vitals.calibration = getattr(Calibration, kinds[0])(curve[kinds[0]])
    settings.calibrated = True
    settings.one_point, settings.sensor = one_point, sensor


def _chosen(name: str, value: object, choices: tuple) -> "Any":
    if type(value) is not type(choices[0]) or value not in choices:  # True is not 1 here
        from .settings_mistakes import wrong_choice

        raise wrong_choice(name, value, choices)
    return value
