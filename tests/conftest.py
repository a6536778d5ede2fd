import os
from pathlib import Path

import pytest

pytest_plugins = ["tests.stack"]

ROOT = Path(__file__).resolve().parent.parent


def skip_outside_ci(reason):
    """Skip for a missing part, except in CI, where every test must run."""
    if os.environ.get("CI"):
        pytest.fail(f"{reason} CI must run this test.")
    pytest.skip(reason)


@pytest.fixture(scope="session")
def shared_data():
    """The folder of public recordings."""
    folder = Path(os.environ.get("AURICLE_TEST_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        skip_outside_ci(f"The public recordings are not in {folder}; set AURICLE_TEST_DATA.")
    return folder
