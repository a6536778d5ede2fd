"""Keeping a stream's frames, and joining them into its original when it ends.

Frames wait in the database, so a client can carry on through any web server after a reconnect.
"""

import errno
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from datetime import timedelta
from typing import IO, Any
from uuid import UUID

import numpy as np
import soundfile
from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.files import File
from django.db import connection, transaction
from django.utils import timezone

from ml.analysis import Options
from signals.audio import Floats
from signals.decode import AudioError, limits
from telehealth.accounts.models import User
from telehealth.core.disk import is_full
from telehealth.recordings import services
from telehealth.recordings.models import Recording, StreamChunk
from telehealth.recordings.options import checked_options
from telehealth.recordings.streaming.frames import SAMPLE_TYPES, Frame, as_floats, joined_runs

_WAV_HEADER_BYTES = 1024
_SILENCE_BLOCK = 1 << 16
_PLACE = ("next_frame", "next_sample", "clipped_samples", "duration_s", "last_frame_at")


@transaction.atomic
def start_stream(
    *,
    actor: User,
    patient: User,
    kind: str,
    rate_hz: int,
    channels: int,
    encoding: str = Recording.Encoding.FLOAT32,
    visit: Any = None,
    options: Options | None = None,
    capture: Mapping[str, object] | None = None,
    is_simulated: bool = False,
    examination: Any = None,
) -> Recording:
    try:
        limits.check_format(rate_hz=rate_hz, channels=channels)
    except AudioError as error:
        raise ValidationError(str(error)) from error
    recording = Recording(
        patient=patient,
        created_by=actor and actor.doer,
        visit=visit,
        kind=kind,
        source=Recording.Source.STREAM,
        state=Recording.State.STREAMING,
        options=checked_options(kind, options),
        capture=dict(capture or {}),
        is_simulated=is_simulated,
        examination=examination,
        original_name="stream.wav",
        rate_hz=rate_hz,
        channels=channels,
        encoding=encoding,
        duration_s=0,
    )
    services.add_recording(recording, actor)
    return recording


def stream_format(recording: Recording) -> tuple[int, int]:
    """The rate in Hz and the number of channels, which every stream has from its start."""
    assert recording.rate_hz is not None
    assert recording.channels is not None
    return recording.rate_hz, recording.channels


def sample_limit(recording: Recording) -> int:
    rate_hz, channels = stream_format(recording)
    frame_bytes = channels * SAMPLE_TYPES[recording.encoding].itemsize
    return min(
        limits.MAX_DURATION_S * rate_hz, (limits.MAX_BYTES - _WAV_HEADER_BYTES) // frame_bytes
    )


@transaction.atomic
def append_frames(batch: Sequence[tuple[UUID, Sequence[Frame]]]) -> list[Recording | None]:
    """Store each recording's next frames. One that has been erased meanwhile is answered by None.

    A web server stores all of its streams at once, since a commit costs more than a row.
    """
    if is_full():
        raise OSError(errno.ENOSPC, "The disk is full")
    wanted = Recording.objects.filter(pk__in=[pk for pk, _ in batch]).order_by("pk")
    wanted = wanted.only(*_PLACE, "state", "gaps", "rate_hz", "channels", "patient", "visit")
    found = {recording.pk: recording for recording in wanted.select_for_update()}
    moving = [(found[pk], frames) for pk, frames in batch if pk in found and found[pk].is_streaming]
    StreamChunk.objects.bulk_create(chunk for each in moving for chunk in _advance(*each))
    _save_places([recording for recording, _ in moving])
    return [found.get(pk) for pk, _ in batch]


