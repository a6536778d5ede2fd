"""What the artery templates need inside pages that other apps render."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from django import template
from django.utils import timezone
from django.utils.translation import gettext, gettext_noop

from ml.artery.result import ArteryResult
from signals.aog.sites import DEFAULT_SITES, SITE_PAIRS
from telehealth.accounts.models import User
from telehealth.arteries import demo, history
from telehealth.arteries.kind import POSTURES
from telehealth.arteries.lengths import FROM_HEART_CM
from telehealth.arteries.notes import SITTING
from telehealth.recordings import policy
from telehealth.recordings.models import Recording

register = template.Library()

_REASONS = {
    "edge": gettext_noop("cut off"),
    "movement": gettext_noop("movement or lost sound"),
    "rhythm": gettext_noop("came early"),
    "shape": gettext_noop("unlike the rest"),
}


@register.simple_tag
def artery_choices() -> dict[str, Any]:
    reasons = {name: gettext(words) for name, words in _REASONS.items()}
    return {"pairs": SITE_PAIRS, "sites": FROM_HEART_CM, "postures": POSTURES, "reasons": reasons}


@register.simple_tag
def simulated_path_length_m() -> str:
    return str(demo.PATH_LENGTH_M)


@register.simple_tag
def last_posture(patient: User) -> str:
    """Posture changes the result, so an exam starts from the last one's."""
    last = patient.recordings.filter(kind="aog", options__has_key="posture").first()
    return last.options["posture"] if last else next(iter(POSTURES))


@register.simple_tag
def this_sitting(patient: User) -> Mapping[str, Any]:
    """The options of an exam in the last hour, whose blood pressure a repeat keeps."""
    since = timezone.now() - SITTING
    last = patient.recordings.filter(kind="aog", recorded_at__gte=since).first()
    return last.options if last else {}


@register.simple_tag
def artery_facts(recording: Recording, result: ArteryResult, reader: User) -> dict[str, Any]:
    """Give a result's setting and rejected beats, and the exams that it can be compared with."""
    sites = result.site_pair or DEFAULT_SITES
    setting = history.Setting(sites, result.posture, recording.is_simulated)
    rejected = Counter(beat.rejected for beat in result.beats or () if beat.rejected)
    facts: dict[str, Any] = {
        "setting": setting,
        "rejected_count": rejected.total(),
        "rejected": [f"{count} {_REASONS[reason]}" for reason, count in rejected.most_common()],
    }
    if not policy.recordings(reader).filter(pk=recording.pk).exists():
        return facts  # a guest sees this exam alone
    exams = history.exams_of(recording.patient_id)
    alike = history.Series([exam for exam in exams if exam.setting == setting and exam.pwv_m_s])
    earlier = None
    for sitting in alike.sittings:
        if result.method != "paper" and any(
            exam.recording_id == recording.pk for exam in sitting.exams
        ):
            is_open = timezone.now() - sitting.exams[0].at < SITTING
            facts |= {"sitting": sitting, "earlier": earlier, "is_open": is_open}
        earlier = sitting
    return facts


@register.filter
def has_artery_exam(patient: User) -> bool:
    return patient.recordings.filter(kind="aog").exists()


@register.filter
def percent(value: float | str | None) -> str:
    return f"{value:.1f}%" if isinstance(value, int | float) else "–"
