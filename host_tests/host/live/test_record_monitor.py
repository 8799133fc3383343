"""`record` and `monitor`, against the virtual board and a scripted one, each on a pty."""

import os
import re
import select
import signal
import subprocess
import sys
import time

import pytest
import serial
from log_files import pairs

from oximeter_host.cli import main
from oximeter_host.live import stream

tty = pytest.importorskip("tty", reason="needs a pty")

OXIMETER = [sys.executable, "-m", "oximeter_host"]
HEADER = "# oximeter raw format=1 rate_hz=100\r\nn,ir,red,ir_led,red_led,gain,lost\r\n"
ROWS = [f"{n},{ir},{red},400,410,1.0,0" for n, (ir, red) in enumerate(pairs())]
PATIENCE_S = 60


class Pty:
    """The far end of a serial port or of a terminal."""

    def __init__(self):
        self.ours, self.theirs = os.openpty()
        tty.setraw(self.theirs)
        self.path = os.ttyname(self.theirs)

    def say(self, text):
        os.write(self.ours, text.encode())

    def expect(self, wanted):
        heard = b""
        while wanted.encode() not in heard:
            assert select.select([self.ours], [], [], PATIENCE_S)[0], f"waited for {wanted!r}, got {heard!r}"
            heard += os.read(self.ours, 4096)
        return heard.decode(errors="replace")

    def unplug(self):
        if self.ours:
            os.close(self.ours)
            os.close(self.theirs)
            self.ours = None


@pytest.fixture
def board():
    pty = Pty()
    yield pty
    pty.unplug()


@pytest.fixture
def start():
    processes = []

    def start(*words, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, **options}
        processes.append(subprocess.Popen([*OXIMETER, *map(str, words)], **options))
        return processes[-1]

    yield start
    for process in processes:
        process.kill()
        process.communicate()


def wait_for(path, text):
    deadline = time.monotonic() + PATIENCE_S
    while not (path.exists() and text in path.read_text()):
        assert time.monotonic() < deadline
        time.sleep(0.02)


def samples_in(path):
    return [line for line in path.read_text().splitlines() if line[0].isdigit()]


def last_reading(output):
    row = [line for line in output.splitlines() if line.endswith(",ok")][-1].split(",")
    return float(row[1]), float(row[2])


def test_the_virtual_board_is_recorded_watched_and_replayed(start, tmp_path, capsys):
    settings = tmp_path / "settings.json"
    settings.write_text('{"calibration": {"polynomial": [113, -48]}}')  # 5 points under the default
    demo = start("demo", "--pty", "--speed", 8, "--heart-rate", 90, "--spo2", 92, "--settings", settings)
    port = demo.stdout.readline().strip()
    path = tmp_path / "finger.csv"
    assert main(["record", str(path), "--port", port, "--seconds", "14"]) == 0
    assert "1400 samples" in capsys.readouterr().err and "\n# alarm: spo2_low\n" in path.read_text()
    for words in (
        ["monitor", "--port", port, "--seconds", "1"],
        ["analyze", str(path)],
        ["demo", "--csv", "--recording", str(path)],
    ):
        assert main(words) == 0
        output = capsys.readouterr().out
        assert last_reading(output) == pytest.approx((90, 87), abs=1.5)
        assert words[0] == "analyze" or "\n# alarm: spo2_low\n" in output
    with serial.Serial(port, timeout=10) as own_mode:  # a plain read would not wait for a row
        own_mode.readline()
        row = next(line for line in own_mode if not line.startswith(b"# "))
        assert re.fullmatch(rb"[\d.,]+ok\r\n", row)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_stopping_keeps_all_and_gives_the_mode_back(board, start, tmp_path, number):
    path = tmp_path / "a.csv"
    recorder = start("record", path, "--port", board.path)
    board.expect("!w")
    board.say("2,,,,no_finger\r\n" + HEADER + "\r\n".join(ROWS[:50]) + "\r\n")
    wait_for(path, ROWS[49])
    recorder.send_signal(number)
    board.expect("!s")
    assert recorder.wait(PATIENCE_S) == 0
    assert path.read_text().startswith("# oximeter raw format=1 rate_hz=100\n")
    assert samples_in(path) == ROWS[:50]


