"""The pipelines' results, with their arrays, a table of beats, a plot and a summary."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from auricle import summary
from auricle.waves import Waves, waves_of
from ml.analysis import FileAnalysis
from ml.artery import examination as artery_examination
from ml.artery import findings as artery_findings
from ml.artery.result import ArteryResult, Beat
from ml.core.outcome import Outcome
from ml.core.result import Json, Result
from ml.core.statements import Statement
from ml.disclaimer import NOTICE
from ml.earbud.result import FitResult
from ml.heart import examination, findings
from ml.heart.result import HeartResult
from signals.audio import Floats

if TYPE_CHECKING:
    from pandas import DataFrame
    from plotly.graph_objects import Figure


class _Summarised(Result):
    """Shows a result in words, when it is printed or ends a notebook's cell."""

    @property
    def codes(self) -> Json:
        """The code and parameters of each message, which stay the same in later releases."""
        return self.to_dict().get("codes", {})

    def _statements(self) -> Sequence[Statement]:
        if isinstance(self, ArteryResult) and self.status == "ok":
            return artery_findings.statements(self)
        is_heart = isinstance(self, HeartResult) and self.status == "ok"
        return findings.statements(self) if is_heart else ()  # type: ignore[arg-type]

    def __repr__(self) -> str:
        return summary.as_text(self, self._statements())

    def _repr_html_(self) -> str:
        return f"{summary.as_html(self, self._statements())}<p><small>{NOTICE}</small></p>"


@dataclass(frozen=True, kw_only=True, repr=False)
class Analysis(_Summarised):
    """What was found in one recording. Each key of `auricle analyze --json` is an attribute.

    A value that could not be measured is None, and a JSON list is a tuple.

    Attributes
    ----------
    status, message, warnings
        `ok`, `poor_signal` or `error`; what was found or what went wrong; and any doubts.
    file, kind, duration_s, versions, schema_version, codes, channel_names, output
        As the command gives them. An array has no `file`.
    waves, wave_rate_hz
        NumPy arrays by name, and the rate that they share.

    Examples
    --------
    >>> import auricle
    >>> print(auricle.analyze([0.0] * 4000, rate_hz=4000, kind="chest"))  # doctest: +ELLIPSIS
    The recording: error
      The recording is too short...
    """

    output: str | None = None

    @classmethod
    def of(cls, done: FileAnalysis[Result], **changes: Any) -> Self:
        """Wrap what a pipeline returned. The arrays are no field, so they stay out of the JSON."""
        self = cls(**_values(done.outcome.result) | changes)
        vars(self)["_done"] = done
        return self

    @cached_property
    def _done(self) -> FileAnalysis[Result]:
        """A copy that `dataclasses.replace` made has no arrays."""
        return FileAnalysis(Outcome(self), None)

    @cached_property
    def _waves(self) -> Waves:
        return waves_of(self._done)

    @property
    def waves(self) -> Mapping[str, Floats]:
        """Arrays shaped (frames,) or (frames, channels), which start when the recording does."""
        return self._waves.by_name

    @property
    def wave_rate_hz(self) -> float | None:
        """The sampling rate of all the `waves`, or None if there are none."""
        return self._waves.rate_hz

    def plot(self) -> Figure:
        """Draw the waves, with what was found in them, as a Plotly figure.

        >>> import auricle
        >>> samples, rate_hz = auricle.example("chest")
        >>> figure = auricle.analyze(samples, rate_hz=rate_hz, kind="chest").plot()
        >>> [trace.name for trace in figure.data]
        ['raw', 'pcg', 'S1', 'S2', 'Heart rate', 'Picture of the beat']
        """
        from auricle.plots import figure  # not at the top: Plotly is slow to load

        return figure(self._done)


