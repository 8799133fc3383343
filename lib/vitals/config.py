"""The choice of methods, tuning constants and calibration.

Nothing here imports a method that comes with the library, so a small board can check its settings first,
and then decide which methods it has room for.
"""

from .calibration import UNCALIBRATED
from .integers import check_range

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
_HOMES = {  # the module of each method that comes with the library
    "derivative": "heart.derivative",
    "regression": "spo2.regression",
    "differential": "spo2.differential",
    "resonators": "breath.resonators",
    "spectrum": "motion.spectrum",
    "fusion": "appnote.fusion",
    "deviation": "appnote.deviation",
    "crossings": "appnote.crossings",
}
# The tuning constants' defaults, by method; docs/tuning.md says what each means. The vendor's are in appnote.
DEFAULTS = {
    "all": {
        "hold_ms": 8000,
        "finger_counts": 4000,
        "noise_counts": 10,
        "swapped_r": 1250,
        "halve_above_bpm": 120,
        "restore_below_bpm": 110,
    },
    "derivative": {
        "heart_evidence": 123,
        "heart_least_height": 3,
        "beat_least": 15,
        "beat_likeness": 65,
        "beat_sure": 50,
        "dicrotic_below": 80,
        "heart_window_ms": 7300,
        "heart_near": 18,
        "heart_well_formed": 75,
    },
    "regression": {
        "spo2_quality": 85,
        "spo2_average_ms": 3000,
        "spo2_scatter": 350,
        "spo2_uncertainty": 42,
    },
    "differential": {
        "differential_window_ms": 3000,
    },
    "resonators": {
        "breath_quality": 75,
        "breath_ectopic": 25,
        "breath_floor": 5,
        "breath_ring_ms": 10000,
        "breath_settle_ms": 20000,
        "breath_average_ms": 12000,
        "breath_lead": 50,
        "breath_support": 150,
        "breath_fundamental": 20,
    },
    "spectrum": {
        "motion_clarity": 7,
        "motion_uncertainty": 42,
    },
}


def load_method(slot: str, method: str):  # type: ignore[no-untyped-def]
    """Import a method's module."""
    return __import__("vitals." + _HOMES.get(method, slot + "_" + method), None, None, ("Estimator",))


def _defaults(slot: str, method: str) -> dict:
    if method in DEFAULTS:
        return DEFAULTS[method]
    if method in _HOMES:
        from . import appnote

        return appnote.DEFAULTS[method]
    return {constant[0]: constant[1] for constant in load_method(slot, method).TUNING}


def _constants(slot: str, method: str) -> list:
    if method in DEFAULTS:
        from .tuning import RANGES
    elif method in _HOMES:
        from .appnote.tuning import RANGES
    else:
        return load_method(slot, method).TUNING
    defaults = _defaults(slot, method)
    return [(name, defaults[name], low, high, unit) for name, low, high, unit in RANGES[method]]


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
        for constant in _constants(*self._owner(name)):
            if constant[0] == name:
                self.tuned[name] = check_range(name, value, constant[2], constant[3])

    def value(self, name: str) -> int:
        """The present value of one of constants()."""
        return self.tuned.get(name, _defaults(*self._owner(name))[name])

    def constants(self) -> list:
        """(name, default, lowest, highest, unit) of each tuning constant of the chosen methods."""
        found = _constants("", "all")
        for chosen in self._chosen():
            found.extend([constant for constant in _constants(*chosen) if constant not in found])
        return found

    def _chosen(self) -> list:
        """(slot, method) for each filled slot, in the order in which they run."""
        return [(slot, self.methods[slot]) for slot in SLOTS if self.methods[slot] != "none"]

    def _owner(self, name: str) -> tuple:
        for chosen in [("", "all")] + self._chosen():
            if name in _defaults(*chosen):
                return chosen
        raise ValueError(f"the chosen methods have no tuning constant {name!r}")
