"""What an author should weigh before signing. None of it forbids a signature."""

import hashlib

from django.db.models import Q

from ml.heart.result import HeartResult
from telehealth.recordings.models import Analysis, Annotation, Recording
from telehealth.recordings.results import whole_result
from telehealth.recordings.sittings import sitting_of
from telehealth.reports.models import Conclusion, Report


def cautions(report: Report) -> list[str]:
    included = list(report.recordings.select_related("analysis").order_by("created_at", "id"))
    found = []
    if report.conclusion != Conclusion.INCONCLUSIVE:
        found += [f"{one.title}: {doubt}." for one in included for doubt in _doubts(one)]
    if report.conclusion == Conclusion.NORMAL:
        beside = [other for one in included for other in sitting_of(one)]
        beside += report.visit.recordings.all() if report.visit else []
        for one in dict.fromkeys(included + beside):
            name = one.title if one in included else f"{one.title} (left out of this report)"
            found += [
                f"The conclusion is normal, but {name} {sign}." for sign in _signs(report, one)
            ]
        if report.patient.symptom_reports.filter(is_emergency=True, followed_up_at=None).exists():
            found.append("The conclusion is normal, but emergency symptoms are not followed up.")
    return found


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


def _signs(report: Report, recording: Recording) -> list[str]:
    result = whole_result(recording.analysis)
    seen = recording.annotations.filter(Q(is_private=False) | Q(author=report.author))
    signs = {
        "was flagged": recording.analyses.filter(is_flagged=True).exists(),
        "has a murmur marked": seen.filter(label=Annotation.Label.MURMUR, deleted_at=None).exists(),
        "could not be judged for a murmur": isinstance(result, HeartResult)
        and result.murmur == "unknown",
    }
    return [sign for sign, applies in signs.items() if applies]
