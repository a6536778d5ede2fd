"""How precise a running exam is so far, and whether that is enough."""

from dataclasses import dataclass

from signals.aog.exam import SonarExam, margin_m_s

WANTED_BEATS = 15
WANTED_MARGIN_M_S = 0.5
_WANTED_MARGIN_SHARE = 0.05
_PATIENCE_S = 35.0
"""After this long in good beats, most of the doubt left is the waves' shape, which stays."""


@dataclass(frozen=True)
class Precision:
    good_beats: int = 0
    margin_m_s: float | None = None
    """Half the 95% interval, over a usual path."""
    progress: float = 0.0
    """From 0 to 1, and 1 only when it is enough."""

    @property
    def enough(self) -> bool:
        return self.progress >= 1


def precision_so_far(exam: SonarExam) -> Precision:
    """An exam is never enough while its analysis would give no velocity, or shows a vein."""
    timing = exam.attempt
    if not (timing and exam.far.beats) or timing.ms <= 0 or exam.fault == "same_pulse":
        return Precision()
    beats, margin = int(timing.used.sum()), margin_m_s(timing)
    # Variance falls in proportion to time, so its ratio is the share of the time that has passed.
    precise = max(WANTED_MARGIN_M_S / margin, _WANTED_MARGIN_SHARE * timing.ms / timing.margin_ms)
    patient = beats * exam.far.beats.period_s / _PATIENCE_S
    progress = min(beats / WANTED_BEATS, max(patient, 0 if exam.vein else precise**2))
    done = progress >= 1 and exam.fault is None
    return Precision(beats, round(margin, 2), 1.0 if done else round(min(progress, 0.95), 2))
