"""The firmware's memory may not grow unnoticed, and a part that is off or left out takes none.

The unix MicroPython has 64-bit pointers, so it needs more than a Pico for the same firmware.
docs/developing.md says what to do when a limit is reached.
"""

import json
import subprocess

import pytest
from unix_port import find_micropython

from oximeter.memory import PARTS
from oximeter_host.board.disks import FolderDisk
from oximeter_host.install.payload import build_payload
from oximeter_host.install.sources import ROOT
from oximeter_host.install.sync import install
from oximeter_host.install.wiring import load_wiring

CORE_LIMIT_KB = 188
PICO_SHARE = 0.7  # of what this build keeps

SCRIPT = """
import gc, json, sys
sys.path[:] = {search_path!r}
import fake_bluetooth, fake_pico as pico
sys.modules["bluetooth"] = fake_bluetooth

def kept():
    gc.collect()
    return gc.mem_alloc()

# The table of names grows by doubling. Make it do so now, and not at some part's cost.
last = kept()
for number in range(10_000):
    getattr(gc, "name%d" % number, None)
    if number % 100 == 0:
        last, previous = kept(), last
        if last - previous > 25_000:
            break

found = []
before = kept()
from oximeter import memory
memory.PARTS = memory.PARTS[:{parts}] + tuple((part, 10**9) for part, _ in memory.PARTS[{parts}:])
pico.clock.at(2, lambda: found.extend((kept() - before, list(sys.modules))))
pico.run(lambda: __import__("main"), 2.1)
print(json.dumps(found))
"""


@pytest.fixture(scope="module")
def measure(tmp_path_factory):
    """Run the deployed .mpy files on a finger. Gives the bytes that they keep, and the imported modules."""
    disk = tmp_path_factory.mktemp("disk")
    install(build_payload("micropython", load_wiring("pico"), 6), FolderDisk(disk), lambda _: None)
    search_path = [
        str(folder) for folder in (disk, disk / "lib", ROOT / "host_tests/support", ROOT / "boards/virtual")
    ]

    def run(settings, parts):
        """Only the first so many `parts` find room."""
        (disk / "settings.json").write_text(json.dumps(settings))
        command = [find_micropython(), "-c", SCRIPT.format(search_path=search_path, parts=parts)]
        done = subprocess.run(command, cwd=disk, capture_output=True, text=True, timeout=200)
        assert ",settling\n" in done.stdout and "Traceback" not in done.stdout, done.stdout + done.stderr
        return json.loads(done.stdout.splitlines()[-1])

    return run


@pytest.fixture(scope="module")
def part_by_part(measure):
    """The core alone, and then with one more part each time."""
    return [measure({"log": count > 0, "bluetooth": count > 2}, count) for count in range(len(PARTS) + 1)]


def test_the_core_has_not_grown(part_by_part):
    kept_kb = part_by_part[0][0] / 1000
    print(f"the core keeps {kept_kb:.1f} KB")
    assert kept_kb <= CORE_LIMIT_KB


@pytest.mark.parametrize("index", range(len(PARTS)), ids=[part for part, _ in PARTS])
def test_a_part_takes_about_what_the_rule_expects(part_by_part, index):
    on_a_pico = PICO_SHARE * (part_by_part[index + 1][0] - part_by_part[index][0])
    print(f"{PARTS[index][0]} takes about {on_a_pico:.0f} bytes")
    assert 0.4 * PARTS[index][1] <= on_a_pico <= 1.05 * PARTS[index][1]


def test_nothing_is_imported_that_is_not_in_use(measure, part_by_part):
    unused = "log radio trend breath vitals.motion intervals power appnote tuning mistakes"
    unused += " buzzer 128x32 serial_modes max30102"
    assert not [name for name in part_by_part[0][1] for word in unused.split() if word in name]
    assert not [name for name in part_by_part[-1][1] if "tuning" in name]
    assert not [
        name for name in measure({"display": "none"}, len(PARTS))[1] if "screen" in name or "ssd1306" in name
    ]
