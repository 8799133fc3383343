"""What the screen says, as tuples of lines of at most 21 characters. `monitor` says the same."""

from vitals import reading

from ...alarms import HR_HIGH, HR_LOW, NO_READING, PULSE_LOST, SPO2_LOW
from ...rows import NO_SENSOR, STANDBY

SILENCED = (b"Alarm silenced",)
IRREGULAR = (b"Irregular pulse",)
LOGGING = (b"Logging",)
NOT_LOGGING = (b"Not logging",)
CALIBRATION_LOST = (b"Calibration not read",)
TOO_SLOW = (b"Pulse under 25",)
TOO_FAST = (b"Pulse over 240",)
FINGER_OFF = (b"Finger is off",)
MAX30100 = (b"This MAX30100 sensor", b"is not supported")
INTB_STUCK = (b"INTB stuck: polling",)

_REASONS = {
    reading.HELD: (b"Last good reading",),  # the cause need not be motion
    reading.SETTLING: (b"Settling, please wait",),
    reading.WEAK: (b"Weak signal",),
    reading.MOTION: (b"Hold still",),
    reading.NO_PULSE: (b"No pulse found",),
    reading.SWAPPED: (b"Very low SpO2, or", b"LED swap: run doctor"),
    reading.SATURATED: (b"Too much light",),
    reading.NO_FINGER: (b"Place finger", b""),
    NO_SENSOR: (b"Sensor not answering", b"Check its wiring"),
    STANDBY: (b"Press the button", b""),
}
_ALARMS = {
    SPO2_LOW: (b"LOW SpO2",),
    HR_LOW: (b"LOW PULSE",),
    HR_HIGH: (b"HIGH PULSE",),
    PULSE_LOST: (b"PULSE LOST",),
    NO_READING: (b"NO READING",),
    SPO2_LOW | HR_LOW: (b"LOW SpO2, LOW PULSE",),
    SPO2_LOW | HR_HIGH: (b"LOW SpO2, HIGH PULSE",),
    SPO2_LOW | PULSE_LOST: (b"LOW SpO2, PULSE LOST",),
}
URGENT = _REASONS[reading.SWAPPED] + tuple(lines[0] for lines in _ALARMS.values())  # these lines stand out


def for_status(status: int, irregular: bool, pulse_lost: bool) -> "tuple[bytes, ...]":
    """Why a number is missing or old."""
    if status == reading.MOTION:  # under a still finger, an odd pulse or none can look like motion
        if pulse_lost:
            return _REASONS[reading.NO_PULSE]
        if irregular:
            return ()
    return _REASONS.get(status, ())


def for_alarms(alarms: int) -> "tuple[bytes, ...]":
    """One line for all the active alarms, or none. A missing reading gives way to what is known."""
    pulse = alarms & PULSE_LOST or alarms & HR_HIGH or alarms & HR_LOW
    return _ALARMS.get(alarms & SPO2_LOW | pulse or alarms, ())
