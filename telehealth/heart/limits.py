"""A heart result against the patient's age and the clinic's limits."""

from typing import Any

from telehealth.exams.dangers import ADULT_BPM, Limits, rate_dangers, usual_rate_bpm
from telehealth.exams.kind import Result, StoredAnalysis


def dangers(result: Result, limits: Limits) -> list[str]:
    found, rate_bpm = rate_dangers(result, limits), result.get("heart_rate_bpm") or 0
    if result.get("rhythm") == "possible_af" and rate_bpm > limits.fast_af_bpm:
        found.append(f"Possible fibrillation at {rate_bpm:.0f} bpm")
    pauses_s = [round(pause["end_s"] - pause["start_s"], 3) for pause in result.get("pauses") or ()]
    if pauses_s and max(pauses_s) >= limits.pause_s:
        found.append(f"A pause of {max(pauses_s):.1f} s")
    return found


def flag_rate_by_age(analysis: StoredAnalysis, result: dict[str, Any]) -> dict[str, Any]:
    """The pipeline knows no age, and so calls a rate slow or fast by an adult's limits."""
    low, high = usual = usual_rate_bpm(analysis.recording.age_years)
    rate_bpm, flags = result.get("heart_rate_bpm"), result.get("rhythm_flags")
    if usual == ADULT_BPM or not rate_bpm or flags is None:
        return result
    by_age = ["slow"] if rate_bpm < low else ["fast"] if rate_bpm > high else []
    others = [flag for flag in flags if flag not in ("slow", "fast")]
    return result | {"rhythm_flags": by_age + others, "usual_rate_bpm": [low, high]}
