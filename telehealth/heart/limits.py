"""Which heart results are urgent, by the clinic's limits."""

from ml.core.result import HEART_RATE
from ml.heart.result import HeartResult
from telehealth.exams.dangers import Limits, rate_dangers


def dangers(result: HeartResult, limits: Limits) -> list[str]:
    found, rate_bpm = rate_dangers(result, limits), result.heart_rate_bpm or 0
    if result.rhythm == "possible_af" and rate_bpm > limits.fast_af_bpm:
        found.append(f"Possible fibrillation at {HEART_RATE.text(rate_bpm)} bpm")
    pauses_s = [pause.duration_s for pause in result.pauses or ()]
    if pauses_s and max(pauses_s) >= limits.pause_s:
        found.append(f"A pause of {max(pauses_s):.1f} s")
    return found
