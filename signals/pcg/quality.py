"""Where a recording holds no heartbeat, what it holds instead, and what to do about it."""

from collections import Counter
from collections.abc import Sequence
from typing import Literal

import numpy as np
from scipy import fft, ndimage

from signals.audio import Floats
from signals.pcg.features import FRAME_RATE_HZ
from signals.pcg.labels import Source
from signals.pcg.spans import BadSpan, runs

Kind = Literal["ear", "chest"]

_SHORTEST_BAD_S, _SHORTEST_GOOD_S = 0.3, 1.2


def no_heart_spans(source_probability: Floats, duration_s: float) -> list[BadSpan]:
    """Spans in which the (frames, sources) probabilities favour something other than a heart."""
    heart = ndimage.uniform_filter1d(source_probability[:, Source.HEART], FRAME_RATE_HZ // 5)
    bad = heart < 0.4
    for start, end in runs(bad):
        bad[start:end] = end - start >= _SHORTEST_BAD_S * FRAME_RATE_HZ
    for start, end in runs(~bad):
        bad[start:end] = end - start < _SHORTEST_GOOD_S * FRAME_RATE_HZ
    return [
        BadSpan(
            start / FRAME_RATE_HZ,
            min(end / FRAME_RATE_HZ, duration_s),
            Source(1 + int(np.argmax(source_probability[start:end, 1:].sum(axis=0)))).name.lower(),
        )
        for start, end in runs(bad)
    ]


def dropouts(samples: Floats, rate_hz: int) -> list[BadSpan]:
    """Where the sound stops dead for 60 ms or more, as when lost samples are filled with zeros."""
    hop = rate_hz // FRAME_RATE_HZ
    steps = np.diff(samples)
    power = np.square(steps[: len(steps) // hop * hop]).reshape(-1, hop).mean(axis=1)
    # A clean simulation is silent for much of each beat, and then nothing is 50 dB under that.
    dead = power < 1e-5 * np.quantile(power, 0.2)
    return [
        BadSpan(start * hop / rate_hz, end * hop / rate_hz, "gap")
        for start, end in runs(dead)
        if end - start >= 3 and not _rounds_to_zero(power, dead, start, end)
    ]


def _rounds_to_zero(power: Floats, dead: np.ndarray, start: int, end: int) -> bool:
    """Say whether dead frames are a background too quiet for the file's smallest step.

    Such a background dies between many beats, and the sound fades into it. A loss cuts it off.
    """
    near = slice(max(0, start - 2 * FRAME_RATE_HZ), end + 2 * FRAME_RATE_HZ)
    if len(runs(dead[near])) < 4:
        return False
    edges = power.take([start - 1, end], mode="clip")
    return bool(edges.max() < 1e-2 * np.quantile(power[near][~dead[near]], 0.95))


def is_all_pulse(samples: Floats, rate_hz: int) -> bool:
    """Whether the heart sounds' bands hold next to nothing beside that of an in-ear pulse."""
    seconds = samples[: len(samples) // rate_hz * rate_hz].reshape(-1, rate_hz)
    seconds = seconds[:: -(-len(seconds) // 12)]
    spectra = fft.rfft(seconds * np.hanning(rate_hz).astype(np.float32))[:, :200]
    power = np.median(np.abs(spectra) ** 2, axis=0)
    pulse = power[5:15].sum()
    return bool(power[35:200].sum() < pulse / 10**2.2 and power[60:200].sum() < pulse / 10**3.8)


def main_reason(spans: Sequence[BadSpan]) -> str | None:
    """The reason that accounts for the most time."""
    lengths_ms: Counter[str] = Counter()
    for span in spans:
        lengths_ms[span.reason] += round(1000 * (span.end_s - span.start_s))
    return lengths_ms.most_common(1)[0][0] if spans else None
