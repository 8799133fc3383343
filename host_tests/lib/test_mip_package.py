"""package.json installs the driver and the algorithm, and the examples run on that alone.

`python host_tests/lib/test_mip_package.py` writes package.json afresh.
"""

import json
import re
import shutil
import subprocess

import pytest
from unix_port import find_micropython

from oximeter_host.install.sources import ROOT, modules_of

PACKAGE_JSON = ROOT / "package.json"

# Either chip reduced to a memory, whose FIFO always holds one IR and one red word.
FAKE_MACHINE = """
import sys
class time:
    sleep = sleep_ms = ticks_ms = ticks_diff = lambda *_: None
sys.modules["time"] = time
Pin = int
class I2C:
    def __init__(self, number, scl, sda):
        self.memory = bytearray(256)
        self.memory[0x35:0x37] = b"\\x0a\\x42"
        self.memory[0xFF] = 0x15
        self.scan = None
    def writeto(self, address, data, stop=True):
        self.at = data[0]
        self.memory[self.at : self.at + len(data) - 1] = bytes(data[1:])
    def readfrom_mem_into(self, address, register, buffer):
        self.at = register
        fixed = {0x38: b"\\x02\\x00\\x00", 0x3B: b"\\x40\\x0d\\x03\\xa0\\x86\\x01"}
        if address == 0x57:
            self.memory[0x09] &= 0x3F  # the reset is over
            fixed = {0x00: b"\\0\\0\\0\\0\\x01\\0\\0", 0x07: b"\\x01\\x86\\xa0\\x03\\x0d\\x40"}
        buffer[:] = fixed.get(self.at, self.memory[self.at :])[: len(buffer)]
"""


def wanted_urls():
    urls = [
        [name, path.relative_to(ROOT).as_posix()]
        for package in ("max30102", "ob1203", "vitals")
        for name, path in modules_of(package).items()
    ]
    return [
        *urls,
        ["oximeter_boards/__init__.py", "boards/__init__.py"],
        ["oximeter_boards/base.py", "boards/base.py"],
        ["oximeter_boards/machine_board.py", "boards/machine_board.py"],
        ["adafruit_bus_device.py", "lib/bus_device_fallback.py"],
    ]


def project_version():
    return re.search(r'^version = "(.*)"', (ROOT / "pyproject.toml").read_text(), re.MULTILINE)[1]


def test_package_json_is_in_step_with_lib():
    package, wanted = json.loads(PACKAGE_JSON.read_text()), wanted_urls()
    edits = [f"add {json.dumps(url)}" for url in wanted if url not in package["urls"]]
    edits += [f"remove {json.dumps(url)}" for url in package["urls"] if url not in wanted]
    if package["version"] != project_version():
        edits.append(f'set "version" to "{project_version()}"')
    assert not edits, (
        f"Run `python host_tests/lib/test_mip_package.py`, or in package.json: {'; '.join(edits)}"
    )


@pytest.fixture
def run_example(tmp_path):
    """Run an example on MicroPython, with what package.json lists and nothing else."""
    for target, source in json.loads(PACKAGE_JSON.read_text())["urls"]:
        (tmp_path / target).parent.mkdir(exist_ok=True)
        shutil.copy(ROOT / source, tmp_path / target)
    (tmp_path / "machine.py").write_text(FAKE_MACHINE)

    def run(name):
        # The unix port has a `machine` of its own, which a file of that name overrides.
        command = [
            find_micropython(),
            "-c",
            f"import machine; exec(open({str(ROOT / 'examples' / name)!r}).read())",
        ]
        printed = subprocess.check_output(
            command, cwd=tmp_path, env={"MICROPYPATH": str(tmp_path)}, text=True
        )
        return printed.splitlines()

    return run


def test_the_algorithm_example_finds_its_pulse(run_example):
    heart_rate, spo2 = map(float, run_example("vitals_alone.py")[-1].split())
    assert heart_rate == pytest.approx(72, abs=1)
    assert spo2 == pytest.approx(118 - 48 * 0.5, abs=1)


@pytest.mark.parametrize("chip", ["ob1203", "max30102"])
def test_a_driver_s_example_prints_samples(run_example, chip):
    assert set(run_example(f"{chip}_micropython.py")) == {"200000 100000"}


if __name__ == "__main__":
    rows = ",\n".join(f"    {json.dumps(url)}" for url in wanted_urls())
    PACKAGE_JSON.write_text(f'{{\n  "version": "{project_version()}",\n  "urls": [\n{rows}\n  ]\n}}\n')
