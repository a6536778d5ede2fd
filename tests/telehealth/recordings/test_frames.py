"""Properties of stream frames, on seeded examples."""

import contextlib
import io
import struct

import numpy as np
import pytest
import soundfile
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from benchmarks.page_frames import packed_frames
from signals.simulate.examples import example_heart
from telehealth.recordings.streaming import store
from telehealth.recordings.streaming.frames import (
    FrameError,
    as_floats,
    pack_frame,
    parse_frame,
    parse_packed_frame,
    parse_scaled_frame,
)

FORMATS = {"encoding": st.sampled_from(["f32le", "s16le"]), "channels": st.integers(1, 8)}
NUMBERS = st.integers(0, 2**32 - 1)


@settings(derandomize=True, deadline=None, max_examples=300)
@given(data=st.binary(max_size=80), **FORMATS)
def test_any_bytes_are_a_frame_of_finite_samples_or_a_frame_error(data, encoding, channels):
    with contextlib.suppress(FrameError):
        frame = parse_frame(data, encoding=encoding, channels=channels)
        samples = as_floats(frame.pcm, encoding=encoding, channels=channels)
        assert samples.shape == (channels, frame.length)
        assert np.isfinite(samples).all()
        assert pack_frame(frame.number, frame.first_sample, frame.pcm) == data


@settings(derandomize=True, deadline=None)
@given(number=NUMBERS, first=NUMBERS, length=st.integers(1, 50), channels=FORMATS["channels"])
def test_a_frame_comes_back_as_it_was_packed(number, first, length, channels):
    pcm = np.arange(length * channels, dtype="<i2").tobytes()
    frame = parse_frame(pack_frame(number, first, pcm), encoding="s16le", channels=channels)
    assert (frame.number, frame.end_sample, frame.pcm) == (number, first + length, pcm)


@settings(
    derandomize=True,
    deadline=None,
    max_examples=20,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
@given(
    shapes=st.lists(
        st.tuples(st.sampled_from([0, 0, 7]), st.integers(1, 9)), min_size=1, max_size=8
    ),
    batches=st.lists(st.lists(st.integers(0, 7), max_size=8), max_size=5),
)
def test_repeated_and_misordered_frames_never_change_what_is_stored(cast, shapes, batches):
    frames, expected = [], []
    for number, (gap, length) in enumerate(shapes):
        expected += [0] * gap
        packed = pack_frame(number, len(expected), np.full(length, number + 1, "<i2").tobytes())
        frames.append(parse_frame(packed, encoding="s16le", channels=1))
        expected += [number + 1] * length
    people = {"actor": cast.patient, "patient": cast.patient}
    stream = store.start_stream(kind="chest", rate_hz=1000, channels=1, encoding="s16le", **people)
    for batch in batches:
        store.append_frames([(stream.pk, [frames[number % len(frames)] for number in batch])])
    store.append_frames([(stream.pk, frames)])
    with store.finish_stream(stream.pk).original.open("rb") as original:
        assert soundfile.read(io.BytesIO(original.read()), dtype="int16")[0].tolist() == expected


@settings(derandomize=True, deadline=None, max_examples=300)
@given(data=st.binary(max_size=80), channels=FORMATS["channels"])
def test_any_bytes_are_a_scaled_frame_of_finite_samples_or_a_frame_error(data, channels):
    with contextlib.suppress(FrameError):
        frame = parse_scaled_frame(data, channels=channels)
        assert 16 + 2 * channels * frame.length == len(data)
        assert np.isfinite(as_floats(frame.pcm, encoding="f32le", channels=channels)).all()


def test_the_pages_packing_loses_nothing_of_any_sound():
    rng, n = np.random.default_rng(0), np.arange(1027)
    heart = example_heart("ear", murmur="holosystolic", duration_s=4).resampled(4000).samples
    rows = [0 * n, 0 * n + 1, (-1.0) ** n, n, n == 300, np.sin(n / 200), np.sign(np.sin(n / 9))]
    rows += [1e-9 * rng.normal(size=len(n)), np.sin(2 * n) + np.sin(2.7 * n), np.cos(n / 30) ** 9]
    sounds = [heart, *np.array(rows, np.float32)[:, None], np.array(rows[2:], np.float32)]
    streams = packed_frames(sounds)
    for sound, frames in zip(sounds, streams, strict=True):
        for data in frames:
            frame = parse_packed_frame(data, channels=len(sound))
            (step,) = struct.unpack_from("<f", data, 8)
            wholes = np.floor(sound.T[frame.first_sample :][:256].astype(float) / step + 0.5)
            scaled = data[:16] + wholes.astype("<i2").tobytes()
            assert frame == parse_scaled_frame(scaled, channels=len(sound))
    assert 8 * sum(map(len, streams[0])) / 4 < 45_000


def test_a_packed_frame_is_read_as_the_manual_says():
    header = struct.pack("<IIfIH", 7, 100, 0.5, 0, 3)
    # After the sample 64, the corrections 3 and -1 are the codes 6 and 1.
    channel = struct.pack("<BBhh", 1, 1, -16384, 64) + bytes([0b_1_1000_1_0])
    frame = parse_packed_frame(header + channel, channels=1)
    assert np.frombuffer(frame.pcm, "<f4").tolist() == [32, 17.5, 8]
    for wrong in (channel[:-1], channel + bytes(1), channel[:-1] + bytes(1)):
        with pytest.raises(FrameError):
            parse_packed_frame(header + wrong, channels=1)


@settings(derandomize=True, deadline=None, max_examples=300)
@given(count=st.integers(0, 12), order=st.integers(0, 4), low=st.integers(0, 25), rest=st.binary())
def test_any_bytes_are_a_packed_frame_of_finite_samples_or_a_frame_error(count, order, low, rest):
    data = struct.pack("<IIfIHBB", 0, 0, 0.5, 0, count, order, low) + rest
    with contextlib.suppress(FrameError):
        frame = parse_packed_frame(data, channels=1)
        assert frame.length == count
        assert np.abs(as_floats(frame.pcm, encoding="f32le", channels=1)).max() <= 2**14
