"""Deploying to a folder or a CircuitPython drive, and what happens to the files that are there."""

import errno
import itertools
import json
import os
import shutil
import subprocess
import sys

import pytest

from oximeter_host.board.disks import FolderDisk
from oximeter_host.cli import main
from oximeter_host.errors import UserError
from oximeter_host.install.payload import Payload
from oximeter_host.install.record import RECORD
from oximeter_host.install.sources import ROOT, folder_of
from oximeter_host.install.sync import install
from oximeter_host.install.wiring import load_wiring


@pytest.fixture(autouse=True)
def no_waiting_for_the_disk(monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: None)


def deploy(drive, board="pico"):
    return main(["deploy", "--board", str(board), "--drive", str(drive)])


def fill(drive, files):
    for path, data in files.items():
        (drive / path).parent.mkdir(parents=True, exist_ok=True)
        (drive / path).write_bytes(data)


def contents(drive):
    files = (path for path in drive.rglob("*") if path.is_file() and path.name != RECORD)
    return {path.relative_to(drive).as_posix(): path.read_bytes() for path in files}


def release(files, rivals=None):
    return Payload("main.py", load_wiring("pico"), files, rivals or {})


OLD = release({"main.py": b"start 1", "lib/a/kept.py": b"1", "lib/a/gone/x.py": b"x"})
NEW = release({"main.py": b"start 2", "lib/a/kept.mpy": b"2", "lib/b.mpy": b"b"}, {"lib/a/kept.py": b"1"})