@dataclass(frozen=True, eq=False)
class BeatPicture:
    """Power by frequency and by moment of the cycle, averaged over the beats.

    A murmur shows as a rise between S1 and S2, or after S2.
    """

    time_ms: Floats
    """Of each column, after the centre of S1."""
    bands_hz: Floats
    """The centre of each row's band."""
    rise_db: Floats
    """Shaped (bands, moments): the level over the band's own quietest eighth of the cycle."""
    error_db: Floats
    """The standard error of each level."""


@dataclass(frozen=True, kw_only=True, repr=False)
class HeartAnalysis(Analysis, HeartResult):
    """An ear or a chest recording's result. It has all that an `Analysis` has, and these.

    Attributes
    ----------
    murmur, murmur_reason, murmur_probability
        `present`, `absent` or `unknown`; why it is `unknown`; and a score from 0 to 1.
    systole, diastole
        Each phase's own `murmur`, `murmur_reason` and `faintest_murmur_db`.
    findings
        From `systolic_murmur`, `diastolic_murmur`, `s3`, `s4`, `click` and `split_s2`.
    rhythm, rhythm_reason, rhythm_flags
        `regular`, `ectopic`, `possible_af` or `unknown`; why it is `unknown`; and such flags as
        `slow`, `fast` and `too_fast_to_count`.
    pauses, possible_pauses, episodes, bad_spans
        Spans, each with its `start_s` and `end_s`.
    heart_rate_bpm, systole_ms, diastole_ms, sdnn_ms, rmssd_ms, s1_s, s2_s
        The rate, the phases' lengths, the variability, and the time of each sound.
    waves
        `raw`, and `pcg`: an ear's reconstruction, or the chest's sound from 20 to 600 Hz.
    beat_picture
        A `BeatPicture`.

    The manual's pages on heart sounds, murmurs and rhythm list the rest.

    Examples
    --------
    >>> import auricle
    >>> samples, rate_hz = auricle.example("ear", murmur="holosystolic")
    >>> result = auricle.analyze(samples, rate_hz=rate_hz, kind="ear")
    >>> result.findings, result.systole.murmur
    (('systolic_murmur',), 'present')
    >>> len(result.waves["pcg"]) / result.wave_rate_hz
    30.0
    """

    @cached_property
    def beat_picture(self) -> BeatPicture | None:
        """The picture of the beat, or None where no heart sounds were followed."""
        drawn = self._done.outcome.plots.get("beat_picture")
        return drawn and BeatPicture(*(np.array(drawn[one.name]) for one in fields(BeatPicture)))

    def beat_table(self) -> DataFrame:
        """Return a pandas table with one row a beat. What was not measured is NaN.

        Its columns are `beat_s`; `s1_start_s`, `s1_s` and `s1_end_s`; the same three for S2;
        `systole_ms`; `interval_ms`, to the next beat; and `is_early`.

        >>> import auricle
        >>> samples, rate_hz = auricle.example("chest", rhythm="ectopic")
        >>> table = auricle.analyze(samples, rate_hz=rate_hz, kind="chest").beat_table()
        >>> len(table), int(table["is_early"].sum())
        (36, 5)
        """
        from pandas import DataFrame  # not at the top: it is slow to load

        beats_s, sounds_s = np.array(self.beats_s or (), float), self._done.outcome.sounds_s
        sounds_s = np.full((len(beats_s), 2, 3), np.nan) if sounds_s is None else sounds_s.round(3)
        names = [f"{sound}{part}_s" for sound in ("s1", "s2") for part in ("_start", "", "_end")]
        return DataFrame(
            {
                "beat_s": beats_s,
                **dict(zip(names, sounds_s.reshape(-1, len(names)).T, strict=True)),
                "systole_ms": (1000 * (sounds_s[:, 1, 1] - sounds_s[:, 0, 1])).round(),
                "interval_ms": np.array(self.intervals_ms or (), float),
                "is_early": np.isin(beats_s, self.early_beats_s or ()),
            }
        )


