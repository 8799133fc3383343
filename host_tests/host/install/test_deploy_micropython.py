"""Deploying over a serial port, to real MicroPython and littlefs behind a pty."""

import inspect
import json
import os
import re
import subprocess

import pytest
import serial
from unix_port import find_micropython

from oximeter import ticks
from oximeter_host.board import link as board_link
from oximeter_host.board.disks import BoardDisk, FolderDisk, digest
from oximeter_host.board.find import find_board
from oximeter_host.board.link import BoardError, connect
from oximeter_host.cli import main
from oximeter_host.errors import UserError
from oximeter_host.install import first_start, payload, sync
from oximeter_host.install.sources import ROOT
from oximeter_host.install.wiring import load_wiring

tty = pytest.importorskip("tty", reason="needs a pty")

STARTS = b"print('t_s,hr,spo2,rr,pi,r,status\\n# sensor fault\\n0.4,,,,,,no_finger')"


@pytest.fixture(autouse=True)
def short_watch(monkeypatch):
    monkeypatch.setattr(first_start, "_WATCH_S", 0.2)


@pytest.fixture
def plug_in(tmp_path):
    """Start a board that streams rows, holding `files`, and return its port."""
    boards = []

    def start(files=None, blocks=352, deaf=0):
        image = tmp_path / f"flash{len(boards)}.img"
        image.write_bytes(bytes(4096 * blocks))
        inside, outside = os.openpty()
        tty.setraw(outside)
        command = [
            find_micropython(),
            ROOT / "host_tests/support/repl_board.py",
            image,
            str(blocks),
            str(deaf),
        ]
        boards.append((subprocess.Popen(command, stdin=inside, stdout=inside), inside, outside))
        port = os.ttyname(outside)
        with connect(port) as board:
            disk = BoardDisk(board)
            for path, data in {"boot.py": STARTS, **(files or {})}.items():
                disk.write(path, data)
        return port

    yield start
    for process, *ends in boards:
        process.kill()
        process.wait()
        for end in ends:
            os.close(end)


def deploy(port, *more):
    return main(["deploy", "--board", "pico", "--port", port, *more])


def look(port, *paths):
    with connect(port) as board:
        return {path: present for path, (present, _) in BoardDisk(board).inspect(*paths).items()}


def test_a_first_deploy_gives_bytecode_that_imports_and_spares_the_owners_files(plug_in, capsys):
    port = plug_in({"main.py": b"mine", "settings.json": b"{}"}, deaf=2)
    assert deploy(port) == 0
    assert "The board says: sensor fault\nDone. The oximeter is running." in capsys.readouterr().out
    assert look(port, "main.py.bak", "settings.json") == {
        "main.py.bak": digest(b"mine"),
        "settings.json": digest(b"{}"),
    }
    with connect(port) as board:
        board.run("import adafruit_bus_device, ob1203, vitals, wiring")
        assert board.evaluate("wiring.MICROPYTHON['sda'], vitals.Vitals().rate_hz") == (4, 100)
        assert "pipeline.mpy" in board.evaluate("__import__('os').listdir('lib/vitals')")
    assert deploy(port) == 0
    assert ": 0 copied" in capsys.readouterr().out


def test_another_bytecode_version_gets_sources_and_they_do_not_shadow_later_bytecode(
    plug_in, monkeypatch, capsys
):
    port = plug_in()
    both = ("lib/vitals/reading.py", "lib/vitals/reading.mpy")
    with monkeypatch.context() as patch:
        patch.setattr(payload, "_compiler_version", lambda: 99)
        assert deploy(port) == 0
    assert "sources are copied" in capsys.readouterr().out
    assert list(look(port, *both)) == [both[0]]
    assert deploy(port) == 0
    assert list(look(port, *both, both[0] + ".bak")) == [both[1]]


def test_a_full_board_is_left_as_it_was(plug_in, capsys):
    port = plug_in({"main.py": b"mine"}, blocks=16)
    assert deploy(port) == 1
    assert "is too full: free" in capsys.readouterr().err
    assert look(port, "main.py", "lib") == {"main.py": digest(b"mine")}


