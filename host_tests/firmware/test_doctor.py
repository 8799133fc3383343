import json
from contextlib import nullcontext

import pytest
from device import Device

from oximeter.doctor import Doctor
from oximeter_boards.virtual import ModelFinger, Oled, VirtualBoard
from oximeter_host.cli import main
from oximeter_host.commands import doctor as command


class NoRed:
    def reflect(self, seconds):
        return 1, 0


def swap_channels(board):
    reflect = board.chip.target.reflect

    def flipped(seconds):
        board.chip.registers[0x2F] |= 0x08
        return reflect(seconds)

    board.chip.target.reflect = flipped


def test_a_sound_board_passes(capsys):
    assert main(["doctor", "--virtual"]) == 0
    passed = [
        line[5:].split(":")[0] for line in capsys.readouterr().out.splitlines() if line.startswith("PASS")
    ]
    checks = "sensor,display,registers,INTB,IR LED,red LED,channel order,sample rate,FIFO overflow,proximity"
    assert passed == checks.split(",")


def examine(*arguments, **options):
    lines = []
    Doctor(VirtualBoard(*arguments, **options), lines.append).run()
    return "\n".join(lines)


def test_an_oled_at_the_other_address_is_found():
    assert "PASS display: answers at 0x3d" in examine(oled=Oled(address=0x3D))


@pytest.mark.parametrize(("crosstalk", "touch"), [(0.005, (2, 99)), (0.02, (0, 9)), (0.1, (9, 99))])
def test_the_printed_threshold_can_be_used_as_it_is(crosstalk, touch):
    setting = examine(ModelFinger(crosstalk=crosstalk, touches=[touch])).rpartition(" set ")[2]
    dark_finger = ModelFinger(skin=0.05, crosstalk=crosstalk, touches=[(2, 9)])
    device = Device(dark_finger, json.loads("{" + setting + "}")).run(11)
    assert {row["status"] for row in device.rows(0, 2) + device.rows(9.8)} == {"no_finger"}
    assert device.rows(8, 9)[0]["hr"] and device.chip.mode == "proximity"


def test_no_threshold_is_given_for_a_finger_that_never_leaves():
    assert "proximity_threshold" not in examine(ModelFinger())


@pytest.mark.parametrize(
    ("spoil", "expected"),
    [
        (lambda board: setattr(board.chip, "connected", False), ["FAIL sensor: not at 0x53"]),
        (lambda board: setattr(board.oled, "connected", False), ["WARN display"]),
        (lambda board: setattr(board, "intb_stuck_at", 1), ["WARN INTB: stuck high"]),
        (lambda board: setattr(board, "intb_stuck_at", 0), ["WARN INTB: stuck low"]),
        (lambda board: setattr(board.chip, "speed", 1.2), ["FAIL sample rate: 120."]),
        (lambda board: setattr(board.chip, "target", NoRed()), ["FAIL red LED", "WARN channel order"]),
        (lambda board: setattr(board.chip.target, "touches", []), ["FAIL IR", "FAIL red", "WARN channel"]),
        (lambda board: setattr(board.chip.target, "touches", [(5, 99)]), []),
        (lambda board: setattr(board.chip.target, "skin", 0.05), []),
        (lambda board: board.clock.at(3, board.chip.power_on), ["FAIL sensor"]),
        (swap_channels, ["FAIL channel order"]),
    ],
)
def test_each_fault_gets_its_verdict(spoil, expected):
    board, lines = VirtualBoard(ModelFinger()), []
    spoil(board)
    Doctor(board, lines.append).run()
    complaints = [line for line in lines if line.startswith(("FAIL", "WARN"))]
    assert len(complaints) == len(expected) and all(map(str.startswith, complaints, expected)), complaints
    assert board.chip.mode == "off" and not board.chip.violations


@pytest.mark.parametrize(("sensor", "status"), [("max30102", 0), ("max30102-swapped", 1)])
def test_a_max30102_passes_unless_its_leds_are_exchanged(capsys, sensor, status):
    assert main(["doctor", "--virtual", sensor]) == status
    lines = capsys.readouterr().out.splitlines()
    assert sum(line.startswith("PASS") for line in lines) == 10 - status
    assert ('"swap_leds": true' in lines[-1]) == bool(status)


def test_a_max30102_that_is_not_found_or_is_a_max30100_is_explained():
    for name, value, words in (
        ("connected", False, "up to 1.8 V"),
        ("part_id", 0x11, "MAX30100 is not supp"),
    ):
        board, lines = VirtualBoard(sensor="max30102"), []
        setattr(board.chip, name, value)
        Doctor(board, lines.append).run()
        assert lines[1].startswith("FAIL sensor") and words in " ".join(lines)


class Link:
    """Runs the doctor's snippets on a virtual board, and then starts with the given lines."""

    runtime, port = "micropython", "PORT"

    def __init__(self, board, opening):
        self.board, self.opening, self.names = board, iter(opening), {}

    def run(self, code, on_line=None, timeout_s=0):
        exec(code, self.names)

    def evaluate(self, expression):
        return eval(expression, self.names)

    def restart(self):
        assert self.board.chip.mode == "off"

    def read_line(self, timeout_s):
        return next(self.opening, "0.4,,,,,,no_finger")


@pytest.fixture
def doctor_on_a_port(monkeypatch, tmp_path, capsys):
    """The owner answers by what the chip does, unless told otherwise."""

    def run(sensor, settings, opening=(), answer=None):
        board = VirtualBoard(ModelFinger(touches=[(1, 99)]), sensor=sensor)
        monkeypatch.chdir(tmp_path)
        (tmp_path / "settings.json").write_text(json.dumps(settings))
        monkeypatch.setattr("oximeter_boards.open_board", lambda: board)
        monkeypatch.setattr(command, "connect", lambda port: nullcontext(Link(board, opening)))
        monkeypatch.setattr("oximeter_host.install.first_start._WATCH_S", 0.01)
        monkeypatch.setattr("builtins.input", answer or (lambda _: "Yes" if board.chip.red_ma else "n"))
        return main(["doctor", "--port", "PORT"]), capsys.readouterr().out

    return run


@pytest.mark.parametrize("swap_leds", [False, True])
@pytest.mark.parametrize("is_clone", [False, True])
def test_the_owner_s_eye_decides_on_swap_leds(doctor_on_a_port, is_clone, swap_leds):
    status, said = doctor_on_a_port("max30102" + "-swapped" * is_clone, {"swap_leds": swap_leds})
    assert status == (is_clone != swap_leds)
    assert (f'"swap_leds": {json.dumps(is_clone)}' if status else "PASS LED colours") in said


def test_no_answer_is_no_verdict(doctor_on_a_port):
    def closed(_):
        raise EOFError

    status, said = doctor_on_a_port("max30102", {}, answer=closed)
    assert status == 0 and "WARN LED colours" in said and "swap_leds" not in said


@pytest.mark.parametrize(
    ("opening", "status", "verdict"),
    [
        ([], 0, "PASS memory"),
        (["# left out for lack of memory: motion"], 0, "WARN memory: left out for lack of memory: motion"),
        (["# settings.json: the calibration is for"], 0, "WARN settings.json: the calibration is for"),
        (["# too little memory: this board"], 1, "FAIL start: the board has too little memory"),
    ],
)
def test_it_says_what_the_firmware_leaves_out(doctor_on_a_port, opening, status, verdict):
    found, said = doctor_on_a_port("ob1203", {}, opening)
    assert found == status and verdict in said
