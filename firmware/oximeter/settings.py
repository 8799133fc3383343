"""Reads `settings.json`, and never writes it. A refused value is reported, and costs only its own setting.

The host reads the file with this same module, after stricter checks of its own: see host/settings_file.py.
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

VERSION = const(1)
LARGEST_FILE = const(8192)
_ENOENT = const(2)
_NIGHT_AVERAGE_MS = const(1500)
_LONGEST_COMMENT = const(100)

# Each plain setting: its choices, of which the first is the default; or (default, lowest, highest).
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
RANGES = {"proximity_threshold": (0, 1, 65534), "display_timeout_s": (30, 0, 3600)}
ALARMS = {
    "spo2_low": (90, 0, 100),
    "hr_low": (40, 0, 250),
    "hr_high": (140, 0, 250),
    "no_reading_s": (30, 0, 3600),
}
SECTIONS = ("methods", "tuning", "alarms")  # in this order: the methods decide what can be tuned
_CURVES = ("polynomial", "table")


class Settings:
    """The settings in `values`, which is shaped like the file, with defaults for the rest."""

    sample_rate: int
    display: str
    serial: str
    start_button: bool
    watchdog: bool
    log: bool
    bluetooth: bool
    swap_leds: bool  # only a MAX30102 heeds it
    proximity_threshold: int  # 0 leaves it to be learnt
    display_timeout_s: int

    def __init__(self, values: "dict[str, Any] | None" = None) -> None:
        self.values: dict[str, Any] = {}  # those that were accepted, or that follow from them
        self.problems: list[str] = []
        self.sensor = sensors.NAMES[0]  # or the calibration's, until use_sensor() says which it is
        self.calibrated = False
        self.one_point = False  # the calibration only shifts the default curve
        self.calibration_lost = False  # the file may hold a calibration that is not in use
        for table in (CHOICES, RANGES):
            for name in table:
                setattr(self, name, table[name][0])
        self.alarms = {name: ALARMS[name][0] for name in ALARMS}
        self.vitals = Config()
        if values:
            self._apply(values)
        # The parts that the owner has turned on, or whose method the file names
        self.asked_for = ("log", "Bluetooth") + tuple(self.values.get("methods", ()))

    def keys(self, section: str) -> "list[str]":
        """The keys that `section` may hold; "" is the top level."""
        if section == "methods":
            return list(self.vitals.methods)
        if section == "tuning":
            return [constant[0] for constant in self.vitals.constants()]
        if section == "alarms":
            return list(ALARMS)
        if section == "calibration":
            return list(_CURVES) + ["one_point", "sensor"]
        return list(CHOICES) + list(RANGES) + list(SECTIONS) + ["profile", "calibration"]

    def use_sensor(self, name: str) -> None:
        """Take that chip's default curve, unless the calibration was made with it."""
        if self.calibrated and name != self.sensor:
            self.problems.append(f"the calibration is for the {self.sensor.upper()}, not this {name.upper()}")
            del self.values["calibration"]
            self.calibrated = self.one_point = False
            self.calibration_lost = True
        self.sensor = name
        if not self.calibrated:
            self.vitals.calibration = Calibration.polynomial(sensors.load(name).DEFAULT_CURVE)

    def drop_method(self, slot: str) -> None:
        """Run no method in `slot`, as if the file had said so."""
        self._attempt("methods", slot, "none")
        tuning = self.values.get("tuning", {})
        for name in list(tuning):
            try:
                self.vitals.value(name)
            except ValueError:  # it was that method's
                del tuning[name]

    @property
    def comment_lines(self) -> "tuple[bytes, ...]":
        """What decides the readings, for a recording or a log to carry. Each line goes out after "# ".

        The format is in docs/data.md. It has no comma or quote, which a spreadsheet would change.
        """
        values = self.values
        words = ["sensor=" + self.sensor]
        words += [f"{name}={values[name]}" for name in ("profile", "sample_rate") if name in values]
        for section in ("methods", "tuning"):
            words += [f"{section}.{name}={value}" for name, value in sorted(values.get(section, {}).items())]
        curve = values.get("calibration", {})
        words += [f"coefficient={number}" for number in curve.get("polynomial", ())]
        words += [f"point={r}:{spo2}" for r, spo2 in curve.get("table", ())]
        if curve.get("one_point"):
            words.append("one_point=true")
        lines = ["format=1"]
        for word in words:
            if len(lines[-1]) + len(word) < _LONGEST_COMMENT:
                lines[-1] += " " + word
            else:
                lines.append(word)
        return tuple(f"settings {i + 1}/{len(lines)} {line}".encode() for i, line in enumerate(lines))

    def _apply(self, values: "dict[str, Any]") -> None:
        if "version" in values:
            self._attempt("", "version", values["version"])
        if self.problems:
            self.problems[0] += "; no setting is in use"
            self.calibration_lost = True
            return
        for name in sorted(values):
            if name not in SECTIONS and name != "calibration":
                self._attempt("", name, values[name])
        self.vitals = Config(self.values.get("profile", "default"), self.sample_rate)
        for section in SECTIONS:
            entries = values.get(section, {})
            if isinstance(entries, dict):
                for name in sorted(entries):
                    self._attempt(section, name, entries[name])
            else:
                self.problems.append(section + ' must be {"name": value}')
        self._reconcile()
        if "calibration" in values:
            self._attempt("", "calibration", values["calibration"])
            self.calibration_lost = not self.calibrated

    def _reconcile(self) -> None:
        """Where one setting bears on another."""
        if self.log and self.vitals.methods["spo2"] == "regression":
            # A long average hides short dips. Config.tune would load the ranges, which a log has no room for.
            tuning = self.values.setdefault("tuning", {})
            self.vitals.tuned["spo2_average_ms"] = tuning.setdefault("spo2_average_ms", _NIGHT_AVERAGE_MS)
        if 0 < self.alarms["hr_high"] <= self.alarms["hr_low"]:
            self.problems.append("alarms: hr_low must be below hr_high")
            for name in ("hr_low", "hr_high"):
                self.alarms[name] = ALARMS[name][0]
                self.values["alarms"].pop(name, None)

    def _attempt(self, section: str, name: str, value: "Any") -> None:
        try:
            self._require_key(section, name, value)
            self._set(section, name, value)
        except ValueError as error:
            self.problems.append(str(error))
        else:
            (self.values.setdefault(section, {}) if section else self.values)[name] = value

    def _require_key(self, section: str, name: str, value: object) -> None:
        if name not in self.keys(section):
            from .settings_mistakes import unknown_key

            raise unknown_key(self, section, name, value)

    def _set(self, section: str, name: str, value: "Any") -> None:
        if section == "methods":
            self.vitals.choose(name, value)
        elif section == "tuning":
            self.vitals.tune(name, value)
        elif section == "alarms":
            self.alarms[name] = check_range(name, 0 if value is None else value, *ALARMS[name][1:])
        elif name == "profile":
            Config(value)  # raises if there is no such profile
        elif name == "calibration":
            self._calibrate(value if isinstance(value, dict) else {})
        elif name in CHOICES:
            setattr(self, name, _chosen(name, value, CHOICES[name]))
        else:
            setattr(self, name, check_range(name, value, *RANGES[name][1:]))

    def _calibrate(self, curve: "dict[str, Any]") -> None:
        for name in curve:
            self._require_key("calibration", name, curve[name])
        kinds = [name for name in _CURVES if name in curve]
        if len(kinds) != 1:
            raise ValueError('calibration needs one "polynomial" or "table"')
        one_point = _chosen("one_point", curve.get("one_point", False), (False, True))
        sensor = _chosen("sensor", curve.get("sensor", sensors.NAMES[0]), sensors.NAMES)
        self.vitals.calibration = getattr(Calibration, kinds[0])(curve[kinds[0]])
        self.calibrated = True
        self.one_point, self.sensor = one_point, sensor


