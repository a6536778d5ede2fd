"""Labelled windows of rendered sonar, to train and test NotchCNN."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import signal

from ml.artery.bodies import FAINT_WRIST_UM, People, scene_for
from ml.datasets.noise import NoiseRecord
from ml.datasets.pressure import PRESSURE_RATE_HZ
from signals.aog.baseband import Trace, demodulate
from signals.aog.probe import DEFAULT_TONES_HZ
from signals.aog.windows import quality_windows
from signals.audio import Audio, Floats, resample
from signals.simulate.pulse import synthetic_pulse
from signals.simulate.sonar import Scene, body_traces, random_scene, render_sonar

BODY_CASES = ("tree pulse", "irregular pulse", "faint pulse", "venous pulse")
PULSE_CASES = ("pulse", "drawn pulse", *BODY_CASES)
OTHER_CASES = ("off artery", "room noise", "movement", "tremor", "drowned")
CASES = PULSE_CASES + OTHER_CASES
# The lowest usual rate that carries both tones: rendering costs a third of what 48 kHz does.
_RATE_HZ = 16000
_FAINT_NOISE_DBFS = -53.0
"""The most noise in which a faint wrist's pulse should still show green."""
_SAME_NOISE_DB = 10 * np.log10(_RATE_HZ / 48000)


def case_windows(
    case: str, people: People, noises: Sequence[NoiseRecord], rng: np.random.Generator
) -> Floats:
    """Render one recording of a case, and return the windows of both its sites."""
    if case in BODY_CASES:
        return _windows(_body_traces(case, people, rng))
    pressure = people.pulses[int(rng.integers(len(people.pulses)))].pressure
    pressure = resample(pressure, PRESSURE_RATE_HZ, PRESSURE_RATE_HZ * rng.uniform(0.85, 1.3))
    scene = random_scene(rng, transit_ms=rng.uniform(40, 130))
    noise_dbfs = rng.uniform(-80, -56) if rng.random() < 0.4 else rng.uniform(-58, -47)
    scene = replace(scene, rate_hz=_RATE_HZ, noise_dbfs=noise_dbfs + _SAME_NOISE_DB)
    background = None
    if case == "room noise" or rng.random() < 0.1:
        loudness = rng.uniform(0.05, 0.5) if case == "room noise" else 0.02
        background = room_sound([noises[int(rng.integers(len(noises)))]], loudness, rng)
    if case == "drawn pulse":
        pressure = _drawn(len(pressure) / PRESSURE_RATE_HZ, rng)
    elif case in ("off artery", "room noise"):
        scene = scene.off_artery(far=True, near=True)
    elif case == "movement":
        scene = replace(scene, movements=int(rng.integers(20, 40)))
        scene = scene.off_artery(far=rng.random() < 0.5, near=rng.random() < 0.5)
    elif case == "tremor":
        pressure = _tremor(len(pressure), rng)
    elif case == "drowned":
        scene = _drowned(scene, rng)
    audio = render_sonar(pressure, PRESSURE_RATE_HZ, scene, rng, background=background)
    return _windows(demodulate(audio, DEFAULT_TONES_HZ))


def _body_traces(case: str, people: People, rng: np.random.Generator) -> list[Trace]:
    """A vein beside the artery is still a pulse: the timing finds it, and has its own advice."""
    if case in ("faint pulse", "venous pulse") and rng.random() < 0.4:
        body = people.tube(rng, pace=rng.uniform(0.8, 1.15))
    else:
        body = people.tree(rng, irregular=case == "irregular pulse")
    if case == "venous pulse":
        body = body.with_vein(rng.uniform(0.1, 0.5), rng)
    scene = scene_for("any size" if case == "faint pulse" else "tree", body, rng)
    faintest_um = min(scene.far.pulse_um, scene.near.pulse_um)
    loudest_dbfs = _FAINT_NOISE_DBFS + 20 * np.log10(faintest_um / FAINT_WRIST_UM)
    noise_dbfs = min(scene.noise_dbfs + rng.uniform(-8, 5), loudest_dbfs)
    return body_traces(body, replace(scene, noise_dbfs=noise_dbfs), rng)


def _windows(traces: Sequence[Trace]) -> Floats:
    return np.concatenate([quality_windows(trace, hop_s=0.7)[0] for trace in traces])


def room_sound(clips: Sequence[NoiseRecord], peak: float, rng: np.random.Generator) -> Audio:
    """The clips in a row, with hiss that follows their loudness: they stop short of the tones."""
    sound = peak * np.concatenate([clip.read(_RATE_HZ) for clip in clips])
    loudness = signal.lfilter([0.005], [1, -0.995], np.abs(sound))
    return Audio.mono(sound + 0.2 * loudness * rng.standard_normal(len(sound)), _RATE_HZ)


def _drawn(duration_s: float, rng: np.random.Generator) -> Floats:
    """Slow hearts and tall second waves, which intensive care seldom shows."""
    aix_percent = rng.uniform(15, 70)
    return synthetic_pulse(
        rate_hz=PRESSURE_RATE_HZ,
        duration_s=duration_s,
        rng=rng,
        heart_rate_bpm=rng.uniform(40, 110),
        aix_percent=aix_percent if rng.random() < 0.7 else None,
        radial_aix_percent=rng.uniform(max(50, aix_percent + 10), 115),
        ectopic_share=rng.choice([0, 0.15]),
    )


def _tremor(length: int, rng: np.random.Generator) -> Floats:
    """Rocking, trembling or a restless muscle: rhythmic, with no upstroke."""
    centre_hz = np.exp(rng.uniform(np.log(0.6), np.log(12)))
    width = rng.choice([1.03, 1.3, 2.5])
    band = signal.butter(
        2, [centre_hz / width, centre_hz * width], "band", fs=PRESSURE_RATE_HZ, output="sos"
    )
    return signal.sosfilt(band, rng.standard_normal(2 * length))[length:]


def _drowned(scene: Scene, rng: np.random.Generator) -> Scene:
    return replace(
        scene,
        noise_dbfs=rng.uniform(-52, -40),
        far=replace(scene.far, pulse_um=rng.uniform(2, 15)),
        near=replace(scene.near, pulse_um=rng.uniform(2, 12)),
    )
