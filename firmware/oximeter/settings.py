"""The settings and their defaults. The board reads `settings.json`, and never writes it."""

from micropython import const

from vitals import Calibration, Config

from . import sensors

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_ENOENT = const(2)
_LONGEST_COMMENT = const(100)


class Settings:
    """The settings in `values`, which is shaped like the file, with defaults for the rest."""

    sample_rate = 100
    display = "ssd1306"
    serial = "readings"
    start_button = watchdog = log = bluetooth = False
    swap_leds = False  # only a MAX30102 heeds it
    proximity_threshold = 0  # which leaves it to be learnt
    display_timeout_s = 30
    dimming = True  # of the LEDs while logging; only a lack of memory turns it off
    usual_alarms = {"spo2_low": 90, "hr_low": 40, "hr_high": 140, "no_reading_s": 30}

    def __init__(self, values: "dict[str, Any] | None" = None) -> None:
        self.values: dict[str, Any] = {}  # those that were accepted, or that follow from them
        self.problems: list[str] = []
        self.sensor = sensors.NAMES[0]  # or the calibration's, until use_sensor() says which it is
        self.calibrated = False
        self.one_point = False  # the calibration only shifts the default curve
        self.calibration_lost = False  # the file may hold a calibration that is not in use
        self.alarms = dict(self.usual_alarms)
        self.vitals = Config()
        self.asked_for: tuple = ("log", "LED dimming", "Bluetooth")  # and any part whose method is named
        if values:
            from .settings_checks import apply

            apply(self, values)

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
        self.vitals.methods[slot] = self.values.setdefault("methods", {})[slot] = "none"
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


def load(path: str) -> Settings:
    """The settings in the file at `path`; the defaults if there is none."""
    try:
        with open(path, "rb") as file:
            from .settings_checks import LARGEST_FILE

            return from_bytes(file.read(LARGEST_FILE + 1))
    except OSError as error:
        if error.args[0] == _ENOENT:
            return Settings()
        from .settings_mistakes import unreadable

        return unreadable(Settings(), str(error), "", ())


def from_bytes(data: bytes) -> Settings:
    """The settings in the content of a file."""
    from .settings_checks import read

    return read(data, Settings)
