"""Uploads in pieces file exactly the sound that was sent."""

import hashlib
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from telehealth.recordings import pieces
from telehealth.recordings.models import Recording, UploadPiece, UploadReceipt
from tests.stack import client_for
from tests.telehealth.samples import chest_wav


def piece(client, key, content, offset, length=10_000, **more):
    part = SimpleUploadedFile("piece", content[offset : offset + length])
    sent = {"key": key, "offset": offset, "piece": part} | more
    return client.post("/api/v1/uploads/", sent).json()["received_bytes"]


def send(client, key, content, length=10_000, until=None):
    offset = 0
    while offset < (until or len(content)):
        offset = piece(client, key, content, offset, length)


def finish(client, key, **more):
    return client.post("/api/v1/uploads/finish/", {"key": key, "kind": "chest"} | more)


def sha256(content):
    return hashlib.sha256(content).hexdigest()


@pytest.mark.parametrize("differs_at", [100, 25_000])
@pytest.mark.parametrize("abandoned_at", [30_000, None])
def test_a_key_used_again_files_the_new_sound(cast, differs_at, abandoned_at):
    client, old = client_for(cast.patient), chest_wav()
    new = old[:differs_at] + old[differs_at:-1000][::-1]
    send(client, "k", old, until=abandoned_at)
    send(client, "k", new, length=7000)
    assert finish(client, "k").json()["sha256"] == sha256(new)
    assert not UploadPiece.objects.exists()


def test_two_uploads_leave_each_other_alone_and_a_repeat_gets_the_same_answer(cast):
    client, first = client_for(cast.patient), chest_wav()
    files = {"a": first, "b": first[:100] + first[100:][::-1]}
    for offset in range(0, len(first), 20_000):
        for key, content in files.items():
            piece(client, key, content, offset, 20_000)
    for key, content in files.items():
        answer, again = (finish(client, key, sha256=sha256(content)) for _ in range(2))
        assert (answer.status_code, answer.json()["sha256"]) == (201, sha256(content))
        assert (again.status_code, again.json()) == (201, answer.json())
    assert finish(client, "a", kind="ear").status_code == 400
    assert Recording.objects.count() == 2


@pytest.mark.parametrize("check", ["size_bytes", "sha256", "blocks_sha256"])
def test_a_file_that_is_not_whole_is_refused(cast, check):
    client, content = client_for(cast.patient), chest_wav()
    digest = hashlib.sha256(content).digest()
    right = {"size_bytes": len(content), "sha256": digest.hex(), "blocks_sha256": sha256(digest)}
    send(client, "k", content, until=30_000)
    assert piece(client, "k", content, 0, resume=True) == 30_000
    assert piece(client, "k", content, 35_000) == 30_000
    assert check in finish(client, "k", **{check: right[check]}).json()
    send(client, "k", content)
    assert finish(client, "k", **{check: right[check]}).status_code == 201


def test_what_is_abandoned_is_dropped(cast):
    client = client_for(cast.patient)
    send(client, "done", chest_wav())
    finish(client, "done")
    for number in range(pieces.MOST_UNFINISHED + 1):
        piece(client, f"k{number}", b"sound", 0)
    assert not UploadPiece.objects.filter(key="k0").exists()
    long_ago = timezone.now() - timedelta(days=2)
    UploadPiece.objects.exclude(key="k3").update(created_at=long_ago)
    UploadReceipt.objects.update(created_at=long_ago)
    pieces.drop_abandoned()
    assert (UploadPiece.objects.get().key, UploadReceipt.objects.count()) == ("k3", 0)
