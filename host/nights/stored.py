"""Unpacks a night as the board stores it, and writes it out as a readings CSV."""

import contextlib
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

from oximeter import alarms
from oximeter.outputs import log_format
from oximeter.rows import READINGS_HEADER, Text, reading_row
from vitals import Reading

from ..errors import UserError, printable

TITLE = "# oximeter night format=1"
START = "# start: "

_FRAME_HEAD = struct.Struct(log_format.FRAME_HEAD)
_CLOCK = struct.Struct(log_format.CLOCK)
_KEY_AT = len(log_format.MAGIC) + 1  # after the version
_FRAMES_AT = _KEY_AT + log_format.KEY_BYTES


class Second(NamedTuple):
    """One row, in the units of a Reading."""

    t_s: int
    spo2_x10: int
    hr_x10: int
    rr_x10: int
    pi_x100: int
    status: int
    alarms: int


@dataclass
class StoredNight:
    key: str  # tells this night from any other, whatever its file's number
    start: datetime | None
    settings: list[str]
    seconds: list[Second]
    damaged_bytes: int  # between whole frames. What follows the last one is unused room, or a cut-off write


class _Frame(NamedTuple):
    skipped_bytes: int
    second: int
    body: bytes


def unpack(data: bytes) -> StoredNight:
    """All that is whole in a file. Raises UserError, which does not name the file, if it is no night."""
    if not data.startswith(log_format.MAGIC) or len(data) < _FRAMES_AT:
        raise UserError("it does not begin like a night")
    if (version := data[_KEY_AT - 1]) != log_format.VERSION:
        raise UserError(
            f"it is of format {version}, and this version reads {log_format.VERSION}: update oximeter"
        )
    key = data[_KEY_AT:_FRAMES_AT]
    frames = list(_frames(data, key))
    night = StoredNight(key.hex(), None, [], [], sum(frame.skipped_bytes for frame in frames))
    if frames and not frames[0].skipped_bytes:
        _, second, body = frames.pop(0)
        with contextlib.suppress(ValueError):  # the year 0, of a clock that was not set
            night.start = datetime(*_CLOCK.unpack_from(body)) - timedelta(seconds=second)
        night.settings = body[_CLOCK.size :].decode(errors="replace").splitlines()
    # A write that Ctrl-C interrupts at its very end is made twice.
    for frame in {frame.second: frame for frame in frames}.values():
        night.seconds += _seconds(frame)
    if not night.seconds:
        raise UserError("it holds no whole reading")
    return night


def _frames(data: bytes, key: bytes) -> Iterator[_Frame]:
    """Those whose checksum is right, looking past any damage for the next."""
    at = end = _FRAMES_AT
    while 0 <= (at := data.find(log_format.FRAME_MARK, at)) <= len(data) - _FRAME_HEAD.size:
        _, length, second = _FRAME_HEAD.unpack_from(data, at)
        body = data[at + _FRAME_HEAD.size : at + _FRAME_HEAD.size + length]
        whole = log_format.frame(key, second, body)
        if data.startswith(whole, at):
            yield _Frame(at - end, second, body)
            at = end = at + len(whole)
        else:
            at += 1


def _seconds(frame: _Frame) -> Iterator[Second]:
    body = iter(frame.body)
    numbers = [0, 0, 0, 0]
    t_s = status = active = 0
    for first in body:
        if first == log_format.STATE:
            t_s, status, active = frame.second + next(body), next(body), next(body)
            continue
        for index, code in enumerate((*divmod(first, 16), *divmod(next(body), 16))):
            if code == log_format.JUMP:
                numbers[index] = next(body) | next(body) << 8
            else:
                numbers[index] += code - log_format.LARGEST_CHANGE
        spo2, hr, rr, pi = numbers
        yield Second(
            t_s,
            spo2,
            hr * log_format.HR_STEP,
            rr * log_format.RR_STEP,
            pi * log_format.PI_STEP,
            status,
            active,
        )
        t_s += 1


def as_csv(night: StoredNight, source: str) -> str:
    """The readings CSV. `source` is the digest of the board's file, by which a later download skips it."""
    rows = list(_rows(night.seconds))
    notes = [START + (str(night.start) if night.start else "unknown, since the board's clock was not set")]
    notes += [f"# {printable(line)}" for line in night.settings]
    if night.damaged_bytes:
        notes.append(f"# damaged: {night.damaged_bytes} bytes of the board's file could not be read")
    title = f"{TITLE} key={night.key} source={source} seconds={len(night.seconds)}"
    return "\n".join([READINGS_HEADER, title, *notes, *rows, ""])


def _rows(seconds: list[Second]) -> Iterator[str]:
    text, reading = Text(64), Reading()
    active = 0
    for second in seconds:
        for bit, name in enumerate(alarms.NAMES):
            if (second.alarms ^ active) >> bit & 1:
                yield f"# alarm{'' if second.alarms >> bit & 1 else ' over'}: {name.decode()}"
        t_s, reading.spo2_x10, reading.hr_x10, reading.rr_x10, reading.pi_x100, reading.status, active = (
            second
        )
        text.length = 0
        reading_row(text, t_s, 0, reading)
        yield str(text)
