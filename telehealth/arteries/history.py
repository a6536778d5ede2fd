"""A patient's artery exams over time, and how well repeated ones agree.

Only like is compared with like: the same sites, the same posture, and real apart from simulated.
"""

import statistics
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from uuid import UUID

from django.utils.translation import gettext as _

from ml.artery.repeats import Combined, combine
from ml.artery.result import ArteryResult
from signals.aog.sites import DEFAULT_SITES, SITE_PAIRS, SitePair
from telehealth.arteries.kind import POSTURES
from telehealth.arteries.notes import SITTING
from telehealth.exams.kind import stored_as
from telehealth.recordings.models import Analysis


@dataclass(frozen=True)
class Setting:
    sites: str
    posture: str | None
    is_simulated: bool

    @property
    def pair(self) -> SitePair:
        return SITE_PAIRS[self.sites]

    @property
    def label(self) -> str:
        posture = _(POSTURES[self.posture]) if self.posture else _("posture not given")
        label = f"{_(self.pair.label)}, {posture.lower()}"
        return _("%(label)s (simulated)") % {"label": label} if self.is_simulated else label


@dataclass(frozen=True)
class Measurement:
    recording_id: UUID
    at: datetime
    setting: Setting
    path_length_m: float | None
    pwv_m_s: float | None
    pwv_interval_m_s: tuple[float, float] | None
    whole_interval_m_s: tuple[float, float] | None
    """With the tape's error, which a result of release 1 lacks."""
    cuff_mmhg: tuple[float, float] | None
    aix_percent: float | None
    """The wrist's alone: another site's cannot be compared with it."""
    radial_aix_percent: float | None
    heart_rate_bpm: float | None


@dataclass(frozen=True)
class Spread:
    count: int
    mean: float
    rsd_percent: float | None
    """The sample standard deviation over the mean; None for a single value."""


@dataclass(frozen=True)
class Series:
    """Exams in one setting, oldest first."""

    exams: Sequence[Measurement]

    @property
    def setting(self) -> Setting:
        return self.exams[0].setting

    @property
    def pwv(self) -> Spread | None:
        return spread(exam.pwv_m_s for exam in self.exams)

    @property
    def combined(self) -> Combined:
        """For one sitting: its median, and whether it wants another measurement."""
        timed = [exam for exam in self.exams if exam.pwv_m_s]
        intervals = [exam.whole_interval_m_s for exam in timed if exam.whole_interval_m_s]
        return combine([exam.pwv_m_s for exam in timed if exam.pwv_m_s], intervals)

    @property
    def aix(self) -> Spread | None:
        return spread(exam.aix_percent for exam in self.exams)

    @property
    def repeat_rsd_percent(self) -> float | None:
        """The RSD of PWV within sittings, pooled, so that a real change does not count."""
        repeats = [s.pwv for s in self.sittings if s.pwv and s.pwv.count > 1]
        squares = [(each.rsd_percent or 0) ** 2 for each in repeats]
        weights = [each.count - 1 for each in repeats]
        return statistics.fmean(squares, weights) ** 0.5 if repeats else None

    @property
    def sittings(self) -> list["Series"]:
        groups: list[list[Measurement]] = []
        for exam in self.exams:
            if not groups or exam.at - groups[-1][0].at > SITTING:
                groups.append([])
            groups[-1].append(exam)
        return [Series(group) for group in groups]


def spread(values: Iterable[float | None]) -> Spread | None:
    known = [value for value in values if value is not None]
    if not known:
        return None
    mean = statistics.fmean(known)
    rsd_percent = 100 * statistics.stdev(known) / abs(mean) if len(known) > 1 and mean else None
    return Spread(len(known), mean, rsd_percent)


def exams_of(patient_id: UUID, *, since: datetime | None = None) -> list[Measurement]:
    """Each recording's latest reading, oldest first. The paper's method never counts."""
    found = Analysis.objects.filter(
        recording__patient=patient_id,
        recording__kind="aog",
        recording__in_error_at=None,
        status__in=[Analysis.Status.OK, Analysis.Status.POOR_SIGNAL],
    )
    if since:
        found = found.filter(recording__recorded_at__gte=since)
    ordered = found.select_related("recording").order_by("recording__recorded_at", "created_at")
    latest = {run.recording_id: run for run in ordered if run.options.get("method") != "paper"}
    return [_exam(run) for run in latest.values() if run.status == Analysis.Status.OK]


def by_setting(exams: Sequence[Measurement]) -> list[Series]:
    """The most recently used setting comes first."""
    settings = dict.fromkeys(exam.setting for exam in reversed(exams))
    return [Series([exam for exam in exams if exam.setting == setting]) for setting in settings]


def _exam(analysis: Analysis) -> Measurement:
    result, recording = stored_as(ArteryResult, analysis), analysis.recording
    return Measurement(
        recording_id=recording.pk,
        at=recording.recorded_at,
        setting=Setting(result.site_pair or DEFAULT_SITES, result.posture, recording.is_simulated),
        path_length_m=result.path_length_m,
        pwv_m_s=result.pwv_m_s,
        pwv_interval_m_s=result.pwv_interval_m_s,
        whole_interval_m_s=result.pwv_interval_with_tape_m_s,
        cuff_mmhg=result.cuff_mmhg,
        aix_percent=result.aix_percent if result.index_site == "wrist" else None,
        radial_aix_percent=result.radial_aix_percent,
        heart_rate_bpm=result.heart_rate_bpm,
    )
