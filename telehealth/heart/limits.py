"""Which heart results are urgent, by the clinic's limits."""

from ml.core.result import HEART_RATE
from ml.heart.result import HeartResult
from telehealth.exams.dangers import Limits, rate_dangers


def dangers(result: HeartResult, limits: Limits) -> list[str]:
    """Apply the limits to the mean rate, to each episode and to each pause."""
    found, rate_bpm = rate_dangers(result, limits), result.heart_rate_bpm or 0
    if result.is_too_fast:
        found.append("Too fast to count")
    if result.rhythm == "possible_af" and rate_bpm > limits.fast_af_bpm:
        found.append(f"Possible fibrillation at {HEART_RATE.text(rate_bpm)} bpm")
    episodes = sorted(result.episodes or (), key=lambda episode: episode.heart_rate_bpm)
    fast_bpm = limits.fast_af_bpm if result.rhythm == "possible_af" else limits.fast_bpm
    slow = [one for one in episodes[:1] if one.heart_rate_bpm < limits.slow_bpm]
    fast = [one for one in episodes[-1:] if one.heart_rate_bpm > min(fast_bpm, limits.fast_bpm)]
    found += [
        f"{one.duration_s:.0f} s at {HEART_RATE.text(one.heart_rate_bpm)} bpm"
        for one in slow + fast
    ]
    pauses_s = [pause.duration_s for pause in result.pauses or ()]
    if pauses_s and max(pauses_s) >= limits.pause_s:
        found.append(f"A pause of {max(pauses_s):.1f} s")
    return found
