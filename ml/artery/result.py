"""The result of an artery exam. docs/arteries.md explains each field."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated, ClassVar, Literal, Self

from ml.artery.path import BREASTBONE, PathFrom
from ml.artery.wording import FROM_BREASTBONE
from ml.core.fields import GUEST, PATIENT, Coding, ForGuests, ForPatient, Measure
from ml.core.result import HEART_RATE, Result
from signals.aog.sites import AORTIC_SITES
from signals.messages import Audience, Message, gettext_noop

Range = Literal["within", "above", "below", "may_be_above", "may_be_below"]

PWV = Measure(
    gettext_noop("Pulse wave velocity"),
    "{:.1f}",
    "m/s",
    Coding("Pulse wave velocity", "m/s", "m/s", "77196-4"),
)
_TRANSIT = Measure(gettext_noop("Pulse transit time"), "{:.1f}", "ms")
_AIX = Measure(
    gettext_noop("AIx (wave after the notch)"),
    "{:.0f}",
    "%",
    Coding("Augmentation index, wave after the notch", "%", "%"),
)
_RADIAL_AIX = Measure(gettext_noop("Radial AIx (late systolic)"), "{:.0f}", "%")
_CAROTID_AIX = Measure(
    gettext_noop("Carotid AIx"),
    "{:z.0f}",
    "%",
    Coding("Carotid augmentation index", "%", "%", is_optional=True),
)
_CAROTID_AIX75 = Measure(
    gettext_noop("Carotid AIx at 75 bpm"),
    "{:z.0f}",
    "%",
    Coding("Carotid augmentation index, at 75 beats a minute", "%", "%", is_optional=True),
)
_pressure = partial(Coding, unit="mmHg", ucum="mm[Hg]")
_CUFF = Measure(
    gettext_noop("Cuff blood pressure"),
    "{0[0]:.0f}/{0[1]:.0f}",
    "mmHg",
    _pressure(
        "Blood pressure panel with all children optional",
        loinc="85354-9",
        category="vital-signs",
        components=(
            _pressure("Systolic blood pressure", loinc="8480-6"),
            _pressure("Diastolic blood pressure", loinc="8462-4"),
        ),
        is_entered=True,
    ),
)


@dataclass(frozen=True)
class Beat:
    foot_s: ForPatient[float]
    rejected: ForPatient[str | None]
    pulse_transit_ms: ForPatient[float | None]
    pwv_m_s: ForPatient[float | None]


@dataclass(frozen=True)
class SiteReading:
    site: ForPatient[str]
    tone_hz: ForPatient[float]
    tone_dbfs: ForPatient[float | None]
    clock_offset_ppm: ForPatient[float | None]
    good_beats: ForPatient[int]
    aix_percent: ForPatient[float | None]
    shoulder_percent: ForPatient[float | None]


@dataclass(frozen=True)
class AveragedBeat:
    """What is kept of one site's beats, so that an examination can pool its recordings."""

    wave: tuple[float, ...]
    """At 125 Hz."""
    start_ms: float
    noise: float
    sway: float
    count: int


@dataclass(frozen=True, kw_only=True)
class ArteryResult(Result):
    plot_audiences: ClassVar[Mapping[str, Audience]] = {"sites": PATIENT, "stages": PATIENT}

    heart_rate_bpm: Annotated[float | None, GUEST, HEART_RATE] = None
    pwv_m_s: Annotated[float | None, GUEST, PWV] = None
    pwv_interval_m_s: ForGuests[tuple[float, float] | None] = None
    pwv_interval_with_tape_m_s: ForGuests[tuple[float, float] | None] = None
    tape_margin_m_s: ForPatient[float | None] = None
    tape_share: ForPatient[float | None] = None
    pwv_range: ForGuests[Range | None] = None
    pwv_range_words: ForGuests[Message | None] = None
    pwv_mean_for_age_m_s: float | None = None
    pulse_transit_ms: Annotated[float | None, GUEST, _TRANSIT] = None

    carotid_aix_percent: Annotated[float | None, PATIENT, _CAROTID_AIX] = None
    carotid_aix75_percent: Annotated[float | None, PATIENT, _CAROTID_AIX75] = None
    carotid_aix_reason: ForPatient[str | None] = None
    carotid_aix_words: ForPatient[Message | None] = None
    aix_percent: Annotated[float | None, PATIENT, _AIX] = None
    aix_reason: ForPatient[str | None] = None
    aix_words: ForPatient[Message | None] = None
    radial_aix_percent: Annotated[float | None, PATIENT, _RADIAL_AIX] = None
    radial_aix_reason: ForPatient[str | None] = None
    radial_aix_words: ForPatient[Message | None] = None
    index_site: ForPatient[str | None] = None

    fault: ForGuests[str | None] = None
    vein: ForPatient[bool | None] = None
    beats_used: ForGuests[int | None] = None
    beats: ForPatient[tuple[Beat, ...] | None] = None
    sites: ForPatient[tuple[SiteReading, ...] | None] = None
    averaged_beats: tuple[AveragedBeat, AveragedBeat] | None = None
    """The far site's and the near one's, unless more than noise spoils them."""

    method: ForGuests[str | None] = None
    site_pair: ForGuests[str | None] = None
    tones_hz: ForGuests[tuple[float, float] | None] = None
    path_length_m: ForPatient[float | None] = None
    direct_length_m: ForPatient[float | None] = None
    path_from: ForGuests[PathFrom | None] = None
    path_words: ForGuests[Message | None] = None
    """Why the path gives no velocity that can be compared."""
    posture: ForGuests[str | None] = None
    cuff_mmhg: Annotated[tuple[float, float] | None, PATIENT, _CUFF] = None

    @classmethod
    def from_stored(cls, stored: Mapping[str, object]) -> Self:
        """Bring a stored result up to today's type, and say where its path came from."""
        result = super().from_stored(stored)
        if "path_from" in stored or not result.path_length_m:
            return result
        if result.site_pair != AORTIC_SITES:
            return replace(result, path_from="given")
        return replace(result, path_from=BREASTBONE, path_words=FROM_BREASTBONE)
