import gc
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def shared():
    """The folder of reference recordings, logs and papers, which may not be redistributed."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "recordings").is_dir():
        pytest.skip("needs the reference data in ../shared, which is not part of the repository")
    return folder


@pytest.fixture(autouse=True)
def quick_collections():
    """The firmware often collects its garbage, which must not mean a walk through all of pytest and scipy."""
    gc.freeze()