def test_an_empty_folder_becomes_a_circuitpython_oximeter(tmp_path):
    assert deploy(tmp_path) == 0
    files = contents(tmp_path)
    assert files["code.py"].startswith(b"# ob1203-oximeter")
    assert files["wiring.py"] == (folder_of("oximeter_boards") / "pico.py").read_text().encode()
    assert {
        "lib/adafruit_bus_device/i2c_device.py",
        "lib/oximeter_boards/busio_board.py",
        "lib/vitals/reading.py",
    } < set(files)
    assert b"MIT" in files["lib/licenses/adafruit-circuitpython-busdevice.LICENSE"]
    assert not [
        path for path in files if any(word in path for word in ("virtual", "machine_", "pico", ".mpy"))
    ]
    sectors = sum(-(-len(data) // 512) for data in files.values())
    assert sectors * 512 < 500_000  # half of a Pico's drive; the nights get the rest


def test_the_owners_files_survive_and_no_backup_is_overwritten(tmp_path):
    untouched = {
        "settings.json": b"{broken",
        "boot.py": b"b",
        "nights/0001.log": b"a night",
        "nights/0002.log": b"",
        "main.py": b"m",
        "lib/vitals/my_method.py": b"x",
    }
    fill(tmp_path, untouched | {"code.py": b"first", "code.txt": b"would win"})
    assert deploy(tmp_path) == 0
    fill(tmp_path, {"code.py": b"second", "lib/vitals/reading.py": b"edited"})
    assert deploy(tmp_path) == 0
    assert deploy(tmp_path) == 0
    files = contents(tmp_path)
    assert {path: data for path, data in files.items() if ".bak" in path} == {
        "code.py.bak": b"first",
        "code.py.bak2": b"second",
        "code.txt.bak": b"would win",
        "lib/vitals/reading.py.bak": b"edited",
    }
    assert untouched.items() < files.items()
    assert "code.txt" not in files


def test_edited_wiring_is_kept_until_another_board_is_asked_for(tmp_path, capsys):
    deploy(tmp_path)
    fill(tmp_path, {"wiring.py": b"my pins"})
    deploy(tmp_path)
    assert "Kept your edited wiring.py" in capsys.readouterr().out
    assert contents(tmp_path)["wiring.py"] == b"my pins"
    deploy(tmp_path, "qtpy_rp2040")
    assert b"QT Py" in contents(tmp_path)["wiring.py"]
    assert contents(tmp_path)["wiring.py.bak"] == b"my pins"


@pytest.mark.parametrize(
    ("edited", "mistake"),
    [
        (b"CIRCUITPYTHON = {'SDA': 'GP4'}", "did you mean 'sda'"),
        ("x = 1".encode("utf-16"), "save it as UTF-8"),
    ],
)
def test_a_mistake_in_edited_wiring_is_named(tmp_path, capsys, edited, mistake):
    deploy(tmp_path)
    fill(tmp_path, {"wiring.py": edited})
    assert deploy(tmp_path) == 0
    assert mistake in capsys.readouterr().err


@pytest.mark.parametrize(
    ("booted", "status", "words"),
    [
        ("8.2.10 on 2024-02-14; Raspberry Pi Pico with rp2040", 0, "CircuitPython 8.2.10 is older"),
        ("8.2.10 on 2024-02-14; Raspberry Pi Pico W with rp2040", 1, "8.2.10 leaves a Pico W too little"),
        ("9.2.4 on 2025-01-29; Raspberry Pi Pico W with rp2040", 1, "9.2.4 leaves a Pico W too little"),
        ("9.2.5 on 2025-03-19; Raspberry Pi Pico W with rp2040", 0, ""),
        ("9.2.4 on 2025-01-29; Raspberry Pi Pico 2 W with rp2350a", 0, ""),
        ("10.0.0-beta.2 on 2025-07-30; Raspberry Pi Pico W with rp2040", 0, ""),
    ],
)
def test_a_circuitpython_that_will_not_do_is_named(tmp_path, capsys, booted, status, words):
    fill(tmp_path, {"boot_out.txt": f"Adafruit CircuitPython {booted}\r\n".encode()})
    assert deploy(tmp_path) == status
    complaint = capsys.readouterr().err
    assert words in complaint and bool(words) == bool(complaint)
    assert (tmp_path / "code.py").exists() == (status == 0)


def test_settings_that_the_new_firmware_refuses_are_named(tmp_path, capsys):
    fill(tmp_path, {"settings.json": b'{\n"watchdog": true\n"log": true}'})
    assert deploy(tmp_path) == 0
    assert "the board's settings.json: " in capsys.readouterr().err


def test_a_drive_full_of_nights_is_left_alone_and_download_is_named(tmp_path, monkeypatch, capsys):
    fill(tmp_path, {"nights/0001.log": b"a night"})
    monkeypatch.setattr(FolderDisk, "space", lambda _: (4096, 512))
    assert deploy(tmp_path) == 1
    assert "oximeter download DIR --delete" in capsys.readouterr().err
    assert contents(tmp_path) == {"nights/0001.log": b"a night"}


def test_an_update_removes_our_old_files_and_their_folders(tmp_path):
    install(OLD, FolderDisk(tmp_path), print)
    fill(tmp_path, {"lib/a/gone/__pycache__/x.cpython-312.pyc": b"from running it on a Raspberry Pi"})
    install(NEW, FolderDisk(tmp_path), print)
    assert contents(tmp_path) == NEW.files
    assert not (tmp_path / "lib/a/gone").exists()


def test_an_update_spares_old_files_that_were_edited(tmp_path):
    install(OLD, FolderDisk(tmp_path), print)
    fill(tmp_path, {"lib/a/gone/x.py": b"edited", "lib/a/kept.py": b"would shadow"})
    install(NEW, FolderDisk(tmp_path), print)
    assert contents(tmp_path) == NEW.files | {
        "lib/a/gone/x.py": b"edited",
        "lib/a/kept.py.bak": b"would shadow",
    }


def test_sources_from_mip_give_way_without_a_backup(tmp_path):
    fill(tmp_path, NEW.rivals)
    install(NEW, FolderDisk(tmp_path), print)
    assert contents(tmp_path) == NEW.files


class Unplugged(FolderDisk):
    """Takes so many changes, and no more."""

    def __init__(self, top, changes):
        super().__init__(top)
        self.changes = changes

    def __getattribute__(self, name):
        if name in ("write", "rename", "remove"):
            self.changes -= 1
            if self.changes < 0:
                raise KeyboardInterrupt
        return super().__getattribute__(name)


@pytest.mark.parametrize("then", [NEW, OLD], ids=["again", "back"])
def test_a_stop_at_any_step_never_starts_a_mixture_and_a_second_run_mends_it(tmp_path, then):
    for changes in itertools.count():
        drive = tmp_path / str(changes)
        drive.mkdir()
        install(OLD, FolderDisk(drive), print)
        fill(drive, {"lib/b.mpy": b"mine"})
        try:
            install(NEW, Unplugged(drive, changes), print)
            break
        except KeyboardInterrupt:
            pass
        files = {path: data for path, data in contents(drive).items() if data != b"mine"}
        assert files in (OLD.files, NEW.files) or b"did not finish" in files["main.py"]
        install(then, FolderDisk(drive), print)
        assert list(contents(drive).values()).count(b"mine") == 1
        assert {path: data for path, data in contents(drive).items() if data != b"mine"} == then.files
    assert changes >= 8


@pytest.mark.parametrize("damage", [b"", b"\xff", b"[]", b'{"version": 1, "files": 3}', b'{"version": 2}'])
def test_a_damaged_record_deletes_nothing(tmp_path, damage):
    install(OLD, FolderDisk(tmp_path), print)
    fill(tmp_path, {RECORD: damage})
    install(NEW, FolderDisk(tmp_path), print)
    assert contents(tmp_path) == NEW.files | {"lib/a/gone/x.py": b"x", "main.py.bak": b"start 1"}


def test_a_record_cannot_reach_outside_the_drive(tmp_path):
    fill(tmp_path, {"outside": b"", f"drive/{RECORD}": b""})
    record = {"version": 1, "wiring": "", "files": {"../outside": [], str(tmp_path / "outside"): []}}
    (tmp_path / "drive" / RECORD).write_text(json.dumps(record))
    install(NEW, FolderDisk(tmp_path / "drive"), print)
    assert (tmp_path / "outside").exists()


def test_a_file_that_reads_back_wrong_stops_the_deploy_before_the_entry(tmp_path):
    class Flaky(FolderDisk):
        def write(self, path, data):
            super().write(path, b"?" if path == "lib/b.mpy" else data)

    with pytest.raises(UserError, match="lib/b.mpy reads back wrong"):
        install(NEW, Flaky(tmp_path), print)
    assert b"did not finish" in contents(tmp_path)["main.py"]


@pytest.mark.parametrize(
    ("code", "advice"),
    [(errno.ENOSPC, "is full"), (errno.EROFS, "is read-only"), (errno.EIO, "plug the board in")],
)
def test_a_failing_drive_is_one_line_and_loses_nothing(tmp_path, monkeypatch, capsys, code, advice):
    def fail(_):
        raise OSError(code, os.strerror(code))

    fill(tmp_path, {"code.py": b"mine"})
    monkeypatch.setattr(os, "fsync", fail)
    assert deploy(tmp_path) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert advice in line
    assert contents(tmp_path) == {"code.py": b"mine"}


def test_a_namesake_in_the_top_folder_is_refused(tmp_path, capsys):
    fill(tmp_path, {"oximeter.py": b"mine"})
    assert deploy(tmp_path) == 1
    assert "imported instead of lib/oximeter" in capsys.readouterr().err
    assert contents(tmp_path) == {"oximeter.py": b"mine"}


def test_a_missing_drive_is_not_made(tmp_path, capsys):
    assert deploy(tmp_path / "CIRCUITPY") == 1
    assert "is not a drive" in capsys.readouterr().err
    assert not (tmp_path / "CIRCUITPY").exists()


def test_an_empty_name_is_not_the_current_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(SystemExit):
        deploy("")
    assert not contents(tmp_path)


def test_a_raspberry_pi_gets_a_folder_that_python_imports_from(tmp_path):
    assert deploy(tmp_path / "new", "raspberry_pi") == 0
    assert (tmp_path / "new/main.py").exists()
    code = "import vitals, wiring; print(vitals.__file__, wiring.CIRCUITPYTHON['intb'])"
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path / "new", text=True)
    assert printed.strip() == f"{tmp_path / 'new/vitals/__init__.py'} D17"


def test_a_folder_named_like_the_settings_does_not_fail_a_deploy(tmp_path):
    (tmp_path / "settings.json").mkdir()
    assert deploy(tmp_path, "raspberry_pi") == 0
    assert (tmp_path / "main.py").exists() and (tmp_path / "settings.json").is_dir()


@pytest.fixture
def checkout(tmp_path):
    for name in ("boards", "firmware", "host", "lib"):
        shutil.copytree(
            ROOT / name, tmp_path / "checkout" / name, ignore=shutil.ignore_patterns("__pycache__")
        )
    shutil.copy(ROOT / "deploy.py", tmp_path / "checkout")
    return tmp_path / "checkout"


def run_script(checkout, drive, *python_flags):
    command = [sys.executable, *python_flags, checkout / "deploy.py", "--board", "pico", "--drive", drive]
    return subprocess.run(command, capture_output=True, text=True)


def test_the_script_deploys_its_own_checkout_but_not_into_it(checkout, tmp_path):
    fill(checkout, {"lib/vitals/added/later.py": b"new = 1"})
    assert run_script(checkout, tmp_path).returncode == 0
    assert (tmp_path / "lib/vitals/added/later.py").read_bytes() == b"new = 1"
    assert "own sources" in run_script(checkout, checkout).stderr


def test_the_script_without_its_tools_says_what_to_run(checkout, tmp_path):
    result = run_script(checkout, tmp_path, "-S", "-E")
    (line,) = result.stderr.splitlines()
    assert result.returncode == 1
    assert "python run.py" in line


@pytest.mark.skipif(os.name == "nt", reason="the stand-in for the .venv's Python is a shell script")
def test_the_script_without_its_tools_uses_the_checkouts_venv(checkout, tmp_path):
    fill(checkout, {".venv/bin/python": f'#!/bin/sh\nexec "{sys.executable}" "$@"'.encode()})
    (checkout / ".venv/bin/python").chmod(0o755)
    assert run_script(checkout, tmp_path, "-S", "-E").returncode == 0
    assert (tmp_path / "code.py").exists()
