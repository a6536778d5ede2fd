"""Simulated recordings, to try Auricle with."""

from typing import Any, Literal, get_args

from signals.audio import Floats

Murmur = Literal["holosystolic", "early-systolic", "mid-systolic", "late-systolic", "diastolic"]
CHOICES = {
    "murmur": get_args(Murmur),
    "grade": ("soft", "loud"),
    "rhythm": ("regular", "ectopic", "fibrillation", "pause"),
    "seal": ("sealed", "leaky", "open"),
}
RANGES = {
    "heart_rate_bpm": (40, 150),
    "duration_s": (15, 1800),
    "pwv_m_s": (4, 15),
    "seed": (0, 2**32),
}
_HEART = ("murmur", "grade", "rhythm", "noisy", "heart_rate_bpm", "duration_s", "seed")
OPTIONS = {
    "ear": _HEART,
    "chest": _HEART,
    "aog": ("pwv_m_s", "heart_rate_bpm", "duration_s", "seed"),
    "fit": ("seal", "seed"),
}


def example(kind: str, **options: Any) -> tuple[Floats, int]:
    """Simulate a recording, as `auricle example` does. It is no model of disease.

    Parameters
    ----------
    kind
        `ear`, `chest`, `aog` or `fit`. The same options give the same heart at ear and chest.
    murmur, grade
        For a heart: the murmur's timing, such as `mid-systolic`; and `soft` or `loud` (default).
    rhythm
        For a heart: `regular` (default), `ectopic`, `fibrillation` or `pause`.
    noisy
        For a heart: so much noise that a murmur cannot be ruled out.
    pwv_m_s
        For `aog`: 7 by default, along a path of 0.55 m.
    seal
        For `fit`: `sealed` (default), `leaky` or `open`.
    heart_rate_bpm, duration_s, seed
        72, 30 and 0 by default. Another seed is another person.

    Returns
    -------
    The samples, shaped (frames,) or for two ears (frames, 2), and their rate in hertz.

    Examples
    --------
    >>> import auricle
    >>> samples, rate_hz = auricle.example("ear", rhythm="pause", duration_s=20)
    >>> len(samples) / rate_hz
    20.0
    """
    if kind not in OPTIONS:
        raise ValueError(f"Unknown kind {kind!r}. Choose one of: {', '.join(OPTIONS)}.")
    given = {name: value for name, value in options.items() if value is not None}
    for name, value in given.items():
        if name not in OPTIONS[kind]:
            offered = ", ".join(OPTIONS[kind])
            raise TypeError(f"The kind {kind!r} has no option {name!r}. It takes: {offered}.")
        if name in CHOICES and value not in CHOICES[name]:
            raise ValueError(f"Unknown {name} {value!r}. Choose from: {', '.join(CHOICES[name])}.")
        if name in RANGES and not RANGES[name][0] <= value <= RANGES[name][1]:
            low, high = RANGES[name]
            raise ValueError(f"{name} must be from {low} to {high}, not {value:g}.")
    if "grade" in given and "murmur" not in given:
        raise ValueError("A grade needs a murmur.")

    from signals.simulate import examples  # not at the top: it is slow to load

    if kind == "aog":
        audio = examples.example_arteries(**given)
    elif kind == "fit":
        audio = examples.example_fit(**given)
    else:
        audio = examples.example_heart("ear" if kind == "ear" else "chest", **given)
    return audio.samples.T.squeeze(), audio.rate_hz
