"""Where the device code lies on this computer, in a checkout and in an installed package alike."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
_IN_CHECKOUT = {
    "ob1203": "lib/ob1203",
    "oximeter": "firmware/oximeter",
    "oximeter_boards": "boards",
    "oximeter_entry": "firmware",
    "vitals": "lib/vitals",
}


def folder_of(package: str) -> Path:
    """The folder of one of our packages. None is imported, since some run only on a board."""
    installed = (ROOT / "oximeter_host").is_dir()
    return ROOT / (package if installed else _IN_CHECKOUT[package])


def modules_of(package: str) -> dict[str, Path]:
    """Every module of a package and its subpackages, by its path under a board's lib/."""
    folder = folder_of(package)
    return {
        f"{package}/{path.relative_to(folder).as_posix()}": path
        for path in sorted(folder.rglob("*.py"))
        if path.stem.isidentifier()  # not an editor's lock file or a "copy (2)"
    }
