"""Pauses, lost contact, episodes and the ends of the range of rates."""

import zlib

import numpy as np
import pytest
import soundfile
from scipy import signal

import ml
from ml.core.report import EvaluationJob
from ml.heart import wording
from ml.heart.evaluation import rhythm_scenes as scenes
from ml.heart.evaluation.rhythm import voices_of
from ml.heart.live import read_live
from ml.heart.pooling import pooled_rhythm
from signals.audio import Audio
from signals.simulate import rhythms
from signals.simulate.check_channels import linear_ear
from signals.simulate.lost_contact import lose_contact
from signals.simulate.pasting import paste_beats
from tests.ml.heart.hearts import RATE_HZ, analyze, heart

KINDS = pytest.mark.parametrize("kind", ["chest", "ear"])


def sound_of(lengths_s, kind="chest", tail_s=0.6):
    rng, own = np.random.default_rng(3), heart()
    cycles_s = np.column_stack([own.s1_s[:-1], own.s2_s[: len(own.s1_s) - 1], own.s1_s[1:]])
    beats_s = np.cumsum([0.3, *lengths_s])
    sound = paste_beats(own.audio.samples[0], RATE_HZ, cycles_s, beats_s, beats_s[-1] + tail_s, rng)
    return linear_ear(sound, rng) if kind == "ear" else sound


def result_of(lengths_s, kind="chest", **options):
    return analyze(sound_of(lengths_s, kind, **options), kind=kind).result


@pytest.fixture
def failing(shared_data):
    folder = shared_data.parent / "failing" / "sound"
    return lambda name: ml.analyze(folder / f"{name}.flac", kind="chest")


@KINDS
@pytest.mark.parametrize("pause_s", [3.2, 6, 10])
def test_a_long_pause_is_timed(kind, pause_s):
    result = result_of([0.8] * 12 + [pause_s] + [0.8] * 12, kind)
    assert [each.duration_s for each in result.pauses] == [pytest.approx(pause_s, abs=0.05)]
    assert (result.rhythm, result.possible_pauses, result.episodes) == ("unknown", (), ())
    assert result.bad_spans == ()


def test_a_heart_that_stops_and_does_not_start_again_is_a_possible_pause():
    result = result_of([0.8] * 25, tail_s=7)
    (silence,) = result.possible_pauses
    assert (silence.start_s, silence.end_s) == pytest.approx((20.3, 27.3), abs=0.2)
    assert result.rhythm_reason == wording.RHYTHM_DOUBTS["possible_pause"]


@KINDS
@pytest.mark.parametrize(("loss", "is_in_doubt"), [("lifted", False), ("muted", True)])
def test_a_lost_contact_is_no_pause(kind, loss, is_in_doubt):
    rng = np.random.default_rng(4)
    sound = lose_contact(sound_of([0.8] * 35, kind), RATE_HZ, 12.1, 17.6, loss, rng)
    result = analyze(sound, kind=kind).result
    assert result.pauses == ()
    assert result.heart_rate_bpm == pytest.approx(75, abs=1)
    assert bool(result.possible_pauses) == is_in_doubt
    assert result.rhythm == ("unknown" if is_in_doubt else "regular")


@KINDS
@pytest.mark.parametrize(
    ("bpm", "flag"), [(26, "slow"), (33, "slow"), (160, "fast"), (230, "fast")]
)
def test_a_spell_is_an_episode_and_is_flagged(kind, bpm, flag):
    result = result_of([0.83] * 25 + [60 / bpm] * round(bpm / 5) + [0.83] * 25, kind)
    (episode,) = result.episodes
    assert episode.heart_rate_bpm == pytest.approx(bpm, rel=0.03)
    assert (episode.start_s, episode.duration_s) == pytest.approx((21, 12), abs=1.5)
    assert flag in result.rhythm_flags
    assert result.rhythm != "regular"


@KINDS
@pytest.mark.parametrize("bpm", [20, 27, 105, 135, 170, 210, 255, 300])
def test_no_rate_is_halved_or_doubled_in_a_file_or_live(kind, bpm):
    sound = sound_of([60 / bpm] * round(bpm / 4), kind)
    result = analyze(sound, kind=kind).result
    assert result.heart_rate_bpm == pytest.approx(bpm, rel=0.02)
    assert (result.pauses, result.episodes) == ((), ())
    live = read_live(Audio.mono(sound[2 * RATE_HZ : 8 * RATE_HZ], RATE_HZ), kind=kind)
    assert live.heart_rate_bpm == pytest.approx(bpm, rel=0.03)


