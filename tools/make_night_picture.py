"""Draw docs/night.png: a simulated finger sleeps on the virtual board, whose log goes to `report`.

python tools/make_night_picture.py    # takes a minute or two
"""

import random
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

_PICTURE = Path(__file__).resolve().parents[1] / "docs" / "night.png"
_NAME = "SIMULATED night, from oximeter demo"  # the page shows its file's name
_SECONDS = 7 * 3600
_BOUTS_MIN = ((75, 92), (170, 200), (265, 305), (360, 385))  # of apnoea


def _changes() -> Iterator[tuple[int, str]]:
    chance = random.Random(1)
    t_s = 60
    while t_s < _SECONDS:
        pulse = 64 - 9 * t_s // _SECONDS + chance.randint(-2, 2)
        yield t_s, f"heart-rate={pulse}"
        yield t_s, f"spo2={chance.uniform(95.6, 97):.1f}"
        if any(first <= t_s / 60 < last for first, last in _BOUTS_MIN) or chance.random() < 0.03:
            depth = chance.uniform(3, 11)
            for step, share in enumerate((0.2, 0.45, 0.7, 0.9, 1, 0.5, 0)):
                yield t_s + 20 + 5 * step, f"spo2={96.3 - share * depth:.1f}"
            yield t_s + 42, f"heart-rate={pulse + round(1.5 * depth)}"
        t_s += chance.randint(58, 85)
    yield from ((13_500, "lift"), (13_900, "touch"))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:

        def oximeter(*words: object) -> None:
            command = [sys.executable, "-m", "oximeter_host", *map(str, words)]
            subprocess.run(command, cwd=folder, stdout=subprocess.DEVNULL, check=True)

        changes = [word for t_s, change in _changes() for word in ("--at", t_s, change)]
        oximeter("demo", "--log", ".", "--seconds", _SECONDS, "--heart-rate", 64, *changes)
        Path(folder, "nights", "0001.oxn").rename(Path(folder, _NAME))
        oximeter("report", _NAME, "--start", "2026-01-15 23:10", "--plot", _PICTURE)


if __name__ == "__main__":
    main()
