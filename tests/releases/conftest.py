import os
import secrets
from pathlib import Path

import pytest

from telehealth.serving.embedded_redis import free_port
from tests.conftest import ROOT, skip_outside_ci
from tests.postgres import running_postgres

RELEASES = Path(os.environ.get("AURICLE_TEST_RELEASES", ROOT.parent / "shared" / "releases"))


def release_folder(name):
    if not (RELEASES / name / "check.py").is_file():
        skip_outside_ci(f"No release {name} is in {RELEASES}; set AURICLE_TEST_RELEASES.")
    return RELEASES / name


@pytest.fixture(
    params=sorted(path.parent.name for path in RELEASES.glob("*/check.py")) or ["at all"]
)
def release(request):
    """Each release's data folder, backup and replies, with the script that checks them."""
    return release_folder(request.param)


@pytest.fixture
def postgres_url(has_postgres):
    """Of an empty database."""
    url = f"postgres://a:{secrets.token_hex()}@127.0.0.1:{free_port()}/auricle"
    with running_postgres(url) as server:
        server.create_database("auricle")
        yield url
