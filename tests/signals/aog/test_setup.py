import numpy as np
import pytest

from signals.aog.setup import judge_scan, judge_volume, scan_plan, volume_plan
from signals.audio import Audio


def record(plan, *, gains=(0.5, 0.4), mono=False, levelled=False, fading=1.0, response=None):
    """What a microphone hears of each step through two earphones."""
    rng = np.random.default_rng(0)
    time_s = np.arange(19200) / 48000
    clips = []
    for index, step in enumerate(plan):
        left, right = (
            step.level * (response or {}).get(hz, 1) * np.sin(2 * np.pi * hz * time_s)
            for hz in step.tones_hz
        )
        if step.opposed:
            left, right = left + right, -left - right
        if mono:
            left = right = (left + right) / 2
        sound = gains[0] * left + gains[1] * np.roll(right, 2)
        sound *= (0.2 / step.level if levelled else 1) * fading**index
        clips.append(Audio.mono(np.clip(sound + rng.normal(0, 1e-3, len(sound)), -1, 1), 48000))
    return clips


@pytest.mark.parametrize(("gains", "level"), [((0.5, 0.4), 0.8), ((1.5, 1.5), 0.2)])
def test_the_level_is_the_loudest_that_does_not_clip(gains, level):
    setup = judge_volume(record(volume_plan(), gains=gains))
    assert (setup.level, setup.fault) == (level, None)


@pytest.mark.parametrize(
    ("hardware", "fault"),
    [
        ({"gains": (0, 0)}, "no_tones"),
        ({"gains": (0, 0.4)}, "left_missing"),
        ({"gains": (0.5, 0)}, "right_missing"),
        ({"mono": True}, "mono"),
        ({"levelled": True}, "voice_processing"),
        ({"fading": 0.75}, "voice_processing"),
        ({"gains": (30, 30)}, "too_loud"),
        ({"gains": (0.01, 0.01)}, "too_quiet"),
    ],
)
def test_each_fault_is_named(hardware, fault):
    assert judge_volume(record(volume_plan(), **hardware)).fault == fault


def test_the_scan_keeps_the_default_unless_a_pair_is_clearly_better():
    plan = scan_plan(level=0.4, rate_hz=48000)
    assert judge_scan(record(plan), level=0.4).tones_hz == (5000, 7000)
    dull = record(plan, response={7000: 0.3, 8000: 0.3, 11000: 0.3})
    assert judge_scan(dull, level=0.4).tones_hz == (5000, 9000)


def test_the_scan_leaves_out_tones_that_the_rate_cannot_carry():
    assert max(max(step.tones_hz) for step in scan_plan(level=0.4, rate_hz=16000)) == 7000
