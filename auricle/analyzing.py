"""The calls that run the pipelines."""

import io
import os
import tempfile
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from dataclasses import fields
from pathlib import Path
from typing import IO, Any, Literal, TypedDict, Unpack, overload

from numpy.typing import ArrayLike

from auricle.results import (
    Analysis,
    ArteryAnalysis,
    ArteryExamination,
    Examination,
    FitAnalysis,
    HeartAnalysis,
    artery_examination_of,
    examination_of,
)
from ml.analysis import PIPELINES, analyze_file, one_thread
from ml.core.context import Context
from ml.outputs import write_output
from signals.decode import MAX_BYTES, Samples

Recording = str | os.PathLike[str] | IO[bytes] | ArrayLike


class Options(TypedDict, total=False):
    """The options of every kind. Each is the command's flag of the same name."""

    rate_hz: float | None
    channel: str | int | Sequence[str | int] | None
    out: str | os.PathLike[str] | None
    sensor: str | None
    age_years: int | None
    place: str | None
    posture: str | None
    cuff_mmhg: tuple[float, float] | None
    seal: str | None


class ArteryOptions(Options, total=False):
    path_length_m: float | None
    direct_length_m: float | None
    sites: str | None
    tones_hz: Sequence[float] | None
    method: str | None


class FitOptions(Options, total=False):
    enrol: Sequence[Recording] | None
    played: Recording | None


_KINDS: dict[str, tuple[type[Analysis], Any]] = {
    "ear": (HeartAnalysis, Options),
    "chest": (HeartAnalysis, Options),
    "aog": (ArteryAnalysis, ArteryOptions),
    "fit": (FitAnalysis, FitOptions),
}


@overload
def analyze(
    recording: Recording, *, kind: Literal["ear", "chest"], **options: Unpack[Options]
) -> HeartAnalysis: ...
@overload
def analyze(
    recording: Recording, *, kind: Literal["aog"], **options: Unpack[ArteryOptions]
) -> ArteryAnalysis: ...
@overload
def analyze(
    recording: Recording, *, kind: Literal["fit"], **options: Unpack[FitOptions]
) -> FitAnalysis: ...
@overload
def analyze(recording: Recording, *, kind: str, **options: Any) -> Analysis: ...
def analyze(recording: Recording, *, kind: str, **options: Any) -> Analysis:
    """Analyse one recording, as `auricle analyze` does.

    A recording that cannot be used gives the status `error` or `poor_signal`, and a `message` that
    says why. Only a wrong argument raises an exception.

    Parameters
    ----------
    recording
        A path, a file that is open in binary mode, or an array with `rate_hz`. Several channels
        lie along the array's shorter axis. NaN marks lost samples.
    kind
        `ear`, `chest`, `aog` (the arteries) or `fit` (the earbuds' seal).
    channel
        The signal or signals to read, by name or by number from 1.
    out
        A folder in which to write `STEM.pcg.wav` or `STEM.aog.csv`.
    sensor, age_years, place, posture, cuff_mmhg, seal
        What is known beyond the sound. `auricle analyze --help` lists their values.
    path_length_m, direct_length_m, sites, tones_hz, method
        For `aog`. There is no velocity without a length.
    enrol, played
        For `fit`: recordings of the known wearer, and the music that was played as the probe.

    Returns
    -------
    A `HeartAnalysis`, an `ArteryAnalysis` or a `FitAnalysis`. Each lists its outputs.

    Examples
    --------
    >>> import auricle
    >>> samples, rate_hz = auricle.example("ear", rhythm="fibrillation")
    >>> result = auricle.analyze(samples, rate_hz=rate_hz, kind="ear", age_years=70)
    >>> result.status, result.rhythm
    ('ok', 'possible_af')
    >>> auricle.analyze("missing.wav", kind="ear").status
    'error'
    """
    if kind not in _KINDS:
        raise ValueError(f"Unknown kind {kind!r}. Choose one of: {', '.join(_KINDS)}.")
    result_type, known = _KINDS[kind]
    given = {name: value for name, value in options.items() if value is not None}
    if unknown := [name for name in given if name not in known.__optional_keys__]:
        offered = ", ".join(known.__annotations__)
        raise TypeError(f"The kind {kind!r} has no option {unknown[0]!r}. It takes: {offered}.")
    rate_hz, out = given.pop("rate_hz", None), given.pop("out", None)
    channels = [str(each) for each in _listed(given.pop("channel", ()))]
    context = _context(given)
    if kind == "aog":
        from ml.artery.pipeline import check_options  # not at the top: it is slow to load

        check_options(**given)
    with ExitStack() as copies, one_thread():
        source = _source(recording, rate_hz, copies)
        if kind == "fit":
            given["enrol"] = [
                _source(one, rate_hz, copies) for one in _listed(given.get("enrol", ()))
            ]
            if "played" in given:
                given["played"] = _source(given["played"], rate_hz, copies)
        if rate_hz is not None and kind != "fit" and not isinstance(source, Samples):
            raise TypeError("rate_hz goes with an array. A file states its own rate.")
        name = _name(recording)
        done = analyze_file(
            source, PIPELINES[kind], options=given | {"channel": channels}, context=context
        )
    output = out and write_output(done.outcome, Path(out), Path(name or "recording").stem)
    return result_type.of(done, file=name, output=str(output) if output else None)


