"""What the algorithm reports once per interval, and once per beat."""

from micropython import const

# Reading.status
OK = const(0)
HELD = const(1)  # a number is the last good one, not a fresh one; Reading.held says which
SETTLING = const(2)
WEAK = const(3)
MOTION = const(4)
NO_PULSE = const(5)
SWAPPED = const(6)  # red and IR look exchanged
SATURATED = const(7)
NO_FINGER = const(8)
STATUS_NAMES = ("ok", "held", "settling", "weak", "motion", "no_pulse", "swapped", "saturated", "no_finger")

# Bits of Reading.held
HELD_HR = const(1)
HELD_SPO2 = const(2)
HELD_RR = const(4)

BLANK = const(-1)  # in a method's draft: show nothing, not even the last number


class Reading:
    """The latest results. Each number is 0 when there is nothing to show."""

    def __init__(self) -> None:
        self.clear(SETTLING)

    def clear(self, status: int) -> None:
        """Blank every number, for the reason `status`."""
        self.hr_x10 = 0  # beats per minute
        self.spo2_x10 = 0  # percent
        self.rr_x10 = 0  # breaths per minute
        self.pi_x100 = 0  # perfusion index, percent
        self.r_x1000 = 0  # ratio of ratios
        self.irregular = False  # the pulse has been irregular for about half a minute; no diagnosis
        self.pulse_lost = False  # the finger had a pulse, and its wave has been flat for 5 s
        self.too_slow = self.too_fast = False  # a clear pulse, but under 25 or over 240, so with no number
        self.held = 0
        self.status = status


class Beat:
    """One heartbeat, as Vitals.next_beat() gives it."""

    def __init__(self) -> None:
        self.time_ms = 0  # since the first sample after reset(), lost ones included; wraps at 2**28
        self.age_ms = 0  # how long before the newest sample it was
        self.interval_ms = 0  # since the beat before; 0 if that is not trusted
        self.irregular = False  # Reading.irregular at this beat