@dataclass(frozen=True, kw_only=True, repr=False)
class ArteryAnalysis(Analysis, ArteryResult):
    """An artery exam's result. It has all that an `Analysis` has, and these.

    Attributes
    ----------
    pwv_m_s, pwv_interval_m_s, pulse_transit_ms
        The pulse wave velocity, its 95% interval, and the transit time that it comes from.
    carotid_aix_percent, carotid_aix75_percent, radial_aix_percent, aix_percent, heart_rate_bpm
        The augmentation indices, and the rate.
    fault
        Why there is no transit time, if there is none.
    waves
        The pulse at each site, by the site's name.

    The manual's page on the arteries lists the rest.

    Examples
    --------
    >>> import auricle
    >>> samples, rate_hz = auricle.example("aog", pwv_m_s=9)
    >>> result = auricle.analyze(samples, rate_hz=rate_hz, kind="aog", path_length_m=0.55)
    >>> round(result.pwv_m_s), sorted(result.waves)
    (9, ['neck', 'wrist'])
    >>> list(result.beat_table())
    ['foot_s', 'rejected', 'pulse_transit_ms', 'pwv_m_s']
    """

    def beat_table(self) -> DataFrame:
        """Return a pandas table with one row a beat: its foot, any fault, and its speed."""
        from pandas import DataFrame  # not at the top: it is slow to load

        names = [one.name for one in fields(Beat)]
        table = DataFrame([asdict(beat) for beat in self.beats or ()], columns=names)
        return table.astype({name: float for name in names if name != "rejected"})


@dataclass(frozen=True, kw_only=True, repr=False)
class FitAnalysis(Analysis, FitResult):
    """A fit check's result. It has all that an `Analysis` has, and these.

    Attributes
    ----------
    seal, ears
        `sealed`, `leaky` or `open`, for the worse ear; and each ear's own measures.
    earprint_distance, earprint_threshold, same_wearer
        With `enrol`, how unlike the known wearer's these ears are, and whether they match.
    waves
        `raw`.

    Examples
    --------
    >>> import auricle
    >>> samples, rate_hz = auricle.example("fit", seal="leaky")
    >>> auricle.analyze(samples, rate_hz=rate_hz, kind="fit").seal
    'leaky'
    """


@dataclass(frozen=True, kw_only=True, repr=False)
class Examination(_Summarised, examination.HeartExamination):
    """One answer for a person. Each key of `auricle analyze --together --json` is an attribute.

    Attributes
    ----------
    murmur, findings, rhythm, murmur_probability, heart_rate_bpm
        As for one recording, but of the person.
    murmur_grade
        `soft` (Levine I or II) or `loud` (III or more), if a murmur is present.
    loudest_file, loudest_recording, loudest_place, murmur_spreads_to
        Where the murmur is loudest, and where else it is heard.
    recordings
        Each recording's own `HeartAnalysis`, in order.
    """

    recordings: tuple[HeartAnalysis, ...] = ()


@dataclass(frozen=True, kw_only=True, repr=False)
class ArteryExamination(_Summarised, artery_examination.ArteryExamination):
    """One answer from repeated artery recordings. Each figure of one recording is their median.

    Attributes
    ----------
    repeats_m_s, pooled_recordings
        The velocity of each, and how many were so faint that their beats were timed together.
    recordings, counted
        Each recording's own `ArteryAnalysis`, and the indices of those in the answer's setting.
    """

    recordings: tuple[ArteryAnalysis, ...] = ()


def artery_examination_of(analyses: Sequence[ArteryAnalysis]) -> ArteryExamination:
    return ArteryExamination(**_values(artery_examination.examine(analyses)))


def examination_of(analyses: Sequence[HeartAnalysis]) -> Examination:
    return Examination(**_values(examination.examine(analyses)))


def _values(result: Result) -> dict[str, Any]:
    return {one.name: getattr(result, one.name) for one in fields(result)}
