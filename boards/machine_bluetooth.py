"""MicroPython's `bluetooth` module as a peripheral that one client can read, and nobody can write to."""

import struct

import bluetooth
from micropython import const

_IRQ_CENTRAL_CONNECT = const(1)
_IRQ_CENTRAL_DISCONNECT = const(2)
_FLAG_READ = const(0x02)
_FLAG_NOTIFY = const(0x10)

_ADVERTISING_US = const(250_000)
# The kinds of field in an advertisement
_FLAGS = const(0x01)
_SERVICES = const(0x03)
_NAME = const(0x09)
_APPEARANCE = const(0x19)
_DISCOVERABLE_LOW_ENERGY_ONLY = b"\x06"

_NOBODY = const(-1)


def _field(kind: int, value: bytes) -> bytes:
    return bytes((1 + len(value), kind)) + value


class Peripheral:
    """No method waits for the client. An error in the stack is an OSError."""

    def __init__(self) -> None:
        self._ble = bluetooth.BLE()
        self._ble.active(True)
        self._client = _NOBODY
        self._advertising = False
        self._advertisement = b""
        self._handles: dict[int, int] = {}

    @property
    def connected(self) -> bool:
        return self._client != _NOBODY

    def start(self, name: bytes, appearance: int, services: tuple) -> None:
        """Each service is (UUID, characteristics), and each of those (UUID, value).

        UUIDs have 16 bits. A value is bytes that can be read, or None for one that is notified.
        """
        ble = self._ble
        ble.config(gap_name=name)
        ble.irq(self._on_event)
        table = [
            (
                bluetooth.UUID(service),
                [(bluetooth.UUID(uuid), _FLAG_READ if value else _FLAG_NOTIFY) for uuid, value in members],
            )
            for service, members in services
        ]
        for service, handles in enumerate(ble.gatts_register_services(table)):
            for member, (uuid, value) in enumerate(services[service][1]):
                self._handles[uuid] = handles[member]
                if value:
                    ble.gatts_write(handles[member], value)
        self._advertisement = (
            _field(_FLAGS, _DISCOVERABLE_LOW_ENERGY_ONLY)
            + _field(_SERVICES, b"".join(struct.pack("<H", service) for service, _ in services))
            + _field(_APPEARANCE, struct.pack("<H", appearance))
            + _field(_NAME, name)
        )

    def advertise(self) -> None:
        """Be found, until a client connects."""
        if not self._advertising:
            self._advertising = True  # set first: a client can come and go before the call returns
            try:
                self._ble.gap_advertise(_ADVERTISING_US, self._advertisement)
            except OSError:
                self._advertising = False
                raise

    def notify(self, uuid: int, data: memoryview) -> None:
        client = self._client
        if client != _NOBODY:
            self._ble.gatts_notify(client, self._handles[uuid], data)

    def stop(self) -> None:
        self._ble.active(False)

    def _on_event(self, event: int, data: tuple) -> None:
        """This may break into anything, so it only takes note."""
        if event == _IRQ_CENTRAL_CONNECT:
            self._client = data[0]
        elif event == _IRQ_CENTRAL_DISCONNECT:  # also sent for a connection that failed
            self._client = _NOBODY
            self._advertising = False
