"""Alarms that fail safe: it takes good news to end one, and a long blank is one itself. See docs/use.md."""

from micropython import const

from vitals.reading import HELD_HR, HELD_SPO2, MOTION, NO_FINGER, SWAPPED, Reading

from .rows import NO_SENSOR
from .ticks import TICK_MS

# Bits of Alarms.active. The night log stores them.
SPO2_LOW = const(1)
HR_LOW = const(2)
HR_HIGH = const(4)
PULSE_LOST = const(8)
NO_READING = const(16)
NAMES = (b"spo2_low", b"hr_low", b"hr_high", b"pulse_lost", b"no_reading")  # NAMES[n] is the bit 1 << n

_CONFIRM_MS = const(2000)  # one odd reading is no alarm
# A number that hovers at its limit keeps its alarm. It must come this far inside, or stay inside this long.
_CLEAR_SPO2 = const(3)
_CLEAR_BPM = const(10)
_RECOVERY_MS = const(30_000)
_FAR = const(1000)  # from any limit
_SILENCE_MS = const(120_000)
_SEARCH_MS = const(2000)  # a sensor that has just started says "no finger" until it has found it
_PULSE_SEARCH_MS = const(15_000)  # and an algorithm that has just started can need this long for a weak pulse
_FLASH_TICKS = const(4)
_CHIRP_TICKS = const(2)
_CHIRP_PERIOD_TICKS = const(125)  # 10 s


