import os
from pathlib import Path

import pytest

DATA = Path(os.environ.get("QUICKPATH_DATA", Path(__file__).resolve().parents[2] / "shared" / "data"))


@pytest.fixture(scope="session")
def data():
    """The folder of real networks and reference answers."""
    if not DATA.is_dir():
        message = f"the real networks are not in {DATA}; set QUICKPATH_DATA to their folder"
        if os.environ.get("CI"):
            pytest.fail(message)
        pytest.skip(message)
    return DATA
