"""Sets the project up in .venv, if that is not yet done, and then runs it.

python run.py demo      or any other `oximeter` command
python run.py test      the tests; further arguments go to pytest
"""

import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install(extra: str) -> None:
    """Install the checkout, again whenever it has moved or pyproject.toml has changed."""
    stamp = VENV / f"installed{extra}.txt"
    wanted = f"{ROOT}\n{(ROOT / 'pyproject.toml').read_text()}"
    if stamp.exists() and stamp.read_text() == wanted:
        return
    print(f"Setting up {VENV}; this takes a minute, once.", file=sys.stderr)
    if not (PYTHON.parent / ("pip.exe" if os.name == "nt" else "pip")).exists():
        venv.create(VENV, with_pip=True)
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if subprocess.call([*pip, "--editable", f"{ROOT}{extra}"], stdout=sys.stderr):
        sys.exit("run.py: pip could not install the project; its message is above")
    stamp.write_text(wanted)


def main(arguments: "list[str]") -> int:
    if sys.version_info < (3, 10):
        sys.exit("run.py: Python 3.10 or later is needed")
    testing = arguments[:1] == ["test"]
    install("[test]" if testing else "")
    if testing:
        return subprocess.call([str(PYTHON), "-m", "pytest", "-n", "auto", *arguments[1:]], cwd=ROOT)
    command = [str(PYTHON), "-m", "oximeter_host", *(arguments or ["--help"])]
    if os.name != "nt":
        os.execv(PYTHON, command)  # so that Ctrl-C reaches the command alone
    return subprocess.call(command)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