def test_a_board_that_fills_up_midway_says_so_and_does_not_measure(plug_in, monkeypatch, capsys):
    port = plug_in(blocks=16)
    monkeypatch.setattr(sync, "_check_room", lambda *_: None)
    assert deploy(port) == 1
    assert "is full: delete" in capsys.readouterr().err
    assert look(port, "main.py", "oximeter.part") == {"main.py": digest(sync._UNFINISHED)}


def test_an_update_removes_the_first_releases_linked_and_moved_files_on_a_nearly_full_disk(plug_in):
    old = ["lib/oximeter_linked/__init__.mpy", "lib/oximeter_start/falls.mpy", "lib/oximeter/screen/live.mpy"]
    files = dict.fromkeys([*old, "lib/vitals/wave.mpy", "lib/oximeter/crash.mpy"], bytes(40_000))
    files["main.py"] = b"import oximeter_linked"
    record = {"version": 1, "wiring": "pico", "files": {path: [digest(data)] for path, data in files.items()}}
    new = payload.build_payload("micropython", load_wiring("pico"), 6).files
    blocks = sum(-(-len(data) // 4096) for data in new.values()) + 2 * len(set(map(os.path.dirname, new)))
    blocks += 48  # fewer than the old files take
    port = plug_in(files | {"oximeter-files.json": json.dumps(record).encode(), "nights/1": b"z"}, blocks)
    assert deploy(port) == 0
    folders = [path.rpartition("/")[0] for path in old]
    assert look(port, *files, *folders, "main.py.bak", "nights/1") == {
        "main.py": digest(new["main.py"]),
        "nights/1": digest(b"z"),
    }


def test_a_traceback_names_the_real_file_function_and_line(tmp_path):
    sync.install(payload.build_payload("micropython", load_wiring("pico"), 6), FolderDisk(tmp_path), print)
    command = [find_micropython(), "-c", "from oximeter.ticks import between; between(None, 1)"]
    done = subprocess.run(command, cwd=tmp_path / "lib", capture_output=True, text=True)
    traceback = done.stdout + done.stderr
    line = int(re.search(r'File "oximeter/ticks.py", line (\d+), in between', traceback)[1])
    source, first = inspect.getsourcelines(ticks.between)
    assert first < line < first + len(source)


def test_an_old_micropython_is_refused_by_name_before_anything_is_written(plug_in, monkeypatch, capsys):
    port, evaluate = plug_in(), board_link.BoardLink.evaluate
    monkeypatch.setattr(
        board_link.BoardLink,
        "evaluate",
        lambda board, code: (1, 19, 1) if "version" in code else evaluate(board, code),
    )
    assert deploy(port) == 1
    assert "MicroPython 1.19.1 is too old" in capsys.readouterr().err
    assert not look(port, "main.py", "lib")


@pytest.mark.parametrize(
    ("search_path", "wins"), [(["", ".frozen", "/lib"], True), (["/lib", ".frozen"], False)]
)
def test_frozen_modules_are_named_and_left_out_where_they_win(plug_in, capsys, search_path, wins):
    listing = (
        "gc  vitals/__init__\nvitals/reading adafruit_bus_device/__init__\nPlus any modules on the filesystem"
    )
    boot = (
        f"; import builtins, sys; builtins.help = lambda _: print({listing!r}); sys.path[:] = {search_path}"
    )
    port = plug_in({"boot.py": STARTS + boot.encode()})
    assert deploy(port) == 0
    assert ("has vitals frozen in" in capsys.readouterr().err) == wins
    assert len(look(port, "lib/vitals", "lib/adafruit_bus_device")) == (0 if wins else 2)
    assert look(port, "lib/oximeter/app.mpy")


def test_a_crash_at_start_is_not_done(plug_in, capsys):
    assert deploy(plug_in({"boot.py": b"raise ValueError('bad SDA pin')"})) == 1
    said = capsys.readouterr()
    assert "stops at start with ValueError: bad SDA pin" in said.err and "Done" not in said.out


def test_a_board_without_sha256_is_verified_by_reading_back(plug_in):
    data = bytes(range(256)) * 9
    with connect(plug_in({"a/b/c": data})) as board:
        disk = BoardDisk(board)
        board.run("_sha256 = None")
        assert disk.inspect("a", "a/b/c", "d") == {"a": ("", 0), "a/b/c": (digest(data), len(data))}


def test_a_snippet_streams_its_lines_and_its_exception_is_one_line(plug_in):
    lines = []
    with connect(plug_in()) as board:
        assert board.runtime == "micropython"
        assert board.run("print('µ'); print('b', end='')", lines.append) == "µ\nb"
        with pytest.raises(BoardError, match=r"^the board reports ZeroDivisionError[^\n]*$"):
            board.run("print('c'); 1 / 0", lines.append)
    assert lines == ["µ", "b", "c"]


@pytest.mark.parametrize(("module", "survives"), [("oximeter", True), ("another_program", False)])
def test_only_another_program_is_soft_reset_since_ours_may_be_feeding_the_watchdog(plug_in, module, survives):
    port = plug_in()
    with connect(port) as board:
        board.run(f"import sys; sys.modules[{module!r}] = sys; feeder = 1")
    with connect(port) as board:
        assert board.evaluate("'feeder' in globals()") is survives


def test_a_command_cut_off_by_a_killed_deploy_does_not_confuse_the_next(plug_in):
    port = plug_in()
    with serial.Serial(port) as killed:
        killed.write(b"\x01\x05A\x01_file.write(b'cut o")
    with connect(port) as board:
        assert board.evaluate("6 * 7") == 42


def test_a_busy_port_is_named(plug_in, capsys):
    port = plug_in()
    with serial.Serial(port, exclusive=True):
        assert deploy(port) == 1
    assert f"{port} is busy: close" in capsys.readouterr().err


def test_a_port_without_python_is_named(monkeypatch):
    monkeypatch.setattr(board_link, "_PROMPT_WAIT_S", 0.1)
    with pytest.raises(UserError, match="no Python prompt on loop://"), connect("loop://"):
        pass


def test_a_board_that_goes_away_is_named(plug_in):
    with pytest.raises(UserError, match="stopped answering"), connect(plug_in()) as board:
        board._serial.timeout = 0.1
        board.run("raise SystemExit", timeout_s=0.1)


def test_a_folder_is_listed_and_a_file_is_read_with_progress(plug_in):
    data, pieces = bytes(range(256)) * 5, []
    with find_board(plug_in({"a/big": data, "a/empty": b"", "a/b/c": b"c"})) as board:
        assert board.disk.sizes("a") == {"big": len(data), "empty": 0}
        assert board.disk.sizes("missing") == board.disk.sizes("a/big") == {}
        assert "boot.py" in board.disk.sizes("")
        assert board.disk.read("a/big", pieces.append) == data
    assert len(pieces) > 1 and sum(pieces) == len(data)


def test_listening_goes_on_when_the_port_comes_back_after_a_hard_reset(plug_in):
    with connect(plug_in()) as board:
        board.restart()
        board._serial.close()
        assert board.read_line(0) is None
        board.send(b"\x04")
        assert "0.4,,,,,,no_finger" in iter(lambda: board.read_line(2), None)


def test_the_room_that_deploy_counts_on_is_really_there(plug_in):
    port = plug_in({f"lib/{name}/a": bytes(1000) for name in "abcdefghijklmnopqrst"}, blocks=145)
    with connect(port) as board:
        disk = BoardDisk(board)
        free, block = disk.space()
        assert sync.nights_that_fit(disk) == 3
        board.run(f"with open('filler', 'wb') as file: file.write(bytes({free - 2 * block}))")
        with pytest.raises(OSError, match="No space"):
            disk.write("more", bytes(2 * block))


@pytest.mark.parametrize(("chip", "register"), [("RP2040", 0x40058000), ("RP2350", 0x400D8000)])
def test_an_rp2s_watchdog_is_stopped_without_the_reset_that_would_wipe_its_clock(plug_in, chip, register):
    port = plug_in()
    with connect(port) as board:
        board.run(f"""
import sys
class Pico:
    platform, machine, mem32 = "rp2", "Pico with {chip}", {{{register}: 0x47001234}}
    uname = lambda *_: Pico
    RTC = lambda *_: Pico
    datetime = lambda *_: None
    modules, implementation = sys.modules, sys.implementation
for name in ("oximeter", "machine", "os", "sys"): Pico.modules[name] = Pico
""")
    with connect(port) as board:
        assert board.evaluate("Pico.mem32") == {register: 0x07001234}