def _advance(recording: Recording, frames: Sequence[Frame]) -> list[StreamChunk]:
    """Move a locked stream past the frames that come next, passing over those already stored."""
    new = []
    gaps_before = len(recording.gaps)
    for frame in frames:
        missing = frame.first_sample - recording.next_sample
        if frame.number != recording.next_frame or missing < 0:
            continue
        if missing:
            recording.gaps.append([recording.next_sample, missing])
        new.append(frame)
        recording.clipped_samples += frame.clipped
        recording.next_frame, recording.next_sample = frame.number + 1, frame.end_sample
    recording.duration_s = recording.next_sample / stream_format(recording)[0]
    recording.last_frame_at = timezone.now()
    if len(recording.gaps) > gaps_before:
        recording.save(update_fields=["gaps"])
        services.announce_change(recording)
    return [
        StreamChunk(recording=recording, first_sample=first, pcm=pcm)
        for first, pcm in joined_runs(new)
    ]


def _save_places(recordings: Sequence[Recording]) -> None:
    """One statement for all. Building a query for each would hold up every socket meanwhile."""
    meta, quoted = Recording._meta, connection.ops.quote_name
    fields = [field for field in meta.concrete_fields if field.name in _PLACE]
    changes = ", ".join(f"{quoted(field.attname)} = %s" for field in fields)
    rows = [
        [f.get_db_prep_save(f.value_from_object(each), connection) for f in (*fields, meta.pk)]
        for each in recordings
    ]
    with connection.cursor() as cursor:
        cursor.executemany(f"UPDATE {quoted(meta.db_table)} SET {changes} WHERE id = %s", rows)


def stored_samples(recording: Recording, *, from_sample: int) -> Iterator[tuple[int, Floats]]:
    """The chunks of an open stream that start there or later, each with its first sample."""
    channels = stream_format(recording)[1]
    chunks = recording.chunks.filter(first_sample__gte=from_sample)
    for chunk in chunks.order_by("first_sample").iterator(chunk_size=50):
        pcm = bytes(chunk.pcm)
        yield chunk.first_sample, as_floats(pcm, encoding=recording.encoding, channels=channels)


def finish_stream(recording_id: UUID) -> Recording:
    """Save what has arrived as a WAV, and queue its analysis. It may be called more than once."""
    while (recording := Recording.objects.get(pk=recording_id)).is_streaming:
        # Written outside the transaction, which would hold up every other stream on SQLite.
        with tempfile.TemporaryFile() as wav:
            _write_wav(recording, wav)
            services.store_original(recording, File(wav), ".wav")
        with transaction.atomic():
            unchanged = Recording.objects.filter(
                pk=recording.pk, state=Recording.State.STREAMING, next_frame=recording.next_frame
            ).update(
                state=recording.state,
                original=recording.original.name,
                sha256=recording.sha256,
                size_bytes=recording.size_bytes,
            )
            if unchanged:
                recording.chunks.all().delete()
                services.request_analysis(recording=recording, actor=None)
        if not unchanged:
            recording.original.delete(save=False)
    return recording


def finish_abandoned_streams() -> None:
    silent_since = timezone.now() - timedelta(seconds=settings.STREAM_ABANDON_S)
    abandoned = Recording.objects.filter(
        state=Recording.State.STREAMING, last_frame_at__lt=silent_since
    )
    for recording_id in list(abandoned.values_list("pk", flat=True)):
        finish_stream(recording_id)


def _write_wav(recording: Recording, file: IO[bytes]) -> None:
    """Every sample as it was sent, with zeros in the gaps so that later beats keep their times."""
    rate_hz, channels = stream_format(recording)
    sample_type = SAMPLE_TYPES[recording.encoding]
    subtype = "FLOAT" if sample_type.kind == "f" else "PCM_16"
    position = 0
    with soundfile.SoundFile(file, "w", rate_hz, channels, subtype, format="WAV") as wav:
        for chunk in recording.chunks.order_by("first_sample").iterator(chunk_size=50):
            for start in range(position, chunk.first_sample, _SILENCE_BLOCK):
                length = min(_SILENCE_BLOCK, chunk.first_sample - start)
                wav.write(np.zeros((length, channels), sample_type))
            samples = np.frombuffer(chunk.pcm, sample_type).reshape(-1, channels)
            wav.write(samples)
            position = chunk.first_sample + len(samples)
    file.seek(0)
