"""The fit check: from a recording of the fit probe to each ear's seal, and whose ears they are."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ml.core.outcome import Outcome, Progress, no_progress
from ml.earbud import wording
from ml.earbud.earprint import compare_earprints
from ml.earbud.result import EarFit, FitResult
from signals.audio import Audio, Floats
from signals.ear.earprint import Earprint, Side, take_earprint
from signals.ear.probe import fit_probe
from signals.ear.response import MIN_RATE_HZ, NotHeard, UnusableResponse, measure_response
from signals.ear.seal import (
    BEST_TO_WORST,
    CURVE_HZ,
    UNCALIBRATED,
    Bass,
    Seal,
    judge_seal,
    level_curve_db,
    measure_bass,
)
from signals.ear.wearing import Calibration, wearing_state
from signals.messages import Message, as_message, gettext_noop, joined

VERSION = "1"

_SILENT_SPEAKER_DB = 25.0


class NoEars(Exception):
    """No ear can be measured in a recording. The message gives the cause and what to do."""


@dataclass(frozen=True, eq=False)
class Ear:
    side: Side
    bass: Bass
    curve_db: Floats
    earprint: Earprint

    @property
    def level_db(self) -> float:
        return float(np.median(self.curve_db))


def ear_channels(audio: Audio) -> list[int]:
    """The channels that are ears of their own. Two ears can be alike in all but the treble."""
    stride = max(1, audio.samples.shape[1] // 200_000)
    steps = audio.samples[:, 1::stride] - audio.samples[:, :-1:stride]
    return Audio(steps, audio.rate_hz).distinct_channels()


def measure_ears(audio: Audio, *, played: Audio | None = None) -> tuple[list[Ear], list[Message]]:
    """Each ear that heard the fit probe, or the music `played`, and warnings about the rest."""
    if audio.rate_hz < MIN_RATE_HZ:
        raise NoEars(wording.RATE_TOO_LOW.fill(rate_hz=audio.rate_hz))
    channels = ear_channels(audio)
    if not channels:
        raise NoEars(wording.SILENT)
    warnings = []
    if len(channels) > 2:
        warnings.append(wording.MANY_CHANNELS)
    sides: list[Side] = ["left", "right"]
    if len(channels) == 1:
        sides = ["only"]
        if len(audio.samples) == 2 and np.ptp(audio.samples[1 - channels[0]]) < 0.01 * np.ptp(
            audio.samples[channels[0]]
        ):
            sides = ["right" if channels[0] else "left"]
            silent = wording.EARBUD["left" if channels[0] else "right"]
            warnings.append(wording.SILENT_EARBUD.fill(earbud=silent))

    ears, faults = [], []
    for side, channel in zip(sides, channels, strict=False):
        try:
            response = measure_response(
                audio.samples[channel],
                rate_hz=audio.rate_hz,
                played=played or fit_probe(rate_hz=48_000),
            )
        except UnusableResponse as fault:
            faults.append(fault)
            warnings.append(wording.NOT_CHECKED.fill(earbud=wording.EARBUD[side], fault=str(fault)))
            continue
        bass = measure_bass(response)
        earprint = take_earprint(response, side=side, bass_db=bass.level_db)
        ears.append(Ear(side, bass, level_curve_db(response), earprint))
    if not ears:
        cause = wording.NOT_HEARD if isinstance(faults[0], NotHeard) else wording.NOT_WHOLE
        raise NoEars(cause.fill(fault=str(faults[0])))
    return ears, warnings


def analyze_fit(
    audio: Audio,
    *,
    enrolments: Sequence[Audio] = (),
    played: Audio | None = None,
    progress: Progress = no_progress,
) -> Outcome[FitResult]:
    """Judge a recording of the fit probe, and compare it with one wearer's `enrolments` of it.

    With `played`, the recording is of that music. Each enrolment may be of either sound.
    """
    progress(0.0, gettext_noop("Finding the test sound"))
    warnings = list(audio.warnings)
    try:
        ears, faults = measure_ears(audio, played=played)
    except NoEars as fault:
        return refusal(as_message(str(fault)), audio.warnings)
    warnings += faults

    wearings = []
    for number, enrolment in enumerate(enrolments, start=1):
        progress(number / (len(enrolments) + 1), gettext_noop("Reading the enrolments"))
        try:
            wearings.append(_enrolled(enrolment, played))
        except NoEars as fault:
            left_out = wording.ENROLMENT_LEFT_OUT.fill(number=number)
            warnings.append(joined(left_out, as_message(str(fault))))
    if enrolments and not wearings:
        return refusal(wording.NO_ENROLMENT, warnings)
    return judge_fit(ears, warnings=warnings, wearings=wearings)


def refusal(message: Message, warnings: Sequence[Message] = ()) -> Outcome[FitResult]:
    versions = {"fit": VERSION}
    return Outcome(
        FitResult(status="poor_signal", message=message, warnings=(*warnings,), versions=versions)
    )


def _enrolled(enrolment: Audio, played: Audio | None) -> list[Earprint]:
    try:
        ears, _ = measure_ears(enrolment)
    except NoEars:
        if played is None:
            raise
        ears, _ = measure_ears(enrolment, played=played)
    return [ear.earprint for ear in ears]


def judge_fit(
    ears: Sequence[Ear],
    *,
    warnings: Sequence[Message] = (),
    wearings: Sequence[Sequence[Earprint]] = (),
    calibrations: Mapping[Side, Calibration] | None = None,
) -> Outcome[FitResult]:
    """Judge measured ears, given what is known of their wearer."""
    warnings = list(warnings)
    details = []
    plots: dict[str, dict[str, list[float]]] = {}
    for ear in ears:
        calibration = (calibrations or {}).get(ear.side)
        try:
            seal = judge_seal(ear.bass, calibration.limits if calibration else UNCALIBRATED)
        except UnusableResponse as fault:
            earbud = wording.EARBUD[ear.side]
            if ear.level_db < max(other.level_db for other in ears) - _SILENT_SPEAKER_DB:
                warnings.append(wording.HARDLY_PLAYED.fill(earbud=earbud))
                continue
            return refusal(wording.COVERED.fill(earbud=earbud, fault=str(fault)), warnings)
        detail, plots[ear.side] = _describe(ear, seal, calibration)
        details.append(detail)

    result = FitResult(
        status="ok",
        message=_advice(details),
        warnings=tuple(warnings),
        versions={"fit": VERSION},
        seal=next(seal for seal in BEST_TO_WORST[::-1] if seal in [one.seal for one in details]),
        ears=tuple(details),
    )
    if wearings:
        comparison = compare_earprints([ear.earprint for ear in ears], wearings)
        differ = (wording.OTHER_EARS,) * (comparison.same_wearer is False)
        result = replace(
            result,
            message=joined(result.message, *differ),
            warnings=result.warnings + comparison.warnings,
            versions={**result.versions, "earprint": comparison.version},
            earprint_distance=_rounded(comparison.distance, 4),
            earprint_threshold=_rounded(comparison.threshold, 4),
            same_wearer=comparison.same_wearer,
        )
    return Outcome(result, plots=plots)


def _describe(
    ear: Ear, seal: Seal, calibration: Calibration | None
) -> tuple[EarFit, dict[str, list[float]]]:
    state = wearing_state(ear.curve_db, calibration) if calibration else None
    detail = EarFit(
        side=ear.side,
        seal=seal,
        bass_db=round(ear.bass.level_db, 1),
        depth_ratio=_rounded(state.depth_ratio, 2) if state else None,
        eta=_rounded(state.eta, 2) if state else None,
    )
    series = {"frequency_hz": CURVE_HZ[: ear.curve_db.size], "level_db": ear.curve_db}
    if state:  # These stop at 2 kHz, on the same frequencies.
        series |= {
            "impedance_ohm": np.abs(state.impedance_ohm),
            "reflectance": np.minimum(np.abs(state.reflectance), 1),
        }
    return detail, {name: np.round(values, 2).tolist() for name, values in series.items()}


def _advice(ears: Sequence[EarFit]) -> Message:
    def said(ear: EarFit) -> Message:
        return wording.SEALS[ear.seal].fill(earbud=wording.EARBUD_FIRST[ear.side])

    if faults := [said(ear) for ear in ears if ear.seal != "sealed"]:
        return joined(*faults, wording.AGAIN)
    return wording.BOTH_SEALED if len(ears) == 2 else said(ears[0])


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else round(value, digits)
