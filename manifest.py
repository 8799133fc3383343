"""Freezes the oximeter into a MicroPython build of your own, where its code takes no RAM.

Give this file to the build as FROZEN_MANIFEST, or include() it from yours. main.py and wiring.py are
not frozen: `oximeter deploy` adds them afterwards. See "Freeze it into MicroPython" in docs/build.md.
"""

# MicroPython's build supplies include() and module(), and runs this file from the folder that holds it.
# ruff: noqa: F821
# mypy: disable-error-code="name-defined"

import glob
import runpy
import shutil
import sys
from pathlib import Path

# A custom manifest replaces the board's own, without which the board would not even mount its disk.
for default in ("$(BOARD_DIR)/manifest.py", "$(PORT_DIR)/boards/manifest.py"):
    try:
        include(default)
        break
    except Exception as error:  # the build wraps every error in a class that a manifest cannot name
        if "No such file" not in str(error):
            raise

# The build has its own Python, while run.py installs Adafruit's libraries in .venv.
sys.path += [*glob.glob(".venv/lib/python*/site-packages"), ".venv/Lib/site-packages"]
try:
    modules = runpy.run_path("host/install/sources.py")["modules_for"]("micropython")
except ImportError as error:
    raise RuntimeError(f"{error}: run `python run.py` once in {Path.cwd()}, which installs it") from None

# package() names a package after its folder, but boards/ must become oximeter_boards. So copies are frozen.
copies = Path("build/frozen")
for name, source in modules.items():
    (copies / name).parent.mkdir(parents=True, exist_ok=True)
    shutil.copy2(source, copies / name)
    module(name, base_path=str(copies))
