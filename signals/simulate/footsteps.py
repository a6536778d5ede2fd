"""A heart sound and footsteps, as they reach the two ears. No real recording stands behind it."""

import numpy as np
from scipy import fft

from signals.audio import Audio, Floats
from signals.simulate.ear_noise import EarNoise, log_uniform, unit_rms


def simulate_two_ears(
    heart: Floats,
    *,
    rate_hz: int,
    seed: int,
    steps_ratio: float = 0.0,
    step_jitter: float = 0.03,
    feet_differ: float = 0.0,
    far_foot_db: float = 0.0,
    noise_db: float = 30.0,
) -> Audio:
    """Both ears' sound, given the `heart` as one ear would hear it.

    Footsteps have `steps_ratio` times the heart's RMS. Each source reaches each ear by its own
    random path, so in some draws the two are too alike to be told apart. With `feet_differ`, the
    share of each step that takes a path of that foot's own, two ears cannot cancel all of it.
    With `far_foot_db`, each foot is that much fainter in the ear on the other side.
    Rumble, `noise_db` under the heart, is independent in each ear.
    """
    rng = np.random.default_rng(seed)
    ears = unit_rms(_to_both_ears(heart, rate_hz, rng))
    noise = EarNoise(rumble_snr_db=noise_db, hiss_snr_db=noise_db + 15)
    ears = ears + np.array([noise.render(heart.size, rate_hz, rng) for _ in range(2)])
    if steps_ratio:
        feet = simulate_feet(heart.size, rate_hz=rate_hz, rng=rng, jitter=step_jitter)
        steps = _to_both_ears(feet + 10 ** (-far_foot_db / 20) * feet[::-1], rate_hz, rng)
        for foot in feet:
            steps += feet_differ * _to_both_ears(foot, rate_hz, rng)
        ears += steps_ratio * unit_rms(steps)
    return Audio((0.9 * ears / np.abs(ears).max()).astype(np.float32), rate_hz)


def simulate_feet(frames: int, *, rate_hz: int, rng: np.random.Generator, jitter: float) -> Floats:
    """Each foot's thuds, at 80 to 130 steps a minute: a heel strike, then a softer toe."""
    period_s = 60 / rng.uniform(80, 130)
    pitch_hz, decay_s = rng.uniform(14, 40), rng.uniform(0.03, 0.08)
    toe_s, toe_gain = rng.uniform(0.08, 0.16), rng.uniform(0.1, 0.6)
    time_s = np.arange(round(0.6 * rate_hz)) / rate_hz
    feet = np.zeros((2, frames + time_s.size))
    onset_s, foot = rng.uniform(0, period_s), 0
    while (start := round(onset_s * rate_hz)) < frames:
        for delay_s, gain in ((0.0, 1.0), (toe_s * rng.normal(1, 0.08), toe_gain)):
            since_s = np.maximum(time_s - delay_s, 0)
            angle = 2 * np.pi * pitch_hz * rng.lognormal(0, 0.08) * since_s
            thud = np.sin(angle) * np.exp(-since_s / decay_s)
            thud += 0.35 * np.sin(2.7 * angle) * np.exp(-2 * since_s / decay_s)
            thud += 0.1 * rng.normal(size=time_s.size) * np.exp(-since_s / 0.015) * (since_s > 0)
            feet[foot, start : start + time_s.size] += gain * rng.lognormal(0, 0.15) * thud
        onset_s += period_s * max(0.5, rng.normal(1, jitter))
        foot = 1 - foot
    return feet[:, :frames]


def _to_both_ears(source: Floats, rate_hz: int, rng: np.random.Generator) -> Floats:
    """For each ear, a gain within 4 dB, a delay of up to 4 ms and one resonance."""
    frames = source.shape[-1]
    size = fft.next_fast_len(frames + rate_hz // 2, real=True)
    s = 1j * fft.rfftfreq(size, 1 / rate_hz)
    paths = []
    for _ in range(2):
        centre_hz, quality = log_uniform(rng, 20, 120), rng.uniform(1, 3)
        undamped, damping = centre_hz**2 + s**2, s * centre_hz / quality
        resonance = (undamped + damping * 10 ** (rng.uniform(-6, 6) / 20)) / (undamped + damping)
        delay = np.exp(-2 * np.pi * s * rng.uniform(0, 0.004))
        paths.append(10 ** (rng.uniform(-4, 4) / 20) * resonance * delay)
    return fft.irfft(fft.rfft(source, size) * paths, size)[:, :frames]