class Alarms:
    """Follows the readings. A limit of 0 is off. While `unattended`, a finger that is gone is a blank too.

    active    the alarms that stand, as bits
    silenced  the button has answered all of them
    flashing  true in the lit half of each flash, while there is an alarm
    sounding  true while the buzzer should be on: with each flash, or as a chirp for a missing reading
    """

    def __init__(self, limits: "dict[str, int]", unattended: bool = False, has_spo2: bool = True) -> None:
        self.active = 0
        self.silenced = self.flashing = self.sounding = False
        self._limits = limits
        self._unattended, self._has_spo2 = unattended, has_spo2
        # How long each number has been beyond its limit; negative for how long it has been inside.
        self._beyond_ms = {SPO2_LOW: 0, HR_LOW: 0, HR_HIGH: 0}
        self._confirmed = 0  # the alarms that the last reading's numbers bore out
        self._answered = 0  # those that the button has silenced
        self._had_pulse = self._finger_off = False
        self._pulse_due_ms: int | None = None  # how much longer a missing pulse is waited for
        self._expects_numbers = self._blank = False
        self._spo2_age_ms = self._rate_age_ms = 0  # since each was last fresh
        self._silence_ms = self._search_ms = self._ticks = self._chirp_ticks = 0

    def check(self, reading: Reading, interval_ms: int) -> None:
        """Take a reading that stands for `interval_ms`."""
        self._confirmed = 0
        self._search_ms = max(0, self._search_ms - interval_ms)
        if reading.status == NO_SENSOR:
            self.restart()
        spo2 = _fresh(reading.spo2_x10, reading.held & HELD_SPO2)
        rate = _fresh(reading.hr_x10, reading.held & HELD_HR)
        self._check_blanks(spo2, rate)
        self._finger_off = reading.status == NO_FINGER and not self._search_ms
        if self._finger_off:
            self._forget_finger()
        else:
            self._check_limits(reading, spo2, rate, interval_ms)
            self._check_pulse(reading, rate, interval_ms)

    def restart(self) -> None:
        """The sensor and the algorithm start afresh, and forget the finger and that it had a pulse."""
        self._search_ms = _SEARCH_MS
        if self._had_pulse and self._pulse_due_ms is None:
            self._pulse_due_ms = _PULSE_SEARCH_MS

    def press(self) -> None:
        """The button silences the alarms, and ends those that no fresh number bears out."""
        if self.active:
            self._answered |= self.active | (NO_READING if self._blank else 0)
            self._silence_ms = _SILENCE_MS
            self.active &= self._confirmed
        if self._finger_off:  # and whoever took it off is awake
            self._expects_numbers = False

    def tick(self, elapsed_ms: int = TICK_MS) -> None:
        """Call this every TICK_MS. A blank is timed here, because a broken firmware gives no readings."""
        self._silence_ms = max(0, self._silence_ms - elapsed_ms)
        if not self._silence_ms:
            self._answered = 0
        longest_ms = 1000 * self._limits["no_reading_s"]
        if self._expects_numbers and longest_ms:
            self._spo2_age_ms = min(self._spo2_age_ms + elapsed_ms, longest_ms)
            self._rate_age_ms = min(self._rate_age_ms + elapsed_ms, longest_ms)
            if max(self._spo2_age_ms, self._rate_age_ms) == longest_ms:
                self.active |= NO_READING & ~self._answered
        unanswered = self.active & ~self._answered
        self.silenced = self.active != 0 and not unanswered
        self._ticks = (self._ticks + 1) % (2 * _FLASH_TICKS)
        self.flashing = self.active != 0 and self._ticks < _FLASH_TICKS
        if unanswered == NO_READING:
            self.sounding = self._chirp_ticks < _CHIRP_TICKS
            self._chirp_ticks = (self._chirp_ticks + 1) % _CHIRP_PERIOD_TICKS
        else:
            self.sounding = self.flashing and not self.silenced
            self._chirp_ticks = 0

    def _forget_finger(self) -> None:
        self._had_pulse, self._pulse_due_ms = False, None
        for alarm in self._beyond_ms:
            self._beyond_ms[alarm] = 0
        self._end(~NO_READING)
        if not self._unattended:
            self._expects_numbers = False
            self._end(NO_READING)

    def _check_blanks(self, spo2: int, rate: int) -> None:
        if (spo2 or rate) and not self._expects_numbers:
            self._expects_numbers = True
            self._spo2_age_ms = self._rate_age_ms = 0
        if spo2 or not self._has_spo2:
            self._spo2_age_ms = 0
        if rate:
            self._rate_age_ms = 0
        self._blank = self._spo2_age_ms + self._rate_age_ms > 0
        if max(self._spo2_age_ms, self._rate_age_ms) < 1000 * self._limits["no_reading_s"]:
            self.active &= ~NO_READING

    def _check_limits(self, reading: Reading, spo2: int, rate: int, interval_ms: int) -> None:
        limits = self._limits
        if reading.status == SWAPPED:  # which cannot be told from a very low SpO2
            spo2 = -_FAR
        if reading.too_slow or reading.too_fast:
            rate = -_FAR if reading.too_slow else _FAR
        if spo2 and limits["spo2_low"]:
            self._judge(SPO2_LOW, spo2 - limits["spo2_low"], _CLEAR_SPO2, interval_ms)
        if rate and limits["hr_low"]:
            self._judge(HR_LOW, rate - limits["hr_low"], _CLEAR_BPM, interval_ms)
        if rate and limits["hr_high"]:
            self._judge(HR_HIGH, limits["hr_high"] - rate, _CLEAR_BPM, interval_ms)

    def _check_pulse(self, reading: Reading, rate: int, interval_ms: int) -> None:
        if rate or reading.too_slow or reading.too_fast:
            self._had_pulse, self._pulse_due_ms = True, None
            self._end(PULSE_LOST)
        elif reading.pulse_lost:
            self._pulse_due_ms = 0
        elif self._pulse_due_ms and reading.status != MOTION and reading.status != NO_SENSOR:
            self._pulse_due_ms = max(0, self._pulse_due_ms - interval_ms)
        if self._pulse_due_ms == 0:
            self.active |= PULSE_LOST & ~self._answered

    def _judge(self, alarm: int, inside_by: int, clear: int, interval_ms: int) -> None:
        """Take a fresh number that is `inside_by` its limit, which is negative if it is beyond."""
        beyond_ms = self._beyond_ms[alarm]
        if inside_by < 0:
            beyond_ms = min(max(beyond_ms, 0) + interval_ms, _CONFIRM_MS)
        else:
            beyond_ms = max(min(beyond_ms, 0) - interval_ms, -_RECOVERY_MS)
        self._beyond_ms[alarm] = beyond_ms
        if inside_by >= clear:
            self._end(alarm)
        elif beyond_ms == -_RECOVERY_MS:
            self.active &= ~alarm
        elif beyond_ms == _CONFIRM_MS:
            self.active |= alarm
        self._confirmed |= self.active & alarm

    def _end(self, alarms: int) -> None:
        self.active &= ~alarms
        self._answered &= ~alarms  # if one comes again, it is a new alarm


def _fresh(value_x10: int, held: int) -> int:
    """The number as the screen shows it, or 0 if it is blank or held."""
    return 0 if held else (value_x10 + 5) // 10
