"""Making a listening test's clips, alike in everything but what the heart sounds like."""

import random
import uuid
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise, zip_longest
from pathlib import Path

import numpy as np
import soundfile
from django.urls import reverse

from ml.heart.result import HeartResult
from ml.outputs import PLAYBACK_RATE_HZ
from signals.audio import Floats, resample
from signals.pcg.filters import band_pass
from telehealth.desk.notifying import notify
from telehealth.exams.kind import stored_as
from telehealth.recordings.models import Analysis, Recording
from telehealth.studies import notifications
from telehealth.studies.cohort import finished_analyses, pairs
from telehealth.studies.models import Clip, ListeningTest, Participant, Reference, Trial
from telehealth.studies.orders import Filling, OrderError

CLIP_S = 8
_RATE_HZ = 1_000
_BAND_HZ = (25, 400)
_RMS = 0.06
_FADE_S = 0.05

_random = random.SystemRandom()


def prepare_test(test: ListeningTest, filling: Filling) -> None:
    offered = pairs().filter(participant__study=test.study_id).exclude(finding="")
    ids = [pk for both in offered.values_list("exam", "stethoscope") for pk in both]
    analyses = finished_analyses(Recording.objects.filter(pk__in=ids))
    usable = [
        pair
        for pair in offered
        if all(_is_usable(analyses.get(pk)) for pk in (pair.exam_id, pair.stethoscope_id))
    ]
    if not usable:
        raise OrderError(
            "No pair can be used. Each needs a finding, and an earphone and a stethoscope "
            f"recording of at least {CLIP_S} s that were both analysed without a poor signal."
        )
    clips = []
    for number, pair in enumerate(_balanced(usable)[: test.pair_count]):
        sources = {
            Clip.Source.EARPHONES: pair.exam_id,
            Clip.Source.STETHOSCOPE: pair.stethoscope_id,
        }
        for source, recording_id in sources.items():
            _write_clip(filling.scratch / "clip.wav", analyses[recording_id])
            name = f"studies/{test.study_id}/clips/{uuid.uuid4()}.wav"
            clips.append(
                Clip(
                    test=test,
                    participant_id=pair.participant_id,
                    recording_id=analyses[recording_id].recording_id,
                    pair_number=number,
                    source=source,
                    finding=pair.finding,
                    sound=filling.store(name, filling.scratch / "clip.wav"),
                )
            )
    left_out = len(offered) - len(usable)
    note = f"Pairs left out as too short, poor or not yet analysed: {left_out}." if left_out else ""
    with filling.finishing(message=note):
        heard = Participant.objects.filter(pk__in={clip.participant_id for clip in clips})
        if any(one.withdrawn_at for one in heard.select_for_update()):
            raise OrderError("A participant left while the clips were being made. Make a new test.")
        Clip.objects.bulk_create(clips)
        Trial.objects.bulk_create(
            Trial(clip=clip, listener=listener, position=position)
            for listener in test.listeners.all()
            for position, clip in enumerate(_shuffled(clips))
        )
        page = reverse("listen", args=[test.pk])
        notify(test.listeners.all(), notifications.LISTENING_TEST, page, patient=None)


def blind(sound: Floats, rate_hz: int, bad_spans: Iterable[tuple[float, float]]) -> Floats:
    """The cleanest `CLIP_S`, with the one band, level, length and fades that every clip has."""
    slow = band_pass(resample(sound, rate_hz, _RATE_HZ), _RATE_HZ, *_BAND_HZ)
    length = CLIP_S * _RATE_HZ
    slow = np.pad(slow, (0, max(0, length - len(slow))))
    is_bad = np.zeros(len(slow))
    for start_s, end_s in bad_spans:
        is_bad[round(start_s * _RATE_HZ) : round(end_s * _RATE_HZ)] = 1
    running = np.concatenate([[0], np.cumsum(is_bad)])
    spoilt = running[length:] - running[:-length]
    cleanest = np.flatnonzero(spoilt == spoilt.min())
    start = cleanest[len(cleanest) // 2]
    clip = resample(slow[start : start + length], _RATE_HZ, PLAYBACK_RATE_HZ)
    from_edge = np.minimum(np.arange(len(clip)), np.arange(len(clip))[::-1])
    clip = clip * np.minimum(1, from_edge / (_FADE_S * PLAYBACK_RATE_HZ))
    clip *= _RMS / max(float(np.sqrt(np.mean(clip**2))), 1e-12)
    return clip / max(1.0, float(np.abs(clip).max()) / 0.99)


def _write_clip(path: Path, analysis: Analysis) -> None:
    """From the sound that a cardiologist is given: for the earphones, the reconstruction."""
    with analysis.sound.open("rb") as file:
        samples, rate_hz = soundfile.read(file, dtype="float32", always_2d=True)
    site = next((channel for channel in samples.T if channel.any()), samples[:, 0])
    spans = [(one.start_s, one.end_s) for one in stored_as(HeartResult, analysis).bad_spans or ()]
    soundfile.write(path, blind(site, rate_hz, spans), PLAYBACK_RATE_HZ, "PCM_16")


def _is_usable(analysis: Analysis | None) -> bool:
    if analysis is None or analysis.status != Analysis.Status.OK or not analysis.sound:
        return False
    return (stored_as(HeartResult, analysis).duration_s or 0) >= CLIP_S


def _balanced(references: Sequence[Reference]) -> list[Reference]:
    """In a random order that takes each finding in turn."""
    by_finding = defaultdict(list)
    for reference in _random.sample(references, len(references)):
        by_finding[reference.finding].append(reference)
    return [one for turn in zip_longest(*by_finding.values()) for one in turn if one]


def _shuffled(clips: Sequence[Clip]) -> list[Clip]:
    """If it can be helped, the two clips of one heart do not follow each other."""
    for _ in range(200):
        order = _random.sample(clips, len(clips))
        if all(one.pair_number != after.pair_number for one, after in pairwise(order)):
            break
    return order
