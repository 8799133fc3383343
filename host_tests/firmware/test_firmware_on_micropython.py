"""The whole firmware, as deployed, on real MicroPython interpreters."""

import json
import re
import subprocess

import pytest
from unix_port import find_micropython
from wasm_port import run_on_wasm

from oximeter import rows
from oximeter.rows import Text
from oximeter.settings import Settings
from oximeter_host.install.payload import build_payload
from oximeter_host.install.sources import ROOT
from oximeter_host.install.wiring import load_wiring
from vitals import Vitals

RIG = [
    *(ROOT / f"host_tests/support/fake_{part}.py" for part in ("pico", "bluetooth")),
    *(ROOT / f"boards/virtual/{part}.py" for part in ("bus", "chip", "clock", "max_chip", "oled")),
]
MAIN = "from oximeter import app, settings; from oximeter_boards import open_board; "
MAIN += "app.run(open_board(), settings.load('settings.json'))"

# All that can happen during a measurement, short of a fault.
EVENTS = """
pico.set_at(8, pico.State, "pressed", True)
pico.set_at(8.2, pico.State, "pressed", False)
pico.set_at(12, pico.State, "pressed", True)
pico.set_at(12.2, pico.State, "pressed", False)
pico.set_at(14, pico.finger, "light", 0.6)
pico.clock.at(16, lambda: pico.clock.advance(500_000))
pico.set_at(45, pico.finger, "light", 0.005)
pico.set_at(46, pico.finger, "light", 1)
"""
RADIO = """
import fake_bluetooth
sys.modules["bluetooth"] = fake_bluetooth
def connect():
    stack = fake_bluetooth.BLE.the
    if stack:
        stack.notified = lambda handle, data: None
        stack.connect()
pico.clock.at(3, connect)
"""


@pytest.fixture(scope="module")
def board(tmp_path_factory):
    """A folder with the board's /lib and the rig."""
    folder = tmp_path_factory.mktemp("board")
    files = build_payload("micropython", load_wiring("pico"), 6).files
    files = {name[4:]: data for name, data in files.items() if name.endswith(".mpy")}
    for name, data in (files | {path.name: path.read_bytes() for path in RIG}).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)
    return folder


def script(tmp_path, board, settings, events, seconds=50):
    text = settings if isinstance(settings, str) else json.dumps(settings)
    path = tmp_path / "boot.py"
    path.write_text(
        f"import sys\nsys.path.insert(0, {str(board)!r})\nimport fake_pico as pico\n"
        f"with open('settings.json', 'w') as file: file.write({text!r})\n"
        f"{events}\ndef main(): {MAIN}\npico.run(main, {seconds})\n"
    )
    return path


def run(tmp_path, *arguments, **options):
    command = [find_micropython(), script(tmp_path, *arguments, **options)]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=200)
    assert done.returncode == 0, done.stdout[-500:] + done.stderr
    return done.stdout


def summary(output):
    lost, violations, mode, interrupts, on_a_busy_bus = output.split("# summary ")[1].split()
    assert (violations, mode) == ("0", "off")
    return int(lost), int(interrupts), int(on_a_busy_bus)


@pytest.mark.parametrize("profile", ["default", "appnote"])
def test_readings_equal_cpython_s_on_the_same_samples(tmp_path, board, profile):
    settings = {"profile": profile, "serial": "raw"}
    output = run(tmp_path, board, settings, "")
    vitals, expected = Vitals(Settings(settings).vitals), []
    for line in output.splitlines():
        if line[0].isdigit() and vitals.update(*map(int, line.split(",")[1:3])):
            text = Text(64)
            rows.reading_row(text, 0, 0, vitals.reading)
            expected.append(str(text).partition(",")[2])
    after_first_sample = output[output.index(",1.0,") :].splitlines()
    shown = [line.partition(",")[2] for line in after_first_sample if line.startswith("#= ")]
    assert len(shown) > 115 and shown == expected[: len(shown)]
    assert [float(cell) for cell in shown[-1].split(",")[:3]] == pytest.approx([72, 94, 15], abs=2)
    lost, interrupts, on_a_busy_bus = summary(output)
    assert lost == 0 and interrupts > 450 and on_a_busy_bus


@pytest.mark.parametrize(
    "settings",
    [
        {"alarms": {"hr_high": 60}, "calibration": {"table": [[0.4, 99], [1, 70]]}},
        {"profile": "appnote", "display": "ssd1306_128x32", "sample_rate": 50, "serial": "plotter"},
        {"methods": {"spo2": "differential", "heart": "x"}, "tuning": {"hold_ms": 9999}, "calibraton": 1},
        '{"calibration": {"polynomial": [110, -30]}',
    ],
)
def test_it_goes_on_through_faults_and_bad_settings(tmp_path, board, settings):
    faults = """
pico.set_at(0, pico.chip, "connected", False)
pico.set_at(0, pico.oled, "connected", False)
pico.set_at(1, pico.chip, "connected", True)
pico.set_at(2, pico.oled, "connected", True)
pico.clock.at(20, pico.chip.power_on)
pico.clock.at(22, lambda: pico.typed.extend(b"r!"))
"""
    output = run(tmp_path, board, settings, EVENTS + faults)
    assert ",ok\n" in output and "restarting" not in output
    assert ("calibration not read" in output) == (isinstance(settings, str) or "calibraton" in settings)


def test_the_firmware_restarts_after_an_exception(tmp_path, board):
    output = run(tmp_path, board, {}, "pico.clock.at(5, lambda: 1 // 0)", seconds=15)
    assert output.count("ZeroDivisionError") == 1 and ",ok\n" in output.split("restarting")[1]
    assert re.search(r'loop\.py", line \d+, in step', output)


