"""The product's settings, on a scratch folder and a Redis of the test run's own.

The server that the `stack` fixture starts shares this database, so tests can use the ORM on it.
"""

import atexit
import os
import secrets
import shutil
import sys
import tempfile

from telehealth.serving.embedded_redis import free_port

_scratch = tempfile.mkdtemp(prefix="auricle-test-")
atexit.register(shutil.rmtree, _scratch, ignore_errors=True)
os.environ["AURICLE_DATA_DIR"] = _scratch
os.environ["AURICLE_PORT"] = str(free_port())
os.environ["AURICLE_REDIS_URL"] = f"redis://:{secrets.token_hex()}@127.0.0.1:{free_port()}/0"
os.environ["AURICLE_REQUESTS_PER_MINUTE"] = "100000"
os.environ["AURICLE_PLAIN_LOGS"] = "true"
if os.environ.get("AURICLE_TEST_POSTGRES"):  # the `django_db_setup` fixture starts it
    _login = f"auricle:{secrets.token_hex()}"
    os.environ["AURICLE_DATABASE_URL"] = f"postgres://{_login}@127.0.0.1:{free_port()}/auricle"
else:
    os.environ["AURICLE_DATABASE_URL"] = ""
os.environ["AURICLE_S3_BUCKET"] = os.environ["AURICLE_SMTP_HOST"] = ""
# Playwright keeps an event loop running in the thread that the tests query from.
os.environ["DJANGO_ALLOW_ASYNC_UNSAFE"] = "true"

from telehealth.settings import *  # noqa: E402, F403
from telehealth.settings import DATABASES  # noqa: E402

# Or each test client would index every file. The servers that tests start index them once.
WHITENOISE_AUTOREFRESH = "pytest" in sys.modules
DATABASES["default"]["TEST"] = {"NAME": DATABASES["default"]["NAME"]}
