"""A patient's artery examinations over time: one point for each, in each setting."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from uuid import UUID

from django.utils.translation import gettext as _

from ml.artery.examination import ArteryExamination, Setting, by_setting
from ml.artery.repeats import Combined, combine
from ml.artery.result import ArteryResult
from telehealth.accounts.models import User
from telehealth.arteries.notes import POSTURES
from telehealth.exams.kind import stored_as
from telehealth.recordings import policy
from telehealth.recordings.models import Analysis
from telehealth.recordings.results import audience_of


@dataclass(frozen=True)
class Point:
    """What one examination found in one setting."""

    examination_id: UUID
    at: datetime
    is_simulated: bool
    result: ArteryExamination
    analyses: Sequence[Analysis]
    """Those that it rests on, oldest first."""

    @property
    def setting(self) -> Setting:
        return Setting.of(self.result)

    @property
    def label(self) -> str:
        return label_of(self.setting, is_simulated=self.is_simulated)

    @property
    def repeats(self) -> Combined:
        return combine(self.result.repeats_m_s)

    def is_like(self, other: "Point") -> bool:
        return (self.setting, self.is_simulated) == (other.setting, other.is_simulated)


def label_of(setting: Setting, *, is_simulated: bool) -> str:
    named = POSTURES.get(setting.posture or "")
    posture = _(named) if named else _("posture not given")
    label = f"{_(setting.pair.label)}, {posture.lower()}"
    return _("%(label)s (simulated)") % {"label": label} if is_simulated else label


def points_of(patient_id: UUID, reader: User) -> list[Point]:
    """Return the points that a reader may see, oldest first. The paper's method never counts."""
    found = Analysis.objects.filter(
        recording__in=policy.recordings(reader).filter(patient=patient_id, kind="aog"),
        recording__in_error_at=None,
        status__in=[Analysis.Status.OK, Analysis.Status.POOR_SIGNAL],
    )
    ordered = found.select_related("recording").order_by("recording__recorded_at", "created_at")
    latest = {run.recording_id: run for run in ordered if run.options.get("method") != "paper"}
    examinations: dict[UUID, list[Analysis]] = {}
    for run in latest.values():
        if examination_id := run.recording.examination_id:
            examinations.setdefault(examination_id, []).append(run)
    audience = audience_of(reader, patient_id)
    return [
        Point(
            examination_id,
            runs[0].recording.recorded_at,
            runs[0].recording.is_simulated,
            result.shown_to(audience),
            [runs[index] for index in result.counted],
        )
        for examination_id, runs in examinations.items()
        for result in by_setting([stored_as(ArteryResult, run) for run in runs])
    ]


def trends(points: Sequence[Point]) -> list[list[Point]]:
    """Return the comparable points of each setting, with the setting last used first."""
    found: dict[tuple[Setting, bool], list[Point]] = {}
    for point in reversed(points):
        if point.setting.is_comparable:
            found.setdefault((point.setting, point.is_simulated), []).insert(0, point)
    return list(found.values())


def trend_up_to(point: Point, points: Sequence[Point]) -> list[Point]:
    """Return the velocities that this one can be plotted with, ending with its own."""
    if not (point.setting.is_comparable and point.result.pwv_m_s):
        return []
    earlier = [one for one in points if one.at < point.at and one.is_like(point)]
    return [*(one for one in earlier if one.result.pwv_m_s), point]


def point_of(examination_id: UUID, result: ArteryResult, points: Sequence[Point]) -> Point | None:
    """Return an examination's point in the setting of this result."""
    own = (one for one in points if one.examination_id == examination_id)
    return next((one for one in own if one.setting == Setting.of(result)), None)
