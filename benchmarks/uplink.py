"""The bit rate of a heart stream's frames as the page packs them, and what unpacking them costs.

Run as `python -m benchmarks.uplink [DATA]`. With the public data sets it adds real chests. Each
sound passes a simulated 16-bit microphone at 48 kHz. It exits 1 if a sample differs from the
scaled frame's, or a quiet microphone's median is over the bar.
"""

import argparse
import struct
import sys
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.page_frames import flac_frames
from benchmarks.yardstick import cpu_seconds
from signals.audio import Audio, Floats, resample
from signals.decode import decode
from signals.simulate.examples import example_heart
from telehealth.recordings.streaming.frames import flac_decoder, parse_flac_frame

RATE_HZ, FRAME, BAR_KBIT_S = 4_000, 256, 45
_parse = partial(parse_flac_frame, channels=1, decoder=flac_decoder())
HISS = {"quiet microphone": 0, "hiss at -70 dBFS": 10 ** (-70 / 20)}


def _captured(sound: Audio, hiss: float) -> Floats:
    heard = resample(sound.samples[:1, : 10 * sound.rate_hz], sound.rate_hz, 48_000)
    heard = heard / np.abs(heard).max() / 2 + np.random.default_rng(0).normal(0, hiss, heard.shape)
    return resample(np.round(heard * 2**15) / 2**15, 48_000, RATE_HZ).astype(np.float32)


def _is_exact(sound: Floats, frames: list[bytes]) -> bool:
    steps = np.repeat([struct.unpack_from("<f", frame, 8) for frame in frames], FRAME)
    steps = steps[: sound.size]
    pcm = b"".join(_parse(frame).pcm for frame in frames)
    scaled = (np.floor(sound[0] / steps + 0.5) * steps).astype(np.float32)
    return np.array_equal(np.frombuffer(pcm, "<f4"), scaled)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, nargs="?", help="the folder of the public data sets")
    data = parser.parse_args().data
    sets = {
        f"Simulated {kind}": [
            example_heart(kind, murmur=murmur, duration_s=10, seed=seed)
            for seed in range(3)
            for murmur in (None, "mid-systolic")
        ]
        for kind in ("ear", "chest")
    }
    for name in ("circor2022", "physionet2016") if data else ():
        files = sorted((data / name).rglob("*.flac"))
        sets[name] = [
            decode(file, max_rate_hz=RATE_HZ).audio for file in files[:: len(files) // 20]
        ]
    missed = False
    for name, sounds in sets.items():
        for microphone, hiss in HISS.items():
            captured = [_captured(sound, hiss) for sound in sounds]
            streams = flac_frames(captured, FRAME)
            rates = [8e-3 * np.mean([*map(len, own)]) * RATE_HZ / FRAME for own in streams]
            is_exact = all(map(_is_exact, captured, streams))
            print(
                f"{name}, {microphone}: median {np.median(rates):.0f} kbit/s (bar: {BAR_KBIT_S}), "
                f"most {max(rates):.0f}, of {len(rates)}; {'no' if is_exact else 'SOME'} loss"
            )
            missed |= not is_exact or (not hiss and bool(np.median(rates) > BAR_KBIT_S))
    each_s = cpu_seconds(lambda: [*map(_parse, streams[0])])
    print(f"Unpacking takes {1e6 * each_s / len(streams[0]):.0f} µs a frame.")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
