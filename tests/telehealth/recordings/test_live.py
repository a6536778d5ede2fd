"""What is read from a stream while it arrives."""

import base64

import numpy as np
import pytest

from ml.heart import live
from ml.reconstruction.live import LOOKAHEAD_S
from ml.reconstruction.pipeline import reconstruct
from signals.audio import Audio
from signals.messages import from_code
from telehealth.exams.kind import StreamWindow
from telehealth.heart.demo import simulated_ear
from telehealth.heart.live import live_readers
from telehealth.recordings.streaming.readings import Readings
from telehealth.recordings.streaming.roster import Sound, chosen
from telehealth.recordings.streaming.window import Window

RATE_HZ = 4_000
EAR = simulated_ear(duration_s=12, rate_hz=RATE_HZ, heart_rate_bpm=70, seed=3)
HEART, RECONSTRUCTION = live_readers("ear")


def heard(start_s, end_s, **more):
    samples = EAR.samples[:, round(start_s * RATE_HZ) : round(end_s * RATE_HZ)]
    return StreamWindow(Audio(samples, RATE_HZ), start_s, **more)


def sound(stream, start_s, end_s, *, rate_hz=RATE_HZ):
    pcm = heard(start_s, end_s).audio.samples.astype("<f4").tobytes()
    return Sound(stream, f"group.{stream}", "ear", {}, "heart", rate_hz, start_s * RATE_HZ, 1, pcm)


def test_a_short_gap_is_filled_with_zeros_and_a_long_one_empties_the_window():
    window = Window(10, span_s=5)
    window.add(20, np.ones((1, 10), np.float32))
    window.add(39, np.ones((1, 5), np.float32))
    audio, start_s = window.last(5)
    assert (audio.samples[0].tolist(), start_s) == ([1] * 10 + [0] * 9 + [1] * 5, 2)
    window.add(54, np.ones((1, 5), np.float32))
    assert (window.held_s, window.last(5)[1]) == (0.5, 5.4)


def test_marks_are_in_seconds_of_the_recording_and_noise_gets_no_rate():
    noise = StreamWindow(Audio.mono(np.random.default_rng(0).normal(0, 0.1, 24_000), RATE_HZ))
    early, hiss, late = HEART.read([heard(0, 6), noise, heard(2, 8)])
    assert late["heart_rate_bpm"] == pytest.approx(70, abs=4)
    first, second = ([s for s in one["s1_s"] if 2.5 < s < 5.5] for one in (early, late))
    assert len(first) >= 3
    assert first == pytest.approx(second, abs=0.03)
    assert (hiss["quality"], hiss["heart_rate_bpm"], hiss["s1_s"]) == ("poor", None, [])


