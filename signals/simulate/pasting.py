"""A real heart's S1 and S2, cut out and pasted onto steady noise at any rate.

No network is trained on these. They are built unlike `retiming`: nothing of the heart's own
background is kept between the sounds, and the sounds are squeezed to fit a short beat.
"""

import numpy as np
from scipy import signal

from signals.audio import Floats
from signals.simulate.ear_noise import coloured_noise


def paste_beats(
    sound: Floats,
    rate_hz: int,
    cycles_s: Floats,
    beats_s: Floats,
    duration_s: float,
    rng: np.random.Generator,
) -> Floats:
    """Paste the sounds of the cycles, which are rows of S1, S2 and the next S1, at `beats_s`.

    The noise lies 25 to 45 dB under the peak of a usual S1.
    """
    count, margin = round(duration_s * rate_hz), rate_hz
    source, mixed = np.pad(sound - sound.mean(), margin), np.zeros(count + 3 * margin)
    lengths_s = np.diff(beats_s, append=2 * beats_s[-1] - beats_s[-2])
    lengths_s = np.minimum(lengths_s, np.append(lengths_s[0], lengths_s[:-1]))
    systoles_s = np.minimum(rng.uniform(0.3, 0.36), rng.uniform(0.42, 0.52) * lengths_s)
    cycles_s = cycles_s[rng.permutation(len(cycles_s))[: rng.choice([1, len(cycles_s)])]]
    squeezes, peaks = rng.random() < 0.5, []
    for beat_s, systole_s in zip(beats_s, systoles_s, strict=True):
        half_s = min(0.08, systole_s / 2)
        offsets = np.arange(-round(half_s * rate_hz), round(half_s * rate_hz))
        speed = max(1, 0.06 / half_s) if squeezes else 1
        taper = signal.windows.tukey(len(offsets), 0.5) * rng.lognormal(0, 0.1)
        s1_s, s2_s, _ = cycles_s[rng.integers(len(cycles_s))]
        for from_s, to_s in ((s1_s, beat_s), (s2_s, beat_s + systole_s)):
            wave = source[margin + np.round(from_s * rate_hz + speed * offsets).astype(int)] * taper
            mixed[margin + round(to_s * rate_hz) + offsets] += wave
            peaks.append(np.abs(wave).max())
    noise = coloured_noise(count, rate_hz, rng.uniform(10, 60), rng.uniform(0, 2), rng)
    level = np.median(peaks[::2]) * 10 ** (-rng.uniform(25, 45) / 20)
    return (mixed[margin : margin + count] + level * noise).astype(np.float32)