def load(path: str) -> Settings:
    """The settings in the file at `path`; the defaults if there is none."""
    try:
        with open(path, "rb") as file:
            return from_bytes(file.read(LARGEST_FILE + 1))
    except OSError as error:
        return Settings() if error.args[0] == _ENOENT else _unreadable(str(error))


def from_bytes(data: bytes) -> Settings:
    """The settings in the content of a file."""
    if len(data) > LARGEST_FILE:
        return _unreadable(f"larger than {LARGEST_FILE} bytes")
    text = to_ascii(data)
    try:
        # A board's json lets a file end early, even within a number. Such a file would swallow this 0.
        values, _ = json.loads("[" + text + ",0]")
        if isinstance(values, dict):
            return Settings(values)
    except (ValueError, TypeError, RuntimeError):  # the last two: a key that is no text, endless brackets
        pass
    return _unreadable("cut short, or not JSON", text)


def to_ascii(data: bytes) -> str:
    """A file as any editor saves it, in ASCII. Every valid setting is ASCII, so the rest becomes "?"."""
    text = bytes(code if code < 128 else ord("?") for code in data if code).decode()  # UTF-16 adds zeros
    return text.lstrip("?")  # a byte-order mark


def _unreadable(cause: str, text: str = "") -> Settings:
    from .settings_mistakes import unreadable

    return unreadable(Settings(), cause, text, CHOICES["display"])


def _chosen(name: str, value: object, choices: tuple) -> "Any":
    if type(value) is not type(choices[0]) or value not in choices:  # True is not 1 here
        from .settings_mistakes import wrong_choice

        raise wrong_choice(name, value, choices)
    return value
