"""The bucket's storage, on a real S3 store."""

import asyncio
import os
import secrets
import shutil
from types import SimpleNamespace

import pytest
from django.core.files.base import ContentFile

from telehealth.serving.embedded_redis import free_port
from telehealth.storage.responses import file_response
from telehealth.storage.s3 import BucketStorage
from tests.browser.network import listening
from tests.conftest import skip_outside_ci
from tests.stack import eventually

CONTENT = os.urandom(20 << 20)  # large enough to be sent in parts


@pytest.fixture(scope="module")
def storage(tmp_path_factory):
    if not shutil.which("minio"):
        skip_outside_ci("MinIO's server is not on PATH.")
    folder, port, key = tmp_path_factory.mktemp("minio"), free_port(), secrets.token_hex(10)
    variables = {"MINIO_ROOT_USER": key, "MINIO_ROOT_PASSWORD": key, "HOME": str(folder)}
    variables |= {"MINIO_UPDATE": "off", "MINIO_BROWSER": "off"}
    command = ["minio", "server", "--quiet", "--address", f"127.0.0.1:{port}", folder / "data"]
    with listening(command, port, env=os.environ | variables):
        made = BucketStorage(
            bucket_name="recordings",
            endpoint_url=f"http://127.0.0.1:{port}",
            region_name="us-east-1",
            access_key=key,
            secret_key=key,
        )

        def is_ready():
            try:
                return made.bucket.create()
            except made.connection.meta.client.exceptions.ClientError:
                return False

        eventually(is_ready)
        yield made


@pytest.fixture
def sent(storage):
    """The headers of each request to the store."""
    requests, events = [], storage.bucket.meta.client.meta.events

    def note(request, **_):
        requests.append({"method": request.method, **request.headers})

    events.register("before-send.s3", note)
    yield requests
    events.unregister("before-send.s3", note)


@pytest.mark.parametrize("size", [0, 1000, len(CONTENT)])
def test_a_file_comes_back_whole_with_no_optional_checksum(storage, sent, size):
    name = storage.save("a/whole.wav", ContentFile(CONTENT[:size]))
    with storage.open(name) as file:
        assert (file.size, file.read()) == (size, CONTENT[:size])
    assert b"".join(file.open().chunks()) == CONTENT[:size]
    assert name.removeprefix("a/") in storage.listdir("a")[1]
    storage.delete(name)
    with pytest.raises(FileNotFoundError):
        storage.open(name)
    assert {request["method"] for request in sent} >= {"PUT", "DELETE"}
    assert not [key for request in sent for key in request if "checksum" in key.lower()]


def test_only_the_range_that_is_asked_for_is_fetched(storage, sent, rf):
    name = storage.save("ranged.wav", ContentFile(CONTENT))
    stored = SimpleNamespace(name=name, storage=storage, size=len(CONTENT))
    request = rf.get("/", headers={"Range": "bytes=5000000-5600000"})

    async def body():
        response = file_response(request, stored, content_type="audio/wav")
        return b"".join([block async for block in response])

    assert asyncio.run(body()) == CONTENT[5_000_000:5_600_001]
    with storage.open(name) as file:
        file.seek(-10, os.SEEK_END)
        assert file.read() == CONTENT[-10:]
    assert [request["Range"] for request in sent if request["method"] == "GET"] == [
        b"bytes=5000000-5600000",
        f"bytes={len(CONTENT) - 10}-{len(CONTENT) - 1}".encode(),
    ]