@overload
def examine(analyses: Iterable[HeartAnalysis]) -> Examination: ...
@overload
def examine(analyses: Iterable[ArteryAnalysis]) -> ArteryExamination: ...
def examine(analyses: Iterable[Any]) -> Examination | ArteryExamination:
    """Give one answer for one person's recordings of one occasion, as `--together` does.

    They must be of one kind. Chest recordings do better when each was given its `place`.

    Returns
    -------
    An `Examination` or an `ArteryExamination`. Each lists its outputs.

    Examples
    --------
    >>> import auricle
    >>> def at(place, murmur):
    ...     samples, rate_hz = auricle.example("chest", murmur=murmur)
    ...     return auricle.analyze(samples, rate_hz=rate_hz, kind="chest", place=place)
    >>> person = auricle.examine([at("aortic", "mid-systolic"), at("mitral", None)])
    >>> person.murmur, person.loudest_place
    ('present', 'aortic')
    """
    listed = list(analyses)
    if listed and all(isinstance(one, ArteryAnalysis) for one in listed):
        return artery_examination_of(listed)
    if not all(isinstance(one, HeartAnalysis) for one in listed):
        raise TypeError("Give `examine` the results of `analyze`, all ear, all chest or all aog.")
    return examination_of(listed)


def _context(given: dict[str, Any]) -> Context:
    """Take what is known beyond the sound out of the options."""
    known = {one.name: given.pop(one.name) for one in fields(Context) if one.name in given}
    if not 0 <= known.get("age_years", 0) <= 130:
        raise ValueError(f"age_years must be from 0 to 130, not {known['age_years']}.")
    if "age_years" in known:
        known["age_years"] = int(known["age_years"])
    if "cuff_mmhg" in known:
        known["cuff_mmhg"] = tuple(map(float, known["cuff_mmhg"]))
    return Context(**known)


def _listed(one_or_more: Any) -> Sequence[Any]:
    return one_or_more if isinstance(one_or_more, list | tuple) else [one_or_more]


def _source(recording: Any, rate_hz: float | None, copies: ExitStack) -> Path | Samples:
    if isinstance(recording, str | os.PathLike):
        return Path(recording)
    if isinstance(recording, bytes | io.TextIOBase):
        raise TypeError('Give a file that is open in binary mode ("rb"), or an `io.BytesIO`.')
    if hasattr(recording, "read"):
        folder = copies.enter_context(tempfile.TemporaryDirectory())
        return _copied(recording, Path(folder, "recording"))
    if rate_hz is None:
        raise TypeError("An array needs its sampling rate: give rate_hz.")
    return Samples.of(recording, rate_hz)


def _copied(file: IO[bytes], path: Path) -> Path:
    """Copy a file from its start. An endless stream is cut once it is over the size limit."""
    if hasattr(file, "seekable") and file.seekable():
        file.seek(0)
    with path.open("wb") as copy:
        while copy.tell() <= MAX_BYTES and (block := file.read(1 << 20)):
            copy.write(block)
    return path


def _name(recording: Any) -> str | None:
    name = getattr(recording, "name", None) if hasattr(recording, "read") else recording
    return os.fspath(name) if isinstance(name, str | os.PathLike) else None
