"""Properties of stream frames, on seeded examples."""

import contextlib
import io
import struct

import av
import numpy as np
import pytest
import soundfile
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from benchmarks.page_frames import flac_frames
from signals.simulate.examples import example_heart
from telehealth.recordings.streaming import store
from telehealth.recordings.streaming.frames import (
    FrameError,
    as_floats,
    flac_decoder,
    pack_frame,
    parse_flac_frame,
    parse_frame,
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
    rng, n = np.random.default_rng(0), np.arange(1025)
    heart = example_heart("ear", murmur="holosystolic", duration_s=4).resampled(4000).samples
    rows = [0 * n, 0 * n + 1, (-1.0) ** n, n, n == 300, np.sin(n / 200), np.sign(np.sin(n / 9))]
    rows += [1e-9 * rng.normal(size=len(n)), np.sin(2 * n) + np.sin(2.7 * n), np.cos(n / 30) ** 9]
    sounds = [heart, *np.array(rows, np.float32)[:, None], np.array(rows[2:], np.float32)]
    streams = flac_frames(sounds)
    for sound, frames in zip(sounds, streams, strict=True):
        for data in frames:
            frame = parse_flac_frame(data, channels=len(sound), decoder=flac_decoder())
            (step,) = struct.unpack_from("<f", data, 8)
            wholes = np.floor(sound.T[frame.first_sample :][:256].astype(float) / step + 0.5)
            scaled = data[:16] + wholes.astype("<i2").tobytes()
            assert frame == parse_scaled_frame(scaled, channels=len(sound))
    ((long,),) = flac_frames([heart], size=16_000)
    assert parse_flac_frame(long, channels=1, decoder=flac_decoder()).length == 16_000
    assert 8 * sum(map(len, streams[0])) / 4 < 45_000


def ffmpegs_frame(wholes):
    """Two channels as another encoder packs them, behind a scaled frame's header."""
    encoder = av.CodecContext.create("flac", "w")
    encoder.sample_rate, encoder.layout, encoder.format = 8000, "stereo", "s16"
    sound = av.AudioFrame.from_ndarray(wholes.reshape(1, -1), "s16", "stereo")
    sound.sample_rate = 8000
    packets = [*encoder.encode(sound), *encoder.encode(None)]
    return struct.pack("<IIfI", 7, 100, 0.5, 3) + bytes(packets[0])


WHOLES = np.random.default_rng(0).integers(-99, 99, (256, 1)).astype(np.int16) * np.int16([1, 2])


def test_any_encoders_flac_frame_is_taken_and_only_whole_and_alone():
    data = ffmpegs_frame(WHOLES)
    frame = parse_flac_frame(data, channels=2, decoder=flac_decoder())
    assert frame == parse_scaled_frame(data[:16] + WHOLES.tobytes(), channels=2)
    flipped = data[:99] + bytes([data[99] ^ 1]) + data[100:]
    for wrong in (b"", data[:16], data[:-9], flipped, data + data[16:], data + 999 * data[16:]):
        with pytest.raises(FrameError):
            parse_flac_frame(wrong, channels=2, decoder=flac_decoder())
    with pytest.raises(FrameError, match="1 channels"):
        parse_flac_frame(data, channels=1, decoder=flac_decoder())


@settings(derandomize=True, deadline=None, max_examples=200)
@given(kept=st.integers(0, 40), rest=st.binary(max_size=80))
def test_any_bytes_are_a_flac_frame_of_finite_samples_or_a_frame_error(kept, rest):
    data = ffmpegs_frame(0 * WHOLES)[:kept] + rest
    with contextlib.suppress(FrameError):
        frame = parse_flac_frame(data, channels=2, decoder=flac_decoder())
        assert np.isfinite(as_floats(frame.pcm, encoding="f32le", channels=2)).all()
