"""The two heart exams: through earphones, and through a stethoscope."""

from dataclasses import replace
from functools import partial

from ml.analysis import PIPELINES
from telehealth.exams.kind import Exam, ExamKind, Pages, Quantity, Reporting, Result, Studying
from telehealth.exams.measures import HEART_RATE, Audience, Measure
from telehealth.heart import limits, places
from telehealth.heart.drawing import DRAWING
from telehealth.heart.live import live_readers

_MEASURES = (
    replace(HEART_RATE, is_trended=True),
    Measure("systole_ms", "Systole", "{:.0f}", "ms"),
    Measure("diastole_ms", "Diastole", "{:.0f}", "ms"),
    Measure("sdnn_ms", "SDNN", "{:.1f}", "ms"),
    Measure("rmssd_ms", "RMSSD", "{:.1f}", "ms", is_trended=True),
    Measure(
        "murmur_probability",
        "Murmur probability",
        "{:.2f}",
        audience=Audience.CLINICIANS,
        is_trended=True,
    ),
    Measure("abnormal_probability", "Abnormal probability", "{:.2f}", audience=Audience.CLINICIANS),
    Measure("anomaly_score", "Anomaly score", "{:.2f}", audience=Audience.CLINICIANS),
)


def _flags(result: Result) -> list[str]:
    high = [
        name for name in ("murmur", "abnormal") if (result.get(f"{name}_probability") or 0) >= 0.5
    ]
    return [*high, *(f"{flag} rhythm" for flag in result.get("rhythm_flags") or ())]


def _notes(exam: Exam, for_clinician: bool) -> list[str | None]:
    timing, rhythm = exam["murmur_timing"], exam["rhythm_flags"]
    return [
        timing and f"Automatic murmur timing: {timing}.",
        f"Automatic rhythm flags: {', '.join(rhythm)}." if rhythm and for_clinician else None,
    ]


_heart_exam = partial(
    ExamKind,
    measures=_MEASURES,
    flags=_flags,
    clinician_keys=("murmur_timing", "murmur_evidence", "screening", "baselines"),
    keeps_raw_sound=True,
    dangers=limits.dangers,
    amend_result=limits.flag_rate_by_age,
    preload=("ml.heart.pipeline", "ml.heart.live", "ml.reconstruction.pipeline"),
)
_PAGES = Pages(
    review="heart/review.html",
    summary="heart/summary.html",
    brief="heart/brief.html",
    task="record your heart",
    button="Record my heart",
)
_REPORTING = Reporting(details=("murmur_timing", "rhythm_flags"), notes=_notes, drawing=DRAWING)

EAR = _heart_exam(
    label="Heart sound (earphones)",
    pipeline=PIPELINES["ear"],
    devices=("earphones", "plug_in_board", "anc_earbuds"),
    device_label="Heart sound from the ear",
    live_readers=partial(live_readers, "ear"),
    pages=replace(_PAGES, upload_label="Heart sound from earphones"),
    reporting=replace(_REPORTING, sensor="Earphones"),
    studying=Studying(
        "Heart sound",
        columns=("heart_rate_bpm", "systole_ms", "diastole_ms", "sdnn_ms", "rmssd_ms"),
        screening_columns=("murmur_probability", "abnormal_probability", "anomaly_score"),
        quantities=(
            Quantity("ear_heart_rate", "Heart rate (ear)", "bpm", "ear", "heart_rate_bpm"),
        ),
    ),
)
CHEST = _heart_exam(
    label="Heart sound (stethoscope)",
    pipeline=PIPELINES["chest"],
    devices=("stethoscope",),
    device_label="Heart sound from the chest",
    live_readers=partial(live_readers, "chest"),
    options=places.OPTIONS,
    place=places.in_words,
    pages=replace(
        _PAGES,
        upload_label="Heart sound from a stethoscope",
        upload_fields="heart/place_fields.html",
    ),
    reporting=replace(_REPORTING, sensor="Stethoscope"),
)
KINDS = (EAR, CHEST)
