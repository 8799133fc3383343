"""The readings as Bluetooth's Heart Rate and Pulse Oximeter services. docs/data.md has the layouts."""

from collections import deque

from micropython import const

from vitals import reading as status
from vitals.reading import HELD_HR, HELD_SPO2

from ..rows import NO_SENSOR, STANDBY
from ..ticks import back, between
from . import Output

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from oximeter_boards.machine_bluetooth import Peripheral
    from vitals import Beat, Reading

    from ..shared import Shared

_NAME = b"Oximeter"
_FINGERTIP_OXIMETER = const(3137)  # the appearance that is advertised
_PERIOD_MS = const(1000)
_LONGEST_PACKET = const(20)  # what every client takes

_HEART_RATE_SERVICE = const(0x180D)
_HEART_RATE = const(0x2A37)
_SENSOR_LOCATION = const(0x2A38)
_FINGER = b"\x03"
# Flags of _HEART_RATE
_WIDE_RATE = const(1 << 0)
_CONTACT = const(1 << 1)
_CONTACT_SUPPORTED = const(1 << 2)
_INTERVALS_FOLLOW = const(1 << 4)
_INTERVALS_PER_PACKET = const(8)
_QUEUE = const(32)

_OXIMETER_SERVICE = const(0x1822)
_CONTINUOUS = const(0x2A5F)
_FEATURES = const(0x2A60)
_BOTH_STATUSES_AND_PERFUSION = const(0x1C)  # flags of _CONTINUOUS
_SUPPORTED_FEATURES = const(0x43)  # the same three, as bits of _FEATURES
_NO_VALUE = const(0x07FF)
_LARGEST_MANTISSA = const(0x07FD)
# Measurement status
_ONGOING = const(1 << 5)
_UNAVAILABLE = const(1 << 13)
_QUESTIONABLE = const(1 << 14)
# Device and sensor status
_UPDATE_OVERDUE = const(1 << 0)
_SENSOR_STATUS = {
    status.SWAPPED: 1 << 4,  # poor signal
    status.WEAK: 1 << 5,  # low perfusion
    status.MOTION: 1 << 6,  # erratic signal
    status.NO_PULSE: 1 << 7,  # non-pulsatile signal
    status.SETTLING: 1 << 9,  # analysis ongoing
    status.SATURATED: 1 << 10,  # interference
    status.NO_FINGER: 1 << 11,  # not on the user
    STANDBY: 1 << 11,
    NO_SENSOR: 1 << 15,  # sensor disconnected
}


class Packet:
    """Little-endian fields in a fixed buffer."""

    def __init__(self) -> None:
        self._buffer = bytearray(_LONGEST_PACKET)
        self._views = [memoryview(self._buffer)[:length] for length in range(_LONGEST_PACKET + 1)]
        self._length = 0

    def put(self, value: int, size: int) -> None:
        for index in range(size):
            self._buffer[self._length + index] = value >> 8 * index & 0xFF
        self._length += size

    def put_sfloat(self, value: int, decimals: int) -> None:
        """`value` / 10**`decimals`, as a power of ten in 4 bits and a mantissa in 12. 0 is no value."""
        while value > _LARGEST_MANTISSA:
            value, decimals = (value + 5) // 10, decimals - 1
        self.put((-decimals & 0xF) << 12 | value if value else _NO_VALUE, 2)

    def take(self) -> memoryview:
        """What has been put since the last take()."""
        length, self._length = self._length, 0
        return self._views[length]


class Radio(Output):
    """Notifies one client once a second. What the stack refuses is tried again a second later."""

    def __init__(self, shared: "Shared", peripheral: "Peripheral") -> None:
        self._shared = shared
        self._peripheral = peripheral
        self._packet = Packet()
        self._intervals: deque[int] = deque((), _QUEUE)  # in 1/1024 s
        self._sent = shared.uptime.tick
        self._failing = False
        services = (
            (_HEART_RATE_SERVICE, ((_HEART_RATE, None), (_SENSOR_LOCATION, _FINGER))),
            (_OXIMETER_SERVICE, ((_CONTINUOUS, None), (_FEATURES, self._features()))),
        )
        peripheral.start(_NAME, _FINGERTIP_OXIMETER, services)

    def beat(self, beat: "Beat") -> None:
        if beat.interval_ms and self._shared.radio_connected:
            self._intervals.append((beat.interval_ms * 1024 + 500) // 1000)

    def tick(self, now: int) -> None:
        late_ms = between(self._sent, now) - _PERIOD_MS
        if late_ms < 0:
            return
        self._sent = back(now, late_ms % _PERIOD_MS)
        try:
            self._serve()
            self._failing = False
        except (OSError, MemoryError) as error:
            if not self._failing:
                self._shared.port.say(f"Bluetooth error: {error!r}")
            self._failing = True

    def stop(self) -> None:
        self._shared.radio_connected = False
        self._peripheral.stop()

    def _serve(self) -> None:
        shared, peripheral = self._shared, self._peripheral
        if shared.radio_connected != peripheral.connected:
            shared.radio_connected = not shared.radio_connected
            shared.port.note(b"Bluetooth connected" if shared.radio_connected else b"Bluetooth disconnected")
            self._drop_intervals(len(self._intervals))
        if not shared.radio_connected:
            peripheral.advertise()
            return
        count = min(len(self._intervals), _INTERVALS_PER_PACKET)
        peripheral.notify(_HEART_RATE, self._heart_rate(shared.reading, count))
        self._drop_intervals(count)
        peripheral.notify(_CONTINUOUS, self._continuous(shared.reading))

    def _drop_intervals(self, count: int) -> None:
        for _ in range(count):
            self._intervals.popleft()

    def _heart_rate(self, reading: "Reading", intervals: int) -> memoryview:
        """This service knows neither a blank nor a held rate: both go out as poor contact."""
        packet = self._packet
        rate = (reading.hr_x10 + 5) // 10
        flags = _CONTACT_SUPPORTED | (_INTERVALS_FOLLOW if intervals else 0)
        if rate and not reading.held & HELD_HR:
            flags |= _CONTACT
        wide = rate > 0xFF
        packet.put(flags | (_WIDE_RATE if wide else 0), 1)
        packet.put(rate, 2 if wide else 1)
        for index in range(len(self._intervals)):  # once round: before MicroPython 1.23 it cannot be indexed
            interval = self._intervals.popleft()
            self._intervals.append(interval)
            if index < intervals:
                packet.put(interval, 2)
        return packet.take()

    def _continuous(self, reading: "Reading") -> memoryview:
        packet = self._packet
        measurement = _ONGOING if reading.spo2_x10 or reading.hr_x10 else _UNAVAILABLE
        sensor = _SENSOR_STATUS.get(reading.status, 0)
        if reading.held & (HELD_HR | HELD_SPO2):
            measurement |= _QUESTIONABLE
            sensor |= _UPDATE_OVERDUE
        packet.put(_BOTH_STATUSES_AND_PERFUSION, 1)
        packet.put_sfloat(reading.spo2_x10, 1)
        packet.put_sfloat(reading.hr_x10, 1)
        packet.put(measurement, 2)
        packet.put(sensor, 3)
        packet.put_sfloat(reading.pi_x100, 2)
        return packet.take()

    def _features(self) -> bytes:
        """Which fields and which status bits a client may see."""
        packet = self._packet
        packet.put(_SUPPORTED_FEATURES, 2)
        packet.put(_ONGOING | _UNAVAILABLE | _QUESTIONABLE, 2)
        packet.put(_UPDATE_OVERDUE | sum(set(_SENSOR_STATUS.values())), 3)
        return bytes(packet.take())