def test_a_pulled_cable_keeps_every_whole_line(board, start, tmp_path):
    path = tmp_path / "a.csv"
    recorder = start("record", path, "--port", board.path)
    board.expect("!w")
    board.say(HEADER + "\r\n".join(ROWS[:20] + ROWS[23:50]) + "\r\n50,1999")
    wait_for(path, ROWS[49])
    board.unplug()
    message = recorder.communicate(timeout=PATIENCE_S)[1]
    assert recorder.returncode == 1 and message.count("\n") == 1
    assert "lost the board" in message and "47 samples, 3 lost" in message
    assert samples_in(path) == ROWS[:20] + ROWS[23:50]


def test_a_board_that_restarts_is_switched_again(board, start, tmp_path):
    path = tmp_path / "a.csv"
    recorder = start("record", path, "--port", board.path, "--seconds", 0.02)
    board.expect("!w")
    board.say(HEADER + ROWS[9] + "\r\nt_s,hr,spo2,rr,pi,r,status\r\n0.4,,,,,,no_finger\r\n")
    wait_for(path, "no_finger")
    board.expect("!w")
    board.say(HEADER + ROWS[0] + "\r\n")
    assert recorder.wait(PATIENCE_S) == 0
    assert samples_in(path) == [ROWS[9], ROWS[0]]


def test_a_board_at_its_prompt_is_named_and_left_clean(board, start, tmp_path):
    recorder = start("record", tmp_path / "a.csv", "--port", board.path)
    for _ in range(2):
        board.say(board.expect("!w"))
    board.expect("\b" * 4)
    assert "Python prompt" in recorder.communicate(timeout=PATIENCE_S)[1]


def test_an_old_recording_survives_unless_forced_with_a_board_that_answers(
    board, tmp_path, capsys, monkeypatch
):
    monkeypatch.setattr(stream, "_ANSWER_WAIT_S", 0.1)
    path = tmp_path / "a.csv"
    path.write_text(HEADER)
    for words, cause in (
        (["--port", board.path], "add --force"),
        (["--port", board.path, "--force"], "no oximeter answers"),
        (["--port", str(tmp_path / "ttyACM9"), "--force"], "no board at"),
    ):
        assert main(["record", str(path), *words]) == 1
        assert cause in capsys.readouterr().err and path.read_bytes() == HEADER.encode()


@pytest.mark.parametrize("name", ["notes.csv", "picture.png", "a.csv.gz", "missing/a.csv", "."])
def test_force_harms_no_file_of_another_kind(board, tmp_path, capsys, name):
    (tmp_path / "notes.csv").write_text("precious")
    assert main(["record", str(tmp_path / name), "--port", board.path, "--force"]) == 1
    assert str(tmp_path) in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["precious"]


def test_force_overwrites(board, start, tmp_path):
    path = tmp_path / "a.csv"
    path.write_text(HEADER + ROWS[7])
    recorder = start("record", path, "--port", board.path, "--force", "--seconds", 0.01)
    board.expect("!w")
    board.say(HEADER + ROWS[0] + "\r\n")
    assert recorder.wait(PATIENCE_S) == 0 and samples_in(path) == ROWS[:1]


def test_monitor_gives_the_terminal_back(board, start):
    terminal = Pty()
    monitor = start(
        "monitor", "--port", board.path, stdout=terminal.theirs, env={**os.environ, "PYTHONUTF8": "1"}
    )
    board.expect("!w")
    board.say(HEADER + ROWS[0] + "\r\n#= 1.0,,,,,,motion\r\n")
    terminal.expect("Hold still")
    monitor.send_signal(signal.SIGINT)
    terminal.expect("\x1b[?25h\x1b[?1049l")
    board.expect("!s")
    assert monitor.wait(PATIENCE_S) == 0
    terminal.unplug()


def test_samples_that_the_board_set_aside_are_not_counted_as_lost():
    raw = stream.RawStream("PORT", None, None)
    raw._keep(["0,9,9,400,410,1.0,0", "21,9,9,300,310,1.0,20"])
    assert raw.lost == 0
    raw._keep(["# gap, samples lost: 5", "27,9,9,300,310,1.0,5", "30,9,9,300,310,1.0,0"])
    assert raw.lost == 5 + 2
