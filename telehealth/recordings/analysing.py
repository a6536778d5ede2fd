"""Running an analysis in a worker, so that each ends exactly once.

A worker claims a row with a conditional UPDATE and keeps its `alive_at` fresh. A task delivered
twice finds nothing to claim; a row whose worker died goes quiet, and the sweep tries it again.
"""

import contextlib
import json
import shutil
import tempfile
import threading
from collections.abc import Iterator, Mapping
from datetime import timedelta
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage
from django.db import DatabaseError, connection, transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from ml.analysis import FileAnalysis, analyze_file
from ml.core.outcome import Outcome
from ml.core.runtime import using
from ml.outputs import write_sound, write_table
from telehealth.core.events import announce
from telehealth.recordings import hooks
from telehealth.recordings.chosen_models import chosen_models
from telehealth.recordings.kinds import exam_kind
from telehealth.recordings.models import Analysis, Recording
from telehealth.recordings.services import announce_change

MAX_ATTEMPTS = 2
SILENCE = timedelta(seconds=settings.WORKER_SILENCE_S)
_HEARTBEAT_S = settings.WORKER_SILENCE_S / 6


def run_analysis(analysis_id: str) -> None:
    claimed = Analysis.objects.filter(pk=analysis_id, status=Analysis.Status.QUEUED).update(
        status=Analysis.Status.RUNNING, attempts=F("attempts") + 1, alive_at=timezone.now()
    )
    if not claimed:
        return
    analysis = Analysis.objects.select_related("recording").get(pk=analysis_id)
    recording, kind = analysis.recording, exam_kind(analysis.recording.kind)

    def progress(fraction: float, step: str) -> None:
        with contextlib.suppress(DatabaseError):
            _ours(analysis).update(progress=fraction, step=step[:100])
            announce(recording.group, "analysis.progress", progress=float(fraction), step=step)

    with (
        _heartbeat(analysis),
        using(chosen_models()),
        tempfile.TemporaryDirectory(prefix="auricle-") as scratch,
    ):
        try:
            done = analyze_file(
                local_original(recording, Path(scratch)),
                kind=recording.kind,
                options=kind.pipeline_options(analysis),
                progress=progress,
            )
            files = _store_outputs(analysis, done, Path(scratch))
        except OSError as error:
            _fail(analysis, f"The server's storage failed: {error.strerror}. Try again later.")
            return
        result = kind.amend_result(analysis, done.result(recording.original_name))
    if recording.gaps:
        lost_s = sum(length for _, length in recording.gaps) / (recording.rate_hz or 1)
        result["warnings"].append(f"{lost_s:.2f} s of sound was lost in capture: see the gaps.")
    if done.decoded and recording.rate_hz is None:
        Recording.objects.filter(pk=recording.pk).update(
            rate_hz=done.decoded.source_rate_hz,
            channels=len(done.decoded.audio.samples),
            duration_s=done.decoded.audio.duration_s,
        )
    if not _finish(analysis, result, files):
        for name in files.values():
            default_storage.delete(name)


def overdue_analyses() -> list[Analysis]:
    """Settle those whose worker died, and return those that need queueing again."""
    now = timezone.now()
    quiet = Analysis.objects.filter(status__in=Analysis.UNFINISHED, alive_at__lt=now - SILENCE)
    for analysis in quiet.filter(status=Analysis.Status.RUNNING, attempts__gte=MAX_ATTEMPTS):
        _fail(
            analysis,
            "The analysis stopped twice before it could finish, so the file may be damaged. "
            "It is kept as it was sent. Try again, or record again.",
        )
    overdue = list(quiet.select_related("recording").order_by("-created_at")[:100])
    quiet.filter(pk__in=[analysis.pk for analysis in overdue]).update(
        status=Analysis.Status.QUEUED, alive_at=now, progress=0
    )
    return overdue


def _ours(analysis: Analysis) -> QuerySet[Analysis]:
    """The row, for as long as no later attempt has taken it over."""
    return Analysis.objects.filter(
        pk=analysis.pk, status=Analysis.Status.RUNNING, attempts=analysis.attempts
    )


@contextlib.contextmanager
def _heartbeat(analysis: Analysis) -> Iterator[None]:
    ended = threading.Event()

    def beat() -> None:
        while not ended.wait(_HEARTBEAT_S):
            with contextlib.suppress(DatabaseError):
                _ours(analysis).update(alive_at=timezone.now())
            connection.close()

    threading.Thread(target=beat, daemon=True).start()
    try:
        yield
    finally:
        ended.set()


def local_original(recording: Recording, scratch: Path) -> Path:
    try:
        return Path(recording.original.path)
    except NotImplementedError:  # object storage
        with recording.original.open("rb") as remote, (scratch / "original").open("wb") as local:
            shutil.copyfileobj(remote, local)
        return scratch / "original"


def _store_outputs(analysis: Analysis, done: FileAnalysis, scratch: Path) -> dict[str, str]:
    outcome = done.outcome
    written: dict[str, Path] = {}
    if done.decoded and done.kind in (Recording.Kind.EAR, Recording.Kind.CHEST):
        write_sound(written.setdefault("raw_sound", scratch / "raw.wav"), done.decoded.audio)
    if outcome.sound is not None:
        write_sound(written.setdefault("sound", scratch / "pcg.wav"), outcome.sound)
    if outcome.table is not None:
        write_table(written.setdefault("table", scratch / "table.csv"), outcome.table)
    if outcome.plots:
        written.setdefault("plots", scratch / "plots.json").write_text(json.dumps(outcome.plots))
    folder, stored = f"recordings/{analysis.recording_id}/{analysis.pk}-{analysis.attempts}", {}
    for field, path in written.items():
        with path.open("rb") as file:
            stored[field] = default_storage.save(f"{folder}/{path.name}", File(file))
    return stored


def _fail(analysis: Analysis, message: str) -> None:
    failure = FileAnalysis(analysis.recording.kind, Outcome("error", message), None)
    _finish(analysis, failure.result(analysis.recording.original_name), {})


@transaction.atomic
def _finish(analysis: Analysis, result: dict[str, Any], files: Mapping[str, str]) -> bool:
    finished = _ours(analysis).update(
        status=result["status"],
        result=result,
        is_flagged=_needs_attention(result),
        progress=1,
        step="",
        finished_at=timezone.now(),
        **files,
    )
    if finished:
        analysis.refresh_from_db()
        hooks.analysis_finished.send(Analysis, analysis=analysis)
        announce_change(analysis.recording)
    return bool(finished)


def _needs_attention(result: Mapping[str, Any]) -> bool:
    """Whether the worklist should put it first. AIx never does: it has no agreed limit."""
    scores = (result.get("murmur_probability"), result.get("abnormal_probability"))
    return any((score or 0) >= 0.5 for score in scores) or bool(result.get("rhythm_flags"))
