"""Keeping what a cardiologist knows of a patient from being raised again as news."""

from dataclasses import replace
from itertools import chain

from django.db import transaction
from django.utils import timezone

from ml.core.result import Result
from ml.heart.examination import HeartExamination, examine
from ml.heart.result import HeartResult
from telehealth.accounts.models import User
from telehealth.audit.services import audit
from telehealth.exams.dangers import Limits
from telehealth.plans.models import KnownFindings
from telehealth.recordings.models import Analysis, Recording
from telehealth.recordings.results import whole_result

LOUDER_DB = 6
_GRADES = ("", "soft", "loud")
_MOST_SEARCHED = 50


@transaction.atomic
def record_known(*, actor: User, known: KnownFindings) -> None:
    known.author, known.updated_at = actor, timezone.now()
    known.save()
    audit("known.change", actor=actor, patient_id=known.patient_id)


@transaction.atomic
def forget_known(*, actor: User, patient: User) -> None:
    if KnownFindings.objects.filter(patient=patient).delete()[0]:
        audit("known.remove", actor=actor, patient_id=patient.pk)


def own_limits(recording: Recording, limits: Limits) -> Limits:
    """Put the patient's own rates in place of the clinic's. The limit on pauses stays."""
    if (known := _in_force(recording)) is None:
        return limits
    if known.fast_bpm:
        # New fibrillation is no less urgent for a limit that was set without it.
        af_bpm = known.fast_bpm if known.has_fibrillation else limits.fast_af_bpm
        limits = replace(limits, fast_bpm=known.fast_bpm, fast_af_bpm=min(af_bpm, known.fast_bpm))
    return replace(limits, slow_bpm=known.slow_bpm or limits.slow_bpm)


def known_flags(recording: Recording, result: Result) -> set[str]:
    """Return the flags that are no news in a recording's result, or in its examination's."""
    if not isinstance(result, HeartResult) or (known := _in_force(recording)) is None:
        return set()
    rates_bpm = [result.heart_rate_bpm, *(one.heart_rate_bpm for one in result.episodes or ())]
    is_known = {
        "possible atrial fibrillation": known.has_fibrillation,
        "irregular rhythm": known.has_fibrillation,
        "slow rhythm": known.slow_bpm and all(one and one >= known.slow_bpm for one in rates_bpm),
        "fast rhythm": known.fast_bpm and all(one and one <= known.fast_bpm for one in rates_bpm),
        "murmur": _is_known_murmur(known, recording, result),
    }
    return {flag for flag, holds in is_known.items() if holds}


def _in_force(recording: Recording) -> KnownFindings | None:
    """What has passed its day for review no longer quietens anything."""
    day = timezone.localdate(recording.recorded_at)
    return KnownFindings.objects.filter(patient=recording.patient_id, review_on__gte=day).first()


def _is_known_murmur(known: KnownFindings, recording: Recording, result: HeartResult) -> bool:
    """Say whether a murmur is in a known phase, of no higher grade, and not clearly louder."""
    phases = (
        (result.phase("systole"), known.systolic_murmur),
        (result.phase("diastole"), known.diastolic_murmur),
    )
    if result.murmur != "present":  # it is at most suspected, in any phase that is not cleared
        in_doubt = [grade for phase, grade in phases if phase.murmur != "absent"]
        return bool(in_doubt) and all(in_doubt)
    grades = [_GRADES.index(grade) for phase, grade in phases if phase.murmur == "present"]
    if not (grades and all(grades)):
        return False
    whole = result if isinstance(result, HeartExamination) else examine([result])
    if _GRADES.index(whole.murmur_grade or "loud") > max(grades):
        return False
    then_db = None if whole is result else _level_when_known_db(known, recording)
    now_db = result.murmur_level_db
    return then_db is None or now_db is None or now_db < then_db + LOUDER_DB


def _level_when_known_db(known: KnownFindings, recording: Recording) -> float | None:
    """Return the murmur's last level before it was noted, or else its first one since.

    Only recordings with the same place, posture and sensor count.
    """
    others = Recording.objects.filter(
        patient=recording.patient_id,
        kind=recording.kind,
        is_simulated=recording.is_simulated,
        analysis__status=Analysis.Status.OK,
    ).select_related("analysis")
    before = others.filter(recorded_at__lte=known.updated_at).order_by("-recorded_at")
    since = others.filter(recorded_at__gt=known.updated_at).order_by("recorded_at")
    for one in chain(before[:_MOST_SEARCHED], since[:_MOST_SEARCHED]):
        result = whole_result(one.analysis) if _setting(one) == _setting(recording) else None
        if isinstance(result, HeartResult) and result.murmur == "present" and one != recording:
            return result.murmur_level_db
    return None


def _setting(recording: Recording) -> tuple[object, ...]:
    options = recording.options
    return options.get("place"), options.get("posture"), recording.capture.get("sensor")
