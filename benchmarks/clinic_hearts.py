"""A clinic's mix of hearts, as the frames that a page would send of them."""

import struct
from pathlib import Path

import numpy as np

from benchmarks.page_frames import flac_frames
from ml.datasets.chest import load_chest, whole_cycles
from ml.datasets.rhythms import load_minutes
from signals.audio import Floats, resample
from signals.simulate.check_channels import RATE_HZ, linear_ear
from signals.simulate.retiming import retime
from telehealth.recordings.streaming.frames import flac_decoder, parse_flac_frame

_RHYTHMS = ("sinus", "af", "sinus", "ectopic", "sinus", "sinus", "af")
_HEARTS = 21
_DECODER = flac_decoder()


def clinic_frames(
    data: Path, *, rate_hz: int, size: int, frames: int
) -> dict[str, list[list[bytes]]]:
    """Return each heart's `flac` frames, and the same samples as `scaled` ones.

    The sounds are CirCor's, a third with a murmur, laid at MIT-BIH's beat times and heard through a
    simulated ear. Two in seven fibrillate, and one in seven has early beats.
    """
    packed = flac_frames([one[None] for one in _hearts(data, rate_hz, frames * size)], size)
    return {"flac": packed, "scaled": [[*map(_unpacked, own)] for own in packed]}


def _hearts(data: Path, rate_hz: int, samples: int) -> list[Floats]:
    rng, minutes, hearts = np.random.default_rng(0), load_minutes(data, "test"), []
    records = [
        one for one in load_chest(data, "test") if one.good_quality and one.murmur is not None
    ]
    voices = [one for one in records if len(whole_cycles(one.states())) >= 8]
    for number in range(_HEARTS):
        own = [one for one in minutes if one.rhythm == _RHYTHMS[number % len(_RHYTHMS)]]
        alike = [one for one in voices if one.murmur == (number % 3 == 0)]
        beats_s, voice = own[rng.integers(len(own))].beats_s + 0.2, alike[rng.integers(len(alike))]
        cycles_s = whole_cycles(voice.states())
        heart = retime(voice.read(RATE_HZ), RATE_HZ, cycles_s, beats_s, beats_s[-1] + 0.6, rng)
        hearts.append(np.resize(resample(linear_ear(heart.sound, rng), RATE_HZ, rate_hz), samples))
    return hearts


def _unpacked(frame: bytes) -> bytes:
    samples = np.frombuffer(parse_flac_frame(frame, channels=1, decoder=_DECODER).pcm, "<f4")
    return (
        frame[:16] + np.rint(samples / struct.unpack_from("<f", frame, 8)).astype("<i2").tobytes()
    )
