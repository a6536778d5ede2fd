"""What a report says of artery exams, beyond their figures."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from telehealth.exams.kind import Exam

SITTING = timedelta(hours=1)
"""Exams this close together repeat one measurement; further apart, the arteries may differ."""
DETAILS = (
    *("site_pair", "index_site", "path_length_m", "posture", "pwv_interval_with_tape_m_s"),
    *("tape_share", "pwv_range_words", "vein", "aix_words"),
)


def facts(exam: Exam) -> list[str | None]:
    return [
        exam["posture"],
        exam["site_pair"] and exam["site_pair"].replace("-", " to "),
        exam["path_length_m"] and f"path {exam['path_length_m']:.2f} m",
    ]


def notes(exam: Exam, for_clinician: bool) -> list[str | None]:
    interval = exam["pwv_interval_with_tape_m_s"]
    return [
        interval
        and f"The velocity's 95% interval is {interval[0]:.1f} to {interval[1]:.1f} m/s. "
        f"The tape measure gives {exam['tape_share']:.0%} of that doubt.",
        None if for_clinician else exam["pwv_range_words"],
        exam["vein"] and "A vein's wave was mixed with the neck's artery.",
        exam["aix_words"] and f"No AIx. {exam['aix_words']}",
    ]


def sitting(exams: Sequence[Exam]) -> list[str]:
    """The median of the last exam and its repeats. Release 1's exams are reported one by one."""
    from ml.artery.repeats import combine  # not at the top: it is slow to load

    last = exams[-1]
    repeats = [
        exam
        for exam in exams
        if exam["pwv_interval_with_tape_m_s"]
        and all(exam[key] == last[key] for key in ("site_pair", "posture", "is_simulated"))
        and _made_at(last) - _made_at(exam) <= SITTING
    ]
    if len(repeats) < 2 or repeats[-1] is not last:
        return []
    whole = combine([exam["values"]["pwv_m_s"] for exam in repeats])
    return [
        f"This sitting so far: {whole.count} measurements, median {whole.median_m_s:.1f} m/s, "
        f"spread {whole.spread_m_s:.1f} m/s."
    ]


def _made_at(exam: Exam) -> datetime:
    return datetime.fromisoformat(exam["made_at"])
