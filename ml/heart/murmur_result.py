"""From the sound of one place, or of both ears, to a result's murmur fields."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ml.core.context import Context
from ml.core.outcome import Outcome
from ml.core.runtime import Model
from ml.heart import plots, wording
from ml.heart.clearing import INAUDIBLE
from ml.heart.result import Evidence, HeartResult, PhaseAnswer, murmur_reason, overall_answer
from ml.heart.screening import Circumstances, PhaseScreening, Screening, screen
from ml.heart.segmenting import Track
from ml.heart.stored_models import stored_scores
from signals.audio import Audio, Floats
from signals.messages import Message
from signals.pcg import murmurs
from signals.pcg.features import prepare
from signals.pcg.filters import normalise
from signals.pcg.hum import HumLine, find_hum, without_hum
from signals.pcg.murmur_description import describe
from signals.pcg.murmurs import PHASES, Phase
from signals.pcg.picture import TREBLE_RATE_HZ, Picture, pooled, take_picture
from signals.pcg.quality import Kind

_SURE_IN_ONE_EAR = 0.7
"""The probability from which a murmur counts although only the less clear sound shows it."""
WELL_HEARD_DB = 15.0
_LOUD_HUM_DB, _UNSTEADY_DB = 12.0, 4.0


@dataclass(frozen=True, eq=False)
class Channel:
    """One channel of a recording at `TREBLE_RATE_HZ`, and the track that was made of it."""

    audio: Audio
    index: int
    track: Track


def picture_without_hum(samples: Floats, cycles_s: Floats) -> tuple[Picture, list[HumLine]]:
    """Take the picture of the beat from sound at `TREBLE_RATE_HZ`, and say what hum it had."""
    hum = find_hum(samples, TREBLE_RATE_HZ)
    samples = normalise(without_hum(samples - samples.mean(), TREBLE_RATE_HZ, hum))
    return take_picture(prepare(samples, TREBLE_RATE_HZ), cycles_s, samples), hum


def with_murmur(
    result: HeartResult, channels: Sequence[Channel], kind: Kind, model: Model, context: Context
) -> Outcome[HeartResult]:
    """Screen the first channel, together with the other ear if that is given too."""
    lead = channels[0]
    if lead.track.pulse:
        unheard = Screening(dict.fromkeys(PHASES, PhaseScreening("unknown", "pulse")))
        return Outcome(with_answers(result, unheard, kind))
    known = Circumstances(
        kind,
        lead.track.clarity,
        narrow_band=lead.audio.narrow_band,
        fibrillating=result.rhythm == "possible_af",
        scores=stored_scores(lead.track, model),
    )
    pictures, hums = zip(
        *(picture_without_hum(c.audio.samples[c.index], c.track.beats.cycles_s) for c in channels),
        strict=True,
    )
    picture, screening = _screened(pictures, known)
    if kind == "chest" and context.sensor == "phone":
        screening = _by_phone(screening)
    result = with_description(with_answers(result, screening, kind), picture, screening)
    over_noise_db = max(map(murmurs.heart_over_noise_db, pictures))
    advice = hearing_advice(pictures, hums[0], kind)
    result = replace(result, heart_over_noise_db=round(over_noise_db, 1), hearing_advice=advice)
    return Outcome(result, plots=plots.beat(picture))


def with_answers(result: HeartResult, screening: Screening, kind: Kind) -> HeartResult:
    """Give each phase its answer. A murmur is `absent` only if it is absent in both."""
    systole, diastole = (_answer(screening.phases[phase], phase, kind) for phase in PHASES)
    inaudible = systole.doubt in INAUDIBLE
    withheld = inaudible and (screening.murmur_probability or 0) < 0.5
    levels_db = systole.faintest_murmur_db, diastole.faintest_murmur_db
    return replace(
        result,
        warnings=result.warnings + (wording.MURMUR_INAUDIBLE[kind],) * inaudible,
        murmur=overall_answer(systole, diastole),
        murmur_reason=murmur_reason(systole, diastole),
        systole=systole,
        diastole=diastole,
        murmur_probability=None if withheld else _rounded(screening.murmur_probability, 4),
        abnormal_probability=None if withheld else _rounded(screening.abnormal_probability, 4),
        faintest_murmur_db=max((each for each in levels_db if each is not None), default=None),
        findings=tuple(screening.evidence_s),
        evidence=tuple(
            Evidence(name, round(float(start_s), 3), round(float(end_s), 3))
            for name, (start_s, end_s) in screening.evidence_s.items()
        ),
    )


def with_description(result: HeartResult, picture: Picture, screening: Screening) -> HeartResult:
    if not (murmur := screening.loudest):
        return result
    described = describe(picture, murmur)
    return replace(
        result,
        murmur_timing=described.timing,
        murmur_shape=described.shape,
        murmur_pitch=described.pitch,
        murmur_pitch_hz=round(murmur.pitch_hz),
        murmur_level_db=round(murmur.level_db, 1),
        murmur_rise_db=round(murmur.rise_db, 1),
    )


def _screened(pictures: Sequence[Picture], known: Circumstances) -> tuple[Picture, Screening]:
    """Screen each ear and both together, and return the one that would show the faintest murmur.

    A murmur that is plain in another is found all the same, and one that is likely is not cleared.
    """
    candidates = [*pictures, pooled(*pictures)] if len(pictures) == 2 else list(pictures)
    candidates.sort(key=murmurs.sampling_limit_db)
    (picture, best), *others = [(each, screen(each, known)) for each in candidates]
    if best.loudest or not others:
        return picture, best
    other_picture, other = max(others, key=lambda pair: pair[1].murmur_probability or 0)
    probability = other.murmur_probability or 0
    if other.loudest and probability >= _SURE_IN_ONE_EAR:
        return other_picture, other
    if probability < 0.5:
        return picture, best
    doubted = {
        phase: PhaseScreening("unknown", own.doubt or "borderline", own.faintest_db)
        for phase, own in best.phases.items()
    }
    return picture, replace(best, phases=doubted)


def _by_phone(screening: Screening) -> Screening:
    """`absent` claims that a murmur would have been heard, and no real phone has shown that."""
    doubted = {
        phase: own
        if own.murmur == "present"
        else PhaseScreening("unknown", own.doubt or "phone", own.faintest_db)
        for phase, own in screening.phases.items()
    }
    return replace(screening, phases=doubted)


def _answer(own: PhaseScreening, phase: Phase, kind: Kind) -> PhaseAnswer:
    return PhaseAnswer(
        murmur=own.murmur,
        murmur_reason=wording.phase_reason(own.doubt, phase, kind) if own.doubt else None,
        faintest_murmur_db=_rounded(own.faintest_db, 1),
        doubt=own.doubt,
        loud_murmur_ruled_out=own.loud_ruled_out,
    )


def hearing_advice(
    pictures: Sequence[Picture], hum: Sequence[HumLine], kind: Kind
) -> Message | None:
    """Return the one change that is likeliest to lift a faint heart over the noise."""
    if max(map(murmurs.heart_over_noise_db, pictures)) >= WELL_HEARD_DB:
        return None
    if any(line.prominence_db >= _LOUD_HUM_DB for line in hum):
        return wording.UNPLUG_CHARGER
    if murmurs.scatter_db(pictures[0]) >= _UNSTEADY_DB:
        return wording.advice("noise", kind)
    # A cup that leaks loses the bass too. If the bass is clear, the seal is not at fault.
    is_sealed = murmurs.bass_over_noise_db(pictures[0]) >= WELL_HEARD_DB
    if kind == "ear" and is_sealed:
        return wording.TRY_OTHER_EAR if len(pictures) == 1 else wording.advice("noise", kind)
    return wording.advice(None, kind)


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else round(float(value), digits)
