"""From a file to a result: the one path that the command and the workers share."""

import logging
import os
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any, Generic

from threadpoolctl import ThreadpoolController

from ml.artery.result import ArteryResult
from ml.core import wording
from ml.core.context import NO_CONTEXT, Context
from ml.core.outcome import Outcome, Progress, R, no_progress
from ml.core.result import Json, Result
from ml.core.runtime import WeightsError
from ml.earbud.result import FitResult
from ml.heart.result import HeartResult
from signals.audio import Audio
from signals.decode import AudioError, ChannelChoiceError, Decoded, Samples, decode
from signals.messages import Message, as_message, gettext_noop

logger = logging.getLogger(__name__)

_PROBE_RATE_HZ = 48_000

Options = Mapping[str, Any]


@dataclass(frozen=True)
class Pipeline(Generic[R]):
    """How one kind of recording becomes a result."""

    kind: str
    run: Callable[[Audio, Options, Context, Progress], Outcome[R]]
    result_type: type[R]
    max_rate_hz: int
    """A faster recording is brought down to about this rate as it is read."""
    is_compact: bool = False
    """Whether it takes a very long recording in half precision."""

    def failure(self, message: Message, *, file: str | None = None) -> R:
        """Return the result of an analysis that could not be done."""
        return self.result_type(file=file, kind=self.kind, status="error", message=message)


# Each imports its pipeline when it runs, so that the command starts without the others.
def _run_ear(
    audio: Audio, options: Options, context: Context, progress: Progress
) -> Outcome[HeartResult]:
    from ml.heart.pipeline import analyze_heart
    from ml.reconstruction.pipeline import restore

    return analyze_heart(audio, kind="ear", context=context, restore=restore, progress=progress)


def _run_chest(
    audio: Audio, options: Options, context: Context, progress: Progress
) -> Outcome[HeartResult]:
    from ml.heart.pipeline import analyze_heart

    return analyze_heart(audio, kind="chest", context=context, progress=progress)


def _run_artery(
    audio: Audio, options: Options, context: Context, progress: Progress
) -> Outcome[ArteryResult]:
    from ml.artery.pipeline import analyze_artery

    return analyze_artery(audio, context=context, progress=progress, **options)


def _run_fit(
    audio: Audio, options: Options, context: Context, progress: Progress
) -> Outcome[FitResult]:
    from ml.earbud.pipeline import analyze_fit

    enrolments = [_companion(file, "enrolment") for file in options.get("enrol", ())]
    played = _companion(options["played"], "played") if options.get("played") else None
    return analyze_fit(audio, enrolments=enrolments, played=played, progress=progress)


EAR = Pipeline("ear", _run_ear, HeartResult, 2_000)
CHEST = Pipeline("chest", _run_chest, HeartResult, 2_000)
ARTERY = Pipeline("aog", _run_artery, ArteryResult, _PROBE_RATE_HZ, is_compact=True)
FIT = Pipeline("fit", _run_fit, FitResult, _PROBE_RATE_HZ)
PIPELINES: Mapping[str, Pipeline[Result]] = {"ear": EAR, "chest": CHEST, "aog": ARTERY, "fit": FIT}


@dataclass(frozen=True)
class FileAnalysis(Generic[R]):
    outcome: Outcome[R]
    decoded: Decoded | None
    """None when the file could not be read."""


def analyze(
    file: str | os.PathLike[str],
    *,
    kind: str,
    path_length_m: float | None = None,
    enrol: Sequence[str | os.PathLike[str]] = (),
    channels: Sequence[str] = (),
    **context: Any,
) -> Json:
    """Analyse one recording, and return what `auricle analyze --json` prints for it.

    `kind` is `ear`, `chest`, `aog` or `fit`. `path_length_m` is for `aog`, and `enrol` for `fit`.
    `channels` picks the signals of a WFDB or EDF record by name. A bad file gives the status
    `error`, not an exception. A value that could not be measured is None.

    The other keywords say what is known beyond the sound: `sensor`, `age_years`, `place`,
    `posture`, `cuff_mmhg` and `seal`, as the command's flags do.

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
    with one_thread():
        done = analyze_file(file, PIPELINES[kind], options=options, context=Context(**context))
    return done.outcome.result.to_dict()


def analyze_file(
    file: str | os.PathLike[str] | Samples,
    pipeline: Pipeline[R],
    *,
    options: Options,
    context: Context = NO_CONTEXT,
    name: str | None = None,
    progress: Progress = no_progress,
    amend: Callable[[Audio], Audio] = lambda audio: audio,
) -> FileAnalysis[R]:
    """Decode a file and run a pipeline on it. A fault gives the status `error`.

    The option `channel` lists the signals to read, and the rest are the pipeline's. `amend` adds
    what the file does not show, such as gaps. `name` is the result's `file`, if not the path.
    """
    options = dict(options)
    channels = options.pop("channel", None) or ()

    def within_pipeline(fraction: float, step: str) -> None:
        progress(0.1 + 0.85 * fraction, step)

    decoded = None
    if not isinstance(file, Samples):
        name, file = os.fspath(file) if name is None else name, Path(file)
    try:
        progress(0.0, gettext_noop("Reading the recording"))
        decoded = decode(
            file, max_rate_hz=pipeline.max_rate_hz, channels=channels, compact=pipeline.is_compact
        )
        decoded = replace(decoded, audio=amend(decoded.audio))
        sound = replace(decoded.audio, warnings=())
        outcome = pipeline.run(sound, options, context, within_pipeline)
    except ChannelChoiceError as error:
        failure = pipeline.failure(as_message(str(error)))
        outcome = Outcome(replace(failure, channel_names=error.names))
    except (AudioError, WeightsError) as error:
        outcome = Outcome(pipeline.failure(as_message(str(error))))
    except Exception as error:  # a fault of ours must not stop the files after this one
        logger.exception("The %s pipeline failed", pipeline.kind)
        outcome = Outcome(pipeline.failure(wording.INTERNAL_ERROR.fill(error=type(error).__name__)))
    heard = decoded.audio.warnings if decoded else ()
    result = replace(
        outcome.result,
        file=name,
        kind=pipeline.kind,
        warnings=tuple(dict.fromkeys((*context.warnings, *heard, *outcome.result.warnings))),
        duration_s=round(decoded.audio.duration_s, 3) if decoded else None,
    )
    return FileAnalysis(replace(outcome, result=result), decoded)


def one_thread() -> AbstractContextManager[object]:
    """Hold BLAS to one thread. On matrices this small, more threads triple the CPU time."""
    return _blas(len(sys.modules)).limit(limits=1)


@lru_cache(1)
def _blas(modules: int) -> ThreadpoolController:
    """The search is slow, so it is made again only when more `modules` have been imported."""
    return ThreadpoolController().select(user_api="blas")


def _companion(file: str | os.PathLike[str] | Samples, role: str) -> Audio:
    source, name = (file, "array") if isinstance(file, Samples) else (Path(file), f"file {file}")
    try:
        return decode(source, max_rate_hz=_PROBE_RATE_HZ).audio
    except AudioError as error:
        raise AudioError(f"The {role} {name} cannot be used. {error}") from error