def host_does(what, start, end):
    return (
        f'pico.set_at({start}, pico.Usb, "host", "{what}"); pico.set_at({end}, pico.Usb, "host", "reading")\n'
    )


@pytest.mark.parametrize("what", ["asleep", "busy"])
@pytest.mark.parametrize("mode", ["readings", "raw"])
def test_a_host_that_does_not_read_costs_a_pico_no_sample(tmp_path, board, what, mode):
    output = run(tmp_path, board, {"serial": mode}, host_does(what, 3, 13), seconds=15)
    assert summary(output)[0] == 0 and re.search(r"\b14\.\d,7\d\.\d,.*,ok", output)


@pytest.mark.parametrize("what", ["asleep", "busy"])
def test_such_a_host_stalls_an_esp32_seldom_and_briefly(tmp_path, board, what):
    events = 'pico.system.platform = "esp32"\n' + host_does(what, 3, 40)
    events += 'pico.clock.at(41, lambda: pico.typed.extend(b"s!") or print("# stalls", pico.Usb.stalls))'
    output = run(tmp_path, board, {}, events, seconds=43)
    assert "# stalls 4\n" in output and re.search(r"\n42\.\d,7\d\.\d,.*,ok", output)


def test_a_jammed_bus_is_clocked_free(tmp_path, board):
    output = run(tmp_path, board, {}, "pico.State.jammed_clocks = 9", seconds=1)
    assert "settling" in output and "no_sensor" not in output


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ('pins["INTB"] = pins.pop("intb")', 'unknown key "INTB"'),
        ('del pins["sda"]', '"sda" needs a pin'),
        ('pins["button"] = 99', '"button": 99 is no pin'),
        ('pins["scl"] = "GP5 "', "\"scl\": 'GP5 ' is no pin"),
        ('pins["intb"] = 4', "the pin 4 is used twice"),
        ('pins["scl"] = 3', '"scl": 3 make no bus'),
    ],
)
def test_a_mistake_in_the_wiring_is_named(tmp_path, board, change, words):
    boot = script(tmp_path, board, {}, f"pins = pico.wiring.MICROPYTHON; {change}", seconds=1)
    done = subprocess.run(
        [find_micropython(), boot], cwd=tmp_path, capture_output=True, text=True, timeout=60
    )
    last_line = (done.stdout + done.stderr).splitlines()[-1]
    assert last_line.startswith("ValueError: wiring.py: ") and words in last_line


@pytest.mark.parametrize("wanted", [False, True])
def test_the_radio_is_not_imported_when_off_or_absent(tmp_path, board, wanted):
    events = "pico.clock.at(1, lambda: print(list(sys.modules)))"
    output = run(tmp_path, board, {"bluetooth": wanted}, events, seconds=2)
    assert "oximeter.loop" in output and "outputs.radio" not in output and "outputs.log" not in output
    assert output.count("# no Bluetooth") == wanted


def test_a_memory_error_while_measuring_is_a_crash_like_another(tmp_path, board):
    output = run(tmp_path, board, {}, "pico.clock.at(3, lambda: bytearray(1 << 29))", seconds=12)
    assert "MemoryError" in output and ",ok\n" in output.split("# restarting")[1]


def test_ctrl_c_inside_the_interrupt_handler_is_not_swallowed(tmp_path, board):
    events = (
        "pico.clock.every(0.0007, lambda: pico.State.in_handler and pico.clock.seconds > 2 and not pico.typed"
    )
    events += " and (pico.typed.append(0), pico.ctrl_c()))"
    output = run(tmp_path, board, {}, events, seconds=5)
    assert "# stopped" in output and "\n3." not in output and summary(output)


@pytest.mark.parametrize(
    "settings",
    [
        {"alarms": {"hr_high": 60}, "serial": "readings", "bluetooth": True},
        {"profile": "appnote", "serial": "raw", "calibraton": 1},
        {"display": "ssd1306_128x32", "serial": "plotter", "sample_rate": 50},
    ],
    ids=["default", "appnote", "small"],
)
def test_nothing_is_allocated_while_measuring(tmp_path, board, settings):
    events = EVENTS + RADIO + 'pico.set_at(0.5, pico.State, "locked", True)'
    output = run_on_wasm(script(tmp_path, board, settings, events), board)
    assert "finger off" in output and "# stopped" in output and "restarting" not in output
    assert ("Bluetooth connected" in output) == ("bluetooth" in settings) and "has stopped" not in output
    assert any(",72." in line for line in output.splitlines()) and summary(output)


def test_nothing_is_allocated_on_a_max30102_either(tmp_path, board):
    events = """
from max_chip import MaxChip
pico.chip = MaxChip(pico.clock, pico.finger, pico.noise)
pico.bus = pico.Bus(pico.clock, {0x57: pico.chip, 0x3C: pico.oled}, 400_000)
pico.chip.speed = 1.03
pico.set_at(0.5, pico.State, "locked", True)
pico.clock.at(9, lambda: pico.clock.advance(500_000))
pico.set_at(12, pico.finger, "light", 0.005)
pico.set_at(13, pico.finger, "light", 0.1)
"""
    output = run_on_wasm(script(tmp_path, board, {}, events, seconds=15), board)
    assert "finger off" in output and "# stopped" in output and "restarting" not in output
    assert re.search(r",7[12]\.\d,95\.\d,", output) and summary(output)
