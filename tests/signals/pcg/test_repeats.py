import numpy as np
import pytest

from signals.pcg.picture import POINTS, take_picture
from signals.pcg.picture_features import FEATURES, contrast_db, features_of
from signals.pcg.repeats import without_repeats

BEATS = 30


def beats(rng):
    """Sounds that ring on through systole, at varied sizes, with times that are a little off."""
    starts = 500 + np.cumsum(rng.integers(760, 840, BEATS + 1))
    time_s, sound = np.arange(250) / 1000, np.zeros(starts[-1] + 500, np.float32)
    for start in starts[:-1]:
        for at, hz in ((start, 70), (start + 320, 110)):
            wave = np.sin(2 * np.pi * hz * time_s) * np.exp(-time_s / 0.04)
            sound[at : at + 250] += rng.uniform(0.7, 1.3) * wave
    cycles = np.column_stack([starts[:-1], starts[:-1] + 320, starts[1:]])
    return sound, (cycles + rng.integers(-4, 5, cycles.shape)) / 1000


def test_ringing_goes_and_a_murmur_under_it_stays():
    rng = np.random.default_rng(0)
    sound, cycles_s = beats(rng)
    systole = np.round(1000 * cycles_s[:, :1]).astype(int) + np.arange(60, 240)
    murmur = np.zeros_like(sound)
    murmur[systole] = rng.normal(0, 0.03, systole.shape)
    assert sound[systole].std() > 1.5 * murmur[systole].std()
    rest = without_repeats(sound + murmur, cycles_s)
    assert (rest - murmur)[systole].std() < 0.4 * murmur[systole].std()


@pytest.mark.parametrize("count", [1, 2, 8])
@pytest.mark.parametrize("gain", [0, 1])
def test_few_beats_silence_and_a_loop_give_finite_features(count, gain):
    sound = gain * np.tile(beats(np.random.default_rng(0))[0][1200:2000], count)
    cycles_s = 0.8 * np.arange(count)[:, None] + [0.01, 0.33, 0.81]
    with np.errstate(all="ignore"):
        picture = take_picture(sound, cycles_s)
    assert np.isfinite(picture.unrepeated_db).all()
    if gain:
        assert features_of(picture).shape == (POINTS, FEATURES)
        assert np.isfinite(features_of(picture)).all()


def test_noise_takes_the_contrast_of_the_heart_sounds():
    rng = np.random.default_rng(0)
    sound, cycles_s = beats(rng)
    quiet, noisy = (
        contrast_db(features_of(take_picture(sound + rng.normal(0, size, len(sound)), cycles_s)))[3]
        for size in (0.03, 0.3)
    )
    assert quiet - noisy > 8
