"""From a file to a result: the one path that the command and the workers share."""

import logging
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from ml.core.outcome import Outcome, Progress, no_progress
from ml.core.runtime import WeightsError
from signals.audio import Audio
from signals.decode import AudioError, Decoded, decode

logger = logging.getLogger(__name__)

_HEART_KEYS = (
    *("heart_rate_bpm", "s1_s", "s2_s", "systole_ms", "diastole_ms", "sdnn_ms", "rmssd_ms"),
    *("murmur_probability", "abnormal_probability", "anomaly_score"),
)
RESULT_KEYS = {
    "ear": _HEART_KEYS,
    "chest": _HEART_KEYS,
    "aog": ("heart_rate_bpm", "pulse_transit_ms", "pwv_m_s", "aix_percent", "radial_aix_percent"),
    "fit": ("seal", "earprint_distance", "same_wearer"),
}
KINDS = tuple(RESULT_KEYS)
_MAX_RATE_HZ = {"ear": 2_000, "chest": 2_000, "aog": 48_000, "fit": 48_000}


@dataclass(frozen=True)
class FileAnalysis:
    kind: str
    outcome: Outcome
    decoded: Decoded | None
    """None when the file could not be read."""

    def result(self, file: str) -> dict[str, Any]:
        """The JSON result, with every key of its kind: null where nothing was measured."""
        outcome, audio = self.outcome, self.decoded.audio if self.decoded else None
        heart = self.kind in ("ear", "chest")
        warnings = (*(audio.warnings if audio else ()), *outcome.warnings)
        return {
            "file": file,
            "kind": self.kind,
            "status": outcome.status,
            "message": outcome.message,
            "warnings": list(dict.fromkeys(warnings)),
            **dict.fromkeys(RESULT_KEYS[self.kind]),
            **outcome.values,
            "duration_s": round(audio.duration_s, 3) if audio else None,
            **({"distinct_channels": audio.distinct_channels()} if audio and heart else {}),
            "versions": dict(outcome.versions),
        }


def analyze(
    file: str | os.PathLike[str],
    *,
    kind: str,
    path_length_m: float | None = None,
    enrol: Sequence[str | os.PathLike[str]] = (),
) -> dict[str, Any]:
    """Analyse one recording, and return what `auricle analyze --json` prints for it.

    A bad file gives the status `error`, not an exception.
    """
    options: dict[str, Any] = {}
    if kind == "aog":
        options["path_length_m"] = path_length_m
    if kind == "fit":
        options["enrol"] = enrol
    with threadpool_limits(1, "blas"):  # on matrices this small, more threads triple the CPU time
        return analyze_file(Path(file), kind=kind, options=options).result(os.fspath(file))


def analyze_file(
    path: Path, *, kind: str, options: Mapping[str, Any], progress: Progress = no_progress
) -> FileAnalysis:
    """Decode a file and run its kind's pipeline, with `options` as its keyword arguments."""
    if kind not in KINDS:
        raise ValueError(f"Unknown kind {kind!r}. Choose one of: {', '.join(KINDS)}.")

    def within_pipeline(fraction: float, step: str) -> None:
        progress(0.1 + 0.85 * fraction, step)

    decoded = None
    try:
        progress(0.0, "Reading the recording")
        decoded = decode(path, max_rate_hz=_MAX_RATE_HZ[kind])
        outcome = _run(decoded.audio, kind, options, within_pipeline)
    except (AudioError, WeightsError) as error:
        outcome = Outcome("error", str(error))
    except Exception as error:  # a fault of ours must not stop the files after this one
        logger.exception("The %s pipeline failed", kind)
        outcome = Outcome(
            "error",
            f"The analysis failed with an internal error ({type(error).__name__}). "
            "The recording is unharmed. Try again, and report it if it happens again.",
        )
    return FileAnalysis(kind, outcome, decoded)


def _run(audio: Audio, kind: str, options: Mapping[str, Any], progress: Progress) -> Outcome:
    # Imported here so that the command starts without the pipelines that it will not use.
    audio = replace(audio, warnings=())
    if kind == "aog":
        from ml.artery.pipeline import analyze_artery

        return analyze_artery(audio, progress=progress, **options)
    if kind == "fit":
        from ml.earbud.pipeline import analyze_fit

        enrolments = [_companion(file, "enrolment") for file in options.get("enrol", ())]
        played = _companion(options["played"], "played") if options.get("played") else None
        return analyze_fit(audio, enrolments=enrolments, played=played, progress=progress)
    from ml.heart.pipeline import analyze_heart

    if kind == "chest":
        return analyze_heart(audio, kind="chest", progress=progress)
    from ml.reconstruction.pipeline import reconstruct

    return analyze_heart(audio, kind="ear", restore=reconstruct, progress=progress)


def _companion(path: str | os.PathLike[str], role: str) -> Audio:
    try:
        return decode(Path(path), max_rate_hz=_MAX_RATE_HZ["fit"]).audio
    except AudioError as error:
        raise AudioError(f"The {role} file {path} cannot be used. {error}") from error
