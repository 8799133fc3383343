"""Chooses the lines under the numbers: an alarm, else a card, else the status and any notes in turn."""

from micropython import const

from vitals.reading import HELD, HELD_RR, MOTION, NO_FINGER, NO_PULSE, OK, SATURATED, SETTLING, SWAPPED, WEAK

from ...alarms import HR_HIGH, HR_LOW, NO_READING, PULSE_LOST, SPO2_LOW
from ...rows import NO_SENSOR, STANDBY
from .widgets import wrap

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ...shared import Shared

REVIEW_MS = const(320)  # how often the words are chosen; also half of an alarm's flash
_CARD_REVIEWS = const(12)
_TURN_REVIEWS = const(6)
_HELD_REVIEWS = const(4)  # a held number is striped at once, but words are worth it only if that lasts
_MOST_CARDS = const(8)

# Those that take turns
_STATUS = const(0)
_IRREGULAR = const(1)
_LOG = const(2)
_CALIBRATION = const(3)
_INTB = const(4)
_NOTE_KINDS = const(5)

# What the screen says, as lines of at most 21 characters. `monitor` says the same.
IRREGULAR = (b"Irregular pulse",)
TOO_SLOW = (b"Pulse under 25",)
TOO_FAST = (b"Pulse over 240",)
FINGER_OFF = (b"Finger is off",)

_REASONS = {
    HELD: (b"Last good reading",),  # the cause need not be motion
    SETTLING: (b"Settling, please wait",),
    WEAK: (b"Weak signal",),
    MOTION: (b"Hold still",),
    NO_PULSE: (b"No pulse found",),
    SWAPPED: (b"Very low SpO2, or", b"LED swap: run doctor"),
    SATURATED: (b"Too much light",),
    NO_FINGER: (b"Place finger", b""),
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
URGENT = _REASONS[SWAPPED] + tuple(lines[0] for lines in _ALARMS.values())  # these lines stand out


def for_status(status: int, irregular: bool, pulse_lost: bool) -> "tuple[bytes, ...]":
    """Why a number is missing or old."""
    if status == MOTION:  # under a still finger, an odd pulse or none can look like motion
        if pulse_lost:
            return _REASONS[NO_PULSE]
        if irregular:
            return ()
    return _REASONS.get(status, ())


def for_alarms(alarms: int) -> "tuple[bytes, ...]":
    """One line for all the active alarms, or none. A missing reading gives way to what is known."""
    pulse = alarms & PULSE_LOST or alarms & HR_HIGH or alarms & HR_LOW
    return _ALARMS.get(alarms & SPO2_LOW | pulse or alarms, ())


class Messages:
    """The first `count` of `lines` are what to show."""

    def __init__(self, shared: "Shared", room: int) -> None:
        self.lines = [b""] * room
        self.count = 0
        self._shared = shared
        self._room = room
        self._cards: list[tuple[bytes, ...]] = []
        self._notes: list[tuple[bytes, ...]] = [()] * _NOTE_KINDS
        self._silenced = self._changed = False
        self._note_shown = self._turn_reviews = self._card_reviews = self._held_reviews = 0
        if shared.settings.calibration_lost:
            self._notes[_CALIBRATION] = (b"Calibration not read",)

    def add_card(self, message: str) -> None:
        """A longer message. It is shown at the start, and again while nobody is measuring."""
        lines = wrap(message)
        for first in range(0, len(lines), self._room):
            if len(self._cards) < _MOST_CARDS:
                self._cards.append(tuple(lines[first : first + self._room]))

    def review(self) -> bool:
        """Call this every REVIEW_MS. True if the lines have changed."""
        reading, alarms = self._shared.reading, self._shared.alarms
        self._held_reviews = min(self._held_reviews + 1, _HELD_REVIEWS) if reading.held & ~HELD_RR else 0
        status = OK if reading.status == HELD and self._held_reviews < _HELD_REVIEWS else reading.status
        reason = self._reason(status)
        if reason != self._notes[_STATUS] or alarms.silenced != self._silenced:  # news goes first
            self._notes[_STATUS], self._silenced = reason, alarms.silenced
            self._note_shown, self._turn_reviews = _STATUS, 0
        self._turn_reviews = (self._turn_reviews + 1) % (2 * _TURN_REVIEWS)
        count_before = self.count
        self.count, self._changed = 0, False
        if alarms.active:
            self._add_alarm(alarms.active, status, reason)
        else:
            self._add(self._card(status) or self._note())
        return self._changed or self.count != count_before

    def _reason(self, status: int) -> "tuple[bytes, ...]":
        reading, alarms = self._shared.reading, self._shared.alarms.active
        if status == NO_SENSOR and self._shared.has_max30100:
            return (b"This MAX30100 sensor", b"is not supported")
        if reading.too_slow or reading.too_fast:
            return TOO_SLOW if reading.too_slow else TOO_FAST
        pulse_lost = reading.pulse_lost or alarms & PULSE_LOST != 0
        if alarms & NO_READING:  # which is never left without a cause
            if status == NO_FINGER:
                return FINGER_OFF
            return for_status(status or WEAK, False, pulse_lost)
        return for_status(status, reading.irregular, pulse_lost)

    def _add(self, lines: "tuple[bytes, ...]") -> None:
        for line in lines:
            self._changed |= self.lines[self.count] != line
            self.lines[self.count] = line
            self.count += 1

    def _add_alarm(self, active: int, status: int, reason: "tuple[bytes, ...]") -> None:
        """What is wrong, why a number is missing, and whether the buzzer is off: at once, or in two turns."""
        # The reason for `swapped` already speaks of the low SpO2.
        alarm = for_alarms(active & ~SPO2_LOW if status == SWAPPED else active)
        silenced = (b"Alarm silenced",) if self._silenced else ()
        if len(alarm) + len(reason) + len(silenced) > self._room:
            if self._turn_reviews < _TURN_REVIEWS:
                alarm, reason = for_alarms(active), ()
            elif len(alarm) + len(reason) > self._room:
                alarm = silenced = ()
            else:
                silenced = ()
        self._add(alarm)
        self._add(reason)
        self._add(silenced)

    def _card(self, status: int) -> "tuple[bytes, ...]":
        """The card whose time it is. After the last one, the status has as long."""
        card = self._card_reviews // _CARD_REVIEWS
        if card <= len(self._cards):
            self._card_reviews += 1
        elif status == NO_FINGER or status == STANDBY:
            self._card_reviews = 0
        return self._cards[card] if card < len(self._cards) and status != NO_SENSOR else ()

    def _note(self) -> "tuple[bytes, ...]":
        shared, notes = self._shared, self._notes
        notes[_IRREGULAR] = IRREGULAR if shared.reading.irregular else ()
        if shared.settings.log:
            notes[_LOG] = shared.log_warning or ((b"Logging",) if shared.logging else (b"Not logging",))
        notes[_INTB] = (b"INTB stuck: polling",) if shared.intb_stuck else ()
        if not notes[self._note_shown] or not self._turn_reviews % _TURN_REVIEWS:
            self._turn_reviews = 0
            for _ in range(_NOTE_KINDS):
                self._note_shown = (self._note_shown + 1) % _NOTE_KINDS
                if notes[self._note_shown]:
                    break
        return notes[self._note_shown]
