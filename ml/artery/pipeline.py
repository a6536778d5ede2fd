"""Two tones in one recording, to transit time, pulse wave velocity and augmentation indices."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ml.artery import advice, wording
from ml.artery import plots as artery_plots
from ml.artery.indices import Index, at_75_bpm, read_carotid_index, read_indices
from ml.artery.path import BREASTBONE, PulsePath, pulse_path
from ml.artery.pooling import kept_for_pooling
from ml.artery.quality import MODEL, pulse_like
from ml.artery.reading import read_exam, versions
from ml.artery.result import ArteryResult, Beat, SiteReading
from ml.artery.stages import stages
from ml.artery.velocity import mean_for_age_m_s, speed_fault, velocity_m_s, with_velocity
from ml.core.context import NO_CONTEXT, Context
from ml.core.outcome import Outcome, Progress, no_progress
from ml.core.runtime import load_model
from signals.aog import doppler
from signals.aog.baseband import demodulate
from signals.aog.beats import MIN_BEATS
from signals.aog.exam import Site, SonarExam
from signals.aog.probe import DEFAULT_TONES_HZ, checked_tones, lowest_rate_hz
from signals.aog.series import RATE_HZ
from signals.aog.sites import DEFAULT_SITES, SitePair, site_pair
from signals.aog.windows import WINDOW_S
from signals.audio import Audio
from signals.messages import Message, gettext_noop

VERSION = "3"
METHODS = ("foot", "paper")
_SHORTEST_S = WINDOW_S - 0.5


def check_options(
    *,
    path_length_m: float | None = None,
    direct_length_m: float | None = None,
    path_from: str | None = None,
    tones_hz: Sequence[float] = DEFAULT_TONES_HZ,
    sites: str = DEFAULT_SITES,
    method: str = METHODS[0],
) -> PulsePath:
    """Return the path, or raise a ValueError in words for the user if these cannot be taken."""
    checked_tones(tones_hz)
    if method not in METHODS:
        raise ValueError(f"Unknown method {method!r}. Choose from: {', '.join(METHODS)}.")
    return pulse_path(
        site_pair(sites),
        path_length_m=path_length_m,
        direct_length_m=direct_length_m,
        path_from=path_from,
    )


def analyze_artery(
    audio: Audio,
    *,
    path_length_m: float | None = None,
    direct_length_m: float | None = None,
    path_from: str | None = None,
    context: Context = NO_CONTEXT,
    progress: Progress = no_progress,
    tones_hz: Sequence[float] = DEFAULT_TONES_HZ,
    sites: str = DEFAULT_SITES,
    method: str = METHODS[0],
) -> Outcome[ArteryResult]:
    """Analyse an acoustoscillogram (AOG §5). Its accuracy is measured in simulation alone.

    The left tone belongs to the site farther from the heart. `path_length_m` is the true path.
    From neck to groin, `direct_length_m` may stand for it: the straight tape between the sites.
    With neither there is a transit time but no velocity.
    """
    path = check_options(
        path_length_m=path_length_m,
        direct_length_m=direct_length_m,
        path_from=path_from,
        tones_hz=tones_hz,
        sites=sites,
        method=method,
    )
    tones, pair = checked_tones(tones_hz), site_pair(sites)
    if audio.rate_hz < lowest_rate_hz(tones):
        outcome = _refusal(advice.rate_too_low(audio.rate_hz, tones))
    elif audio.duration_s < _SHORTEST_S:
        outcome = _refusal(wording.TOO_SHORT.fill(beats=MIN_BEATS))
    elif method == "paper":
        progress(0.1, gettext_noop("Following the tones"))
        outcome = _by_the_paper(audio, tones, pair, path.length_m)
    else:
        progress(0.1, gettext_noop("Following the tones"))
        traces = demodulate(audio, tones)
        progress(0.5, gettext_noop("Timing the beats"))
        outcome = _by_the_feet(audio, read_exam(traces, pair), tones, pair, path)
    progress(1.0, gettext_noop("Done"))
    found = outcome.result
    doubts = {
        wording.SETUP_FAILED: context.setup_passed is False,
        wording.NOT_LYING: pair.is_aortic and context.posture not in (None, "lying"),
    }
    result = replace(
        found,
        warnings=(*found.warnings, *(doubt for doubt, holds in doubts.items() if holds)),
        pwv_mean_for_age_m_s=mean_for_age_m_s(pair, context.age_years),
        method=method,
        site_pair=sites,
        tones_hz=tones,
        path_length_m=path.length_m,
        direct_length_m=direct_length_m,
        path_from=path.source,
        path_words=wording.FROM_BREASTBONE if path.source == BREASTBONE else None,
        posture=context.posture,
        cuff_mmhg=context.cuff_mmhg,
        versions={"artery": VERSION, **found.versions},
    )
    return replace(outcome, result=result)


def _refusal(message: Message) -> Outcome[ArteryResult]:
    return Outcome(
        ArteryResult(status="poor_signal", message=message, beats_used=0, beats=(), sites=())
    )


def _by_the_feet(
    audio: Audio,
    exam: SonarExam,
    tones_hz: tuple[float, float],
    pair: SitePair,
    path: PulsePath,
) -> Outcome[ArteryResult]:
    path_length_m = path.length_m
    if exam.transit and (fault := speed_fault(path_length_m, exam.transit.ms)):
        exam = replace(exam, fault=fault, vein=exam.vein and fault != "same_pulse")
    named = dict(zip(pair.names, exam.sites, strict=True))
    indices = {
        name: read_indices(site, vein=exam.vein and site is exam.near)
        for name, site in named.items()
    } | {"groin": (Index(reason="groin"),) * 2}
    sites = tuple(
        _site_reading(name, site, tone_hz, *indices[name])
        for (name, site), tone_hz in zip(named.items(), tones_hz, strict=True)
    )
    aix = radial = carotid = Index(reason="no_pulse")
    # Swapped or mixed tones leave it unknown whose wave is whose.
    usable = {
        name: site
        for name, site in named.items()
        if site.contour and exam.fault not in ("swapped", "same_pulse")
    }
    index_site = next((name for name in ("wrist", "neck", *usable) if name in usable), None)
    if index_site:
        aix, radial = indices[index_site]
        radial = radial if index_site == "wrist" else Index(reason="not_wrist")
        carotid = Index(reason="vein" if exam.vein else "not_neck")
    if "neck" in usable:
        carotid = read_carotid_index(exam.near, vein=exam.vein)
    heart_rate_bpm = _rounded(exam.heart_rate_bpm, 1) if usable else None
    good_beats = sites[pair.names.index(index_site)].good_beats if index_site else 0
    result = ArteryResult(
        status="ok" if usable else "poor_signal",
        message=advice.message(exam, pair, tones_hz),
        warnings=advice.warnings(exam, pair, path, index_site),
        versions=versions(),
        fault=exam.fault,
        vein=exam.vein if exam.vein or exam.attempt else None,
        heart_rate_bpm=heart_rate_bpm,
        pulse_transit_ms=round(exam.transit.ms, 1) if exam.transit else None,
        index_site=index_site,
        carotid_aix_percent=carotid.percent,
        carotid_aix75_percent=at_75_bpm(carotid.percent, heart_rate_bpm),
        carotid_aix_reason=carotid.reason,
        carotid_aix_words=carotid.words,
        aix_percent=aix.percent,
        aix_reason=aix.reason,
        aix_words=aix.words,
        radial_aix_percent=radial.percent,
        radial_aix_reason=radial.reason,
        radial_aix_words=radial.words,
        beats_used=int(exam.transit.used.sum()) if exam.transit else good_beats,
        beats=_beats(exam, path_length_m),
        sites=sites,
        averaged_beats=kept_for_pooling(exam),
    )
    if exam.transit and path_length_m:
        result = with_velocity(result, exam.transit.ms, exam.transit.margin_ms, path_length_m, pair)
    plots = artery_plots.plots(named)
    if exam.fault:
        plots["stages"] = stages(audio, exam, pair, tones_hz)
    return Outcome(result, table=artery_plots.table(named), plots=plots)


def _site_reading(
    name: str, site: Site, tone_hz: float, aix: Index, shoulder: Index
) -> SiteReading:
    heard = site.trace.heard
    return SiteReading(
        site=name,
        tone_hz=tone_hz,
        tone_dbfs=round(20 * float(np.log10(site.trace.level)), 1) if heard else None,
        clock_offset_ppm=round(site.trace.clock_offset_ppm, 1) if heard else None,
        good_beats=int(site.beats.good.sum()) if site.beats else 0,
        aix_percent=aix.percent,
        shoulder_percent=shoulder.percent,
    )


def _beats(exam: SonarExam, path_length_m: float | None) -> tuple[Beat, ...]:
    """One entry a beat, timed at its foot at the first site that shows it."""
    sites = [site for site in exam.sites if site.beats]
    if not sites:
        return ()
    faults = [site.beats.faults for site in sites if site.beats]
    feet_s = sites[0].feet_s
    transit_ms = np.full(len(feet_s), np.nan)
    if exam.transit:
        transit_ms[exam.transit.used] = exam.transit.per_beat_ms
    return tuple(
        Beat(
            foot_s=round(foot_s, 3),
            rejected=str(max(reasons, key=bool)) or None,
            pulse_transit_ms=_rounded(ms, 1),
            pwv_m_s=velocity_m_s(path_length_m, ms),
        )
        for foot_s, ms, *reasons in zip(feet_s.tolist(), transit_ms.tolist(), *faults, strict=True)
        if foot_s >= 0
    )


def _by_the_paper(
    audio: Audio, tones_hz: tuple[float, float], pair: SitePair, path_length_m: float | None
) -> Outcome[ArteryResult]:
    """The paper's estimate, behind the paper's gate: NotchCNN must pass both sites."""
    samples = audio.samples[:, : round(doppler.LONGEST_S * audio.rate_hz)]
    start = replace(audio, samples=samples.astype(np.float32, copy=False))
    passed = all(t.heard and pulse_like(t).mean() >= 0.5 for t in demodulate(start, tones_hz))
    reading = doppler.read_doppler(start, tones_hz)
    result = replace(
        _refusal(wording.PAPER_MESSAGES["no_pulse"]).result,
        warnings=(wording.PAPER_WARNING,),
        fault="no_pulse",
        versions={MODEL: load_model(MODEL).version},
    )
    if passed and reading.transit_ms is not None:
        fault = None if reading.transit_ms > 0 else "uncertain"
        result = replace(
            result,
            status="ok",
            message=wording.PAPER_MESSAGES[fault],
            heart_rate_bpm=_rounded(reading.heart_rate_bpm, 1),
            pulse_transit_ms=None if fault else round(reading.transit_ms, 1),
            pwv_m_s=velocity_m_s(path_length_m, reading.transit_ms),
            aix_percent=_rounded(reading.aix_percent, 1),
            index_site=pair.far,
            beats_used=5,
            fault=fault,
        )
    waves = dict(zip(pair.names, reading.displacements_m, strict=True))
    return Outcome(
        result,
        table={
            "time_s": np.arange(len(waves[pair.far])) / RATE_HZ,
            **{f"{name}_displacement_m": wave for name, wave in waves.items()},
        },
        plots=artery_plots.doppler_plots(reading, pair),
    )


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None or not np.isfinite(value) else round(float(value), digits)
