"""The two heart exams: through earphones, and on the chest."""

from dataclasses import replace
from functools import partial
from typing import Any

from ml.analysis import PIPELINES
from telehealth.exams.kind import (
    Exam,
    ExamKind,
    Pages,
    Purpose,
    Quantity,
    Reporting,
    StoredAnalysis,
    Studying,
)
from telehealth.exams.measures import HEART_RATE, Audience, Measure
from telehealth.exams.options import CHANNEL
from telehealth.heart import findings, limits, places, sensors
from telehealth.heart.drawing import DRAWING
from telehealth.heart.live import live_readers

_score = partial(Measure, form="{:.2f}", audience=Audience.CLINICIANS, is_detail=True)
_steady = partial(Measure, form="{:.1f}", unit="ms", audience=Audience.CLINICIANS, is_detail=True)
_MEASURES = (
    replace(HEART_RATE, is_trended=True),
    Measure("systole_ms", "Systole", "{:.0f}", "ms"),
    Measure("diastole_ms", "Diastole", "{:.0f}", "ms"),
    Measure("sdnn_ms", "SDNN", "{:.1f}", "ms"),
    Measure("rmssd_ms", "RMSSD", "{:.1f}", "ms", is_trended=True),
    _steady("normal_sdnn_ms", "SDNN without early beats"),
    _steady("normal_rmssd_ms", "RMSSD without early beats"),
    _score("early_beat_share", "Share of early beats"),
    _score("af_probability", "Fibrillation probability"),
    _score("murmur_probability", "Murmur probability", is_trended=True),
    _score("abnormal_probability", "Abnormal probability"),
    _score("anomaly_score", "Anomaly score"),
)
_ANSWERS = (
    *("murmur", "murmur_reason", "findings", "murmur_timing", "murmur_shape", "murmur_pitch_hz"),
    *("murmur_level_db", "faintest_murmur_db", "rhythm", "rhythm_reason", "pauses"),
)
_EVIDENCE = ("evidence", "early_beats_s", "murmur_evidence", "beat_picture", "beat_intervals")


def _notes(exam: Exam, for_clinician: bool) -> list[str | None]:
    if exam["murmur"]:
        return [f"Automatic: {said}" for said in findings.statements({**exam, **exam["values"]})]
    # Signed under release 1, or read by the patient, for whom the answers are null.
    timing, rhythm = exam["murmur_timing"], exam["rhythm_flags"]
    return [
        timing and f"Automatic murmur timing: {timing}.",
        f"Automatic rhythm flags: {', '.join(rhythm)}." if rhythm and for_clinician else None,
    ]


def _amend_chest(analysis: StoredAnalysis, result: dict[str, Any]) -> dict[str, Any]:
    named = sensors.name_sensor(result, analysis.recording.capture.get("sensor"))
    return limits.flag_rate_by_age(analysis, named)


_heart_exam = partial(
    ExamKind,
    measures=_MEASURES,
    options=(CHANNEL,),
    flags=findings.flags,
    statements=findings.statements,
    clinician_keys=(*_ANSWERS, *_EVIDENCE, "screening", "baselines"),
    purposes=(Purpose("rhythm", "One-minute rhythm check", "check your heart's rhythm", 60),),
    keeps_raw_sound=True,
    dangers=limits.dangers,
    amend_result=limits.flag_rate_by_age,
    preload=("ml.heart.pipeline", "ml.heart.carrying", "ml.reconstruction.pipeline"),
)
_PAGES = Pages(
    review="heart/review.html",
    summary="heart/summary.html",
    brief="heart/brief.html",
    task="record your heart",
    button="Record my heart",
    second_try="heart/second_try.html",
)
_REPORTING = Reporting(details=(*_ANSWERS, "rhythm_flags"), notes=_notes, drawing=DRAWING)

EAR = _heart_exam(
    label="Heart sound (earphones)",
    pipeline=PIPELINES["ear"],
    devices=("earphones", "plug_in_board", "anc_earbuds"),
    kit=("plug_in_board", "anc_earbuds"),
    device_label="Heart sound from the ear",
    live_readers=partial(live_readers, "ear"),
    pages=replace(_PAGES, upload_label="Heart sound from earphones"),
    reporting=replace(_REPORTING, sensor="Earphones"),
    studying=Studying(
        "Heart sound",
        columns=("heart_rate_bpm", "systole_ms", "diastole_ms", "sdnn_ms", "rmssd_ms"),
        screening_columns=(
            *("murmur_probability", "abnormal_probability", "anomaly_score", "murmur", "findings"),
            *("faintest_murmur_db", "rhythm", "af_probability", "early_beat_share"),
        ),
        quantities=(
            Quantity("ear_heart_rate", "Heart rate (ear)", "bpm", "ear", "heart_rate_bpm"),
        ),
    ),
)
CHEST = _heart_exam(
    label="Heart sound (stethoscope)",
    pipeline=PIPELINES["chest"],
    devices=("stethoscope",),
    kit=("phone", "stethoscope"),
    sensors=sensors.SENSORS,
    amend_result=_amend_chest,
    device_label="Heart sound from the chest",
    live_readers=partial(live_readers, "chest"),
    options=(CHANNEL, *places.OPTIONS),
    place=places.in_words,
    pages=replace(
        _PAGES,
        upload_label="Heart sound from the chest",
        upload_fields="heart/place_fields.html",
        route="chest_exam",
    ),
    reporting=replace(_REPORTING, sensor="Stethoscope"),
)
KINDS = (EAR, CHEST)
