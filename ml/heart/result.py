"""The result of an ear or a chest recording. docs/heart.md explains each field."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated, Literal, Self

from ml.core.fields import GUEST, PATIENT, ForGuests, ForPatient, Measure
from ml.core.result import HEART_RATE, Result
from ml.heart import wording
from signals.messages import Message, gettext_noop, joined

MurmurAnswer = Literal["present", "absent", "unknown"]
RhythmName = Literal["regular", "ectopic", "possible_af", "unknown"]
TOO_FAST = "too_fast_to_count"

_score = partial(Measure, form="{:.2f}", is_detail=True)
_withdrawn = partial(_score, is_withdrawn=True)
_steady = partial(Measure, form="{:.1f}", unit="ms", is_detail=True)


@dataclass(frozen=True)
class Span:
    start_s: float
    end_s: float

    @property
    def duration_s(self) -> float:
        return round(self.end_s - self.start_s, 3)


@dataclass(frozen=True)
class Episode(Span):
    """A stretch of 8 s or more whose rate is a third above or below the rest's."""

    heart_rate_bpm: float


@dataclass(frozen=True)
class LeftOut:
    """A span that was left out of the analysis, and what was heard in it."""

    start_s: ForGuests[float]
    end_s: ForGuests[float]
    reason: ForGuests[str]


@dataclass(frozen=True)
class Evidence:
    """A beat in which to hear a finding."""

    finding: str
    start_s: float
    end_s: float
    channel: int | None = None


@dataclass(frozen=True, kw_only=True)
class PhaseAnswer:
    """Whether systole, or diastole, holds a murmur."""

    murmur: MurmurAnswer
    murmur_reason: Message | None = None
    faintest_murmur_db: float | None = None
    doubt: str | None = None
    """For `unknown`, one word for the reason: a `ml.heart.clearing.Doubt`."""
    loud_murmur_ruled_out: bool = False


def overall_answer(systole: PhaseAnswer, diastole: PhaseAnswer) -> MurmurAnswer:
    """A murmur is present if either phase has one, and absent only if neither can."""
    answers = {systole.murmur, diastole.murmur}
    return "present" if "present" in answers else "absent" if answers == {"absent"} else "unknown"


def murmur_reason(systole: PhaseAnswer, diastole: PhaseAnswer) -> Message | None:
    """For an `unknown` murmur, say what is ruled out, why the rest is not, and what would help."""
    reason = systole.murmur_reason or diastole.murmur_reason
    if overall_answer(systole, diastole) != "unknown" or not reason:
        return None
    if systole.murmur == "absent":
        return joined(wording.NO_SYSTOLIC_MURMUR, reason)
    if systole.loud_murmur_ruled_out:
        both = diastole.loud_murmur_ruled_out
        return joined(wording.NO_LOUD_MURMUR if both else wording.NO_LOUD_SYSTOLIC_MURMUR, reason)
    return reason


@dataclass(frozen=True)
class Baselines:
    cairdio_abnormal_probability: float | None = None


