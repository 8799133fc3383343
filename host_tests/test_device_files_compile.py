"""Every file that can go on a board is within MicroPython's grammar."""

import pytest

from oximeter_host.errors import UserError
from oximeter_host.install.payload import PACKAGES, compile_module
from oximeter_host.install.sources import ROOT, modules_of

FILES = [
    *(path for package in PACKAGES for name, path in modules_of(package).items() if "/virtual/" not in name),
    ROOT / "firmware/main.py",
    *sorted(ROOT.glob("examples/*.py")),
]


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.relative_to(ROOT).as_posix())
def test_mpy_cross_takes(path):
    assert compile_module(path.name, path.read_bytes()).startswith(b"M")


def test_what_only_cpython_takes_is_refused_by_name_and_line():
    with pytest.raises(UserError, match=r'^new.py does not compile: File "new.py", line 2 SyntaxError'):
        compile_module("new.py", b"x = 1\nmatch x:\n    case 1: pass\n")