def test_a_racing_heart_that_cannot_be_counted_is_a_result_with_no_rate(monkeypatch, shared_data):
    monkeypatch.setattr("ml.heart.racing._SLOWINGS", (1.0,))
    sound, _ = soundfile.read(shared_data.parent / "failing" / "sound" / "fast_300.flac")
    result = analyze(sound).result
    assert (result.status, result.heart_rate_bpm) == ("ok", None)
    assert (result.rhythm, result.murmur) == ("unknown", "unknown")
    assert result.rhythm_flags == ("too_fast_to_count",)
    assert "about 300" in result.rhythm_reason
    live = read_live(Audio.mono(sound[: 6 * RATE_HZ], RATE_HZ), kind="chest")
    assert (live.coaching, live.heart_rate_bpm) == (wording.TOO_FAST, None)


def test_a_machine_that_throbs_as_fast_is_no_heart():
    time_s, rng = np.arange(20 * RATE_HZ) / RATE_HZ, np.random.default_rng(0)
    throb = rng.normal(size=len(time_s)) * (1.2 + signal.sawtooth(2 * np.pi * 4.5 * time_s))
    assert analyze(throb).result.status == "poor_signal"


def test_the_recordings_that_were_once_called_regular(failing):
    pause, fast, slow = map(failing, ("long_pause", "spell_fast", "spell_slow"))
    assert [each["end_s"] - each["start_s"] for each in pause["pauses"]] == [pytest.approx(6, 0.02)]
    assert [each["heart_rate_bpm"] for each in fast["episodes"]] == [pytest.approx(170, abs=3)]
    assert [each["heart_rate_bpm"] for each in slow["episodes"]] == [pytest.approx(33, abs=1)]
    assert {pause["rhythm"], fast["rhythm"], slow["rhythm"]} == {"unknown"}


@pytest.mark.parametrize(
    ("name", "bpm"), [("fast_200", 200), ("fast_300", 300), ("knock_then_quiet", 75)]
)
def test_the_rates_that_were_once_refused_or_halved(failing, name, bpm):
    result = failing(name)
    assert result["heart_rate_bpm"] == pytest.approx(bpm, abs=2)
    assert "gap" not in [span["reason"] for span in result["bad_spans"]]


def test_the_breathing_that_was_once_taken_for_early_beats(failing):
    result = failing("breathing")
    assert (result["rhythm"], result["rhythm_flags"], result["early_beats_s"]) == (
        "regular",
        [],
        [],
    )


def test_places_too_short_alone_give_a_rhythm_together():
    rng = np.random.default_rng(0)
    even = [result_of(np.diff(rhythms.steady_beats(rng, 8, bpm))) for bpm in (66, 75, 92, 80)]
    uneven = [result_of(rhythms.fibrillating_intervals(rng, 11, 0.75)) for _ in range(4)]
    assert {each.rhythm for each in even + uneven} == {"unknown"}
    assert pooled_rhythm(even).rhythm == "regular"
    assert pooled_rhythm(uneven).rhythm == "possible_af"


@pytest.mark.parametrize(
    "lengths_s",
    [[0.8] * 5 + [4] + [0.8] * 5, [0.8] * 20 + [0.35] * 30 + [0.8] * 10],
    ids=["pause", "spell"],
)
def test_a_pause_or_a_spell_at_one_place_survives_pooling(lengths_s):
    pooled = pooled_rhythm([result_of([0.8] * 25)] * 3 + [result_of(lengths_s)])
    assert (pooled.rhythm, pooled.rhythm_reason) == (
        "unknown",
        wording.RHYTHM_DOUBTS["interrupted"],
    )


def test_a_racing_heart_with_no_plain_period_is_never_given_a_calm_rate(shared_data, tmp_path):
    voices = voices_of(EvaluationJob(shared_data, tmp_path, "validation"))
    answers = []
    for number in (11, 55, 94):  # The network alone gives no rate, 139 bpm and 96 bpm.
        rng = np.random.default_rng([0, zlib.crc32(b"250 to 300 bpm"), number])
        voice, kind = voices[int(rng.integers(len(voices)))], "ear" if number % 2 else "chest"
        _, sound = scenes.render(scenes.steady(250, 300)(rng), voice, kind, rng, pasted=True)
        result = analyze(sound, kind=kind).result
        answers.append((result.heart_rate_bpm, result.is_too_fast))
    assert answers == [(None, True), (None, True), (None, False)]
