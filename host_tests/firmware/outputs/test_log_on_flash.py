"""The log on real littlefs and FAT, under unix MicroPython."""

import json
import shutil
import subprocess
from pathlib import PurePosixPath

import pytest
from night_bench import wild
from unix_port import find_micropython

from oximeter_host.errors import UserError
from oximeter_host.install.payload import build_payload
from oximeter_host.install.sources import ROOT, folder_of
from oximeter_host.install.wiring import load_wiring
from oximeter_host.nights.stored import unpack

on_both = pytest.mark.parametrize("kind", ["littlefs", "fat"])

START = """
from flash_disk import *
from night_bench import *
import gc
flash = Flash(KIND, bytearray(b"\\xff" * 1024 * KILOBYTES))
disk = flash.mount(afresh=True)
with open("settings.json", "w") as file: file.write('{"log": true}')
"""


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    lib = tmp_path_factory.mktemp("lib")
    for package in ("oximeter", "oximeter_boards", "vitals"):
        (lib / package).symlink_to(folder_of(package))
    for name in ("flash_disk.py", "night_bench.py"):
        shutil.copy(ROOT / "host_tests/support" / name, lib)

    def run(kind, kilobytes, script):
        start = START.replace("KIND", repr(kind)).replace("KILOBYTES", str(kilobytes))
        command = [find_micropython(), "-X", "heapsize=16M", "-c", start + script]
        done = subprocess.run(command, env={"MICROPYPATH": str(lib)}, capture_output=True, text=True)
        assert done.returncode == 0 and "Traceback" not in done.stdout, done.stdout[-1000:] + done.stderr
        return [json.loads(line) for line in done.stdout.splitlines()]

    return run


def nights_in(report):
    """The seconds of each night that has any, by its file's number."""
    nights = {}
    for path, text in report.items():
        if path.startswith("nights/"):
            try:
                nights[int(path[7:11])] = unpack(bytes.fromhex(text)).seconds
            except UserError:
                pass
    return nights


CUT_AT_EVERY_WRITE = """
for _ in range(2):
    Bench(disk).play(120, wild).stop()
disk = flash.mount()
fill_until(76 * 1024)  # so that the oldest night gives way on the way
image, writes = bytearray(flash.data), []
bench = Bench(disk)
flash.on_write = lambda at, data: writes.append((bench.seconds, at, data))
bench.play(1000, wild)
flash.on_write = None
for second, at, data in writes:
    # littlefs is given writes that are torn, too. FAT's blocks are whole or not there.
    for length in (len(data) // 2, len(data)) if flash.kind == "littlefs" else range(0, len(data) + 1, 512):
        image[at : at + length] = data[:length]
        disk = Flash(flash.kind, bytearray(image)).mount()
        report(second=second)
        Bench(disk).play(55, wild)
        report()
"""


@on_both
def test_a_power_cut_at_any_write_loses_under_a_minute_and_the_next_night_is_logged(run, kind):
    reports = run(kind, 256, CUT_AT_EVERY_WRITE)
    assert len(reports) > 100
    for cut, later in zip(reports[::2], reports[1::2], strict=True):
        before, after = nights_in(cut), nights_in(later)
        assert (
            bytes.fromhex(cut["settings.json"]) == bytes.fromhex(later["settings.json"]) == b'{"log": true}'
        )
        assert len(before.get(3, ())) > cut["second"] - 60
        for number in (1, 2):  # whole, unless it has given way
            assert f"nights/000{number}.oxn" not in cut or len(before[number]) == 120
        for seconds in before.values():
            assert [second[:5] for second in seconds] == [(t, *wild(t)) for t in range(len(seconds))]
        newest = max(after)
        assert newest not in before and len(after.pop(newest)) == 50
        assert after == {number: before[number] for number in after}
    assert 1 in nights_in(reports[0]) and 1 not in nights_in(reports[-2])