@pytest.mark.parametrize("end", [6_001, 40_003])
def test_a_live_piece_is_the_whole_reconstruction_at_that_place(end):
    start = max(0, end - round(RECONSTRUCTION.window_s * RATE_HZ))
    ear = EAR.samples[0, start:end]
    (piece,) = RECONSTRUCTION.read(
        [StreamWindow(Audio(np.stack([0 * ear, ear]), RATE_HZ), start / RATE_HZ)]
    )
    samples = np.frombuffer(base64.b64decode(piece["samples"]), "<f4")
    last = piece["first"] + len(samples)
    assert last / piece["rate_hz"] == pytest.approx(end / RATE_HZ - LOOKAHEAD_S, abs=0.001)
    whole = reconstruct(EAR).samples[0, :: RATE_HZ // piece["rate_hz"]]
    assert np.corrcoef(samples, whole[piece["first"] : last])[0, 1] > 0.99


def test_a_room_reads_the_same_alone_as_in_a_batch():
    silent = StreamWindow(Audio(np.zeros((1, 6 * RATE_HZ), np.float32), RATE_HZ))
    rooms = [heard(0, 6), heard(0, 1), heard(1, 5), silent, heard(3, 9)]
    assert HEART.read(rooms) == [HEART.read([room])[0] for room in rooms]


@pytest.fixture
def read_whole(monkeypatch):
    """Gathers the windows that go through the network."""
    windows, read = [], live.read_live_together
    monkeypatch.setattr(
        live, "read_live_together", lambda own, kind: windows.extend(own) or read(own, kind=kind)
    )
    return windows


def test_busy_rooms_take_turns_at_the_network_and_read_much_as_they_would_alone(read_whole):
    memories, turns = [{} for _ in range(5)], []
    for start_s in range(6):
        (alone,) = HEART.read([heard(start_s, start_s + 6)])
        rooms = [heard(start_s, start_s + 6, memory=memory) for memory in memories]
        read_whole.clear()
        for reading in HEART.read(rooms):
            assert reading["heart_rate_bpm"] == pytest.approx(alone["heart_rate_bpm"], abs=1)
            for key in ("s1_s", "s2_s"):
                assert reading[key][-1] > start_s + 4.5
                assert np.abs(np.subtract.outer(reading[key][1:], alone[key])).min(1).max() < 0.03
        turns.append([n for n, room in enumerate(rooms) if room.audio in read_whole])
    assert turns == [[0, 1, 2, 3, 4], [0], [1], [2], [3], [4]]


@pytest.mark.parametrize(
    "spoil",
    [
        lambda second: 0 * second,
        lambda second: np.random.default_rng(0).normal(0, second.std(), len(second)),
        lambda second: np.roll(second, -RATE_HZ // 4),
        lambda second: 3 * second,
    ],
    ids=["silence", "noise", "an early beat", "louder"],
)
def test_a_change_in_the_sound_is_never_carried_over(spoil, read_whole):
    memories = [{}, {}]
    HEART.read([heard(0, 6, memory=memory) for memory in memories])
    samples = EAR.samples[0, 2 * RATE_HZ : 8 * RATE_HZ].copy()
    samples[-2 * RATE_HZ :] = spoil(samples[-2 * RATE_HZ :])
    changed = StreamWindow(Audio.mono(samples, RATE_HZ), 2, memory=memories[1])
    HEART.read([heard(2, 8, memory=memories[0]), changed])
    assert changed.audio in read_whole


def test_reconstructed_pieces_join_however_late_a_reading_is():
    memory, window_s = {}, RECONSTRUCTION.window_s
    pieces = [
        RECONSTRUCTION.read([heard(max(0, end_s - window_s), end_s, memory=memory)])[0]
        for end_s in (1.5, 2, 5.5, 6, 8.25, 12)
    ]
    parts = [np.frombuffer(base64.b64decode(piece["samples"]), "<f4") for piece in pieces]
    assert [piece["first"] for piece in pieces] == [0, *np.cumsum([len(p) for p in parts[:-1]])]
    joined = np.concatenate(parts)
    assert np.corrcoef(joined, reconstruct(EAR).samples[0, ::2][: len(joined)])[0, 1] > 0.99


def test_a_process_keeps_the_sound_and_reads_only_the_latest(db):
    readings = Readings()
    for second in range(9):
        readings.add(sound("a", second, second + 1))
    readings.add(sound("too-short", 0, 1))
    ((group, reading),) = readings.read_next()
    assert from_code(reading.pop("codes")["advice"]) == reading["advice"]
    assert (group, reading) == ("group.a", {"type": "live.heart", **HEART.read([heard(3, 9)])[0]})
    assert readings.read_next() == []


def test_one_stream_that_cannot_be_read_costs_the_others_nothing(db, monkeypatch, caplog):
    resampled = Audio.resampled

    def fussy(audio, rate_hz):
        assert audio.rate_hz == RATE_HZ
        return resampled(audio, rate_hz)

    monkeypatch.setattr(Audio, "resampled", fussy)
    readings = Readings()
    for each in (sound("a", 0, 6), sound("odd", 0, 6, rate_hz=3_000), sound("b", 0, 6)):
        readings.add(each)
    assert [group for group, _ in readings.read_next()] == ["group.a", "group.b"]
    assert "The live reader heart failed" in caplog.text


def test_a_new_process_takes_its_share_of_streams_and_no_other_stream_moves():
    streams = [str(number) for number in range(600)]
    before = {stream: chosen(stream, ["a", "b"]) for stream in streams}
    moved = [s for s in streams if chosen(s, ["a", "b", "c"]) != before[s]]
    assert 150 < len(moved) < 250
    assert {chosen(stream, ["a", "b", "c"]) for stream in moved} == {"c"}
