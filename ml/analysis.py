"""From a file to a result: the one path that the command and the workers share."""

import logging
import os
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from threadpoolctl import ThreadpoolController

from ml.core.outcome import Outcome, Progress, no_progress
from ml.core.runtime import WeightsError
from signals.audio import Audio
from signals.decode import AudioError, ChannelChoiceError, Decoded, decode

logger = logging.getLogger(__name__)

_HEART_KEYS = (
    *("heart_rate_bpm", "s1_s", "s2_s", "systole_ms", "diastole_ms", "sdnn_ms", "rmssd_ms"),
    *("murmur_probability", "abnormal_probability", "anomaly_score"),
    *("murmur", "findings", "rhythm"),
)


_PROBE_RATE_HZ = 48_000

Options = Mapping[str, Any]


@dataclass(frozen=True)
class Pipeline:
    """How one kind of recording becomes a result."""

    kind: str
    run: Callable[[Audio, Options, Progress], Outcome]
    keys: tuple[str, ...]
    """Those that every result has, as null where nothing was measured."""
    max_rate_hz: int
    """A faster recording is brought down to about this rate as it is read."""
    lists_channels: bool = False
    """Whether the result has `distinct_channels`."""


# Each imports its pipeline when it runs, so that the command starts without the others.
def _run_ear(audio: Audio, options: Options, progress: Progress) -> Outcome:
    from ml.heart.pipeline import analyze_heart
    from ml.reconstruction.pipeline import reconstruct

    return analyze_heart(audio, kind="ear", restore=reconstruct, progress=progress)


def _run_chest(audio: Audio, options: Options, progress: Progress) -> Outcome:
    from ml.heart.pipeline import analyze_heart

    return analyze_heart(audio, kind="chest", progress=progress)


def _run_artery(audio: Audio, options: Options, progress: Progress) -> Outcome:
    from ml.artery.pipeline import analyze_artery

    return analyze_artery(audio, progress=progress, **options)


def _run_fit(audio: Audio, options: Options, progress: Progress) -> Outcome:
    from ml.earbud.pipeline import analyze_fit

    enrolments = [_companion(file, "enrolment") for file in options.get("enrol", ())]
    played = _companion(options["played"], "played") if options.get("played") else None
    return analyze_fit(audio, enrolments=enrolments, played=played, progress=progress)


_ARTERY_KEYS = (
    *("heart_rate_bpm", "pulse_transit_ms", "pwv_m_s", "aix_percent", "radial_aix_percent"),
)
PIPELINES = {
    pipeline.kind: pipeline
    for pipeline in (
        Pipeline("ear", _run_ear, _HEART_KEYS, 2_000, lists_channels=True),
        Pipeline("chest", _run_chest, _HEART_KEYS, 2_000, lists_channels=True),
        Pipeline("aog", _run_artery, _ARTERY_KEYS, _PROBE_RATE_HZ),
        Pipeline("fit", _run_fit, ("seal", "earprint_distance", "same_wearer"), _PROBE_RATE_HZ),
    )
}


@dataclass(frozen=True)
class FileAnalysis:
    pipeline: Pipeline
    outcome: Outcome
    decoded: Decoded | None
    """None when the file could not be read."""

    def result(self, file: str) -> dict[str, Any]:
        """The JSON result, with every key of its kind: null where nothing was measured."""
        outcome, audio = self.outcome, self.decoded.audio if self.decoded else None
        listed = self.pipeline.lists_channels
        warnings = (*(audio.warnings if audio else ()), *outcome.warnings)
        return {
            "file": file,
            "kind": self.pipeline.kind,
            "status": outcome.status,
            "message": outcome.message,
            "warnings": list(dict.fromkeys(warnings)),
            **dict.fromkeys(self.pipeline.keys),
            **outcome.values,
            "duration_s": round(audio.duration_s, 3) if audio else None,
            **({"distinct_channels": audio.distinct_channels()} if audio and listed else {}),
            "versions": dict(outcome.versions),
        }


