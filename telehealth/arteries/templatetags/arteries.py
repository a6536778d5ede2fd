"""What the artery templates need inside pages that other apps render."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any
from uuid import UUID

from django import template
from django.utils import timezone
from django.utils.safestring import SafeString, mark_safe
from django.utils.translation import gettext, gettext_noop

from ml.artery.examination import Setting
from ml.artery.result import ArteryResult
from ml.artery.wording import SITES
from signals.aog.sites import SITE_PAIRS
from telehealth.accounts.models import User
from telehealth.arteries import charts, demo, history, letter
from telehealth.arteries.change import Change
from telehealth.arteries.notes import POSTURES, SITTING
from telehealth.examinations.models import Examination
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
def artery_choices() -> dict[str, object]:
    reasons = {name: gettext(words) for name, words in _REASONS.items()}
    return {"pairs": SITE_PAIRS, "sites": SITES, "postures": POSTURES, "reasons": reasons}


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
def artery_facts(recording: Recording, result: ArteryResult, reader: User) -> dict[str, object]:
    """Give a result's setting and rejected beats, its examination's point, and the change."""
    setting = Setting.of(result)
    rejected = Counter(beat.rejected for beat in result.beats or () if beat.rejected)
    facts: dict[str, object] = {
        "setting": setting,
        "label": history.label_of(setting, is_simulated=recording.is_simulated),
        "rejected_count": rejected.total(),
        "rejected": [f"{count} {_REASONS[reason]}" for reason, count in rejected.most_common()],
    }
    is_known = policy.recordings(reader).filter(pk=recording.pk).exists()  # a guest sees it alone
    if not (is_known and recording.examination_id and setting.is_comparable):
        return facts
    points = _points_for(reader, recording.patient_id)
    if point := history.point_of(recording.examination_id, result, points):
        is_open = timezone.now() - point.analyses[-1].recording.recorded_at < SITTING
        facts |= {"point": point, "change": Change.since_last(point, points), "is_open": is_open}
    return facts


@dataclass(frozen=True)
class Shown:
    """One examination's point, with its charts."""

    point: history.Point
    change: Change | None
    figures: list[tuple[str, str]]
    waves: SafeString
    scale: SafeString
    trend: SafeString

    @classmethod
    def of(cls, point: history.Point, points: Sequence[history.Point]) -> "Shown":
        drawn = (
            charts.svg(charts.waves(point), charts.HEIGHT),
            charts.svg(charts.scale(point), charts.SCALE_HEIGHT),
            charts.svg(charts.trend(history.trend_up_to(point, points)), charts.HEIGHT),
        )
        waves, scale, trend = map(mark_safe, drawn)  # the charts escape their own text
        change = Change.since_last(point, points)
        return cls(point, change, letter.figures(point.result), waves, scale, trend)


@register.simple_tag
def artery_reading(
    examination: Examination, result: ArteryResult | None, reader: User
) -> Shown | None:
    points = _points_for(reader, examination.patient_id)
    point = result and history.point_of(examination.pk, result, points)
    return Shown.of(point, points) if point else None


@register.simple_tag
def artery_changes(pair: Sequence[Examination], reader: User) -> list[tuple[Change, Shown, Shown]]:
    """Pair two examinations' points by setting. With none alike, pair the last of each."""
    points = history.points_of(pair[0].patient_id, reader)
    then, now = ([one for one in points if one.examination_id == each.pk] for each in pair)
    alike = [(a, b) for a in then for b in now if a.is_like(b)]
    return [
        (Change.between(a, b, points), Shown.of(a, points), Shown.of(b, points))
        for a, b in alike or zip(then[-1:], now[-1:], strict=False)
    ]


@register.filter
def has_artery_exam(patient: User) -> bool:
    return patient.recordings.filter(kind="aog").exists()


def _points_for(reader: User, patient_id: UUID) -> list[history.Point]:
    """Return the patient's points. A printed code is shown none that is older than it."""
    points = history.points_of(patient_id, reader)
    return [one for one in points if not reader.code or one.at >= reader.code.created_at]
