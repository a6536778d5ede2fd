"""A sensor that comes off the skin for some seconds while the heart beats on."""

from typing import Literal

import numpy as np

from signals.audio import Floats
from signals.simulate.ear_noise import coloured_noise

Loss = Literal["lifted", "slid", "loosened", "muted"]


def lose_contact(
    sound: Floats, rate_hz: int, start_s: float, end_s: float, loss: Loss, rng: np.random.Generator
) -> Floats:
    """The sound, with the heart lost from `start_s` to `end_s`.

    - `lifted`: the sensor knocks as it leaves and lands, and hears the room in between.
    - `slid`: it hears the room, with no knock. The room may be as loud as the chest's background.
    - `loosened`: everything fades by 20 to 40 dB, and the background stays in part.
    - `muted`: everything drops at once by 30 to 60 dB.
    """
    time_s = np.arange(len(sound)) / rate_hz
    fade_s = {"lifted": 0.03, "slid": 0.1, "loosened": rng.uniform(0.2, 0.8), "muted": 0.005}[loss]
    off = np.interp(time_s, [start_s, start_s + fade_s, end_s - fade_s, end_s], [0, 1, 1, 0])
    loss_db = {"loosened": rng.uniform(20, 40), "muted": rng.uniform(30, 60)}.get(loss, 80)
    heard = sound * 10 ** (-loss_db * off / 20)
    hop = rate_hz // 20
    background = np.quantile(sound[: len(sound) // hop * hop].reshape(-1, hop).std(axis=1), 0.25)
    if loss != "muted":
        room = coloured_noise(len(sound), rate_hz, rng.uniform(10, 100), rng.uniform(0, 2), rng)
        room_db = rng.uniform(-15, 0) if loss == "loosened" else rng.uniform(-20, 15)
        heard += room * off * background * 10 ** (room_db / 20)
    if loss == "lifted":
        for at_s in (start_s, end_s):
            after_s = np.maximum(time_s - at_s, 0)
            knock = np.sin(2 * np.pi * rng.uniform(15, 90) * after_s)
            knock += 0.5 * rng.normal(size=len(sound)) * (after_s > 0)
            size = rng.uniform(0.5, 4) * np.quantile(np.abs(sound), 0.999)
            heard += size * knock * np.exp(-after_s / rng.uniform(0.015, 0.08))
    return heard.astype(np.float32)