def analyze(
    file: str | os.PathLike[str],
    *,
    kind: str,
    path_length_m: float | None = None,
    enrol: Sequence[str | os.PathLike[str]] = (),
    channels: Sequence[str] = (),
) -> dict[str, Any]:
    """Analyse one recording, and return what `auricle analyze --json` prints for it.

    `kind` is `ear`, `chest`, `aog` or `fit`. `path_length_m` is for `aog`, and `enrol` for `fit`.
    `channels` picks the signals of a WFDB or EDF record by name. A bad file gives the status
    `error`, not an exception. A value that could not be measured is None.

    Every result has `file`, `kind`, `status` (`ok`, `poor_signal` or `error`), `message`,
    `warnings`, `duration_s` and `versions`. Each kind adds these, and more that its page in the
    manual lists:

    ear, chest
        `murmur`: `present`, `absent`, or `unknown` with a `murmur_reason`.
        `findings`: from `systolic_murmur`, `diastolic_murmur`, `s3`, `s4`, `click`, `split_s2`.
        `rhythm`: `regular`, `ectopic`, `possible_af`, or `unknown` with a `rhythm_reason`.
        `heart_rate_bpm`, `systole_ms`, `diastole_ms`, `sdnn_ms`, `rmssd_ms`.
        `s1_s`, `s2_s`: the time of each heart sound.
        `murmur_probability`, `abnormal_probability`, `anomaly_score`.
    aog
        `pwv_m_s`, `pulse_transit_ms`, `aix_percent`, `radial_aix_percent`, `heart_rate_bpm`.
    fit
        `seal`, `earprint_distance`, `same_wearer`.

    >>> import pathlib, tempfile, soundfile
    >>> from signals.simulate.heart import simulate_heart
    >>> heart = simulate_heart(duration_s=20, rate_hz=4000, heart_rate_bpm=72, seed=1)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "heart.wav")
    ...     soundfile.write(file, heart.audio.samples[0], 4000)
    ...     result = analyze(file, kind="chest")
    >>> round(result["heart_rate_bpm"]), result["rhythm"], result["murmur"]
    (72, 'regular', 'absent')
    """
    if kind not in PIPELINES:
        raise ValueError(f"Unknown kind {kind!r}. Choose one of: {', '.join(PIPELINES)}.")
    options: dict[str, Any] = {"channel": [channels] if isinstance(channels, str) else channels}
    if kind == "aog":
        options["path_length_m"] = path_length_m
    if kind == "fit":
        options["enrol"] = enrol
    # On matrices this small, more threads triple the CPU time.
    with _blas(len(sys.modules)).limit(limits=1):
        return analyze_file(Path(file), PIPELINES[kind], options=options).result(os.fspath(file))


def analyze_file(
    path: Path,
    pipeline: Pipeline,
    *,
    options: Options,
    progress: Progress = no_progress,
    amend: Callable[[Audio], Audio] = lambda audio: audio,
) -> FileAnalysis:
    """Decode a file and run a pipeline on it. A fault gives the status `error`.

    The option `channel` lists the signals to read, and the rest are the pipeline's. `amend` adds
    what the file does not show, such as gaps.
    """
    options = dict(options)
    channels = options.pop("channel", None) or ()

    def within_pipeline(fraction: float, step: str) -> None:
        progress(0.1 + 0.85 * fraction, step)

    decoded = None
    try:
        progress(0.0, "Reading the recording")
        decoded = decode(path, max_rate_hz=pipeline.max_rate_hz, channels=channels)
        decoded = replace(decoded, audio=amend(decoded.audio))
        outcome = pipeline.run(replace(decoded.audio, warnings=()), options, within_pipeline)
    except ChannelChoiceError as error:
        outcome = Outcome("error", str(error), values={"channel_names": list(error.names)})
    except (AudioError, WeightsError) as error:
        outcome = Outcome("error", str(error))
    except Exception as error:  # a fault of ours must not stop the files after this one
        logger.exception("The %s pipeline failed", pipeline.kind)
        outcome = Outcome(
            "error",
            f"The analysis failed with an internal error ({type(error).__name__}). "
            "The recording is unharmed. Try again, and report it if it happens again.",
        )
    return FileAnalysis(pipeline, outcome, decoded)


@lru_cache(1)
def _blas(modules: int) -> ThreadpoolController:
    """The search is slow, so it is made again only when more `modules` have been imported."""
    return ThreadpoolController().select(user_api="blas")


def _companion(path: str | os.PathLike[str], role: str) -> Audio:
    try:
        return decode(Path(path), max_rate_hz=_PROBE_RATE_HZ).audio
    except AudioError as error:
        raise AudioError(f"The {role} file {path} cannot be used. {error}") from error
