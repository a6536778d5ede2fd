"""What an author should weigh before signing. None of it forbids a signature."""

import hashlib
from collections.abc import Iterator, Mapping
from uuid import UUID

from django.db.models import Q

from ml.heart.result import HeartResult
from telehealth.examinations.models import Verdict
from telehealth.recordings.models import Analysis, Annotation, Recording
from telehealth.recordings.results import whole_result
from telehealth.reports.content import verdicts_of
from telehealth.reports.models import Conclusion, Report


def cautions(report: Report) -> list[str]:
    included = list(report.recordings.select_related("analysis").order_by("recorded_at", "id"))
    verdicts = {verdict.examination_id: verdict for verdict in verdicts_of(report)}
    found = of_lost_recordings(report)
    if report.conclusion != Conclusion.INCONCLUSIVE:
        found += [f"{one.title}: {doubt}." for one in included for doubt in _doubts(one)]
    if report.conclusion == Conclusion.NORMAL:
        found += [
            f"The conclusion is normal, but {sign}."
            for sign in _against_normal(report, included, verdicts)
        ]
    return found


def lost_recordings(draft: Report) -> list[Recording]:
    """Return those that were entered in error after the draft included them."""
    return list(Recording.with_errors.filter(reports=draft).exclude(in_error_at=None))


def of_lost_recordings(draft: Report) -> list[str]:
    return [
        f"{one.title} was entered in error, and is left out. Check that no wording rests on it."
        for one in lost_recordings(draft)
    ]


def _against_normal(
    report: Report, included: list[Recording], verdicts: Mapping[UUID, Verdict]
) -> Iterator[str]:
    beside = list(
        Recording.objects.filter(examination__in=[one.examination_id for one in included])
    )
    beside += report.visit.recordings.all() if report.visit else []
    for one in dict.fromkeys(included + beside):
        verdict = verdicts.get(one.examination_id) if one.examination_id else None
        if (
            verdict is None
            and one.examination
            and one.examination.read_at
            and one.examination.verdict
        ):
            continue  # it has a verdict of its own, in its own letter
        name = one.title if one in included else f"{one.title} (left out of this report)"
        yield from (f"{name} {sign}" for sign in _signs(report, one, verdict))
    yield from (f"a verdict says: {one.words[:-1]}" for one in verdicts.values() if one.concern)
    if report.patient.symptom_reports.filter(is_emergency=True, followed_up_at=None).exists():
        yield "emergency symptoms are not followed up"
    elif report.patient.urgent_items.filter(closed_at=None).exists():
        yield "this patient has an urgent item that is still open"


def digest(found: list[str]) -> str:
    """Sent back with the signature, so that a caution that came later is not passed unseen."""
    return hashlib.sha256(repr(found).encode()).hexdigest()


def _doubts(recording: Recording) -> list[str]:
    status = recording.analysis.status if recording.analysis else None
    doubts = {
        "it is simulated, and not this patient's sound": recording.is_simulated,
        "its signal was poor": status == Analysis.Status.POOR_SIGNAL,
        "it could not be analysed": status == Analysis.Status.ERROR,
    }
    return [doubt for doubt, applies in doubts.items() if applies]


def _signs(report: Report, recording: Recording, verdict: Verdict | None) -> list[str]:
    """What the machine could not judge is no caution once the verdict's author has heard it."""
    result, analysis = whole_result(recording.analysis), recording.analysis
    seen = recording.annotations.filter(Q(is_private=False) | Q(author=report.author))
    was_heard = bool(verdict and (verdict.heard_live or str(recording.pk) in verdict.played))
    is_unjudged = isinstance(result, HeartResult) and result.murmur == "unknown"
    has_sound = bool(analysis and analysis.raw_sound and analysis.status == Analysis.Status.OK)
    signs = {
        "was flagged": recording.analyses.filter(is_flagged=True).exists(),
        "has a murmur marked": seen.filter(label=Annotation.Label.MURMUR, deleted_at=None).exists(),
        "could not be judged for a murmur": is_unjudged and not was_heard,
        "was not played": bool(verdict) and has_sound and not was_heard,
    }
    return [sign for sign, applies in signs.items() if applies]
