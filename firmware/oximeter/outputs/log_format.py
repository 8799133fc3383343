"""The stored form of a night. docs/data.md gives the layout, and the host unpacks it.

A file is a header and then frames. Each frame can be checked and read without the others, so damage
to one costs no more than its own seconds.
"""

import binascii
import struct
from array import array

from micropython import const

from vitals.reading import HELD_HR, HELD_RR, HELD_SPO2, Reading

SUFFIX = ".oxn"  # after the night's number
MAGIC = b"OXN"
VERSION = const(1)
KEY_BYTES = const(4)  # random, and so different for each night
CLOCK = "<H5B"  # year, month, day, hour, minute and second; all 0 if the time is not known
FRAME_MARK = const(0xA5)
FRAME_HEAD = "<BHI"  # FRAME_MARK, the length of the body, the second of the night at which it starts
FRAME_S = const(50)  # so that a power cut costs less than a minute

# Room on the disk
NIGHT_BYTES = const(80 * 1024)  # a usual night of 8 hours
RESERVE_BYTES = const(64 * 1024)  # old nights are deleted to keep this free, for an update of the firmware
LEAST_FREE_BYTES = const(16 * 1024)  # the log stops rather than leave less

# The units of a Reading in one stored step. SpO2 is stored as it is, in tenths.
HR_STEP = const(10)
RR_STEP = const(10)
PI_STEP = const(5)

# A second takes half a byte for each of its four numbers: the change plus LARGEST_CHANGE, or JUMP.
LARGEST_CHANGE = const(6)
JUMP = const(13)  # the number itself follows, in two bytes
STATE = const(0xFF)  # followed by the second within the frame, the status and a byte of alarm bits
_LONGEST_SECOND = const(14)  # bytes: a state, the changes and four jumps


def oldest_first(names: "list[str]") -> "list[tuple[int, str]]":
    """The number and the name of each night among the files of a folder."""
    digits = -len(SUFFIX)
    return sorted(
        (int(name[:digits]), name) for name in names if name[digits:] == SUFFIX and name[:digits].isdigit()
    )


def frame(key: bytes, first_second: int, body: bytes) -> bytes:
    """The checksum starts from the file's `key`, so that what is left of a deleted night cannot pass."""
    data = struct.pack(FRAME_HEAD, FRAME_MARK, len(body), first_second) + body
    return data + struct.pack("<I", binascii.crc32(key + data))


def header(key: bytes, second: int, local_time: "tuple[int, ...] | None", settings: bytes) -> bytes:
    """The start of a file: what the clock showed at a `second` of the night, and the settings' lines."""
    clock = struct.pack(CLOCK, *local_time) if local_time else bytes(struct.calcsize(CLOCK))
    return MAGIC + bytes((VERSION,)) + key + frame(key, second, clock + settings)


def _steps(value: int, step: int) -> int:
    """Rounded, but never to 0, which is a blank."""
    return max(1, (value + step // 2) // step) if value else 0


class Packer:
    """Gathers the body of one frame, without allocating."""

    def __init__(self) -> None:
        self.state_changed = False  # in this frame, from the second before
        self._length = 0
        self._body = bytearray(FRAME_S * _LONGEST_SECOND)
        self._numbers = array("H", bytes(8))  # the last ones stored
        self._next_second = self._status = self._alarms = 0

    def add(self, second: int, reading: Reading, alarms: int) -> None:
        """Store the reading for a `second` of the frame. A held number is no reading, and is left blank."""
        changed = reading.status != self._status or alarms != self._alarms
        self.state_changed |= changed
        if changed or second != self._next_second or not self._length:
            self._status, self._alarms = reading.status, alarms
            self._put(STATE)
            self._put(second)
            self._put(reading.status)
            self._put(alarms)
        self._next_second = second + 1
        changes_at = self._length
        self._length += 2
        held = reading.held
        spo2 = self._change(0, 0 if held & HELD_SPO2 else reading.spo2_x10)
        hr = self._change(1, 0 if held & HELD_HR else _steps(reading.hr_x10, HR_STEP))
        rr = self._change(2, 0 if held & HELD_RR else _steps(reading.rr_x10, RR_STEP))
        pi = self._change(3, _steps(reading.pi_x100, PI_STEP))
        self._body[changes_at] = spo2 << 4 | hr
        self._body[changes_at + 1] = rr << 4 | pi

    def take(self) -> bytes:
        """The body so far. The next one starts afresh, from numbers of 0."""
        body = bytes(memoryview(self._body)[: self._length])
        self._length, self.state_changed = 0, False
        for index in range(len(self._numbers)):
            self._numbers[index] = 0
        return body

    def _change(self, index: int, number: int) -> int:
        change = number - self._numbers[index]
        self._numbers[index] = number
        if -LARGEST_CHANGE <= change <= LARGEST_CHANGE:
            return change + LARGEST_CHANGE
        self._put(number & 0xFF)
        self._put(number >> 8)
        return JUMP

    def _put(self, byte: int) -> None:
        self._body[self._length] = byte
        self._length += 1
