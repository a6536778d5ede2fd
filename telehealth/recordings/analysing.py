"""Running an analysis, as a job."""

import contextlib
import json
import shutil
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any
from uuid import UUID

from django.db import DatabaseError
from django.db.models import QuerySet
from django.utils import timezone

from ml.analysis import FileAnalysis, analyze_file
from ml.core import wording
from ml.core.result import Result
from ml.core.runtime import using
from ml.outputs import write_sound, write_table
from signals.decode import is_longer_than
from signals.messages import from_english, gettext_noop, joined
from telehealth.jobs.attempt import Attempt, SupersededError, TooLongError
from telehealth.jobs.runner import CRASHED
from telehealth.jobs.types import JobType, Rank
from telehealth.queues import LIVE
from telehealth.realtime.events import announce
from telehealth.recordings import attention, hooks
from telehealth.recordings.chosen_models import chosen_models
from telehealth.recordings.circumstances import as_captured, context_of
from telehealth.recordings.models import Analysis, Recording
from telehealth.recordings.services import ANALYSIS_JOB, announce_change, request_analysis

_LONGEST_LIVE_S = 180


def _analyse(attempt: Attempt, analysis_id: str) -> None:
    row = _unfinished(analysis_id)
    if not row.update(status=Analysis.Status.RUNNING, attempts=attempt.number, progress=0):
        return
    try:
        _run(attempt, row.select_related("recording").get())
    except (SupersededError, DatabaseError):
        raise
    except TooLongError:
        row.update(status=Analysis.Status.QUEUED)
        raise
    except Exception:
        row.update(
            status=Analysis.Status.QUEUED, progress=0, step=gettext_noop("Waiting to try again")
        )
        raise


def _run(attempt: Attempt, analysis: Analysis) -> None:
    recording, kind = analysis.recording, analysis.recording.exam_kind

    def progress(fraction: float, step: str) -> None:
        with contextlib.suppress(DatabaseError):
            _unfinished(analysis.pk).update(progress=fraction, step=step[:100])
            announce(recording.group, "analysis.progress", progress=float(fraction), step=step)

    original = local_original(recording, attempt.scratch)
    if attempt.queue == LIVE and is_longer_than(original, _LONGEST_LIVE_S):
        raise TooLongError
    with using(chosen_models()):
        done = analyze_file(
            original,
            kind.pipeline,
            options=kind.pipeline_options(analysis.options),
            context=context_of(analysis),
            name=recording.original_name,
            progress=progress,
            amend=partial(as_captured, recording),
        )
    files = _store_outputs(attempt, analysis, done)
    with attempt.finishing():
        if done.decoded and recording.rate_hz is None:
            Recording.objects.filter(pk=recording.pk).update(
                rate_hz=done.decoded.source_rate_hz,
                channels=len(done.decoded.audio.samples),
                duration_s=done.decoded.audio.duration_s,
            )
        if not finish(analysis, done.outcome.result, files):
            raise SupersededError


def _give_up(reason: str, analysis_id: str) -> None:
    cause = (wording.MAY_BE_DAMAGED,) * (reason == CRASHED)
    message = joined(from_english(reason), *cause, wording.KEPT)
    for analysis in _unfinished(analysis_id):
        recording = analysis.recording
        pipeline = recording.exam_kind.pipeline
        finish(analysis, pipeline.failure(message, file=recording.original_name), {})


def _start_over(analysis_id: str) -> None:
    """The failed analysis stays in the record. A later one makes a retry needless."""
    for recording in Recording.objects.filter(analysis=UUID(analysis_id)):
        request_analysis(recording=recording, actor=None)


ANALYSE = JobType(
    ANALYSIS_JOB,
    "Analysis of a recording",
    _analyse,
    Rank.RECORDING,
    waits_s=(2, 20),
    give_up=_give_up,
    start_over=_start_over,
)


def _unfinished(analysis_id: Any) -> QuerySet[Analysis]:
    return Analysis.objects.filter(pk=analysis_id, status__in=Analysis.UNFINISHED)


def local_original(recording: Recording, scratch: Path) -> Path:
    try:
        return Path(recording.original.path)
    except NotImplementedError:  # object storage
        with recording.original.open("rb") as remote, (scratch / "original").open("wb") as local:
            shutil.copyfileobj(remote, local)
        return scratch / "original"


def _store_outputs(
    attempt: Attempt, analysis: Analysis, done: FileAnalysis[Result]
) -> dict[str, str]:
    outcome, scratch = done.outcome, attempt.scratch
    written: dict[str, Path] = {}
    if done.decoded and analysis.recording.exam_kind.keeps_raw_sound:
        raw = outcome.raw or done.decoded.audio
        write_sound(written.setdefault("raw_sound", scratch / "raw.wav"), raw)
    if outcome.sound is not None:
        write_sound(written.setdefault("sound", scratch / "pcg.wav"), outcome.sound)
    if outcome.table is not None:
        write_table(written.setdefault("table", scratch / "table.csv"), outcome.table)
    if outcome.plots:
        written.setdefault("plots", scratch / "plots.json").write_text(json.dumps(outcome.plots))
    folder = f"recordings/{analysis.recording_id}/{analysis.pk}-{attempt.number}"
    return {field: attempt.store(f"{folder}/{path.name}", path) for field, path in written.items()}


def finish(analysis: Analysis, result: Result, files: Mapping[str, str]) -> bool:
    """Store a result and act on it, unless the analysis has already ended."""
    finished = _unfinished(analysis.pk).update(
        status=result.status,
        result=result.to_dict(),
        progress=1,
        step="",
        finished_at=timezone.now(),
        **files,
    )
    if finished:
        analysis.refresh_from_db()
        new_flags = attention.update_flags(analysis)
        announce_change(analysis.recording)
        hooks.analysis_finished.send(Analysis, analysis=analysis, new_flags=new_flags)
    return bool(finished)