@dataclass(frozen=True, kw_only=True)
class HeartResult(Result):
    """A patient would take a finding or a score for a diagnosis, so those name no audience."""

    heart_rate_bpm: Annotated[float | None, GUEST, replace(HEART_RATE, is_trended=True)] = None
    heard: ForGuests[Literal["sounds", "pulse"] | None] = None
    beats_s: ForGuests[tuple[float, ...] | None] = None
    s1_s: ForGuests[tuple[float, ...] | None] = None
    s2_s: ForGuests[tuple[float, ...] | None] = None
    systole_ms: Annotated[
        float | None, PATIENT, Measure(gettext_noop("Systole"), "{:.0f}", "ms")
    ] = None
    diastole_ms: Annotated[
        float | None, PATIENT, Measure(gettext_noop("Diastole"), "{:.0f}", "ms")
    ] = None
    sdnn_ms: Annotated[float | None, PATIENT, Measure("SDNN", "{:.1f}", "ms")] = None
    rmssd_ms: Annotated[
        float | None, PATIENT, Measure("RMSSD", "{:.1f}", "ms", is_trended=True)
    ] = None
    snr_db: ForPatient[float | None] = None
    heart_over_noise_db: Annotated[
        float | None, PATIENT, Measure(gettext_noop("Heart over noise"), "{:.0f}", "dB")
    ] = None
    hearing_advice: ForPatient[Message | None] = None
    """Where the heart is faint in the noise, the one thing to change."""
    unheard_hz: ForPatient[tuple[tuple[int, int], ...] | None] = None
    """The edges of each band in which the ear held no heart sound."""
    bad_spans: ForGuests[tuple[LeftOut, ...] | None] = None

    rhythm: RhythmName | None = None
    rhythm_reason: Message | None = None
    rhythm_flags: tuple[str, ...] | None = None
    usual_rate_bpm: tuple[int, int] | None = None
    """A child's limits for the flags `slow` and `fast`."""
    normal_sdnn_ms: Annotated[float | None, _steady("SDNN without early beats")] = None
    normal_rmssd_ms: Annotated[float | None, _steady("RMSSD without early beats")] = None
    early_beats_s: tuple[float, ...] | None = None
    early_beat_share: Annotated[float | None, _score("Share of early beats")] = None
    af_probability: Annotated[float | None, _score("Fibrillation probability")] = None
    pauses: tuple[Span, ...] | None = None
    possible_pauses: tuple[Span, ...] | None = None
    episodes: tuple[Episode, ...] | None = None
    needs_listening: ForPatient[bool | None] = None
    """There is a pause, a possible pause or an episode, so the patient must not be reassured."""
    intervals_ms: tuple[float | None, ...] | None = None
    """From each of `beats_s` to the next beat, or None where that interval is not sure."""

    murmur: MurmurAnswer | None = None
    murmur_reason: Message | None = None
    murmur_probability: Annotated[float | None, _score("Murmur probability", is_trended=True)] = (
        None
    )
    murmur_timing: str | None = None
    murmur_shape: str | None = None
    murmur_pitch: Literal["low", "medium", "high"] | None = None
    murmur_pitch_hz: int | None = None
    murmur_level_db: float | None = None
    murmur_rise_db: float | None = None
    faintest_murmur_db: float | None = None
    systole: PhaseAnswer | None = None
    diastole: PhaseAnswer | None = None
    findings: tuple[str, ...] | None = None
    evidence: tuple[Evidence, ...] | None = None

    # These do not carry over to a new sensor.
    abnormal_probability: Annotated[float | None, _withdrawn("Abnormal probability")] = None
    anomaly_score: Annotated[float | None, _withdrawn("Anomaly score")] = None
    baselines: Baselines | None = None

    sensor: ForGuests[str | None] = None
    place: ForGuests[str | None] = None
    posture: ForGuests[str | None] = None
    distinct_channels: ForGuests[tuple[int, ...] | None] = None
    followed_channel: ForGuests[int | None] = None
    """The ear in which the beats were found, or the channel of `Outcome.raw` that has no motion."""
    tracks: ForGuests[tuple["HeartResult", ...] | None] = None
    """For several chest channels, the result of each, with its `channel` and `site`."""
    channel: ForGuests[int | None] = None
    site: ForGuests[str | None] = None

    @property
    def is_too_fast(self) -> bool:
        return TOO_FAST in (self.rhythm_flags or ())

    @property
    def raw_channels(self) -> tuple[int, ...]:
        """The channels of the stored raw sound that are worth hearing, the followed one first."""
        followed = () if self.followed_channel is None else (self.followed_channel,)
        return tuple(dict.fromkeys((*followed, *(self.distinct_channels or (0,)))))

    def shows_beats(self, channel: int) -> bool:
        """Say whether the beats can be seen in a raw channel, or lie under movement there."""
        return wording.MOTION_REMOVED not in self.warnings or channel == self.followed_channel

    def phase(self, name: Literal["systole", "diastole"]) -> PhaseAnswer:
        """Return a phase's answer, or what a result that has none allows to be said of it.

        Results from before the phases were judged apart took diastole for the quiet one.
        """
        if own := getattr(self, name):
            return own
        finding = "systolic_murmur" if name == "systole" else "diastolic_murmur"
        if self.murmur == "present" and finding in (self.findings or ("systolic_murmur",)):
            return PhaseAnswer(murmur="present")
        if self.murmur == "absent" and name == "systole" and self.kind != "ear":
            return PhaseAnswer(murmur="absent")
        unjudged = wording.PHASES_UNJUDGED if self.status == "ok" else wording.NO_HEART
        return PhaseAnswer(murmur="unknown", murmur_reason=self.murmur_reason or unjudged)

    def completed(self) -> Self:
        """Release 1 gave a score and no answer, which rules no murmur out."""
        tracks = self.tracks and tuple(replace(t, kind=self.kind).completed() for t in self.tracks)
        if self.status != "ok" or self.murmur:
            return replace(self, tracks=tracks)
        return replace(self, tracks=tracks, murmur="unknown", murmur_reason=wording.EARLIER_VERSION)
