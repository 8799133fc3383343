"""The curve from R to SpO2: a least-squares fit if the data can bear one, or else the default, shifted."""

from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import polynomial

from oximeter import sensors
from vitals import Calibration

from ..studies import Floats

_DEEPEST_R = 2.0  # a curve must keep falling this far, or deep hypoxia would read as healthy
_TRUSTED_SPAN = 15  # points of SpO2
_TRUSTED_R_SQUARED = 0.5  # scatter in R flattens a fitted line, by about this factor
_FLATTEST_SLOPE, _STEEPEST_SLOPE = -20, -100  # the textbook's is -25
_TRUSTED_PAIRS = 10
_TRUSTED_RMS = 3.5
# A shift can mend only so much. The limits on R are multiples of the default curve's R at the same SpO2.
_LEAST_R_SHARE = 0.5  # if a sensor halves every R, a true 80% shows as 90 at most; below that, as more
_MOST_R_SHARE = 3.0  # swapped LEDs give about 5 at rest
_MOST_SHIFTED_RMS = 6.0
_ADVICE_ON_SCATTER = "look at --plot for movement, stray readings or a wrong --lag"


class Curve(NamedTuple):
    coefficients: list[float]  # c0 + c1 R + c2 R^2, as in settings.json
    r: Floats
    spo2: Floats
    sensor: str
    one_point: bool = False

    def at(self, r: Floats) -> Floats:
        return np.asarray(polynomial.polyval(r, self.coefficients), float)

    @property
    def errors(self) -> Floats:
        return self.at(self.r) - self.spo2

    @property
    def rms_error(self) -> float:
        return float(np.sqrt(np.mean(self.errors**2)))

    @property
    def r_squared(self) -> float:
        return 1 - self.rms_error**2 / float(np.var(self.spo2))

    def __str__(self) -> str:
        terms = [f"{c:.2f}{power}" for c, power in zip(self.coefficients, ("", " R", " R^2"), strict=False)]
        return "SpO2 = " + " + ".join(reversed(terms)).replace("+ -", "- ")

    def as_settings(self) -> dict[str, Any]:
        kind = {"one_point": True} if self.one_point else {}
        return {"calibration": {"polynomial": self.coefficients, **kind, "sensor": self.sensor}}

    def doubts(self) -> list[str]:
        found = []
        if len(self.r) < _TRUSTED_PAIRS and not self.one_point:
            found.append(f"only {len(self.r)} pairs: the error on new readings will be larger than shown")
        if self.rms_error > _TRUSTED_RMS:
            found.append("the fit is poor: " + _ADVICE_ON_SCATTER)
        return found

    def refusal(self) -> str | None:
        """Why no device should get this curve."""
        return self._refusal_of_shift() if self.one_point else self._refusal_of_fit()

    def _refusal_of_shift(self) -> str | None:
        r, spo2 = self.r.mean(), self.spo2.mean()
        ratios = np.linspace(2 * _DEEPEST_R, 0, 401)
        usual_r = np.interp(spo2, default_spo2(self.sensor, ratios), ratios)
        if not _LEAST_R_SHARE <= r / usual_r <= _MOST_R_SHARE:
            return (
                f"R is {r:.2f} at {spo2:.0f}%, too far from the usual {usual_r:.2f} for a one-point "
                "calibration; check the reference's number, the order of red and IR, and the shielding"
            )
        if self.rms_error > _MOST_SHIFTED_RMS:
            return (
                f"the pairs disagree by {self.rms_error:.1f} points, too much for a one-point calibration; "
                + _ADVICE_ON_SCATTER
            )
        return None

    def _refusal_of_fit(self) -> str | None:
        advice = "a line" if len(self.coefficients) > 2 else "data over a wider range of SpO2"
        if len(self.coefficients) == 2 and self.coefficients[1] >= 0:
            return f"the fit rises with R, but SpO2 must fall; check the order of red and IR, or use {advice}"
        try:
            calibration = Calibration.polynomial(self.coefficients)
        except ValueError as error:
            return f"the device would reject this fit: {error}; use {advice}"
        r_x1000 = np.arange(round(1000 * self.r.min()), round(1000 * max(self.r.max(), _DEEPEST_R)), 10)
        shown_x10 = np.array([calibration.spo2_x10(r) for r in r_x1000.tolist()])
        rising = np.flatnonzero(shown_x10 > np.minimum.accumulate(shown_x10) + 1)
        if len(rising):
            where = r_x1000[rising[0]] / 1000
            return f"the fit rises with R near {where:.2f}, but SpO2 must fall; use {advice}"
        return None


def default_spo2(sensor: str, r: Floats) -> Floats:
    """What an uncalibrated board with that chip computes, before the limit of 100."""
    return np.asarray(polynomial.polyval(r, sensors.load(sensor).DEFAULT_CURVE), float)


def free_fit(r: Floats, spo2: Floats, degree: int, sensor: str) -> Curve | None:
    """The least-squares curve; None if the pairs differ too little to give one."""
    if len(np.unique(r.round(3))) <= degree or np.ptp(spo2) == 0:
        return None
    return Curve(polynomial.polyfit(r, spo2, degree).round(4).tolist(), r, spo2, sensor)


def why_no_slope(spo2: Floats, fit: Curve | None) -> str | None:
    """Why the free fit cannot be trusted. Too flat a curve would show a true 80% as healthy."""
    low, high = np.percentile(spo2, [1, 99], method="nearest")  # a stray reading is no span
    if high - low < _TRUSTED_SPAN:
        return (
            f"the data span only {high - low:.1f} points of SpO2 ({low:.1f} to {high:.1f}), "
            f"and a slope takes {_TRUSTED_SPAN}"
        )
    if fit is None:
        return "R takes too few different values for a fit"
    if fit.r_squared < _TRUSTED_R_SQUARED:
        return f"SpO2 follows R too loosely for a slope (R^2 is under {_TRUSTED_R_SQUARED})"
    slope = np.polyfit(fit.r, spo2, 1)[0]
    if slope < 0 and not _STEEPEST_SLOPE <= slope <= _FLATTEST_SLOPE:
        return f"no sensor has a slope of {slope:.0f}, so a reading may be mistyped"
    return None


def shifted_default(r: Floats, spo2: Floats, sensor: str) -> Curve:
    """The one-point calibration: the chip's default curve, moved up or down to meet the pairs."""
    intercept, *rest = sensors.load(sensor).DEFAULT_CURVE
    shift = float(np.mean(spo2 - default_spo2(sensor, r)))
    return Curve([round(intercept + shift, 2), *rest], r, spo2, sensor, one_point=True)
