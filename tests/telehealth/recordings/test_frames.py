"""Properties of stream frames, on seeded examples."""

import contextlib
import io

import numpy as np
import soundfile
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from telehealth.recordings.streaming import store
from telehealth.recordings.streaming.frames import (
    FrameError,
    as_floats,
    pack_frame,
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
