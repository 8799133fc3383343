"""Time `oximeter report` on made-up nights, and measure its memory. Needs Linux or macOS.

python tools/benchmark_report.py
"""

import math
import os
import subprocess
import sys
import tempfile
import time
from datetime import datetime, timedelta
from pathlib import Path

from oximeter.rows import READINGS_HEADER
from oximeter_host.nights.stored import TITLE

_START = datetime(2026, 1, 15, 22)
_PEAK_UNITS_IN_A_MB = 2**20 if sys.platform == "darwin" else 2**10


def _spo2(t_s: int) -> float:
    return 96 - 7 * max(0, math.sin(2 * math.pi * t_s / 60))  # a dip each minute


def _downloaded(start: datetime, hours: int) -> list[str]:
    rows = (f"{t}.0,{60 + t % 9}.0,{_spo2(t):.1f},14.0,1.50,,ok" for t in range(3600 * hours))
    return [READINGS_HEADER, TITLE, f"# start: {start}", *rows]


def _dated(start: datetime, hours: int) -> list[str]:
    rows = (f"{start + timedelta(seconds=t)},{_spo2(t):.0f},{60 + t % 9}" for t in range(3600 * hours))
    return ["Time,SpO2,Pulse", *rows]


def _measure(arguments: list[str], folder: str) -> str:
    began = time.monotonic()
    command = [sys.executable, "-m", "oximeter_host", "report", *arguments]
    child = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"report {' '.join(arguments)} failed")
    elapsed_s, cpu_s = time.monotonic() - began, usage.ru_utime + usage.ru_stime
    return f"{elapsed_s:4.1f} s, {cpu_s:4.1f} s of CPU, {usage.ru_maxrss / _PEAK_UNITS_IN_A_MB:3.0f} MB"


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for kind, lines in (("downloaded", _downloaded), ("dated", _dated)):
            Path(folder, f"{kind}.csv").write_text("\n".join([*lines(_START, 10), ""]))
            Path(folder, f"30-{kind}").mkdir()
            for day in range(30):
                text = "\n".join([*lines(_START + timedelta(days=day), 8), ""])
                Path(folder, f"30-{kind}", f"{day}.csv").write_text(text)
            for words in (
                f"{kind}.csv --json",
                f"{kind}.csv --plot night.pdf --oscar oscar",
                f"30-{kind} --json",
                f"30-{kind} --plot nights.pdf",
            ):
                print(f"{words:48} {_measure(words.split(), folder)}", flush=True)


if __name__ == "__main__":
    main()
