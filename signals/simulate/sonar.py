"""What the microphone hears in an artery exam, for any pressure wave.

Each tone reaches the microphone directly and by an echo from the skin (AOG §5.2). The skin
follows the wave that it is given; `Body.under_tissue` adds the lag of soft tissue.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import interpolate

from signals.aog.baseband import Trace, follow_tone
from signals.aog.probe import DEFAULT_TONES_HZ, FADE_S
from signals.aog.series import Complexes
from signals.audio import Audio, Floats, resample
from signals.simulate.body import BODY_RATE_HZ, Body, unit_height
from signals.simulate.pulse import nearer_the_heart, synthetic_pulse

SOUND_SPEED_M_S = 343.0
_SLOW_HZ = 1000
_LEAD_IN_S = 0.5


@dataclass(frozen=True)
class Sensor:
    """One earphone and microphone on the skin."""

    tone_hz: float
    level: float = 0.18
    echo: float = 0.25
    """The echo's amplitude as a share of the direct path's."""
    angle_rad: float = 1.0
    """The angle between the echo and the direct path."""
    pulse_um: float = 250.0
    """The height of a beat at the skin; 0 when the sensor is off its artery."""
    breathing_um: float = 150.0


@dataclass(frozen=True)
class Scene:
    """Everything about a recording but the pulse."""

    far: Sensor = Sensor(DEFAULT_TONES_HZ[0])
    near: Sensor = Sensor(DEFAULT_TONES_HZ[1], angle_rad=4.0)
    transit_ms: float = 85.0
    rate_hz: int = 48000
    noise_dbfs: float = -60.0
    clock_offset_ppm: float = 0.0
    breaths_per_min: float = 15.0
    distortion: float = 0.01
    crosstalk: float = 0.0
    """How much of each tone also sounds at the other site; 1 is mono output."""
    movements: int = 0
    """Jolts of about a second, each of which leaves the sensors sitting differently."""
    dropped_blocks: int = 0
    """Blocks of 128 to 2048 samples that are lost, or replaced by silence."""
    fade_in: bool = False

    def off_artery(self, *, far: bool = False, near: bool = False) -> "Scene":
        return replace(
            self,
            far=replace(self.far, pulse_um=0) if far else self.far,
            near=replace(self.near, pulse_um=0) if near else self.near,
        )

    def with_pulses(self, far_um: float, near_um: float) -> "Scene":
        return replace(
            self, far=replace(self.far, pulse_um=far_um), near=replace(self.near, pulse_um=near_um)
        )


def random_scene(rng: np.random.Generator, *, transit_ms: float) -> Scene:
    """A still patient in a quiet room, with any hardware and placement."""

    def sensor(tone_hz: float) -> Sensor:
        return Sensor(
            tone_hz,
            level=rng.uniform(0.12, 0.25),
            echo=rng.uniform(0.15, 0.35),
            angle_rad=rng.uniform(0, 2 * np.pi),
            pulse_um=float(np.exp(rng.uniform(np.log(120), np.log(500)))),
            breathing_um=rng.uniform(50, 300),
        )

    return Scene(
        far=sensor(DEFAULT_TONES_HZ[0]),
        near=sensor(DEFAULT_TONES_HZ[1]),
        transit_ms=transit_ms,
        rate_hz=int(rng.choice([44100, 48000])),
        noise_dbfs=rng.uniform(-62, -52),
        clock_offset_ppm=rng.uniform(-100, 100),
        breaths_per_min=rng.uniform(10, 20),
        distortion=rng.uniform(0, 0.03),
    )


def render_sonar(
    pressure: Floats,
    pressure_rate_hz: int,
    scene: Scene,
    rng: np.random.Generator,
    *,
    background: Audio | None = None,
) -> Audio:
    """Render the far site's pressure wave, less half a second at each end.

    The near site gets the same beats, reshaped and `transit_ms` earlier. `background` is sound in
    the room, repeated to fill the recording.
    """
    duration_s = len(pressure) / pressure_rate_hz - 2 * _LEAD_IN_S
    if duration_s <= 0:
        raise ValueError(f"The pressure wave must be longer than {2 * _LEAD_IN_S:g} s.")
    slow_s = np.arange(round(duration_s * _SLOW_HZ) + 1) / _SLOW_HZ
    source_s = np.arange(len(pressure)) / pressure_rate_hz - _LEAD_IN_S
    near_pressure = nearer_the_heart(pressure, pressure_rate_hz, rng)
    pulses = [
        unit_height(interpolate.CubicSpline(source_s, wave)(slow_s + lead_ms / 1000))
        for wave, lead_ms in ((pressure, 0.0), (near_pressure, scene.transit_ms))
    ]
    return _sound(slow_s, pulses, scene, rng, background)


def render_body(body: Body, scene: Scene, rng: np.random.Generator) -> Audio:
    """Render a body's own two waves. The scene's `transit_ms` is not used."""
    return _sound(body.time_s, [body.far, body.near], scene, rng, None)


def body_traces(body: Body, scene: Scene, rng: np.random.Generator) -> list[Trace]:
    """What demodulating `render_body` would give, at a small part of the cost.

    It leaves out distortion, crosstalk, lost blocks and the fade-in.
    """
    time_s = body.time_s
    noise = 10 ** (scene.noise_dbfs / 20) * np.sqrt(2 * BODY_RATE_HZ / scene.rate_hz)
    skins_m = _skins_m(time_s, [body.far, body.near], scene, rng)
    traces = []
    for sensor, skin_m in zip((scene.far, scene.near), skins_m, strict=True):
        drift = np.exp(2j * np.pi * sensor.tone_hz * scene.clock_offset_ppm * 1e-6 * time_s)
        mixed = sensor.level * (1 + _echo(sensor, skin_m)) * drift
        mixed += noise * rng.standard_normal(2 * len(time_s)).view(complex)
        traces.append(follow_tone(mixed, BODY_RATE_HZ, sensor.tone_hz))
    return traces


def _skins_m(
    slow_s: Floats, pulses: Sequence[Floats], scene: Scene, rng: np.random.Generator
) -> list[Floats]:
    jolts_s = rng.uniform(0, slow_s[-1], scene.movements)
    breath_rad = 2 * np.pi * scene.breaths_per_min / 60 * slow_s + 0.5 * _wander(slow_s, 0.1, rng)
    skins_m = []
    for sensor, pulse in zip((scene.far, scene.near), pulses, strict=True):
        breath = np.sin(breath_rad + rng.uniform(0, 2 * np.pi)) + 0.2 * np.sin(2 * breath_rad)
        skin_um = sensor.pulse_um * pulse + sensor.breathing_um * breath
        skin_um += 20 * _wander(slow_s, 0.2, rng) + _jolts_um(slow_s, jolts_s, rng)
        skins_m.append(skin_um * 1e-6)
    return skins_m


def _sound(
    slow_s: Floats,
    pulses: Sequence[Floats],
    scene: Scene,
    rng: np.random.Generator,
    background: Audio | None,
) -> Audio:
    far_m, near_m = _skins_m(slow_s, pulses, scene, rng)
    time_s = np.arange(round(slow_s[-1] * scene.rate_hz)) / scene.rate_hz
    sound = np.zeros(len(time_s), dtype=np.float32)
    for sensor, own, other in ((scene.far, far_m, near_m), (scene.near, near_m, far_m)):
        stray = replace(sensor, angle_rad=rng.uniform(0, 2 * np.pi))
        slow = 1 + _echo(sensor, own) + scene.crosstalk * _echo(stray, other)
        turns = time_s * sensor.tone_hz * (1 + scene.clock_offset_ppm * 1e-6) + rng.random()
        phase = (2 * np.pi * (turns - np.floor(turns))).astype(np.float32)
        sound += sensor.level * np.interp(time_s, slow_s, slow.real) * np.cos(phase)
        sound -= sensor.level * np.interp(time_s, slow_s, slow.imag) * np.sin(phase)
    if scene.fade_in:
        sound *= np.sin(np.pi / 2 * np.minimum(time_s / FADE_S, 1)) ** 2
    sound += scene.distortion * sound**2
    sound += 10 ** (scene.noise_dbfs / 20) * rng.standard_normal(len(sound), dtype=np.float32)
    if background is not None:
        room = resample(background.samples[0], background.rate_hz, scene.rate_hz)
        sound += np.resize(room, len(sound))
    for _ in range(scene.dropped_blocks):
        start = rng.integers(len(sound) - 2048)
        lost = slice(start, start + 128 * rng.integers(1, 17))
        if rng.random() < 0.5:
            sound[lost] = 0
        else:
            sound = np.delete(sound, lost)
    return Audio.mono(np.clip(sound, -1, 1), scene.rate_hz)


def simulated_exam(
    *,
    rate_hz: int,
    duration_s: float,
    pwv_m_s: float = 6.5,
    path_length_m: float = 0.55,
    heart_rate_bpm: float = 68.0,
    aix_percent: float | None = 40.0,
    seed: int = 0,
    scene: Scene | None = None,
) -> Audio:
    """A whole exam from a made-up pulse: it needs no data, so it suits demos and tests."""
    rng = np.random.default_rng(seed)
    pressure = synthetic_pulse(
        rate_hz=_SLOW_HZ,
        duration_s=duration_s + 2 * _LEAD_IN_S,
        rng=rng,
        heart_rate_bpm=heart_rate_bpm,
        aix_percent=aix_percent,
    )
    scene = replace(scene or Scene(), rate_hz=rate_hz, transit_ms=1000 * path_length_m / pwv_m_s)
    return render_sonar(pressure, _SLOW_HZ, scene, rng)


def _echo(sensor: Sensor, skin_m: Floats) -> Complexes:
    round_trip_rad = 4 * np.pi * sensor.tone_hz / SOUND_SPEED_M_S * skin_m
    return np.asarray(sensor.echo * np.exp(1j * (sensor.angle_rad + round_trip_rad)))


def _wander(time_s: Floats, band_hz: float, rng: np.random.Generator) -> Floats:
    """A smooth random curve of about unit size, with little above `band_hz`."""
    knots_s = np.arange(-1, 2 * band_hz * time_s[-1] + 2) / (2 * band_hz)
    return interpolate.CubicSpline(knots_s, rng.standard_normal(len(knots_s)))(time_s)


def _jolts_um(time_s: Floats, starts_s: Floats, rng: np.random.Generator) -> Floats:
    total = np.zeros(len(time_s))
    for start_s in starts_s:
        progress = np.clip((time_s - start_s) / rng.uniform(0.4, 1.5), 0, 1)
        size_um = np.exp(rng.uniform(np.log(300), np.log(4000)))
        shake = np.sin(np.pi * progress) ** 2 * _wander(time_s, rng.uniform(2, 8), rng)
        total += size_um * (shake + rng.normal(0, 0.7) * (1 - np.cos(np.pi * progress)) / 2)
    return total
