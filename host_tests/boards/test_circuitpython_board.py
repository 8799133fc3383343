"""The CircuitPython adapter, on stand-ins for that runtime's modules."""

import importlib.util
import sys
from types import SimpleNamespace
from unittest.mock import MagicMock

import pytest

PINS = {"sda": "GP4", "scl": "GP5", "intb": "GP6"}


@pytest.fixture
def runtime(monkeypatch):
    """`open(pins)` makes a board. The sensor holds SDA low until SCL has risen `jammed_clocks` times."""
    runtime = SimpleNamespace(jammed_clocks=0, in_use=set())

    class Pin:
        def __init__(self, name):
            self.name = name
            runtime.in_use.add(name)
            self.switch_to_input = self.switch_to_output = lambda *_: None

        def __enter__(self):
            return self

        def __exit__(self, *_):
            runtime.in_use.remove(self.name)

        @property
        def value(self):
            return not (self.name == "GP4" and runtime.jammed_clocks)

        @value.setter
        def value(self, high):
            runtime.jammed_clocks -= self.name == "GP5" and high

    def open_bus(scl, sda, frequency):
        assert not {scl, sda} & runtime.in_use
        if runtime.jammed_clocks:
            raise RuntimeError("No pull up found on SDA or SCL; check your wiring")
        return "the bus"

    modules = {name: MagicMock() for name in ("microcontroller", "supervisor", "usb_cdc", "watchdog")}
    modules["board"] = SimpleNamespace(GP4="GP4", GP5="GP5", GP6="GP6")
    modules["busio"] = SimpleNamespace(I2C=open_bus)
    modules["digitalio"] = MagicMock(DigitalInOut=Pin)
    for name in ("busio_retry", "busio_board"):
        spec = importlib.util.find_spec("oximeter_boards." + name)
        adapter = importlib.util.module_from_spec(spec)
        code = spec.loader.get_code(spec.name)
        with monkeypatch.context() as patch:
            for stand_in, module in modules.items():
                patch.setitem(sys.modules, stand_in, module)
            patch.setattr(sys.implementation, "name", "circuitpython")
            exec(code, vars(adapter))
        if name == "busio_retry":
            monkeypatch.setitem(sys.modules, spec.name, adapter)
    monkeypatch.setitem(sys.modules, "adafruit_framebuf", None)  # so that the stand-in leaves with the test
    runtime.open, runtime.port = adapter.CircuitPythonBoard, modules["usb_cdc"].console
    return runtime


@pytest.mark.parametrize("clocks", [0, 1, 9])
def test_a_jammed_bus_is_clocked_free(runtime, clocks):
    runtime.jammed_clocks = clocks
    assert runtime.open(PINS).i2c == "the bus"


@pytest.mark.parametrize(("key", "pin"), [("intb", "gp6"), ("sda", 4), ("scl", "GP99")])
def test_a_wrong_pin_is_named(runtime, key, pin):
    with pytest.raises(ValueError, match=f'wiring.py: "{key}": {pin!r} is no pin'):
        runtime.open(PINS | {key: pin})


def test_a_full_port_is_not_waited_for(runtime):
    runtime.port.write.return_value = None
    assert runtime.open(PINS).write(bytearray(b"row"), 0, 3) == 0 and runtime.port.write_timeout == 0
