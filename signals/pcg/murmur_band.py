"""How much of the heart an ear recording holds where murmurs lie."""

import numpy as np
from scipy import ndimage, signal

from signals.audio import Audio, Floats
from signals.pcg.ear_input import RATE_HZ, prepare

_BAND = signal.butter(4, (100, 300), "bandpass", fs=RATE_HZ, output="sos")
AUDIBLE_SNR_DB = 16.0
_SMOOTHING = 40
_REACH = 120


def murmur_band_audible(audio: Audio, s1_s: Floats, s2_s: Floats) -> bool:
    """Whether the heart stands far enough above the raw ear sound's noise to judge a murmur.

    If not, a quiet systole in the reconstruction means nothing.
    """
    return any(
        murmur_band_snr_db(ear, s1_s, s2_s) >= AUDIBLE_SNR_DB
        for ear in audio.resampled(RATE_HZ).samples
    )


def murmur_band_snr_db(ear: Floats, s1_s: Floats, s2_s: Floats) -> float:
    """The typical beat's loudest 40 ms over the background, from 100 to 300 Hz, without hum.

    `ear` is one channel at `RATE_HZ`. The median over beats leaves out what does not repeat with
    them. With fewer than three beats nothing is known, and the result is 0.
    """
    sound, _ = prepare(ear) if len(ear) > 2 * _REACH else (np.zeros(1), None)
    power = ndimage.uniform_filter1d(signal.sosfilt(_BAND, sound) ** 2, _SMOOTHING)
    loudest = background = np.percentile(power, 25) + 1e-12
    for centres_s in (s1_s, s2_s):
        centres = np.round(np.asarray(centres_s) * RATE_HZ).astype(int)
        centres = centres[(centres >= _REACH) & (centres < len(power) - _REACH)]
        if len(centres) >= 3:
            beats = power[centres[:, np.newaxis] + np.arange(-_REACH, _REACH, 4)]
            loudest = max(loudest, np.median(beats, axis=0).max())
    return float(10 * np.log10(loudest / background))