@pytest.mark.parametrize(("kind", "kilobytes", "firmware_kb"), [("littlefs", 1408, 900), ("fat", 1024, 500)])
def test_five_nights_fit_beside_the_firmware_and_wear_the_flash_little(run, kind, kilobytes, firmware_kb):
    script = f"""
with open("firmware", "wb") as file: file.write(bytes({firmware_kb} * 1024))
for _ in range(5):
    before = list(flash.erases)
    Bench(disk).play(8 * 3600).stop()
wear = [now - then for now, then in zip(flash.erases, before)]
report(erases=sum(wear), worst=max(wear), table=wear[0])
"""
    (report,) = run(kind, kilobytes, script)
    assert [len(seconds) for seconds in nights_in(report).values()] == [8 * 3600] * 5
    print({name: report[name] for name in ("erases", "worst", "table")})
    assert report["erases"] < 800 and report["worst"] < 100
    assert kind != "fat" or report["table"] < 25


def test_three_nights_fit_beside_the_firmware_on_a_pico_w_and_then_the_oldest_gives_way(run):
    files = build_payload("micropython", load_wiring("pico"), mpy_version=6).files
    sizes = {path: len(data) for path, data in files.items()} | {"record": 6000}
    folders = sorted({str(folder) for path in sizes for folder in PurePosixPath(path).parents} - {"."})
    script = f"""
for folder in {folders}: os.mkdir(folder)
for path, size in {sizes}.items():
    with open(path, "wb") as file: file.write(bytes(size))
disk = flash.mount()
for _ in range(5):
    bench = Bench(disk).play(8 * 3600)
    print(json.dumps([bench.logging, os.listdir("nights")]))
    bench.stop()
"""
    mornings = run("littlefs", 848, script)
    assert all(logging for logging, _ in mornings)
    assert len(mornings[2][1]) == 3 and len(mornings[4][1]) >= 3 and "0001.oxn" not in mornings[4][1]


def test_the_heap_does_not_grow_over_a_week(run):
    script = """
bench, used = Bench(disk), [0] * 7
for day in range(7):
    bench.play(9 * 3600, wild, every=10).blank(15 * 3600, every=100)
    bench.said.clear()
    gc.collect()
    used[day] = gc.mem_alloc()
print(json.dumps([used, bench.logging, os.listdir("nights")]))
"""
    ((used, logging, names),) = run("littlefs", 256, script)
    assert max(used[1:]) <= used[0] + 256
    assert logging and "0007.oxn" in names and "0001.oxn" not in names


def test_a_computer_gets_the_drive_writable_and_the_log_goes_on_after_it(run):
    script = """
bench = Bench(disk).play(110)
print(json.dumps([bench.logging, Storage.readonly]))
Storage.on_a_computer = True
bench.play(100)
print(json.dumps([bench.logging, bench.log_warning[0].decode()]))
Storage.on_a_computer = False
bench.play(100).stop()
report()
"""
    on_battery, on_a_computer, report = run("fat", 512, script)
    assert on_battery == [True, True]
    assert on_a_computer == [False, "Not logging: USB"]
    assert [second.t_s for second in nights_in(report)[1]] == [*range(100), *range(200, 310)]


def test_an_ejected_drive_is_taken_once_and_given_back_after_the_unplugging(run):
    script = """
Storage.usb_connected = True
bench = Bench(disk).play(210)
print(json.dumps([bench.logging, Storage.readonly, Storage.remounts]))
Storage.usb_connected = False
bench.play(50)
print(json.dumps([bench.logging, Storage.readonly]))
"""
    assert run("fat", 512, script) == [[True, False, 1], [True, True]]


def test_a_drive_that_boot_py_made_writable_stays_so(run):
    script = """
Storage.readonly = False
print(json.dumps([Bench(disk).play(110).logging, Storage.remounts]))
"""
    assert run("fat", 512, script) == [[True, 0]]


def test_on_fat_a_night_that_is_still_open_can_give_way(run):
    script = """
bench = Bench(disk).play(100).blank(7500, every=50)
fill_until(40 * 1024)
bench.play(60).stop()
report()
"""
    (report,) = run("fat", 256, script)
    assert [len(seconds) for seconds in nights_in(report).values()] == [60]


def test_only_the_write_allocates(run):
    script = """
bench = Bench(disk).play(101)
bench.reading.spo2_x10, before = 700, 0
before = gc.mem_alloc()
while bench.seconds < 150:
    bench.log.show(bench.reading)
    bench.log.step()
    bench.seconds += 1
print(gc.mem_alloc() - before)
"""
    assert run("littlefs", 256, script) == [0]
