"""The fit check: from a recording of the fit probe to each ear's seal, and whose ears they are."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ml.core.outcome import Outcome, Progress, no_progress
from ml.earbud.earprint import compare_earprints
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

VERSION = "1"

_SILENT_SPEAKER_DB = 25.0
_EARBUD: dict[Side, str] = {
    "left": "the left earbud",
    "right": "the right earbud",
    "only": "the earbud",
}
_ADVICE: dict[Seal, str] = {
    "leaky": "is loose. Twist it gently further in, or try a larger ear tip",
    "open": "is not in the ear. Put it in",
}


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


def measure_ears(audio: Audio, *, played: Audio | None = None) -> tuple[list[Ear], list[str]]:
    """Each ear that heard the fit probe, or the music `played`, and warnings about the rest."""
    if audio.rate_hz < MIN_RATE_HZ:
        raise NoEars(
            f"The fit check cannot use a recording at {audio.rate_hz} Hz. Record at 8 kHz or more."
        )
    channels = ear_channels(audio)
    if not channels:
        raise NoEars("The recording is silent. Check that the earbuds are the microphone in use.")
    warnings = []
    if len(channels) > 2:
        warnings.append("The recording has more than two channels; the first two are the ears.")
    sides: list[Side] = ["left", "right"]
    if len(channels) == 1:
        sides = ["only"]
        if len(audio.samples) == 2 and np.ptp(audio.samples[1 - channels[0]]) < 0.01 * np.ptp(
            audio.samples[channels[0]]
        ):
            sides = ["right" if channels[0] else "left"]
            silent = _EARBUD["left" if channels[0] else "right"]
            warnings.append(f"There is no sound from {silent}, so its fit was not checked.")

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
            warnings.append(f"The fit of {_EARBUD[side]} was not checked: {fault}.")
            continue
        bass = measure_bass(response)
        earprint = take_earprint(response, side=side, bass_db=bass.level_db)
        ears.append(Ear(side, bass, level_curve_db(response), earprint))
    if not ears:
        remedy = (
            "Check that it plays through the earbuds, turn the volume up, and try again."
            if isinstance(faults[0], NotHeard)
            else "Record the whole of it, and try again."
        )
        raise NoEars(f"The fit could not be checked: {faults[0]}. {remedy}")
    return ears, warnings


def analyze_fit(
    audio: Audio,
    *,
    enrolments: Sequence[Audio] = (),
    played: Audio | None = None,
    progress: Progress = no_progress,
) -> Outcome:
    """Judge a recording of the fit probe, and compare it with one wearer's `enrolments` of it.

    With `played`, the recording is of that music. Each enrolment may be of either sound.
    """
    progress(0.0, "Finding the test sound")
    warnings = list(audio.warnings)
    try:
        ears, faults = measure_ears(audio, played=played)
    except NoEars as fault:
        return Outcome("poor_signal", str(fault), audio.warnings, versions={"fit": VERSION})
    warnings += faults

    wearings = []
    for number, enrolment in enumerate(enrolments, start=1):
        progress(number / (len(enrolments) + 1), "Reading the enrolments")
        try:
            wearings.append(_enrolled(enrolment, played))
        except NoEars as fault:
            warnings.append(f"Enrolment {number} was left out. {fault}")
    if enrolments and not wearings:
        message = "No enrolment holds the whole test sound. Record the enrolments again."
        return Outcome("poor_signal", message, tuple(warnings), versions={"fit": VERSION})
    return judge_fit(ears, warnings=warnings, wearings=wearings)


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
    warnings: Sequence[str] = (),
    wearings: Sequence[Sequence[Earprint]] = (),
    calibrations: Mapping[Side, Calibration] | None = None,
) -> Outcome:
    """The verdict on measured ears, given what is known of their wearer."""
    warnings, versions = list(warnings), {"fit": VERSION}
    details = []
    plots: dict[str, Any] = {}
    for ear in ears:
        calibration = (calibrations or {}).get(ear.side)
        try:
            seal = judge_seal(ear.bass, calibration.limits if calibration else UNCALIBRATED)
        except UnusableResponse as fault:
            cause = f"The fit of {_EARBUD[ear.side]} could not be checked"
            if ear.level_db < max(other.level_db for other in ears) - _SILENT_SPEAKER_DB:
                warnings.append(f"{cause}: it hardly played.")
                continue
            message = f"{cause}: {fault}. Keep still, turn the volume up, and try again."
            return Outcome("poor_signal", message, tuple(warnings), versions=versions)
        detail, plots[ear.side] = _describe(ear, seal, calibration)
        details.append(detail)

    values: dict[str, Any] = {
        "seal": max((detail["seal"] for detail in details), key=BEST_TO_WORST.index),
        "ears": details,
    }
    message = _advice(details)
    if wearings:
        comparison = compare_earprints([ear.earprint for ear in ears], wearings)
        values |= {
            "earprint_distance": _rounded(comparison.distance, 4),
            "earprint_threshold": _rounded(comparison.threshold, 4),
            "same_wearer": comparison.same_wearer,
        }
        warnings += comparison.warnings
        versions["earprint"] = comparison.version
        if comparison.same_wearer is False:
            message += " These ears do not match the enrolled ones."
    return Outcome("ok", message, tuple(warnings), values, versions, plots=plots)


def _describe(
    ear: Ear, seal: Seal, calibration: Calibration | None
) -> tuple[dict[str, Any], dict[str, list[float]]]:
    state = wearing_state(ear.curve_db, calibration) if calibration else None
    detail = {
        "side": ear.side,
        "seal": seal,
        "bass_db": round(ear.bass.level_db, 1),
        "depth_ratio": _rounded(state.depth_ratio, 2) if state else None,
        "eta": _rounded(state.eta, 2) if state else None,
    }
    series = {"frequency_hz": CURVE_HZ[: ear.curve_db.size], "level_db": ear.curve_db}
    if state:  # These stop at 2 kHz, on the same frequencies.
        series |= {
            "impedance_ohm": np.abs(state.impedance_ohm),
            "reflectance": np.minimum(np.abs(state.reflectance), 1),
        }
    return detail, {name: np.round(values, 2).tolist() for name, values in series.items()}


def _advice(details: Sequence[Mapping[str, Any]]) -> str:
    faults = [
        f"{_EARBUD[detail['side']].capitalize()} {_ADVICE[detail['seal']]}."
        for detail in details
        if detail["seal"] != "sealed"
    ]
    if faults:
        return " ".join([*faults, "Then try again."])
    if len(details) == 2:
        return "Both earbuds fit well."
    return f"{_EARBUD[details[0]['side']].capitalize()} fits well."


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else round(value, digits)
