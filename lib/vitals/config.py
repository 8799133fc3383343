"""The choice of methods, tuning constants and calibration.

Nothing here imports a method that comes with the library, so a small board can check its settings first,
and then decide which methods it has room for.
"""

from .calibration import UNCALIBRATED

SLOTS = ("heart", "spo2", "respiration", "motion")
METHODS = {
    "heart": ("derivative", "fusion"),
    "spo2": ("regression", "deviation", "differential", "none"),
    "respiration": ("resonators", "crossings", "none"),
    "motion": ("spectrum", "none"),
}
PROFILES = {  # a method for each of SLOTS
    "default": ("derivative", "regression", "resonators", "spectrum"),
    "appnote": ("fusion", "deviation", "crossings", "none"),
}
FOLDERS = {  # of each method that comes with the library. A folder's __init__.py has its methods' defaults.
    "derivative": "heart",
    "regression": "spo2",
    "differential": "spo2",
    "resonators": "breath",
    "spectrum": "motion",
    "fusion": "appnote",
    "deviation": "appnote",
    "crossings": "appnote",
}
# The defaults of the tuning constants that all methods share. docs/tuning.md says what each means.
_SHARED = {
    "hold_ms": 8000,
    "finger_counts": 4000,
    "noise_counts": 10,
    "swapped_r": 1250,
    "halve_above_bpm": 120,
    "restore_below_bpm": 110,
}


def load_method(slot: str, method: str):  # type: ignore[no-untyped-def]
    """Import a method's module."""
    name = FOLDERS[method] + "." + method if method in FOLDERS else slot + "_" + method
    return __import__("vitals." + name, None, None, ("Estimator",))


def defaults(slot: str, method: str) -> dict:
    """A method's tuning constants and their defaults; with no slot, the shared ones."""
    if not slot:
        return _SHARED
    if method in FOLDERS:
        return __import__("vitals." + FOLDERS[method], None, None, ("DEFAULTS",)).DEFAULTS[method]
    return {constant[0]: constant[1] for constant in load_method(slot, method).TUNING}


def _require(what: str, name: object, known: "tuple | dict") -> None:
    if name not in tuple(known):
        raise ValueError(f"unknown {what} {name!r}: use {', '.join(sorted(known))}")


class Config:
    """What Vitals is to run. Whatever is refused raises ValueError and changes nothing.

    Choose methods before tuning: a method's constants are known only while it is chosen.
    """

    def __init__(self, profile: str = "default", rate_hz: int = 100) -> None:
        _require("profile", profile, PROFILES)
        if not isinstance(rate_hz, int) or rate_hz not in (100, 50):
            raise ValueError(f"sample rate {rate_hz!r} is not 100 or 50")
        self.profile = profile
        self.rate_hz = rate_hz
        self.calibration = UNCALIBRATED
        self.methods = {SLOTS[i]: PROFILES[profile][i] for i in range(len(SLOTS))}
        self.beats = True  # whether to give each beat's interval, and the mark for an irregular pulse
        self.tuned: dict = {}  # the constants that are not at their defaults

    def choose(self, slot: str, method: str) -> None:
        """Fill the slot "heart", "spo2", "respiration" or "motion" with one of its METHODS."""
        _require("slot", slot, SLOTS)
        _require(slot + " method", method, METHODS[slot])
        self.methods[slot] = method

    def tune(self, name: str, value: int) -> None:
        """Set one of constants()."""
        from . import tuning

        self.tuned[name] = tuning.checked(name, value, *self._owner(name))

    def value(self, name: str) -> int:
        """The present value of one of constants()."""
        return self.tuned.get(name, defaults(*self._owner(name))[name])

    def constants(self) -> list:
        """(name, default, lowest, highest, unit) of each tuning constant of the chosen methods."""
        from . import tuning

        return tuning.constants(self._chosen())

    def _chosen(self) -> list:
        """(slot, method) for each filled slot, in the order in which they run."""
        return [(slot, self.methods[slot]) for slot in SLOTS if self.methods[slot] != "none"]

    def _owner(self, name: str) -> tuple:
        for chosen in [("", "all")] + self._chosen():
            if name in defaults(*chosen):
                return chosen
        raise ValueError(f"the chosen methods have no tuning constant {name!r}")
